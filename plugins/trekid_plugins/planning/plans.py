"""What `plan` returns, and how it is shown."""

import json
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

import attrs

from trekid import Parameter, Result
from trekid.toolkit import Edge, Json, printable, unknown
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.tables import aligned, as_csv
from trekid_plugins.estimators.weakness import Measured
from trekid_plugins.planning.power import power_at
from trekid_plugins.planning.weak_points import point_data
from trekid_plugins.reports.plain_page import plain_page
from trekid_plugins.reports.plot import Curve, line_plot

FORMATS = ("table", "json", "csv", "html")
_MOST_CURVES, _STEPS = 8, 100


class Planned(NamedTuple):
    """`note` says why a figure is None. `n_needed` is None for a value of 0, too."""

    parameter: Parameter
    name: str
    value: float | None
    se: float | None = None
    power: float | None = None
    n_needed: int | None = None
    note: str = ""

    def as_record(self) -> dict[str, Json]:
        return self._asdict() | {"parameter": str(self.parameter)}

    def cells(self) -> list[str]:
        return [
            "" if self.value is None else f"{self.value + 0.0:.4g}",
            f"{self.se:#.4g}" if self.se else "",
            "" if self.power is None else f"{self.power:.3f}",
            "" if self.n_needed is None else f"{self.n_needed:,}",
            self.note,
        ]


@attrs.frozen
class Plan:
    """Index it like a Result. `weak_points` pairs each with its distance at this n, the nearest first."""

    result: Result = attrs.field(repr=False)
    parameters: list[Planned] = attrs.field(repr=False)
    n: int
    power: float
    alpha: float
    weak_points: list[Measured] = attrs.field(repr=False)
    warnings: list[str]
    notes: list[str]

    def __getitem__(self, reference: Parameter | Edge | str) -> Planned:
        parameter = self.result[reference].parameter
        for item in self:
            if item.parameter == parameter:
                return item
        raise unknown("parameter", reference, [item.name for item in self])

    def __iter__(self) -> Iterator[Planned]:
        return iter(self.parameters)

    def __str__(self) -> str:
        return self.render()

    def _text(self) -> str:
        rows = [["", "value", "se", "power", f"n for {100 * self.power:g}%", ""]]
        for heading, lines in (
            Notation(self.result.model).sections((item.parameter, item) for item in self).items()
        ):
            rows += [
                [heading],
                *([f"  {item.name}", *item.cells()] for line in lines for item in line.cells if item),
            ]
        closing = [
            f"These are large-sample figures, for n = {self.n:,} normal cases and a two-sided Wald test at "
            f"{self.alpha:g}.",
            *(f"Warning: {text}" for text in self.warnings),
            *(f"Note: {text}" for text in self.notes),
        ]
        return "\n".join([*aligned(rows, right=range(1, 5)), "", *map(printable, closing)])

    def _plot(self) -> str:
        """The paths and effects that need the most cases; or other parameters, if there are none."""
        tested = [item for item in self if item.n_needed]
        shown = [item for item in tested if item.parameter.kind not in ("variance", "intercept")] or tested
        shown = sorted(shown, key=lambda item: -(item.n_needed or 0))[:_MOST_CURVES]
        most = 1.25 * min(max([self.n, *(item.n_needed or 0 for item in shown)]), 20 * self.n)
        sizes = [most * step / _STEPS for step in range(_STEPS + 1)]

        def curve(item: Planned) -> Curve:
            z = (item.value or 0) / (item.se or 1)
            return Curve(
                item.name, [(size, power_at(z * (size / self.n) ** 0.5, self.alpha)) for size in sizes]
            )

        return (
            line_plot(list(map(curve, shown)), ("n", "power"), (self.n, self.power), (0, 1)) if shown else ""
        )

    def render(self, format: str = "table") -> str:
        """As "table", "json", "csv" or "html"."""
        if format not in FORMATS:
            raise unknown("format", format, FORMATS)
        records = [item.as_record() for item in self]
        if format == "json":
            data = {
                **{key: getattr(self, key) for key in ("n", "power", "alpha")},
                "parameters": records,
                "weak_points": [
                    point_data(point) | {"distance": distance} for point, distance in self.weak_points
                ],
                "warnings": self.warnings,
                "notes": ["These are large-sample figures.", *self.notes],
                "report": self._text(),
            }
            return json.dumps(data, indent=1)
        if format == "csv":
            return as_csv([Planned._fields, *(record.values() for record in records)])
        return self._text() if format == "table" else plain_page("Plan", self._repr_html_())

    def _repr_html_(self) -> str:
        return f"{self._plot()}<pre>{escape(self._text())}</pre>"
