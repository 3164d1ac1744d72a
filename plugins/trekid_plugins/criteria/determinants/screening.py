"""Which edges a search for minors could still identify."""

from functools import partial

from trekid import State
from trekid.toolkit import Edge, Meter
from trekid_plugins.criteria.algebra.fibre import count_at

_FEWEST_NODES, _QUICK_COUNT_WORK = 7, 100_000


def _with_several_values(state: State) -> set[Edge]:
    graph, tangent = state.graph, state.tangent
    is_counted = len(graph.nodes) >= _FEWEST_NODES
    if not tangent.dimension and not is_counted:
        return set()
    edges = [state.model.parameter(edge) for edge in graph.directed if not state.is_solved(edge)]
    finite = [edge for edge in edges if not tangent.moves(edge)]
    given = [p for p in state.solved() if p.kind == "directed"] + tangent.free
    counts = (
        count_at(state.point, given, finite, partial(Meter, _QUICK_COUNT_WORK))[0]
        if finite and is_counted
        else {}
    )
    return {edge[1:] for edge in edges if edge not in finite or counts.get(edge, 1) > 1}


def edges_worth_searching(state: State) -> list[Edge]:
    """The open edges, less those that the Jacobian or a quick count shows to have several values."""
    edges = state.open_edges()
    ruled_out = state.remember(edges_worth_searching, lambda: _with_several_values(state)) if edges else ()
    return [edge for edge in edges if edge not in ruled_out]
