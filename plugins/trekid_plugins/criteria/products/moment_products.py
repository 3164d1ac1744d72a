"""Solving the moment equations for products of parameters, as one does by hand in factor analysis.

Each equation is linear in products of the unsolved parameters. Call two products alike when their ratio
is already known. If k equations involve only k + 1 classes of products, and the matrix of k of those is
invertible at one point, the ratios of all k + 1 are known too. Known ratios multiply, so classes merge
and further equations become short enough. A parameter is identified once it is alike to 1, and has at
most two values once its square is.

With one factor, for example, σ₁₂ = λ₁λ₂, σ₁₃ = λ₁λ₃ and σ₂₃ = λ₂λ₃ give λ₁² = σ₁₂σ₁₃ / σ₂₃.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypedDict

from flint import nmod

from trekid import Budget, Finite, Identified, Parameter, State, Status, criterion
from trekid.toolkit import DERIVED, Echelon, Label, Meter, OutOfWork
from trekid_plugins.common.squares import known_square, square_fact
from trekid_plugins.criteria.products.derivation import Derivation, Finding, Key, Name
from trekid_plugins.criteria.scope import with_more_than_a_graph
from trekid_plugins.criteria.shares import share_for_formulas
from trekid_plugins.criteria.square_systems import square_system

TERMS = Budget("products", 5_000_000, "terms of the moment equations read in each search for products")
_MOST_CLASSES = 12  # in an equation that joins a system
_MOST_TERMS = 250  # in an equation that is used at all


class Evidence(TypedDict):
    steps: list[list[list[Label]]]
    given: list[str]
    squares: list[str]


class Equation(NamedTuple):
    name: Name
    weights: dict[int, nmod]


def take_ratios(derivation: Derivation, names: list[Name]) -> tuple[bool, list[Name]]:
    """Use each equation that has two classes. Returns whether any was used, and those with more."""
    is_used, longer = False, []
    for name in names:
        classes = len(derivation.classes(name))
        if classes == 2 and derivation.solve([name]):
            is_used = True
        elif classes > 1:
            longer.append(name)
    return is_used, longer


def take_system(derivation: Derivation, names: list[Name]) -> bool:
    """Use equations that share their classes, or else any that make a square system with known sides."""
    position: dict[Key, int] = {(): -1}
    names = [name for name in names if len(derivation.classes(name)) <= _MOST_CLASSES]
    equations = [
        Equation(name, {position.setdefault(key, len(position)): weight for key, weight in weights.items()})
        for name, weights in zip(names, derivation.weights(names), strict=True)
    ]
    by_class: dict[int, list[Equation]] = {}
    for equation in equations:
        by_class.setdefault(max(equation.weights), []).append(equation)
    for support in sorted(
        dict.fromkeys(frozenset({-1, *equation.weights}) for equation in equations), key=len
    ):
        span: Echelon[int, nmod] = Echelon()
        inside = (e for key in sorted(support) for e in by_class.get(key, ()) if e.weights.keys() <= support)
        system = [e.name for e in inside if span.add(e.weights)]
        if len(system) > 1 and derivation.solve(system):
            return True
    unknown = [e._replace(weights={k: w for k, w in e.weights.items() if k >= 0}) for e in equations]
    _, square = square_system(unknown, set(position.values()) - {-1})
    return bool(square) and derivation.solve([equation.name for equation in square])


def is_new(state: State, parameter: Parameter, power: int) -> bool:
    """Whether a formula for this power of the parameter would add anything."""
    if state.is_solved(parameter):
        return False
    return power == 1 or (
        known_square(state.bound(parameter)) is None and state.status(parameter) is not Status.IDENTIFIED
    )


def known_squares(state: State) -> dict[Parameter, Finite]:
    """The parameters whose squares have formulas. A view has none, since its covariances are not the
    model's.
    """
    bounds = map(state.bound, state.model.parameters if state.view is None else ())
    return {bound.parameter: bound for bound in bounds if bound and known_square(bound)}


def useful_equations(state: State, names: list[Name], meter: Meter) -> Iterator[Name]:
    """The short equations that may have an unknown: those of a variable with something unsolved behind it."""
    model, equations = state.model, state.equations
    unsolved = [p for p in model.parameters if not state.is_solved(p)]
    ends = {p.target for p in unsolved} | {p.source for p in unsolved if p.kind == "covariance"}
    involved = {
        v for v in model.observed if not ends.isdisjoint(state.graph.ancestral_closure([v], model.latent))
    }
    for name in names:
        if (name[0] != "cov" or name[1] in involved or name[2] in involved) and equations.is_short(name):
            meter.spend(len(equations[name]))
            if len(equations[name]) <= _MOST_TERMS:
                yield name


def first_findings(state: State) -> list[tuple[Parameter, int, Finding]]:
    """The first new parameters or squares that the equations give. Stopping there keeps formulas short.

    The equations of the means are used only when the covariances give no more.
    """
    derivation, equations = Derivation(state), state.equations
    for fact in known_squares(state).values():
        if not state.is_solved(fact.parameter):
            derivation.take_square(fact)
    meter = state.meter(TERMS, 4, share_for_formulas(state))
    names = list(equations.names(means=False))
    means = list(filter(equations.is_short, list(equations.names())[len(names) :]))
    names = sorted(useful_equations(state, names, meter), key=lambda name: len(equations[name]))
    while True:
        meter.spend(sum(len(equations[name]) + 4 for name in names))
        is_used, names = take_ratios(derivation, names)
        if is_used or take_system(derivation, names):
            shared = ((p, k) for s, k, _ in derivation.powers_known() for p, _ in equations.parameters[s])
            if any(is_new(state, *found) for found in shared):
                return [finding for finding in derivation.findings() if is_new(state, *finding[:2])]
        elif means:
            names, means = names + means, []
        else:
            return []


def followed(state: State, witness: Evidence) -> Derivation | None:
    """The derivation that takes the witness's squares and steps, if they can be taken."""
    derivation = Derivation(state, map(state.model.parameter, witness["given"]))
    for name in witness["squares"]:
        square = state.bound(name) if state.view is None else None
        if square is None or not known_square(square) or not state.relies_on(square):
            return None
        derivation.take_square(square)
    return derivation if all(map(derivation.solve, witness["steps"])) else None


