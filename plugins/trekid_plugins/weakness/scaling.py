"""The same model with its factors scaled by their variances, so that weak points do not depend on markers."""

from collections.abc import Container
from fractions import Fraction
from typing import NamedTuple

from trekid import Constraint, Model, Parameter
from trekid.toolkit import Label
from trekid_plugins.common.notation import Notation
from trekid_plugins.weakness.conditions import Condition
from trekid_plugins.weakness.wording import is_loading


class UnitScaled(NamedTuple):
    """`classes` are the factors that equal loadings make change their scale together.

    `markers` has, for each factor, the fixed loading or sum of loadings that gave it its scale.
    """

    model: Model
    classes: list[list[Label]]
    markers: dict[Label, Constraint]

    def is_free_of_scale(self, condition: Condition) -> bool:
        parameter, equals = condition
        return equals == 0 or all(
            _power(parameter, own) == (0 if isinstance(equals, int) else _power(equals, own))
            for own in self.classes
        )


def _power(parameter: Parameter, factors: Container[Label]) -> int:
    """If the factors are multiplied by t, the parameter is by this power of t."""
    source, target = parameter.source in factors, parameter.target in factors
    if parameter.kind == "directed":
        return target - source
    return source + target if parameter.kind in ("variance", "covariance") else int(source)


def _classes(model: Model) -> list[list[Label]]:
    """The latents that have a free loading, those of a higher order first."""
    name = Notation(model)
    loadings = {p for p in model.parameters if p not in model.fixed and is_loading(model, name, p)}
    classes = {p.source: {p.source} for p in loadings}
    for weights, _ in model.constraints:
        together = set().union(*(classes[p.source] for p in weights if p in loadings))
        classes.update(dict.fromkeys(together, together))
    order = [node for loop in model.graph.strong_components() for node in loop if node in classes]
    return list(map(list, dict.fromkeys(tuple(v for v in order if v in classes[node]) for node in order)))


def _markers(rules: list[Constraint], factors: list[Label]) -> dict[Label, Constraint]:
    """Empty unless one fixed loading or sum of loadings for each factor is all that holds their scale."""
    markers: dict[Label, Constraint] = {}
    for rule in rules:
        powers = {_power(parameter, factors) for parameter in rule.weights}
        if powers == {0} or (len(powers) == 1 and not rule.value):
            continue
        sources = {parameter.source for parameter in rule.weights}
        if powers != {-1} or len(sources) > 1 or not sources.isdisjoint(markers):
            return {}
        markers[sources.pop()] = rule
    return markers


def unit_scaled(model: Model) -> UnitScaled:
    rules = [*(Constraint({p: 1}, value) for p, value in model.fixed.items()), *model.constraints]
    classes, markers = _classes(model), {}
    for factors in classes:
        own, variance = _markers(rules, factors), model.error_term(factors[0], factors[0])
        if own and variance not in model.fixed:
            first, *others = own.values()
            less_first = {p: -Fraction(weight, first.value) for p, weight in first.weights.items()}
            equal = (
                Constraint({p: Fraction(w, rule.value) for p, w in rule.weights.items()} | less_first)
                for rule in others
            )
            rules = [
                *(rule for rule in rules if rule not in own.values()),
                *equal,
                Constraint({variance: 1}, 1),
            ]
            markers.update(own)
    if not markers:
        return UnitScaled(model, classes, markers)
    single = [rule for rule in rules if list(rule.weights.values()) == [1]]
    fixed = {parameter: rule.value for rule in single for parameter in rule.weights}
    constraints = [rule for rule in rules if list(rule.weights.values()) != [1]]
    return UnitScaled(model.replace(fixed=fixed, constraints=constraints), classes, markers)
