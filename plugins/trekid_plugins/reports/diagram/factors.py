"""A latent model as the field draws it: the structure in the middle, and rows of indicators beside it.

Points are complex numbers, in pixels, with y downwards.
"""

from collections.abc import Mapping, Sequence
from statistics import fmean

from trekid import MixedGraph
from trekid.toolkit import Label, NodeSet

_BETWEEN, _APART, _STEP = 18.0, 64.0, 130.0


def indicator_rows(graph: MixedGraph, latent: NodeSet) -> dict[Label, list[Label]]:
    """Each indicator goes with the factor of its that has the fewest."""
    rows: dict[Label, list[Label]] = {}
    owners = graph.node_set([])
    # Growth factors load on the same variables, but for a loading of 0. They share one row.
    for factor in sorted(latent, key=lambda f: -len(graph.children(f) - latent)):
        own = graph.children(factor) - latent
        if len(own) < 2 or not any(
            own <= graph.children(f) and len(graph.children(f) - own) <= 1 for f in owners
        ):
            owners |= {factor}
    for node in graph.node_set() - latent:
        if (factors := graph.parents(node) & owners) and graph.children(node).isdisjoint(latent):
            rows.setdefault(min(factors, key=lambda f: len(graph.children(f) - latent)), []).append(node)
    return {factor: rows[factor] for factor in latent if factor in rows}


class FactorLayout:
    """`column` gives each node of the structure its place from left to right."""

    def __init__(
        self,
        graph: MixedGraph,
        rows: dict[Label, list[Label]],
        column: dict[Label, int],
        widths: Mapping[Label, float],
    ) -> None:
        self._graph, self._rows, self._widths = graph, rows, widths
        self.points: dict[Label, complex] = {}
        shown = graph.node_set(node for row in rows.values() for node in row)
        spanning = [v for v in column if v not in rows and graph.children(v) and graph.children(v) <= shown]
        # A growth factor shares all its indicators with another; a general factor spans several rows.
        self._twins = {
            f: [v for v in spanning if graph.children(v) <= set(row) and len(graph.children(v)) > 1]
            for f, row in rows.items()
        }
        twins = [v for own in self._twins.values() for v in own]
        general = [v for v in spanning if v not in twins and not graph.parents(v)]
        middle = {v: depth for v, depth in column.items() if v not in twins and v not in general}
        if len({column[factor] for factor in rows}) > 1:
            self._left_to_right(middle)
        else:
            self._in_one_line(middle)
        self._beyond_their_rows(general)

    def _span(self, nodes: Sequence[Label], gap: float) -> float:
        return sum(self._widths[node] for node in nodes) + gap * (len(nodes) - 1)

    def _width(self, factor: Label) -> float:
        return max(
            self._span(self._rows[factor], _BETWEEN), self._span([factor, *self._twins[factor]], 2 * _APART)
        )

    def _line(self, nodes: Sequence[Label], centre: complex, gap: float) -> None:
        at = centre - self._span(nodes, gap) / 2
        for node in nodes:
            self.points[node] = at + self._widths[node] / 2
            at += self._widths[node] + gap

    def _rail_width(self, factors: Sequence[Label]) -> float:
        return sum(map(self._width, factors)) + _APART / 2 * (len(factors) - 1)

    def _rail(self, factors: Sequence[Label], centre: complex, outward: int) -> None:
        at = centre - self._rail_width(factors) / 2
        drop = max(
            [_STEP, *(min(self._width(f) / 3.5, 3 * _STEP) + (50 if self._twins[f] else 0) for f in factors)]
        )
        for factor in factors:
            middle = at + self._width(factor) / 2
            self._line([factor, *self._twins[factor]], middle, 2 * _APART)
            self._line(
                self._rows[factor],
                middle + 1j * outward * drop,
                _BETWEEN + (24 if self._twins[factor] else 0),
            )
            at += self._width(factor) + _APART / 2

    def _in_one_line(self, column: dict[Label, int]) -> None:
        """Factors that do not affect each other stand side by side, under their causes."""
        self._rail(list(self._rows), 0j, 1)
        others = {v: depth for v, depth in column.items() if v not in self._rows}
        for height, depth in enumerate(sorted(set(others.values()), reverse=True), 1):
            self._line([v for v in others if others[v] == depth], -1j * height * 1.2 * _STEP, _APART)

    def _left_to_right(self, column: dict[Label, int]) -> None:
        stacks = [
            [v for v in self._graph.nodes if column.get(v) == depth] for depth in sorted(set(column.values()))
        ]
        height = 45 + 35 * max(1, *(sum(v not in self._rows for v in stack) * 2 for stack in stacks))
        x, side = 0.0, -1
        for stack in stacks:
            factors, plain = ([v for v in stack if (v in self._rows) is kind] for kind in (True, False))
            half = (len(factors) + 1) // 2 if side < 0 else len(factors) // 2
            side = -side if len(factors) % 2 else side
            rails = ((factors[:half], -1), (factors[half:], 1))
            width = max(*(self._rail_width(own) for own, _ in rails), *(self._widths[v] for v in stack))
            for own, outward in rails:
                self._rail(own, complex(x + width / 2, outward * height), outward)
            self.points |= {
                v: complex(x + width / 2, 76 * (k - (len(plain) - 1) / 2)) for k, v in enumerate(plain)
            }
            x += width + max(_APART / 2, 190 - width)

    def _beyond_their_rows(self, general: list[Label]) -> None:
        ends = [point.imag for point in self.points.values()]
        placed: list[complex] = []
        for node in general:
            xs, ys = zip(
                *((p.real, p.imag) for p in map(self.points.__getitem__, self._graph.children(node))),
                strict=True,
            )
            reach = max(_STEP, min((max(xs) - min(xs)) / 3.5, 3 * _STEP))
            point = complex(fmean(xs), max(ends) + reach if fmean(ys) >= 0 else min(ends) - reach)
            while any(abs(point - other) < self._widths[node] + _APART for other in placed):
                point += _APART
            placed.append(point)
            self.points[node] = point
