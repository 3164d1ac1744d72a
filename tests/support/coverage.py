"""How often 95% intervals hold the truth, in a seeded simulation."""

import numpy as np

import trekid
from tests.support.planted import with_values
from tests.support.truth import figure

MODELS = {
    "instrument": with_values("z -> x -> y; x <-> y", {"z -> x": 0.8, "x -> y": 0.5, "x <-> y": 0.4}),
    "feedback": with_values(
        "u -> p -> q -> p; w -> q; p <-> q",
        {"u -> p": 0.8, "w -> q": 0.7, "p -> q": 0.4, "q -> p": -0.5, "p <-> q": 0.3},
    ),
    "figure 2": with_values(
        figure(2),
        {(1, 2): 0.6, (1, 3): -0.5, (1, 4): 0.7, (4, 5): 0.5, "1 <-> 1": 3}
        | {"1 <-> 2": 0.8, "1 <-> 3": 0.8, "1 <-> 4": -0.7, "1 <-> 5": 0.8},
    ),
}


def coverage(name, method, skewed, repeats, size=2000):
    """The share for each directed edge. Standard errors are robust if the errors are skewed."""
    planted, random = MODELS[name], np.random.default_rng(0)
    result = trekid.identify(planted.model)
    hits = dict.fromkeys((verdict.parameter for verdict in result.edges), 0)
    for _ in range(repeats):
        fit = trekid.estimate(result, planted.draw(size, random, skewed), method, robust=skewed)
        for edge in hits:
            hits[edge] += fit[edge].lower <= planted.values[edge] <= fit[edge].upper
    return {edge: count / repeats for edge, count in hits.items()}
