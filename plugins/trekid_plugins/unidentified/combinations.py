"""`trekid.combinations`."""

import json
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from trekid import Engine, Formula, Parameter, Result, solved
from trekid.toolkit import function, printable, unknown
from trekid_plugins.common.expansion import expander
from trekid_plugins.common.models import with_known_fixed
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.squares import square_from
from trekid_plugins.common.wording import listed, model_notes
from trekid_plugins.determined.candidates import Candidate
from trekid_plugins.determined.search import Independent
from trekid_plugins.determined.values import Found, with_values
from trekid_plugins.reports.combinations import sentence

_WORK = 2_000_000


class Combination(NamedTuple):
    """`formula` is in the parameters, and `value` in the moments. `how` may say "up to sign"."""

    kind: str
    formula: Formula
    value: Formula | None
    how: str
    proved: bool
    text: str


class Combinations(list[Combination]):
    """The parameters that do not move come last.

    A `complete` list has as many members as the Jacobian's rank.
    """

    def __init__(self, items: Iterable[Combination], result: Result, complete: bool) -> None:
        super().__init__(items)
        self._result, self.complete = result, complete

    def __str__(self) -> str:
        model, name = self._result.model, Notation(self._result.model)
        lines = [
            f"{item.text[0].upper()}{item.text[1:]}." if item.text.startswith("the ") else f"{item.text}."
            for item in self
            if item.kind != "parameter"
        ]
        if own := [
            p
            for item in self
            if item.kind == "parameter"
            for p in item.formula.parameters()
            if name.is_shown(p)
        ]:
            lines.append(f"Parameters with finitely many values themselves: {listed(map(name, own), 12)}.")
        closing = (
            "The list is complete: near almost every point, all that the data determine is a function of "
            "these."
            if self.complete
            else "The list is not complete: the data determine more, but not in a form that was tried."
        )
        return "\n".join(
            map(printable, [*lines, "", closing, *(f"Note: {note}" for note in model_notes(model))])
        )

    def render(self, format: str = "table") -> str:
        """As "table" or "json"."""
        if format not in ("table", "json"):
            raise unknown("format", format, ("table", "json"))
        items = [
            item._asdict() | {"formula": str(item.formula), "value": item.value and str(item.value)}
            for item in self
        ]
        return (
            json.dumps({"combinations": items, "complete": self.complete}, indent=1)
            if format == "json"
            else str(self)
        )


def _parameters(result: Result, parameters: list[Parameter]) -> Iterator[Found]:
    expand = expander(result)
    for verdict in (result[parameter] for parameter in parameters):
        own = solved(verdict.parameter)
        square = square_from(verdict.polynomial or ()) if verdict.up_to_sign else None
        value = expand(own if square is None else function("sqrt", square))
        candidate = Candidate("parameter", own, own, Notation(result.model)(verdict.parameter))
        if value.parameters():
            yield Found(candidate, "finitely many values", None, False)
        else:
            yield Found(candidate, "exactly" if square is None else "up to sign", value, verdict.proved)


def combinations(engine: Engine, model: object) -> Combinations:
    result = engine.identify(with_known_fixed(engine, model))
    kept = Independent(result)
    candidates = list(kept.candidates())
    found = with_values(engine.identify, result, candidates, _WORK) if candidates else []
    found += _parameters(result, [parameter for parameter in kept.free if parameter not in kept.moving])
    items = (
        Combination(
            f.candidate.kind, f.candidate.formula, f.value, f.how, f.proved, sentence(result.model, f)
        )
        for f in found
    )
    return Combinations(items, result, kept.is_complete)
