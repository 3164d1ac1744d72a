"""`trekid.weak_points`."""

import json
from html import escape

from trekid import Engine, Parameter, Result
from trekid.toolkit import Json, printable, unknown
from trekid_plugins.common.models import with_known_fixed
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import joined, listed, model_notes
from trekid_plugins.weakness import WORK
from trekid_plugins.weakness.grouping import grouped
from trekid_plugins.weakness.search import KINDS, Found, WeakPoint, find_weak_points

FORMATS = ("table", "json", "html")


def point_data(point: WeakPoint) -> dict[str, Json]:
    return {
        "conditions": [
            {"parameter": str(parameter), "equals": str(equals) if isinstance(equals, Parameter) else equals}
            for parameter, equals in point.conditions
        ],
        "loses": list(map(str, point.loses)),
        "text": point.text,
    }


class WeakPoints(list[WeakPoint]):
    """The likeliest first. `searched` names the kinds of condition whose search was finished."""

    def __init__(self, found: Found, result: Result) -> None:
        super().__init__(found.points)
        self._result, self.searched = result, KINDS[: found.searched]
        self.cut_short = found.searched < len(KINDS)

    def _notes(self) -> list[str]:
        model, lines = self._result.model, []
        name = Notation(model)
        if moving := [p for p in model.parameters if name.is_shown(p) and self._result.tangent.moves(p)]:
            lines.append(f"Not identified at any values, and so left out: {listed(map(name, moving))}.")
        if self.searched:
            lines.append(f"Searched: {'; '.join(self.searched)}. Other conditions can lose parameters too.")
        if self.cut_short:
            lines.append(
                f"The search was cut short at {joined(KINDS[len(self.searched) :][:1])}; raise --work to go "
                f"on."
            )
        lines.append("Each is decided exactly, at a random point modulo a prime, and so is probabilistic.")
        return lines + model_notes(model)

    def render(self, format: str = "table") -> str:
        """As "table", "json" or "html"."""
        if format not in FORMATS:
            raise unknown("format", format, FORMATS)
        if format == "json":
            data = {"weak_points": list(map(point_data, self)), "searched": self.searched}
            return json.dumps(data | {"cut_short": self.cut_short, "notes": self._notes()}, indent=1)
        sentences = [f"{k}. {text}" for k, text in enumerate(grouped(self._result.model, self), 1)]
        lines = [
            *(sentences or ["No weak point was found."]),
            "",
            *(f"Note: {note}" for note in self._notes()),
        ]
        if format == "table":
            return "\n".join(map(printable, lines))
        from trekid_plugins.reports.diagram.svg import Diagram
        from trekid_plugins.reports.plain_page import plain_page

        text = "".join(f"<p>{escape(printable(line))}</p>" for line in lines if line)
        return plain_page("Weak points", Diagram(self._result, weak_points=self).svg() + text)

    def __str__(self) -> str:
        return self.render()


def weak_points(engine: Engine, model: object, *, seed: int = 0, work: int = WORK) -> WeakPoints:
    result = engine.identify(with_known_fixed(engine, model), [], seed=seed)
    return WeakPoints(find_weak_points(result.model, seed, work), result)
