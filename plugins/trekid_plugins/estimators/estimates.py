"""What an estimator returns, and how it is shown."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import attrs

from trekid import Parameter, Result, Status, Verdict
from trekid.toolkit import Edge, Json, printable, unknown
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.tables import aligned, as_csv
from trekid_plugins.common.wording import is_determined, is_probabilistic, model_notes, outcome
from trekid_plugins.estimators.admissible import Roots, faults
from trekid_plugins.estimators.fitting.distances import NEAR
from trekid_plugins.estimators.request import Request
from trekid_plugins.estimators.weakness import Measured
from trekid_plugins.reports import latex, markdown
from trekid_plugins.reports.picture import MOST_NODES_DRAWN
from trekid_plugins.reports.plain_page import plain_page
from trekid_plugins.weakness.wording import equations_text

if TYPE_CHECKING:
    import pandas as pd

FORMATS = ("table", "json", "csv", "svg", "html", "markdown", "latex")
_WHY_NONE = {
    Status.INFINITE: "not identified: infinitely many values fit equally well",
    Status.UNDECIDED: "not known to be identified",
}


@attrs.frozen
class Estimate:
    """`estimate` is None unless the parameter is identified, or has one admissible value.

    With k solutions, see `real_solutions`.
    """

    verdict: Verdict = attrs.field(repr=False)
    name: str
    estimate: float | None = None
    se: float | None = None
    lower: float | None = None
    upper: float | None = None
    real_solutions: tuple[float, ...] = ()
    note: str = ""
    standardized: float | None = None

    @property
    def z(self) -> float | None:
        """The estimate over its standard error; None without one, or for a fixed parameter."""
        return self.estimate / self.se if self.estimate is not None and self.se else None

    @property
    def p_value(self) -> float | None:
        """Of the two-sided test that the parameter is 0."""
        return None if self.z is None else math.erfc(abs(self.z) / math.sqrt(2))

    def as_record(self) -> dict[str, Json]:
        kind, source, target = self.verdict.parameter
        return {
            "name": self.name,
            "kind": kind,
            "from": None if kind == "derived" else source,
            "to": None if kind == "derived" else target,
            "status": str(self.verdict.status),
            "solutions": self.verdict.solutions,
            "proved": self.verdict.proved,
            **{key: getattr(self, key) for key in ("estimate", "se", "lower", "upper")},
            "real_solutions": list(self.real_solutions),
            "note": self.note,
            "standardized": self.standardized,
            "z": self.z,
            "p_value": self.p_value,
        }


def _short(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value + 0.0:.5f}" if not value or 0.001 <= abs(value) < 1e6 else f"{value:.3e}"


def _index_lines(indices: Mapping[str, float | None]) -> list[str]:
    lines = [
        "CFI = {cfi:.3f}, TLI = {tli:.3f}, RMSEA = {rmsea:.3f} (90% from {rmsea_lower:.3f} to "
        "{rmsea_upper:.3f}), SRMR = {srmr:.3f}.",
        "AIC = {aic:.3f}, BIC = {bic:.3f}.",
    ]
    if "scaling_factor" in indices:
        lines.append(
            "Scaled χ² = {chi_square_scaled:.3f}, p = {p_value_scaled:.3g}, with the factor "
            "{scaling_factor:.3f}."
        )
    return [line.format_map(indices) for line in lines] if indices else []


@attrs.frozen
class Estimates:
    """Index it like a Result. `warnings` are about these data; the verdicts are about the model."""

    result: Result = attrs.field(repr=False)
    method: str
    standard_errors: str
    level: float
    n: int
    rows_dropped: int
    parameters: tuple[Estimate, ...] = attrs.field(repr=False)
    df: int
    chi_square: float | None
    p_value: float | None
    converged: bool
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    indices: Mapping[str, float | None] = attrs.Factory(dict)

    def __getitem__(self, reference: Parameter | Edge | str) -> Estimate:
        parameter = self.result[reference].parameter
        for item in self.parameters:
            if item.verdict.parameter == parameter:
                return item
        raise unknown("parameter", reference, [item.name for item in self])

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self.parameters)

    def __str__(self) -> str:
        return self.render()

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame with a row for each parameter."""
        import pandas as pd

        return pd.DataFrame([item.as_record() for item in self]).set_index("name")

    def _repr_html_(self) -> str:
        shown = self.to_frame()[
            ["estimate", "se", "z", "p_value", "lower", "upper", "standardized", "note"]
        ].to_html(na_rep="")
        picture = self._diagram() if len(self.result.model.graph.nodes) <= MOST_NODES_DRAWN else ""
        return f"{picture}{shown}<pre>{escape(chr(10).join(self._closing_lines()))}</pre>"

    def to_json(self) -> str:
        settings = ("method", "standard_errors", "level", "n", "rows_dropped")
        return json.dumps(
            {
                "format": 1,
                **{key: getattr(self, key) for key in settings},
                "fit": {key: getattr(self, key) for key in ("chi_square", "df", "p_value", "converged")}
                | dict(self.indices),
                "parameters": [item.as_record() for item in self],
                "warnings": self.warnings,
                "notes": self.notes,
            },
            indent=1,
        )

    def _closing_lines(self) -> list[str]:
        fit = f"Method {self.method}, {self.standard_errors} standard errors, n = {self.n:,}."
        if self.chi_square is not None:
            fit += f" χ² = {self.chi_square:.3f}, df = {self.df}"
            fit += "." if self.p_value is None else f", p = {self.p_value:.3g}."
        remarks = [f"Warning: {text}" for text in self.warnings] + [f"Note: {text}" for text in self.notes]
        return [fit, *_index_lines(self.indices), *map(printable, remarks)]

    def _diagram(self) -> str:
        from trekid_plugins.reports.diagram.svg import Diagram

        own = (
            e for e in self if e.estimate is not None and not (e.verdict.entry and e.verdict.entry.assumed)
        )
        return Diagram(
            self.result, labels={e.verdict.parameter: f"{e.estimate:#.3g}".rstrip(".") for e in own}
        ).svg()

    def render(self, format: str = "table") -> str:
        """As "table", "json", "csv", "svg", "html", "markdown" or "latex"."""
        if format == "svg":
            return self._diagram()
        if format == "html":
            return plain_page("Estimates", self._repr_html_())
        if format == "json":
            return self.to_json()
        if format == "csv":
            records = [
                e.as_record()
                | {"real_solutions": f"[{' '.join(map(repr, e.real_solutions))}]" if e.real_solutions else ""}
                for e in self
            ]
            return as_csv([records[0], *(record.values() for record in records)])
        if format not in FORMATS:
            raise unknown("format", format, FORMATS)
        titles = ["estimate", "se", "z", "p", f"{100 * self.level:g}% from", "to", "std", ""]
        name = Notation(self.result.model)
        sections = {
            heading: [[name(e.verdict.parameter), *_cells(e)] for line in lines for e in line.cells if e]
            for heading, lines in name.sections((e.verdict.parameter, e) for e in self).items()
        }
        closing, numbers = self._closing_lines(), range(1, len(titles))
        if format == "markdown":
            table = markdown.tables(["Parameter", *titles], sections, numbers)
            return "\n".join([*table, *(f"- {markdown.escaped(line)}" for line in closing)])
        if format == "latex":
            table = latex.long_table(["Parameter", *titles], sections, numbers)
            return "\n".join(
                [latex.PREAMBLE, *table, "", *(f"{latex.escaped(line)}\n" for line in closing)]
            ).rstrip()
        rows = [["", *titles]]
        for heading, lines in sections.items():
            rows += [[heading], *([f"  {label}", *cells] for label, *cells in lines)]
        return "\n".join([*aligned(rows, right=numbers), "", *closing])


