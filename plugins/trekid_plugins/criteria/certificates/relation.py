"""The search for a polynomial identity, by interpolation. `checks.relation` has the theorem.

The gradients at the generic point show small sets of known quantities on which the parameter depends.
Rescaling the variables gives each quantity a weight, and an identity is homogeneous, so its monomials
all have one weight. A linear dependence among the values of those monomials at random points is an
identity.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from operator import mul
from typing import NamedTuple

from flint import nmod, nmod_mat

from trekid import Budget, Finite, Identified, Parameter, State, criterion
from trekid.toolkit import DERIVED, PRIME, Meter, OutOfWork, exact, residue
from trekid_plugins.criteria.certificates.known_quantities import Quantities, Quantity
from trekid_plugins.criteria.checks.expansion import TERMS
from trekid_plugins.criteria.checks.relation import (
    Evidence,
    QuantityName,
    Term,
    check,
    coefficients,
    holds_at_the_point,
    holds_for_all_values,
    in_known_terms,
    in_parameters,
)
from trekid_plugins.criteria.latents.rescaling import allowed_flips, is_negated
from trekid_plugins.criteria.scope import with_more_than_a_graph
from trekid_plugins.criteria.shares import share_for_formulas

WORK = Budget("relation", 1_400_000, "monomials listed and evaluated in the search for relations")
_SETS_SAMPLED, _SETS_TRIED, _HIGHEST_DEGREE, _MOST_MONOMIALS, _LARGEST_CLASS = 16, 4, 6, 6000, 150
_LONGEST_BELIEVED = 2**32

Monomial = tuple[int, ...]


class Target(NamedTuple):
    """A polynomial of this degree is sought in the parameter, or in its square if the `step` is 2."""

    parameter: Parameter
    degree: int
    step: int


def rational(value: nmod) -> Fraction:
    """The short fraction with this residue, by the extended algorithm of Euclid."""
    (a, x), (b, y) = (PRIME, 0), (int(value), 1)
    while 2 * b * b > PRIME:
        (a, x), (b, y) = (b, y), (a % b, x - a // b * y)
    return Fraction(b, y)


def terms_of_one_weight(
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
        self.meter = state.remember(relation, lambda: state.meter(WORK, 0.7, share_for_formulas(state)))

    def _values(self, name: QuantityName, count: int) -> list[nmod]:
        state = self._state
        values: list[nmod] = state.remember((relation, repr(name)), list)
        formula = in_parameters(state, name)
        for k in range(len(values), count):
            values.append(
                state.remember((relation, k), partial(state.another_point, k + 2)).evaluate(formula)
            )
        return values[:count]

    def dependence(
        self, quantities: Sequence[Quantity], own: Quantity, terms: list[tuple[int, Monomial]]
    ) -> list[Fraction] | None:
        """The coefficients of a linear dependence among the terms, if their values at random points have
        one.
        """
        count = len(terms) + 1
        self.meter.spend(count * count + 100)
        values = [self._values(quantity.name, count) for quantity in [*quantities, own]]
        products: dict[Monomial, list[nmod]] = {(): [residue(1)] * count}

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
        for terms in terms_of_one_weight(quantities, target, own.weight, self.meter):
            if weights := self.dependence(quantities, own, terms):
                kept: list[Term] = [
                    (str(w), power * target.step, m)
                    for w, (power, m) in zip(weights, terms, strict=True)
                    if w
                ]
                return Evidence(quantities=[quantity.name for quantity in quantities], terms=kept)
        return None


def targets(state: State) -> Iterator[Target]:
    """The finite parameters that have no formula or polynomial yet.

    Where turning a latent round negates one, a polynomial in its square is sought.
    """
    flips = allowed_flips(state)
    for parameter in state.open_parameters():
        fact = state.fact(parameter)
        count = fact.count if fact else None
        if parameter.kind in DERIVED or count == math.inf or state.tangent.moves(parameter):
            continue
        is_scale = any(parameter == ordinal.scale for ordinal in state.model.design.ordinals)
        step = 2 if is_scale or any(is_negated(state, parameter, flip) for flip in flips) else 1
        if not state.bound(parameter) or count == 1:
            yield Target(parameter, max(1, int(count or 1) // step), step)


def fact_from(state: State, parameter: Parameter, witness: Evidence, is_proved: bool) -> Identified | Finite:
    known = [formula for name in witness["quantities"] if (formula := in_known_terms(state, name))]
    Q = coefficients(witness["terms"], known)
    if len(Q) == 2:
        negated = [(str(-exact(weight)), power, factors) for weight, power, factors in witness["terms"]]
        return Identified(
            parameter, coefficients(negated, known)[0] / Q[1], witness=witness, conjectured=not is_proved
        )
    return Finite(parameter, polynomial=Q, witness=witness, conjectured=not is_proved)


def derive(state: State, fact: Identified | Finite) -> list[Identified | Finite]:
    return [fact_from(state, fact.parameter, fact.witness, True)]


def as_fact(state: State, parameter: Parameter, witness: Evidence) -> Identified | Finite | None:
    """Any residue is some fraction, so long fixed values can give coefficients that hold modulo the prime
    alone. Without an expansion, only those far too short for chance are believed."""
    if not holds_at_the_point(state, parameter, witness):
        return None
    weights = (exact(weight) for weight, _, _ in witness["terms"])
    are_short = all(abs(weight.numerator) * weight.denominator < _LONGEST_BELIEVED for weight in weights)
    try:
        is_proved = holds_for_all_values(state, parameter, witness)
    except OutOfWork:
        state.cut_short(TERMS, [parameter])
        is_proved = False
    return fact_from(state, parameter, witness, is_proved) if is_proved or are_short else None


def attempts(state: State, wanted: list[Target]) -> Iterator[tuple[Target, Quantity, list[Quantity]]]:
    """Each target as a quantity, with known ones that it depends on. Low degrees and small sets first."""
    table = Quantities(state)
    own = {target: table.of_parameter(target.parameter, target.step) for target in wanted}
    sets = table.determining_sets(list(own.values()), _SETS_SAMPLED)
    pairs = [(t, members) for t, found in zip(wanted, sets, strict=True) for members in found[:_SETS_TRIED]]
    for target, members in sorted(pairs, key=lambda pair: (pair[0].degree, len(pair[1]))):
        yield target, own[target], [table.known[position] for position in members]


@criterion(
    "relation",
    cite="a polynomial identity, found by interpolation and proved by expansion",
    check=check,
    derive=derive,
    applies=with_more_than_a_graph,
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
    tried: set[Hashable] = state.remember((relation, "tried"), set)
    try:
        moments = sum(len(sample) ** 2 for sample in state.model.samples)
        search.meter.spend(len(state.model.parameters) * moments)
        for target, own, quantities in attempts(state, wanted):
            key = (target, repr([quantity.name for quantity in quantities]))
            if key in tried:
                continue
            tried.add(key)
            witness = search.witness(quantities, own, target)
            if witness and (fact := as_fact(state, target.parameter, witness)):
                yield fact
                if not fact.conjectured:
                    return
    except OutOfWork:
        state.cut_short(WORK, [target.parameter for target in wanted])