def check(state: State, fact: Identified | Finite) -> bool:
    witness: Evidence = fact.witness
    symbols = {symbol for monomial in state.equations.term(fact.parameter) for symbol in monomial}
    most = 1 if isinstance(fact, Identified) else 2 if fact.count is None and known_square(fact) else 0
    return (
        all(map(state.relies_on, witness["given"]))
        and (derivation := followed(state, witness)) is not None
        and any(symbol in symbols and power <= most for symbol, power, _ in derivation.powers_known())
    )


def fact_from(parameter: Parameter, power: int, finding: Finding) -> Identified | Finite:
    formula, steps, given, squares = finding
    witness = {"steps": steps, "given": given, "squares": [fact.parameter for fact in squares]}
    return (
        Identified(parameter, formula, witness=witness)
        if power == 1
        else square_fact(parameter, formula, witness)
    )


def derive(state: State, fact: Identified | Finite) -> list[Identified | Finite]:
    derivation = followed(state, fact.witness)
    return [fact_from(*finding) for finding in derivation.findings()] if derivation else []


@criterion(
    "moment-products",
    cite="the moment equations are linear in products of parameters",
    check=check,
    derive=derive,
    applies=with_more_than_a_graph,
    general=True,
    in_views=False,
    wakes_on=[Identified, Finite],
    budgets=[TERMS],
)
def moment_products(state: State) -> Iterator[Identified | Finite]:
    """Each step's equations give ratios among products of parameters. Together those give the
    parameter, or its square."""
    unsettled = [p for p in state.open_parameters() if state.status(p) is not Status.INFINITE]
    if state.model.is_mixed_graph or not any(p.kind not in DERIVED for p in unsettled):
        return
    try:
        yield from (fact_from(*finding) for finding in first_findings(state))
    except OutOfWork:
        state.cut_short(TERMS, unsettled)