def _cells(item: Estimate) -> list[str]:
    def rounded(value: float | None, digits: int) -> str:
        return "" if value is None else f"{value:.{digits}f}"

    p_value = "<0.001" if item.p_value is not None and item.p_value < 0.001 else rounded(item.p_value, 3)
    return [
        *map(_short, (item.estimate, item.se)),
        rounded(item.z, 2),
        p_value,
        *map(_short, (item.lower, item.upper)),
        rounded(item.standardized, 3),
        item.note,
    ]


def _roots_note(verdict: Verdict, roots: Roots) -> str:
    real, admissible = roots
    found = f"real ones found: {', '.join(map(_short, real))}" if real else "no real one was found"
    parts = [outcome(verdict), found]
    if admissible is not None and len(admissible) < len(real):
        parts.append(f"admissible: {', '.join(map(_short, admissible)) or 'none'}")
    if not verdict.solutions:
        parts.append("there may be others")
    elif admissible is not None and len(admissible) > 1:
        parts.append("the data cannot choose")
    return "; ".join(parts)


def _estimate(
    verdict: Verdict, number: tuple[float, float | None] | None, roots: Roots, z: float, why_none: str
) -> Estimate:
    name, doubt = str(verdict.parameter), " (verdict probabilistic)" if is_probabilistic(verdict) else ""
    note = doubt.strip()
    solutions: tuple[float, ...] = ()
    if verdict.status is Status.FINITE and not verdict.up_to_sign:
        note, solutions = _roots_note(verdict, roots) + doubt, tuple(roots.real)
        if number is None or len(roots.admissible or ()) != 1 or not verdict.solutions:
            return Estimate(verdict, name, real_solutions=solutions, note=note)
    elif not is_determined(verdict) or number is None:
        return Estimate(verdict, name, note=_WHY_NONE.get(verdict.status, why_none) + doubt)
    value, se = number
    if verdict.entry and verdict.entry.assumed:
        return Estimate(verdict, name, value, 0.0, value, value, note=verdict.entry.criterion)
    lower, upper = (None, None) if se is None else (value - z * se, value + z * se)
    if verdict.up_to_sign:
        solutions = (-abs(value), abs(value))
    return Estimate(verdict, name, value, se, lower, upper, solutions, note)


