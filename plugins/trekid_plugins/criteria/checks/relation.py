"""A formula or a polynomial for a parameter t of any model, from a polynomial identity.

Let Q₀, ..., Qₖ be polynomials in some quantities: covariances, means, parameters and their squares. Suppose
(a) each quantity is known: it names only identified parameters, or is a square that has a formula,
(b) Qₖ is not zero at one point, and
(c) Q₀ + Q₁t + ... + Qₖtᵏ is zero for all values of the parameters, as expanding it shows.
Then t has at most k values. For k = 1 it is identified, as −Q₀ / Q₁.
"""

import json
from collections import Counter
from collections.abc import Sequence
from typing import TypedDict

from trekid import Finite, Formula, Identified, Parameter, State, cov, solved
from trekid.toolkit import Label, exact, mean, number, residual
from trekid_plugins.common.squares import known_square
from trekid_plugins.criteria.checks.edge_polynomial import claimed_degree
from trekid_plugins.criteria.checks.expansion import polynomial_in, vanish

# In a witness: ["cov", v, its subtracted parents, w, its], ["mean", name], ["solved", name]
# or ["square", name].
QuantityName = Sequence[Label | Sequence[Label]]
# A coefficient, the power of the parameter, and the positions of the quantities.
Term = tuple[str, int, Sequence[int]]


class Evidence(TypedDict):
    quantities: list[QuantityName]
    terms: list[Term]


def in_parameters(state: State, name: QuantityName) -> Formula:
    """The quantity in terms of the parameters, for evaluating and expanding."""
    match name:
        case ["cov", str() | int() as v, [*ours], str() | int() as w, [*theirs]]:
            return cov(residual(v, ours), residual(w, theirs))
        case ["mean", str() as moment]:
            return mean(state.model.parameter(moment))
        case ["solved" | "square" as kind, str() as reference]:
            parameter = solved(state.model.parameter(reference))
            return parameter if kind == "solved" else parameter**2
    raise ValueError(f"{name} names no quantity")


def in_known_terms(state: State, name: QuantityName) -> Formula | None:
    """The quantity as a formula in what is identified, or None if it is not known. It records the
    premises.
    """
    if name[0] == "square":
        bound = state.bound(str(name[1]))
        return known_square(bound) if bound and state.relies_on(bound) else None
    formula = in_parameters(state, name)
    return formula if all(map(state.relies_on, formula.parameters())) else None


def coefficients(terms: Sequence[Term], quantities: Sequence[Formula]) -> list[Formula]:
    """Q₀, ..., Qₖ, each with its positive terms first."""
    totals = [number(0)] * (1 + max(power for _, power, _ in terms))
    for weight, power, factors in sorted(terms, key=lambda term: exact(term[0]) < 0):
        product = number(abs(exact(weight)))
        for factor, times in Counter(factors).items():
            product *= quantities[factor] if times == 1 else quantities[factor] ** times
        totals[power] += product if exact(weight) > 0 else -product
    return totals


def _symbolic_coefficients(state: State, witness: Evidence) -> list[Formula]:
    return coefficients(witness["terms"], [in_parameters(state, name) for name in witness["quantities"]])


def quantities_are_known(state: State, witness: Evidence) -> bool:
    """Condition (a)."""
    return all(in_known_terms(state, name) for name in witness["quantities"])


def holds_at_the_point(state: State, t: Parameter, witness: Evidence) -> bool:
    """Condition (b), and condition (c) at the generic point alone."""
    Q = _symbolic_coefficients(state, witness)
    return not state.point.evaluate(polynomial_in(t, Q)) and bool(state.point.evaluate(Q[-1]))


def holds_for_all_values(state: State, t: Parameter, witness: Evidence) -> bool:
    """Condition (c). May raise OutOfWork."""
    total = polynomial_in(t, _symbolic_coefficients(state, witness))
    return state.remember((holds_for_all_values, t, json.dumps(witness)), lambda: vanish(state, [total]))


def check(state: State, fact: Identified | Finite) -> bool:
    witness: Evidence = fact.witness
    powers = [power for _, power, _ in witness["terms"]]
    return (
        min(powers) >= 0
        and max(powers) == claimed_degree(fact)
        and quantities_are_known(state, witness)
        and holds_at_the_point(state, fact.parameter, witness)
        and (fact.conjectured or holds_for_all_values(state, fact.parameter, witness))
    )
