"""Systems of determinantal equations: Example 7.1 of Weihs et al. (2018), made general.

Take any S, and any T without v, with |S| = |T| + 1. If fewer than |S| treks with no sided intersection
join S to T and v's error term, then

    Σ over parents w of  λ_wv · |Σ[S, T + w]|  =  |Σ[S, T + v]|.

T may hold descendants of v, and v may lie on a cycle. If |E| such equations involve no unsolved parent
outside E, and their matrix is invertible at one point, the edges from E to v are identified. The
manual's page on criteria has the proof.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypedDict, cast

from flint import nmod

from trekid import Formula, Identified, Parameter, State, criterion
from trekid.toolkit import PRIME, Echelon, Label, Witness, det, matrix, minor, residual, solve
from trekid_plugins.common.wording import node_list
from trekid_plugins.criteria.determinants.screening import edges_worth_searching
from trekid_plugins.criteria.square_systems import square_system
from trekid_plugins.tools.minor_search import MINOR_BUDGETS, MinorSearch, smallest_first
from trekid_plugins.tools.treks.checks import shows_dependence
from trekid_plugins.tools.treks.network import Cut, ErrorTerm
from trekid_plugins.tools.treks.systems import TrekFlow


class Vanishing(TypedDict):
    parent: Label
    cut: Cut


class Certified(TypedDict):
    S: list[Label]
    T: list[Label]
    W: list[Label]
    cut: Cut
    vanishing: list[Vanishing]


class Evidence(TypedDict):
    E: list[Label]
    equations: list[Certified]


class Equation(NamedTuple):
    S: list[Label]
    T: list[Label]
    weights: dict[int, nmod]  # the non-zero coefficients, by position among the unsolved parents


class Equations:
    """One node's equations, less those that others with the same unknowns imply."""

    def __init__(self) -> None:
        self._spans: dict[tuple[int, ...], Echelon[int, nmod]] = defaultdict(Echelon)
        self.kept: list[Equation] = []

    def add(self, S: list[Label], T: list[Label], weights: list[nmod]) -> bool:
        involved = {position: weight for position, weight in enumerate(weights) if weight}
        is_new = self._spans[tuple(involved)].add(involved)
        if is_new:
            self.kept.append(Equation(S, T, involved))
        return is_new


def coefficients(equations: list[Certified], E: list[Label]) -> Formula:
    return matrix([[0 if w in e["T"] else minor(e["S"], [*e["T"], w]) for w in E] for e in equations])


def certified(state: State, v: Label, E: list[Label], equation: Equation) -> Certified | None:
    """The equation with its cuts: for the error term, and for each parent whose minor vanishes."""
    graph, (S, T, _) = state.graph, equation
    error = TrekFlow(graph, S, [*T, ErrorTerm(v)])
    others = {w: TrekFlow(graph, S, [*T, w]) for w in graph.parents(v) - E - T}
    W = [w for w, flow in others.items() if flow.rank == len(S)]
    if error.rank == len(S) or not state.solved_parents(v) >= set(W):
        return None
    vanishing: list[Vanishing] = [
        {"parent": w, "cut": flow.cut()} for w, flow in others.items() if w not in W
    ]
    return {"S": S, "T": T, "W": W, "cut": error.cut(), "vanishing": vanishing}


def holds(state: State, v: Label, E: list[Label], equation: Certified) -> bool:
    graph, S, T, W = state.graph, equation["S"], equation["T"], equation["W"]
    cuts = {item["parent"]: item["cut"] for item in equation["vanishing"]}
    return (
        len(set(S)) == len(S) == len(T) + 1
        and v not in T
        and state.solved_parents(v) >= set(W)
        and shows_dependence(graph, equation["cut"], S, [*T, ErrorTerm(v)])
        and set(cuts) == set(graph.parents(v) - E - T - W)
        and all(shows_dependence(graph, cut, S, [*T, w]) for w, cut in cuts.items())
    )


def check(state: State, fact: Identified) -> bool:
    witness: Evidence = fact.witness
    kind, parent, v = fact.parameter
    E, equations = witness["E"], witness["equations"]
    return (
        kind == "directed"
        and parent in E
        and state.graph.parents(v) >= set(E)
        and len(equations) == len(E)
        and all(holds(state, v, E, equation) for equation in equations)
        and bool(state.point.evaluate(det(coefficients(equations, E))))
    )


def facts_from(v: Label, witness: Evidence) -> Iterator[Identified]:
    E, equations = witness["E"], witness["equations"]
    right = matrix([[minor(e["S"], [*e["T"], residual(v, e["W"])])] for e in equations])
    for w, formula in zip(E, solve(coefficients(equations, E), right), strict=True):
        yield Identified((w, v), formula, witness=witness)


def derive(state: State, fact: Identified) -> Iterator[Identified]:
    return facts_from(fact.parameter.target, fact.witness)


def why_not(state: State, edge: Parameter) -> str | None:
    if edge.kind != "directed":
        return None
    return (
        f"The minors found to vanish with the error term of {edge.target} give no invertible system "
        f"that holds {edge.source}, among the unsolved parents {node_list(state.open_parents(edge.target))}."
    )


@criterion(
    "determinantal-system",
    cite="after Weihs et al. (2018), Example 7.1",
    check=check,
    derive=derive,
    why_not=why_not,
    wakes_on=[Identified],
    proposes=[Identified],
    budgets=MINOR_BUDGETS,
)
def determinantal_system(state: State) -> list[Identified]:
    """Each cut separates S from T and the node's error term, which gives a linear equation in the
    edges from E. Together the equations are invertible."""
    graph = state.graph
    collected: dict[Label, Equations] = defaultdict(Equations)

    def attempt(search: MinorSearch, size: int) -> Iterator[Identified]:
        v, parents = search.error.node, search.watched
        if not any([collected[v].add(*found) for found in search.of_size(size)]):  # noqa: C419
            return
        positions, system = square_system(collected[v].kept, set(range(len(parents))))
        E = [parents[i] for i in positions]
        equations = [e for found in system if (e := certified(state, v, E, found))]
        if E and len(equations) == len(E):
            witness = Witness(E=E, equations=equations, point={"prime": str(PRIME), "seed": state.point.seed})
            yield from facts_from(v, cast(Evidence, witness))

    searches = (
        MinorSearch(
            state,
            ErrorTerm(v),
            rows=graph.node_set(),
            columns=graph.node_set() - {v},
            watched=list(state.open_parents(v)),
            edges=[(w, v) for w in state.open_parents(v)],
        )
        for v in graph.node_set({head for _, head in edges_worth_searching(state)})
    )
    return smallest_first(searches, attempt)
