import trekid


@trekid.criterion("instrument", cite="Wright (1928)")
def instrument(state):
    """z affects x, and reaches y in no other way."""
    graph = state.graph
    for x, y in state.open_edges():
        for z in graph.parents(x):
            if graph.parents(y) == {x} and z not in graph.half_trek_reachable(y):
                yield trekid.Identified((x, y), trekid.cov(z, y) / trekid.cov(z, x), witness={"z": z})
