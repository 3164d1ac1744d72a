import trekid


@trekid.criterion("hasty")
def hasty(state):
    """Any parent of x is taken for an instrument, which is wrong."""
    for x, y in state.open_edges():
        for z in state.graph.parents(x):
            yield trekid.Identified((x, y), trekid.cov(z, y) / trekid.cov(z, x))
