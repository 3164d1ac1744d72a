"""Further solutions, as functions of the parameters. They show that a count is no smaller than claimed."""

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement
from typing import TypeAlias

from flint import nmod

from trekid._algebra.point import GenericPoint
from trekid._formulas.formula import Formula
from trekid._formulas.modular import ModularEvaluator
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import DERIVED, Parameter
from trekid._models.model import Model

# Each step gives a quantity a new value. Its formula reads the new values of the steps before it.
Steps: TypeAlias = Sequence[tuple[Parameter, Formula]]


class _PartlyChanged(ModularEvaluator):
    def __init__(self, point: GenericPoint, changed: Mapping[Parameter, nmod]) -> None:
        super().__init__(point.prime)
        self._point, self._changed = point, changed

    def parameter(self, parameter: Parameter) -> nmod:
        parameter = self._point.model.parameter(parameter)
        return self._changed[parameter] if parameter in self._changed else self._point.value(parameter)

    def sigma(self, one: Label, other: Label) -> nmod:
        return self._point.sigma(one, other)

    def mean(self, moment: Parameter) -> nmod:
        return self._point.mean(moment)


def _keeps_the_constraints(model: Model, point: GenericPoint, other: GenericPoint) -> bool:
    scales = [ordinal.scale for ordinal in model.design.ordinals if ordinal.scale]
    if any(other.value(p) != point.value(p) for p in [*model.fixed, *scales]):
        return False
    return all(
        sum(other.number(weight) * other.value(p) for p, weight in weights.items()) == other.number(value)
        for weights, value in model.constraints
    )


def _has_the_same_moments(model: Model, point: GenericPoint, other: GenericPoint) -> bool:
    pairs = (pair for sample in model.samples for pair in combinations_with_replacement(sample, 2))
    return all(other.sigma(*pair) == point.sigma(*pair) for pair in pairs) and all(
        other.mean(moment) == point.mean(moment) for moment in model.first_moments
    )


def further_solution(point: GenericPoint, steps: Steps) -> GenericPoint | None:
    """The point to which the steps lead, if it is in the model and has the same moments."""
    model, changed = point.model, dict[Parameter, nmod]()
    try:
        for parameter, formula in steps:
            changed[parameter] = _PartlyChanged(point, changed).evaluate(formula)
        other = point.with_values({p: value for p, value in changed.items() if p.kind not in DERIVED})
    except ZeroDivisionError:
        return None
    is_solution = _keeps_the_constraints(model, point, other) and _has_the_same_moments(model, point, other)
    agrees = all(other.value(p) == value for p, value in changed.items() if p.kind in DERIVED)
    return other if is_solution and agrees else None