def _impossible(result: Result, items: Iterable[Estimate], near: Sequence[Measured]) -> Iterator[str]:
    model, name = result.model, Notation(result.model)
    values = {p: float(value) for p, value in model.fixed.items()}
    values |= {e.verdict.parameter: e.estimate for e in items if e.estimate is not None}
    for fault in faults(model, values):
        text, cause = fault.text(model), "The model may be wrong, or the sample too small."
        for point, distance in near:
            if distance < NEAR and any(
                p.source in fault.nodes or p.target in fault.nodes for p in point.loses
            ):
                cause = f"That can come from the weak point nearby, {equations_text(name, point.conditions)}."
                break
        opening = text[0].upper() + text[1:] if text.startswith("the ") else f"In this solution, {text}"
        yield f"{opening}. {cause}"


def assemble(
    asked: Request,
    numbers: Mapping[Parameter, tuple[float, float | None]],
    real: Mapping[Parameter, Roots],
    standardised: Mapping[Parameter, float],
    *,
    why_none: str,
    warnings: list[str],
    notes: list[str],
    near: Sequence[Measured],
    **fit: Any,
) -> Estimates:
    """`numbers` holds estimates with standard errors. Only identified parameters show theirs."""
    result, sample, z = asked.judged, asked.data, NormalDist().inv_cdf((1 + asked.level) / 2)
    is_shown = Notation(result.model).is_shown
    items = tuple(
        _estimate(v, numbers.get(v.parameter), real.get(v.parameter, Roots([], None)), z, why_none)
        for v in result
        if is_shown(v.parameter)
    )
    items = tuple(
        e if e.estimate is None else attrs.evolve(e, standardized=standardised.get(e.verdict.parameter))
        for e in items
    )
    warnings = [*sample.warnings, *warnings, *_impossible(result, items, near)]
    if any(verdict.up_to_sign for verdict in result):
        notes = [*notes, "Each factor is turned so that its first loading is positive."]
    return Estimates(
        result,
        n=sample.n,
        rows_dropped=sample.dropped,
        parameters=items,
        warnings=tuple(warnings),
        notes=(*sample.notes, *notes, *model_notes(result.model)),
        level=asked.level,
        df=result.df,
        **fit,
    )
