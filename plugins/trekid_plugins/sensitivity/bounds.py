"""`trekid.bounds`: the range of an effect over all admissible solutions."""

import json
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from itertools import product
from math import isinf
from typing import Any

import attrs
import numpy as np
from flint import fmpq, fmpq_mat

from trekid import Engine, Formula, ModelError, Parameter, Result
from trekid.toolkit import GenericPoint, Tangent, printable, unknown
from trekid_plugins.common.wording import joined, model_notes
from trekid_plugins.criteria.latents.rescaling import ResultAtPoint, allowed_flips, parity
from trekid_plugins.estimators.data.sample import Data
from trekid_plugins.sensitivity.assumptions import Assumption, read_assumptions
from trekid_plugins.sensitivity.exact_bounds import AlongTau, exact_ranges
from trekid_plugins.sensitivity.fitted import QUICK, Fitted, effect_in, read_request
from trekid_plugins.sensitivity.quantities import Quantity, as_itself
from trekid_plugins.sensitivity.searched_bounds import searched_range

_MOST_TRIED = 4
Range = tuple[float, float]


@attrs.frozen
class Bounds:
    """`lower` and `upper` are infinite where there is no bound.

    `gaps` are ranges between them that are ruled out.
    """

    effect: str
    lower: float
    upper: float
    exact: bool
    gaps: list[Range]
    assumptions: list[str]
    notes: list[str]

    @property
    def sign(self) -> int | None:
        """1 or -1 if no solution in the range has the other sign."""
        if self.lower >= 0 < self.upper:
            return 1
        return -1 if self.upper <= 0 > self.lower else None

    def _span(self) -> str:
        if isinf(self.lower) and isinf(self.upper):
            return "has no bounds"
        if isinf(self.lower) or isinf(self.upper):
            return f"is at most {self.upper:.5g}" if isinf(self.lower) else f"is at least {self.lower:.5g}"
        lower, upper = f"{self.lower:.5g}", f"{self.upper:.5g}"
        return f"is {lower}" if lower == upper else f"lies between {lower} and {upper}"

    def __str__(self) -> str:
        given = f"If {joined(self.assumptions)}, " if self.assumptions else "Over all admissible solutions, "
        sign = {1: "it is not negative", -1: "it is not positive"}.get(self.sign or 0)
        if sign and self.lower and self.upper:
            sign = "it is positive" if self.sign == 1 else "it is negative"
        lines = [
            f"{given}{self.effect} {self._span()}.",
            *(f"It does not lie between {low:.5g} and {high:.5g}." for low, high in self.gaps),
            "The range is exact."
            if self.exact
            else "The range was found by a numerical search, so the true one may be wider.",
            f"The sign is settled{'' if self.exact else ', as far as that search shows'}: {sign}."
            if sign
            else "The sign is not settled.",
            "This is for the sample's moments, as the model fits them. It does not allow for sampling error.",
            *(f"Note: {note}" for note in self.notes),
        ]
        return "\n".join(map(printable, lines))

    def render(self, format: str = "table") -> str:
        """As "table", or as "json", where null stands for no bound."""
        if format not in ("table", "json"):
            raise unknown("format", format, ("table", "json"))
        ends = {key: None if isinf(getattr(self, key)) else getattr(self, key) for key in ("lower", "upper")}
        data = attrs.asdict(self) | ends | {"sign": self.sign, "report": str(self)}
        return json.dumps(data, indent=1) if format == "json" else str(self)


def _fitted_moments(fitted: Fitted) -> tuple[list[list[Fraction]], list[Fraction]]:
    """The free parameters are rounded, and not the moments. So these lie exactly on the model, and what
    cancels there does cancel."""
    model, index = fitted.model, fitted.structure.index
    values = {p: Fraction(f"{x:.11g}") for p, x in zip(fitted.structure.free, fitted.theta, strict=True)}
    for parameter, (constant, weights) in model.tied_parameters({}).items():
        values[parameter] = sum((weight * values[p] for p, weight in weights.items()), constant)
    size = len(index)
    residuals = fmpq_mat([[int(i == j) for j in range(size)] for i in range(size)])
    errors, intercepts = fmpq_mat(size, size), fmpq_mat(1, size)
    for (kind, source, target), value in values.items():
        i, j, entry = index[source], index[target], fmpq(value.numerator, value.denominator)
        if kind == "directed":
            residuals[i, j] = -entry
        elif kind == "intercept":
            intercepts[0, j] = entry
        else:
            errors[i, j] = errors[j, i] = entry
    effects, at = residuals.inv(), [index[node] for own in model.samples for node in own]
    sigma, means = effects.transpose() * errors * effects, intercepts * effects
    return [[Fraction(str(sigma[i, j])) for j in at] for i in at], [Fraction(str(means[0, j])) for j in at]


