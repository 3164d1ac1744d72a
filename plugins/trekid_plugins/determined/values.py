"""A combination's formula in the moments.

Take as known just enough parameters to stop all movement, and put the others' formulas into the combination.
If the known ones cancel, what is left is its formula, and it is as proved as those that went into it.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

from flint import nmod

from trekid import Formula, Parameter, Result, cov
from trekid.toolkit import Echelon, Label, Meter, OutOfWork, RationalFunction, function, mean, number
from trekid_plugins.common.expansion import expander
from trekid_plugins.determined.candidates import Candidate
from trekid_plugins.tools.equations.rational_functions import RationalEvaluator

_MOST_SYMBOLS, _MOST_TERMS = 64, 200


class Found(NamedTuple):
    """`how` is "exactly", "up to sign" or "finitely many values". Only the last has no `value`."""

    candidate: Candidate
    how: str
    value: Formula | None
    proved: bool


class _InLowestTerms(RationalEvaluator):
    """Each moment and known parameter gets a symbol when it is first met."""

    def __init__(self, work: int) -> None:
        super().__init__()
        self.one, self._symbols = RationalFunction.generators(_MOST_SYMBOLS, Meter(work))
        self.zero = self.one.scaled(0)
        self._positions: dict[object, int] = {}
        self._meanings: list[Formula | None] = []

    def _symbol(self, key: object, meaning: Formula | None) -> RationalFunction:
        if key not in self._positions:
            if len(self._meanings) == _MOST_SYMBOLS:
                raise OutOfWork
            self._positions[key] = len(self._meanings)
            self._meanings.append(meaning)
        return self._symbols[self._positions[key]]

    def parameter(self, parameter: Parameter) -> RationalFunction:
        return self._symbol(parameter, None)

    def sigma(self, one: Label, other: Label) -> RationalFunction:
        return self._symbol(frozenset((one, other)), cov(one, other))

    def mean(self, moment: Parameter) -> RationalFunction:
        return self._symbol((mean, moment), mean(moment))

    def _written(self, polynomial: Any) -> Formula:
        total = number(0)
        for powers, coefficient in sorted(polynomial.terms(), key=lambda term: term[1] < 0):
            factors = [self._meanings[k] for k, power in enumerate(powers) for _ in range(power)]
            if None in factors or len(polynomial) > _MOST_TERMS:
                raise ArithmeticError("a parameter is left, or the formula is too long")
            term = prod(filter(None, factors), start=number(abs(Fraction(str(coefficient)))))
            total = total + term if coefficient > 0 else total - term
        return total

    def in_moments(self, formula: Formula) -> Formula:
        """Raises ArithmeticError unless the parameters cancel."""
        ratio = self.evaluate(formula)
        sign = 1 if ratio.bottom.leading_coefficient() > 0 else -1
        return self._written(sign * ratio.top) / self._written(sign * ratio.bottom)


def _stopping_all(result: Result, first_kind: str) -> list[Parameter]:
    span: Echelon[int, nmod] = Echelon()
    directions = result.tangent.directions
    ordered = sorted(result.model.parameters, key=lambda parameter: parameter.kind != first_kind)
    own = [p for p in ordered if span.add({k: steps[p] for k, steps in enumerate(directions) if p in steps})]
    return [parameter for parameter in own if parameter.kind not in ("intercept", "threshold")]


def _found(candidate: Candidate, section: Result, work: int) -> Found | None:
    named = [section[parameter] for parameter in candidate.rational.parameters()]
    with suppress(ArithmeticError, OutOfWork):
        value = _InLowestTerms(work).in_moments(expander(section)(candidate.rational))
        is_proved = all(verdict.proved for verdict in named)
        if candidate.formula is candidate.rational:
            return Found(candidate, "exactly", value, is_proved)
        return Found(candidate, "up to sign", function("sqrt", value), is_proved)
    return None


def with_values(
    identify: Callable[..., Result], result: Result, candidates: Sequence[Candidate], work: int
) -> list[Found]:
    """That a gradient is orthogonal to the kernel is a local fact.

    Only a formula says that there is one value.
    """
    found = {k: Found(c, "exactly", c.value, True) for k, c in enumerate(candidates) if c.value is not None}
    for first_kind in ("directed", "variance"):
        if len(found) < len(candidates):
            section = identify(result.model, known=_stopping_all(result, first_kind), budgets={"work": work})
            for k, candidate in enumerate(candidates):
                if k not in found and (item := _found(candidate, section, work)):
                    found[k] = item
    return [found.get(k) or Found(c, "finitely many values", None, False) for k, c in enumerate(candidates)]
