"""Conditions on the parameters, and the exact Jacobian at a generic point that meets them."""

import random
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from trekid import Model, ModelError, Parameter
from trekid.toolkit import Echelon, GenericPoint, Meter, Tangent
from trekid_plugins.common.notation import Notation


class Condition(NamedTuple):
    parameter: Parameter
    equals: int | Parameter


# The free parameters' weights, by their positions, in a sum that is zero. The last position is the constant.
Equation = dict[int, Fraction]


class SpecialPoints:
    """Each point costs the `meter` some work, the first time that it is asked for."""

    def __init__(self, model: Model, seed: int, meter: Meter) -> None:
        self.model, self._seed, self._meter = model, seed, meter
        self._tied = model.tied_parameters({})
        self._free = [parameter for parameter in model.parameters if parameter not in self._tied]
        self._position = {parameter: k for k, parameter in enumerate(self._free)}
        self._tangents: dict[frozenset[Condition], Tangent | None] = {}
        self._name = Notation(model)
        columns, nodes = len(model.parameters) - len(model.fixed), len(model.graph.nodes)
        self._cost = 100 + 12 * len(model.parameters) + nodes**2 // 8
        if not model.is_mixed_graph:
            self._cost += columns * (columns + 2 * nodes) // 4 + columns**3 // 1500

    def can_vary(self, kind: str) -> list[Parameter]:
        """The user's parameters of this kind that are not fixed. Of those that are tied equal, the first."""
        scales = {ordinal.scale for ordinal in self.model.design.ordinals}
        kept: dict[object, Parameter] = {}
        for parameter in self.model.parameters:
            if parameter.kind == kind and parameter not in scales and self._name.is_shown(parameter):
                terms = self._terms(parameter)
                if terms.keys() - {len(self._free)}:
                    kept.setdefault(frozenset(terms.items()), parameter)
        return list(kept.values())

    def _terms(self, side: int | Parameter) -> Equation:
        if isinstance(side, int):
            return {len(self._free): Fraction(side)} if side else {}
        constant, weights = self._tied.get(side) or (Fraction(0), {side: Fraction(1)})
        return self._terms_of(constant, weights.items())

    def _terms_of(self, constant: Fraction, weights: Iterable[tuple[Parameter, Fraction]]) -> Equation:
        terms = {self._position[parameter]: weight for parameter, weight in weights}
        return terms | {len(self._free): constant} if constant else terms

    def equation(self, condition: Condition) -> Equation:
        """Scaled so that conditions which say the same have the same one."""
        left, right = map(self._terms, condition)
        terms = {k: left.get(k, Fraction(0)) - right.get(k, 0) for k in sorted(left.keys() | right.keys())}
        first = next((weight for weight in terms.values() if weight), Fraction(1))
        return {k: weight / first for k, weight in terms.items() if weight}

    def distinct(self, conditions: Iterable[Condition]) -> Iterator[Condition]:
        """Without those that repeat an earlier one, given the model's constraints."""
        seen = set()
        for condition in conditions:
            if (key := frozenset(self.equation(condition).items())) not in seen:
                seen.add(key)
                yield condition

    def _values(self, conditions: Sequence[Condition]) -> dict[Parameter, Fraction | None] | None:
        """Random values that meet the conditions, for the free parameters in them. None if there are none."""
        solved: Echelon[int, Fraction] = Echelon()
        for condition in conditions:
            solved.add(self.equation(condition))
        if len(self._free) in solved.rows:
            return None
        source = random.Random(self._seed)
        others = sorted({k for rest in solved.rows.values() for k in rest})
        values = {k: Fraction(source.getrandbits(60) if k < len(self._free) else 1) for k in others}
        for pivot, rest in solved.rows.items():
            values[pivot] = -sum((weight * values[k] for k, weight in rest.items()), Fraction(0))
        return {self._free[k]: value for k, value in values.items() if k < len(self._free)}

    def tangent(self, conditions: Sequence[Condition]) -> Tangent | None:
        """The kernel of the Jacobian in all the free parameters. None if the model has no such point."""
        if (key := frozenset(conditions)) not in self._tangents:
            self._meter.spend(self._cost)
            values = self._values(conditions)
            try:
                found = None if values is None else Tangent(GenericPoint(self.model, self._seed, values))
            except ModelError:  # a loop with a gain of 1
                found = None
            self._tangents[key] = found
        return self._tangents[key]

    def dimension(self, conditions: Sequence[Condition]) -> int | None:
        tangent = self.tangent(conditions)
        return None if tangent is None else tangent.dimension

    def moving(self, conditions: Sequence[Condition]) -> set[Parameter]:
        tangent = self.tangent(conditions)
        moved = set().union(*tangent.directions) if tangent else set()
        return set(filter(self._name.is_shown, moved))

    def derived_moving(self, conditions: Sequence[Condition]) -> list[Parameter]:
        """The model's own effects and definitions that move there, but not at a generic point."""
        there, generic = self.tangent(conditions), self.tangent(())
        effects = (Parameter("total_effect", *pair) for pair in self.model.effects)
        derived = [*effects, *map(self.model.parameter, self.model.definitions)]
        return [p for p in derived if there and generic and there.moves(p) and generic.moves(p) is False]
