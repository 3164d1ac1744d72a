"""What `sensitivity` returns, and how it is shown."""

import json
from collections.abc import Sequence
from html import escape
from itertools import product

from trekid import Formula, Parameter, Result, Status
from trekid.toolkit import printable, unknown
from trekid_plugins.common.expansion import expanded
from trekid_plugins.common.formula_size import LARGEST_SHOWN, size_of
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.tables import aligned, as_csv
from trekid_plugins.common.wording import joined, outcome
from trekid_plugins.reports import plot
from trekid_plugins.reports.plain_page import plain_page
from trekid_plugins.reports.user_terms import UserText
from trekid_plugins.sensitivity.curves import Curve, Point
from trekid_plugins.sensitivity.fitted import Fitted
from trekid_plugins.sensitivity.quantities import Quantity

FORMATS = ("table", "json", "csv", "html")


def _number(value: float | None) -> str:
    return "" if value is None else f"{round(value, 14) + 0.0:#.5g}"


class Sensitivity(Curve):
    """`result` is the run in which the varied parameters are known, and `formula` is the effect's there."""

    def __init__(
        self,
        fitted: Fitted,
        effect: Quantity,
        varied: list[Quantity],
        settled: set[Parameter],
        level: float,
        result: Result,
        notes: list[str],
    ) -> None:
        super().__init__(fitted, effect, varied, settled, level)
        self.result, self.notes = result, notes
        self.formula: Formula | None = expanded(result, effect.parameter)

    def _formula_line(self) -> str:
        model, verdict = self.result.model, self.result[self.effect.parameter]
        opening = f"Given {joined(Notation(model)(q.parameter) for q in self.varied)}, {self.effect.name}"
        proof = "proved" if verdict.proved else "probabilistic"
        if verdict.status is not Status.IDENTIFIED:
            return (
                f"{opening} has several values ({outcome(verdict)}), of which the table follows one, "
                f"numerically."
            )
        if self.formula is None or size_of([self.formula]) > LARGEST_SHOWN:
            why = "no formula was found" if self.formula is None else "its formula is too long to print"
            return f"{opening} is identified ({proof}), but {why}."
        return f"{opening} = {UserText(model, Notation(model)).print(self.formula)} ({proof})."

    def _rows(self) -> list[Point]:
        """With several quantities, the first two take a few values each."""
        if len(self.varied) == 1:
            shown = {*self.grid(0, 10 if self.varied[0].scale != "reliability" else 5), self.start[0]}
            return [point for point in self.points if point.at[0] in shown]
        return [
            point
            for row in self._surface(2 if self.varied[0].scale == "reliability" else 3)
            for point in row
            if point
        ]

    def _surface(self, steps: int) -> list[list[Point | None]]:
        across, down = (
            [round(x, 2) if q.scale != "itself" else x for x in self.grid(k, steps)]
            for k, q in enumerate(self.varied[:2])
        )
        pairs = sorted(
            product(across, down),
            key=lambda pair: abs(pair[0] - self.start[0]) + abs(pair[1] - self.start[1]),
        )
        points = {pair: self.point_at(*pair, *self.start[2:]) for pair in pairs}
        return [[points[x, y] for x in across] for y in down]

    def _findings(self) -> list[str]:
        first, *others = self.varied
        held = (
            f", with {joined(f'the {q.name} at {x:g}' for q, x in zip(others, self.start[1:], strict=True))}"
            if others
            else ""
        )
        what = first.name if first.scale == "itself" else f"the {first.name}"
        span = f"from {self.points[0].at[0]:.3g} to {self.points[-1].at[0]:.3g}"
        lines = [
            f"The effect is not 0 for any value of {what} that was reached, {span}{held}."
            if self.zero is None
            else f"The effect is 0 where {what} is {self.zero:.4g}{held}."
        ]
        if not self.is_significant:
            lines.append(f"Its interval holds 0 already at {self.start[0]:g}.")
        elif self.loses_significance is not None:
            lines.append(f"It loses significance at {self.loses_significance:.4g}.")
        if first.scale == "correlation" and not others:
            lines += self._other_branches()
        return lines

    def _other_branches(self) -> list[str]:
        lines, (low, high) = [], self.reached()
        if low > -0.98 or high < 0.98:
            lines.append(f"On this branch the correlation goes only from {low:.3f} to {high:.3f}.")
        for point in sorted(self._rows(), key=lambda point: (-abs(point.at[0]), -point.at[0]))[:4]:
            if found := self.others_at(point.at[0]):
                return [
                    *lines,
                    f"A larger covariance gives the same correlation again: at {point.at[0]:g}, with an "
                    f"effect of {found[0]:.4g}.",
                ]
        return lines

    def _text(self, points: Sequence[Point]) -> str:
        titles = [*(q.name for q in self.varied), "estimate", "se", f"{100 * self.level:g}% from", "to", ""]
        rows = [
            [*(f"{x + 0.0:g}" for x in p.at), *map(_number, p[1:5]), "" if p.admissible else "not admissible"]
            for p in points
        ]
        closing = [
            *self._findings(),
            "Standard errors hold what is varied constant.",
            *(f"Note: {note}" for note in self.notes),
        ]
        table = aligned([titles, *rows], right=range(len(titles) - 1))
        return "\n".join([printable(self._formula_line()), "", *table, "", *map(printable, closing)])

    def _plot(self) -> str:
        names = [quantity.name for quantity in self.varied]
        if len(self.varied) > 1:
            surface = [[p and (p.at[0], p.at[1], p.estimate) for p in row] for row in self._surface(6)]
            return plot.contour_plot(
                surface, (names[0], names[1]), self.effect.name, (self.start[0], self.start[1])
            )
        points = [
            p
            for p in self.points
            if p.admissible and (self.varied[0].scale != "correlation" or abs(p.at[0]) < 0.91)
        ] or self.points
        band = [(p.at[0], p.lower, p.upper) for p in points if p.lower is not None and p.upper is not None]
        curve = plot.Curve(
            f"estimate, with its {100 * self.level:g}% band", [(p.at[0], p.estimate) for p in points]
        )
        return plot.line_plot([curve], (names[0], self.effect.name), (self.start[0], 0), band=band)

    def render(self, format: str = "table", at: Sequence[Sequence[float]] = ()) -> str:
        """As "table", "json", "csv" or "html". `at` chooses the table's rows."""
        if format not in FORMATS:
            raise unknown("format", format, FORMATS)
        points = [self.at(*values) for values in at] or self._rows()
        if format == "csv":
            return as_csv(
                [[*(q.name for q in self.varied), *Point._fields[1:]], *([*p.at, *p[1:]] for p in points)]
            )
        if format == "json":
            data = {
                "effect": str(self.effect.parameter),
                "varied": [
                    {"parameter": str(q.parameter), "scale": q.scale, "name": q.name} for q in self.varied
                ],
                "formula": self.formula and str(self.formula),
                "proved": self.result[self.effect.parameter].proved,
                "points": [point._asdict() for point in points],
                "zero": self.zero,
                "loses_significance": self.loses_significance,
                "notes": self.notes,
                "report": self._text(points),
            }
            return json.dumps(data, indent=1)
        text = self._text(points)
        return (
            text
            if format == "table"
            else plain_page("Sensitivity", f"{self._plot()}<pre>{escape(text)}</pre>")
        )

    def __str__(self) -> str:
        return self.render()
