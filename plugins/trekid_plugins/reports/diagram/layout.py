"""Where a path diagram's nodes go: causes to the left, in columns, shuffled to avoid crossings.

It is ours because the page must work without Graphviz. Points are complex numbers, in pixels.
"""

import math
import random

import numpy as np
from numpy.typing import NDArray

from trekid import MixedGraph, Model
from trekid.toolkit import Label
from trekid_plugins.common.arrays import Array
from trekid_plugins.reports.diagram.factors import FactorLayout, indicator_rows
from trekid_plugins.reports.diagram.routing import Points

_ROW = 38.0
_GAP = 88.0
_MOST_EDGES_TO_SHUFFLE = 160


def _columns(graph: MixedGraph) -> dict[Label, int]:
    """Longest paths, with each cycle opened where the fewest edges point back."""
    column: dict[Label, int] = {}
    for component in graph.strong_components():
        left = component
        while left:
            node = min(
                left,
                key=lambda v: (
                    len(graph.parents(v) & left) - len(graph.children(v) & left),
                    not graph.parents(v) - component,
                ),
            )
            column[node] = max((column[p] + 1 for p in graph.parents(node) - left), default=0)
            left -= {node}
    for node in reversed(column):
        if not graph.parents(node) and graph.children(node):
            column[node] = min(column[child] for child in graph.children(node)) - 1
    return column


class _Tangle:
    """How untidy a placement is: crossings, edges that graze nodes, and length."""

    def __init__(self, graph: MixedGraph) -> None:
        index = {node: position for position, node in enumerate(graph.nodes)}
        edges = [*graph.directed, *graph.bidirected]
        self._tails, self._heads = np.array([[index[a], index[b]] for a, b in edges]).T
        # Bidirected edges are drawn as arcs, so their straight lines matter less.
        self._weights = np.array([1.0] * len(graph.directed) + [0.35] * len(graph.bidirected))
        nodes = np.arange(len(index))
        self._is_other = (self._tails[:, None] != nodes) & (self._heads[:, None] != nodes)

    def __call__(self, points: Points) -> float:
        start, span = points[self._tails], points[self._heads] - points[self._tails]
        along = (points - start[:, None]) / span[:, None]
        side = along.imag * self._is_other
        straddles = side[:, self._tails] * side[:, self._heads] < 0
        crossings = self._weights @ (straddles & straddles.T) @ self._weights / 2
        distance = np.abs(along - along.real.clip(0, 1)) * np.abs(span)[:, None]
        grazes = self._weights @ ((1 - distance / 42).clip(0) * self._is_other).sum(axis=1)
        return float(crossings + 2.5 * grazes + self._weights @ (span.imag / 150) ** 2 / 2)


def _shuffled(
    graph: MixedGraph, xs: Array, rows: NDArray[np.int_], stacks: list[list[int]]
) -> NDArray[np.int_]:
    """Seeded annealing on the rows. Nodes of one column stay two rows apart."""
    tangle, source = _Tangle(graph), random.Random(0)
    stack_of = {node: stack for stack in stacks for node in stack}
    reach = max(map(len, stacks)) + 2
    cost = least = tangle(xs + 1j * _ROW * rows)
    best, moves = rows, min(250 * len(rows), 6000)
    for move in range(moves):
        node, trial = source.randrange(len(rows)), rows.copy()
        if source.random() < 0.15:
            trial[stack_of[node]] += source.choice((-1, 1))
        else:
            trial[node] = (
                source.randint(-reach, reach)
                if source.random() < 0.5
                else rows[node] + source.choice((-2, -1, 1, 2))
            )
            for other in stack_of[node]:
                if other != node and abs(trial[other] - trial[node]) < 2:
                    trial[node], trial[other] = rows[other], rows[node]
                    break
        if (np.diff(np.sort(trial[stack_of[node]])) < 2).any():
            continue
        new = tangle(xs + 1j * _ROW * trial)
        if new < cost - 0.7 * (1 - move / moves) ** 2 * math.log(1 - source.random()):
            rows, cost = trial, new
            if cost < least - 1e-9:
                best, least = rows, cost
    return best


def _layered(graph: MixedGraph, widths: dict[Label, float]) -> dict[Label, complex]:
    column, nodes = _columns(graph), graph.nodes
    index = {node: position for position, node in enumerate(nodes)}
    grouped: dict[int, list[int]] = {}
    for node in nodes:
        grouped.setdefault(column[node], []).append(index[node])
    stacks = [grouped[key] for key in sorted(grouped)]
    xs, rows, x = np.zeros(len(nodes)), np.zeros(len(nodes), dtype=int), 0.0
    for stack in stacks:
        stack.sort(key=lambda i: np.mean([rows[index[p]] for p in graph.parents(nodes[i])] or [0]))
        width = max(widths[nodes[i]] for i in stack)
        xs[stack], rows[stack] = x + width / 2, 2 * np.arange(len(stack)) - len(stack) + 1
        x += width + _GAP + 8 * min(20, max(0, max(map(len, stacks)) - 2))
    if len(stacks) == 1 and len(nodes) > 2:
        radius = max(widths.values()) * len(nodes) / 3
        return {node: radius * np.exp(2j * np.pi * i / len(nodes)) for node, i in index.items()}
    if 0 < len(graph.directed) + len(graph.bidirected) <= _MOST_EDGES_TO_SHUFFLE:
        rows = _shuffled(graph, xs, rows, stacks)
    return dict(zip(nodes, xs + 1j * _ROW * rows, strict=True))


def _as_given(model: Model, widths: dict[Label, float]) -> dict[Label, complex]:
    """The file's positions, scaled until the nodes have room. Nodes without one go underneath."""
    given = np.array([complex(*place) for place in model.positions.values()])
    apart = np.abs(given[:, None] - given)
    apart = apart[apart > 0]
    room = max(widths.values()) + 70
    scale = min(room / apart.min(), room * 3 * len(given) ** 0.5 / apart.max()) if apart.size else 1.0
    points = dict(zip(model.positions, given * scale, strict=True))
    corner = complex((given.real * scale).min(), (given.imag * scale).max() + 3 * _ROW)
    taken: set[complex] = set()
    for node in model.graph.nodes:
        if node not in points or points[node] in taken:
            points[node], corner = corner, corner + room
        taken.add(points[node])
    return points


def _arranged(graph: MixedGraph, widths: dict[Label, float], latent: set[Label]) -> dict[Label, complex]:
    """A mere confounder or two is no measurement model: there the observed paths are the structure."""
    rows = indicator_rows(graph, graph.node_set(latent.intersection(graph.nodes)))
    shown = graph.node_set(node for row in rows.values() for node in row)
    if sum(not graph.children(node) for node in shown) < max(3, len(shown) / 2):
        return _layered(graph, widths)
    return FactorLayout(graph, rows, _columns(graph.subgraph(graph.node_set() - shown)), widths).points


def place(model: Model, widths: dict[Label, float], latent: set[Label]) -> dict[Label, complex]:
    """A point for each node that has a width. Groups and levels stand side by side."""
    if model.positions:
        return _as_given(model, widths)
    points: dict[Label, complex] = {}
    left = 0.0
    for nodes in [list(block.variables) for block in model.design.blocks] or [list(widths)]:
        own = {node: widths[node] for node in nodes if node in widths}
        placed = _arranged(model.graph.subgraph(own), own, latent) if own else {}
        start = min((point.real - own[node] / 2 for node, point in placed.items()), default=0)
        points |= {node: point + (left - start if points else 0) for node, point in placed.items()}
        left = max((points[node].real + own[node] / 2 for node in own), default=left) + 1.5 * _GAP
    return points
