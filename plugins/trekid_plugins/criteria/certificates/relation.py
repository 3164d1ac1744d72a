"""Formulas and polynomials on any model, by interpolation.

Look for Q₀ + Q₁t + ... + Qₖtᵏ = 0, where the Q are polynomials in covariances and solved parameters. The
gradients at the generic point show small sets of those quantities on which t depends. Rescaling the variables
gives each quantity a weight, and a relation is homogeneous, so its monomials lie in one small class. A linear
dependence among a class's values at random points is a relation, and expansion proves it.
"""

import json
import math
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from operator import mul
from typing import NamedTuple, TypedDict

from flint import nmod, nmod_mat

from trekid import Budget, Finite, Formula, Identified, Parameter, State, criterion
from trekid.toolkit import DERIVED, PRIME, Meter, OutOfWork, exact, number
from trekid_plugins.criteria.certificates.expansion import TERMS, polynomial_in, vanish
from trekid_plugins.criteria.certificates.known_quantities import (
    Quantities,
    Quantity,
    Spelling,
    as_known,
    as_symbol,
)
from trekid_plugins.criteria.latents.rescaling import allowed_flips, is_negated
from trekid_plugins.criteria.scope import beyond_a_graph

WORK = Budget("relation", 1_400_000, "monomials listed and evaluated in the search for relations")
_CIRCUITS_SAMPLED, _CIRCUITS_TRIED, _HIGHEST_DEGREE, _MOST_MONOMIALS, _LARGEST_CLASS = 16, 4, 6, 6000, 150

Monomial = tuple[int, ...]
# A coefficient, the power of the parameter, and the positions of the quantities.
Term = tuple[str, int, Sequence[int]]


class Evidence(TypedDict):
    quantities: list[Spelling]
    terms: list[Term]


class Target(NamedTuple):
    """A polynomial of this degree is sought in the parameter, or in its square if the `step` is 2."""

    parameter: Parameter
    degree: int
    step: int


def coefficients(terms: Sequence[Term], quantities: Sequence[Formula]) -> list[Formula]:
    """Q₀, ..., Qₖ."""
    totals = [number(0)] * (1 + max(power for _, power, _ in terms))
    for weight, power, factors in sorted(terms, key=lambda term: exact(term[0]) < 0):
        product = number(abs(exact(weight)))
        for factor in dict.fromkeys(factors):
            product *= (
                quantities[factor]
                if factors.count(factor) == 1
                else quantities[factor] ** factors.count(factor)
            )
        totals[power] += product if exact(weight) > 0 else -product
    return totals


def holds(state: State, parameter: Parameter, witness: Evidence, exactly: bool) -> bool:
    symbols = [as_symbol(state, spelling) for spelling in witness["quantities"]]
    Q = coefficients(witness["terms"], symbols)
    total = polynomial_in(parameter, Q)
    if state.point.evaluate(total) or not state.point.evaluate(Q[-1]):
        return False
    return not exactly or state.remember(
        (relation, parameter, json.dumps(witness)), lambda: vanish(state, [total])
    )


def check(state: State, fact: Identified | Finite) -> bool:
    witness: Evidence = fact.witness
    degree = max(power for _, power, _ in witness["terms"])
    return (
        (
            degree == 1
            if isinstance(fact, Identified)
            else fact.count is None and len(fact.formulas) == degree + 1
        )
        and all(power >= 0 for _, power, _ in witness["terms"])
        and all(as_known(state, spelling) for spelling in witness["quantities"])
        and holds(state, fact.parameter, witness, exactly=not fact.conjectured)
    )