def _along(fitted: Fitted, result: Result, formulas: dict[Parameter, Formula], sample: Data) -> AlongTau:
    """A model with no df has the sample's own moments, to twelve digits."""
    nodes = [node for own in fitted.model.samples for node in own]
    if result.df or fitted.discrepancy > 1e-12:
        sigma, means = _fitted_moments(fitted)
    else:
        sigma = [
            [Fraction(f"{x:.12g}") for x in row] for row in (sample.covariance + sample.covariance.T) / 2
        ]
        means = [Fraction(f"{x:.12g}") for x in (() if sample.means is None else sample.means)]
    covariances = {(a, b): sigma[i][j] for (i, a), (j, b) in product(enumerate(nodes), repeat=2)}
    return AlongTau(fitted.model, formulas, covariances, dict(zip(nodes, means, strict=False)))


def _exact(
    engine: Engine, fitted: Fitted, effect: Quantity, assumptions: list[Assumption], sample: Data
) -> list[Range] | None:
    """None unless knowing at most one parameter gives proved formulas for all the others."""
    model = fitted.model
    directions = Tangent(GenericPoint(model)).directions
    if len(directions) > 1:
        return None
    moving = sorted(
        (p for p in model.parameters if directions and p in directions[0] and p.kind != "intercept"),
        key=lambda p: p != effect.parameter,
    )
    for known in [[tau] for tau in moving[:_MOST_TRIED]] or [[]]:
        result = engine.identify(model, known=known, budgets=QUICK)
        others = [result[parameter] for parameter in model.parameters if parameter not in known]
        formulas = {v.parameter: formula for v in others if v.proved and (formula := v.formula)}
        if len(formulas) == len(others):
            with suppress(ArithmeticError, RecursionError):
                return exact_ranges(
                    model, _along(fitted, result, formulas, sample), effect.formula, assumptions
                )
    return None


def _gaps(ranges: list[Range]) -> list[Range]:
    gaps, reached = [], min(ranges)[0]
    for low, high in sorted(ranges):
        if low > reached and not np.isclose(low, reached, rtol=1e-9, atol=0):
            gaps.append((reached, low))
        reached = max(reached, high)
    return gaps


def bounds(
    engine: Engine,
    model: object,
    data: object,
    effect: object = None,
    assume: str | Iterable[str] = (),
    **options: Any,
) -> Bounds:
    asked = read_request(engine, model, data, options)
    read = asked.result.model if asked.data.means is not None else asked.result.model.without_means()
    target, assumptions = as_itself(read, effect_in(read, effect)), read_assumptions(read, assume)
    fitted = Fitted(engine, asked, read.replace(inequalities=()), {})
    ranges = _exact(engine, fitted, target, assumptions, asked.data)
    is_exact = ranges is not None
    if ranges is None:
        turned = allowed_flips(ResultAtPoint(engine.identify(fitted.model, []))) if read.latent else []
        flips = [[p for p in fitted.model.parameters if parity(p, flip)] for flip in turned]
        ranges = [found] if (found := searched_range(fitted, target.formula, assumptions, flips)) else []
    texts = [assumption.text for assumption in assumptions]
    if not ranges:
        given = f" in which {joined(texts)}" if texts else ""
        what = (
            "there is no range of admissible solutions"
            if is_exact
            else "a search found no admissible solution"
        )
        raise ModelError(f"for these data {what}{given}")
    notes = [*asked.data.warnings, *asked.data.notes, *model_notes(read)]
    return Bounds(
        target.name, min(ranges)[0], max(high for _, high in ranges), is_exact, _gaps(ranges), texts, notes
    )
