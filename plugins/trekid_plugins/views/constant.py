"""Intercepts as edges from a constant.

A variable that is always 1 is a source whose edge into v is v's intercept. That graph's Σ holds the means
of products, so every rule for mixed graphs applies. An intercept that is fixed at 0 is a missing edge,
which can make the constant an instrument.
"""

import attrs

from trekid import MixedGraph, Model
from trekid.toolkit import CONSTANT, View, intercept, raw_moments
from trekid_plugins.views.projection import projection


def with_constant(model: Model) -> View | None:
    graph = model.graph
    if not model.constrains_means or model.design.ordinals or model.shared_means:
        return None
    shifted = [node for node in graph.nodes if model.fixed.get(intercept(node)) != 0]
    directed = [*graph.directed, *((CONSTANT, node) for node in shifted)]
    view = projection(Model(MixedGraph([CONSTANT, *graph.nodes], directed, graph.bidirected), model.latent))
    if view is None or view.owns <= {CONSTANT, *shifted}:
        return None
    return attrs.evolve(view, covariance=raw_moments())
