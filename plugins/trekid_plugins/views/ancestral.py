"""Ancestral sets (Drton, Weihs 2016).

A set that holds all its ancestors has the induced graph and that block of Σ. Dropping the rest can cut
bidirected paths, so that Tian's decomposition splits it further. It sees fewer equations than the
model does, so only what it identifies carries back whole.
"""

from trekid import MixedGraph
from trekid.toolkit import Label, NodeSet, View
from trekid_plugins.views.tian import class_of, view_of


def ancestral_views(graph: MixedGraph, node: Label) -> list[View]:
    """The node's class among its ancestors, those of their siblings too, and its non-descendants."""
    everything, ancestors = graph.node_set(), graph.ancestral_closure([node])
    with_siblings = graph.half_trek_reaching(node)
    sets = (
        ancestors,
        graph.ancestral_closure(with_siblings),
        (everything - graph.descendants(node)) | ancestors,
    )
    classes: list[NodeSet] = []
    for within in sets:
        if within != everything and (members := class_of(graph, node, within)) not in classes:
            classes.append(members)
    return [view_of(graph, members, exact=False) for members in classes]
