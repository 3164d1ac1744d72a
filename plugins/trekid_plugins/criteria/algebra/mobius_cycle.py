"""The search for cycles of gaps that give an edge one value, or two. `checks.mobius_cycle` has the
theorem.
"""

from collections.abc import Iterator

from trekid import Finite, Identified, State, cov, criterion
from trekid.toolkit import Label
from trekid_plugins.criteria.algebra.gap_cycles import SpanningTree
from trekid_plugins.criteria.algebra.second_root import errors_of_earlier_roots, quadratics, two_roots
from trekid_plugins.criteria.checks.expansion import TERMS
from trekid_plugins.criteria.checks.mobius_cycle import check, first_edge
from trekid_plugins.criteria.checks.mobius_gaps import Gaps, Walk
from trekid_plugins.criteria.checks.second_root import whole_witness


def usable_cycles(state: State, parent_of: dict[Label, Label]) -> Iterator[tuple[str, list[Walk]]]:
    """For each connected group of heads, a case of the theorem that applies, with its walks.

    Each gives one edge, and plainer rules do the rest.
    """
    unvisited = state.graph.node_set(parent_of)
    while unvisited:
        tree = SpanningTree(state.point, parent_of, next(iter(unvisited)))
        unvisited -= tree.heads
        if tree.factored:
            gap, is_linear = tree.factored[0]
            yield "linear gap" if is_linear else "factor", [gap]
        elif len(cycles := tree.independent_cycles()) == 2:
            yield "two quadratics", cycles
        elif cycle := tree.linear_cycle():
            yield "linear cycle", [cycle]
        elif cycles:
            yield "two roots", [*cycles, *tree.links]


def derive(state: State, fact: Identified | Finite) -> list[Identified | Finite]:
    witness = whole_witness(state, fact.witness) if isinstance(fact, Finite) else fact.witness
    if witness is None:
        return []
    gaps = Gaps(state.graph, {v: p for p, v in witness["edges"]}, cov)
    if isinstance(fact, Identified):
        return [Identified(fact.parameter, first_edge(gaps, witness["case"], witness["walks"]))]
    polynomials = quadratics(gaps, witness["walks"])
    return [Finite((p, v), 2, polynomial=polynomials[v][::-1]) for p, v in witness["edges"]]


@criterion(
    "mobius-cycle",
    cite="after van der Zander et al. (2022) and Gupta, Bläser (2024)",
    check=check,
    derive=derive,
    wakes_on=[Identified],
    budgets=[TERMS],
)
def mobius_cycle(state: State) -> Iterator[Identified | Finite]:
    """Each gap along the walks ties one unsolved edge to the next. Going round leaves one value, or two."""
    yield from errors_of_earlier_roots(state)
    parent_of = {v: p for p, v in state.open_edges() if len(state.open_parents(v)) == 1}
    if len(parent_of) < 2:
        return
    for case, walks in usable_cycles(state, parent_of):
        used = {v: parent_of[v] for walk in walks for v in walk}
        if case == "two roots":
            yield from two_roots(state, used, walks)
            continue
        yield Identified(
            (used[walks[0][0]], walks[0][0]),
            first_edge(Gaps(state.graph, used, cov), case, walks),
            witness={"case": case, "walks": walks, "edges": [(p, v) for v, p in used.items()]},
            conjectured=case != "two quadratics",
        )
