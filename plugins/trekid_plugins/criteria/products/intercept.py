"""Intercepts and thresholds, once the edges around them are solved.

The model gives each observed mean, and each observed threshold, as a linear function of the intercepts
and thresholds. When all else in that equation is solved, the one that is left follows.
"""

from collections.abc import Iterator
from typing import TypedDict

from trekid import Formula, Identified, Parameter, State, criterion
from trekid_plugins.criteria.premises import named_in
from trekid_plugins.criteria.products.derivation import Derivation
from trekid_plugins.criteria.scope import with_more_than_a_graph


class Evidence(TypedDict):
    moment: str


def from_moment(state: State, moment: str, given: list[Parameter] | None = None) -> dict[Parameter, Formula]:
    """The formulas of the intercepts or thresholds that the equation of this one moment gives."""
    equations = state.equations
    derivation = Derivation(state, given)
    if len({s for term in equations["mean", moment] for s in term if not derivation.is_given(s)}) != 1:
        return {}
    derivation.solve([("mean", moment)])
    return {
        parameter: found.formula
        for parameter, power, found in derivation.findings()
        if power == 1 and parameter.kind in ("intercept", "threshold")
    }


def check(state: State, fact: Identified) -> bool:
    witness: Evidence = fact.witness
    equations = state.equations
    symbols = {symbol for term in equations["mean", witness["moment"]] for symbol in term}
    is_tied_to_solved = any(
        fact.parameter in (shared := [p for p, _ in equations.parameters[symbol]])
        and any(map(state.is_solved, shared))
        for symbol in symbols
    )
    return is_tied_to_solved or fact.parameter in from_moment(state, witness["moment"])


def derive(state: State, fact: Identified) -> Iterator[Identified]:
    found = from_moment(state, fact.witness["moment"], named_in(state, fact))
    return (Identified(parameter, formula) for parameter, formula in found.items())


@criterion(
    "intercept",
    cite="the equations of the means",
    check=check,
    derive=derive,
    applies=with_more_than_a_graph,
    general=True,
    in_views=False,
    wakes_on=[Identified],
)
def intercept(state: State) -> Iterator[Identified]:
    """With the solved effects subtracted, the equation of one mean or threshold has one unknown left."""
    if any(p.kind in ("intercept", "threshold") for p in state.open_parameters()):
        for moment in map(str, state.model.first_moments):
            if not state.equations.is_short(("mean", moment)):
                continue
            for parameter, formula in from_moment(state, moment).items():
                yield Identified(parameter, formula, witness={"moment": moment})