def rational(value: nmod) -> Fraction:
    """The short fraction with this residue, by the extended algorithm of Euclid."""
    (a, x), (b, y) = (PRIME, 0), (int(value), 1)
    while 2 * b * b > PRIME:
        (a, x), (b, y) = (b, y), (a % b, x - a // b * y)
    return Fraction(b, y)


def classes(
    quantities: Sequence[Quantity], target: Target, weight: int, meter: Meter
) -> Iterator[list[tuple[int, Monomial]]]:
    """By rising degree, the sets of terms of one weight in which every quantity takes part."""
    by_weight: dict[int, list[Monomial]] = {0: [()]}
    latest: list[tuple[Monomial, int]] = [((), 0)]
    count = 1
    for _ in range(_HIGHEST_DEGREE if quantities else 1):
        latest = [
            ((*monomial, k), (own + quantities[k].weight) % PRIME)
            for monomial, own in latest
            for k in range(monomial[-1] if monomial else 0, len(quantities))
        ]
        meter.spend(4 * len(latest))
        for monomial, own in latest:
            by_weight.setdefault(own, []).append(monomial)
        fresh = {
            (own + power * weight) % PRIME for _, own in latest for power in range(target.degree + 1)
        } or {0}
        found = [
            [
                (power, monomial)
                for power in range(target.degree + 1)
                for monomial in by_weight.get((total - power * weight) % PRIME, ())
            ]
            for total in sorted(fresh)
            if total in by_weight and (total - target.degree * weight) % PRIME in by_weight
        ]
        whole = (
            terms
            for terms in found
            if len(terms) <= _LARGEST_CLASS and len({k for _, m in terms for k in m}) == len(quantities)
        )
        yield from sorted(whole, key=len)
        if (count := count + len(latest)) * 3 > _MOST_MONOMIALS:
            return


class Interpolation:
    def __init__(self, state: State) -> None:
        self._state = state
        self.meter = state.remember(relation, lambda: Meter(state.limit(WORK)))

    def _values(self, spelling: Spelling, count: int) -> list[nmod]:
        state = self._state
        values: list[nmod] = state.remember((relation, repr(spelling)), list)
        formula = as_symbol(state, spelling)
        for k in range(len(values), count):
            values.append(
                state.remember((relation, k), partial(state.another_point, k + 2)).evaluate(formula)
            )
        return values[:count]

    def dependence(
        self, quantities: Sequence[Quantity], own: Quantity, terms: list[tuple[int, Monomial]]
    ) -> list[Fraction] | None:
        count = len(terms) + 1
        self.meter.spend(count * count + 100)
        values = [self._values(quantity.spelling, count) for quantity in [*quantities, own]]
        products: dict[Monomial, list[nmod]] = {(): [values[-1][0] ** 0] * count}

        def product(monomial: Monomial) -> list[nmod]:
            if monomial not in products:
                products[monomial] = list(map(mul, product(monomial[:-1]), values[monomial[-1]]))
            return products[monomial]

        table = nmod_mat([product(monomial + (len(quantities),) * power) for power, monomial in terms], PRIME)
        kernel, nullity = table.transpose().nullspace()
        if not nullity:
            return None
        vector = [kernel[row, 0] for row in range(len(terms))]
        last = next(entry for entry in reversed(vector) if entry)
        return [rational(entry / last) for entry in vector]

    def witness(self, quantities: Sequence[Quantity], own: Quantity, target: Target) -> Evidence | None:
        for terms in classes(quantities, target, own.weight, self.meter):
            if weights := self.dependence(quantities, own, terms):
                kept: list[Term] = [
                    (str(w), power * target.step, m)
                    for w, (power, m) in zip(weights, terms, strict=True)
                    if w
                ]
                return Evidence(quantities=[quantity.spelling for quantity in quantities], terms=kept)
        return None


def targets(state: State) -> Iterator[Target]:
    """What has no formula or polynomial yet. An even polynomial is sought where a flip negates it."""
    flips = allowed_flips(state)
    for parameter in state.open_parameters():
        fact = state.fact(parameter)
        count = fact.count if fact else None
        if parameter.kind in DERIVED or count == math.inf or state.tangent.moves(parameter):
            continue
        step = 1 + any(is_negated(state, parameter, flip) for flip in flips)
        step = 2 if any(parameter == ordinal.scale for ordinal in state.model.design.ordinals) else step
        if not state.bound(parameter) or count == 1:
            yield Target(parameter, max(1, int(count or 1) // step), step)


def as_fact(state: State, parameter: Parameter, witness: Evidence) -> Identified | Finite | None:
    known = [formula for spelling in witness["quantities"] if (formula := as_known(state, spelling))]
    if not holds(state, parameter, witness, exactly=False):
        return None
    try:
        is_proved = holds(state, parameter, witness, exactly=True)
    except OutOfWork:
        state.cut_short(TERMS, [parameter])
        is_proved = False
    Q = coefficients(witness["terms"], known)
    if len(Q) == 2:
        negated = [(str(-exact(weight)), power, factors) for weight, power, factors in witness["terms"]]
        return Identified(
            parameter, coefficients(negated, known)[0] / Q[1], witness=witness, conjectured=not is_proved
        )
    return Finite(parameter, polynomial=Q, witness=witness, conjectured=not is_proved)


@criterion(
    "relation",
    cite="a polynomial identity, found by interpolation and proved by expansion",
    cost=500,
    check=check,
    applies=beyond_a_graph,
    general=True,
    in_views=False,
    wakes_on=[Identified, Finite],
    budgets=[WORK, TERMS],
    only_for="proofs",
)
def relation(state: State) -> Iterator[Identified | Finite]:
    """These terms, each a coefficient times a power of the parameter times known quantities, add up to
    zero for all values of the parameters."""
    if state.model.is_mixed_graph or not (wanted := list(targets(state))):
        return
    search = Interpolation(state)
    failed: set[Hashable] = state.remember((relation, "failed"), set)
    try:
        search.meter.spend(
            len(state.model.parameters) * sum(len(sample) ** 2 for sample in state.model.samples)
        )
        table = Quantities(state)
        owns = [table.of_parameter(target.parameter, target.step) for target in wanted]
        circuits = table.circuits(owns, _CIRCUITS_SAMPLED)
        tries = [
            (c, target, own)
            for target, own, found in zip(wanted, owns, circuits, strict=True)
            for c in found[:_CIRCUITS_TRIED]
        ]
        for circuit, target, own in sorted(tries, key=lambda item: (item[1].degree, len(item[0]))):
            quantities = [table.known[position] for position in circuit]
            if (key := (target, repr([quantity.spelling for quantity in quantities]))) in failed:
                continue
            failed.add(key)
            if (witness := search.witness(quantities, own, target)) and (
                fact := as_fact(state, target.parameter, witness)
            ):
                yield fact
                if not fact.conjectured:
                    return
    except OutOfWork:
        pass
    state.cut_short(WORK, [target.parameter for target in wanted])
