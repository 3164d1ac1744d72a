"""Hypothesis strategies for graphs and models."""

from fractions import Fraction
from itertools import combinations, permutations

from hypothesis import reject
from hypothesis import strategies as st

import trekid

AWKWARD_NAMES = [
    "<script>",
    "a_b%",
    "=1+1",
    'x"y',
    "two words",
    "back\\slash",
    "größe",
    "आय",
    "a:b",
    "\x1b[31m",
    "a -> b",
    "node",
    "NA",
    "$x$|",
]


def _some(draw, items, most):
    return draw(st.lists(st.sampled_from(items), unique=True, max_size=most)) if items else []


@st.composite
def graphs(draw, most=5, names=None):
    if names is None:
        nodes = list(range(1, draw(st.integers(2, most)) + 1))
    else:
        nodes = draw(st.lists(names, min_size=1, max_size=most, unique=True))
    directed = _some(draw, list(permutations(nodes, 2)), len(nodes) + 2)
    return trekid.MixedGraph(nodes, directed, _some(draw, list(combinations(nodes, 2)), len(nodes)))


@st.composite
def models(draw, names):
    graph = draw(graphs(names=names))
    if draw(st.booleans()):
        return trekid.Model(graph, _some(draw, graph.nodes, draw(st.integers(0, 2))))
    parameters = trekid.Model(graph).parameters
    numbers = st.sampled_from([0, 1, -2, 0.25, Fraction(1, 3)])
    tied, (one, other) = (
        _some(draw, parameters, 3),
        (trekid.solved(draw(st.sampled_from(parameters))) for _ in "ab"),
    )
    try:
        return trekid.Model(
            graph,
            _some(draw, graph.nodes, 2),
            fixed={parameter: draw(numbers) for parameter in _some(draw, parameters, 3)},
            constraints=[trekid.Constraint({p: draw(numbers) for p in tied}, draw(numbers))] if tied else [],
            definitions=draw(st.sampled_from([{}, {"d": one * other}, {"d": -one / (other**2 + 1) - 0.5}])),
        )
    except trekid.ModelError:
        reject()
