"""What can be told of formulas without evaluating them."""

from collections import Counter
from collections.abc import Callable, Hashable

from trekid._formulas.nodes import Node
from trekid._graphs.parameters import Parameter


class Shapes:
    """Numbers formulas so that two get one number if they differ only in the order of sums and products."""

    def __init__(self, own_name: Callable[[Parameter], Parameter]) -> None:
        self._own_name = own_name
        self._by_node: dict[Node, int] = {}
        self._by_shape: dict[Hashable, int] = {}
        self._operands: dict[Node, Counter[int]] = {}

    def number_of(self, formula: Node) -> int:
        for node in formula.walk(self._by_node):
            self._by_node[node] = self._by_shape.setdefault(self._shape(node), len(self._by_shape))
        return self._by_node[formula]

    def _shape(self, node: Node) -> Hashable:
        if node.op in ("sum", "product"):
            operands = self._operands[node] = Counter()
            for part in node.args:
                operands.update(self._operands[part] if part.op == node.op else [self._by_node[part]])
            return node.op, frozenset(operands.items())
        data: Hashable = node.data
        if node.op == "parameter":
            data = self._own_name(node.parameter)
        elif node.op == "cov":
            data = frozenset(node.pair)
        return node.op, data, *(self._by_node[part] for part in node.args)


def degree_bound(formula: Node, known: dict[Node, tuple[int, int]]) -> int:
    """A bound on the degrees of numerator and denominator, with each leaf as a symbol of its own.

    `known` keeps both bounds for the nodes that were seen before.
    """
    for node in formula.walk(known):
        tops, bottoms = [known[part][0] for part in node.args], [known[part][1] for part in node.args]
        if node.op == "sum":
            known[node] = max(tops[0] + bottoms[1], tops[1] + bottoms[0]), sum(bottoms)
        elif node.op in ("product", "negative"):
            known[node] = sum(tops), sum(bottoms)
        elif node.op == "quotient":
            known[node] = tops[0] + bottoms[1], bottoms[0] + tops[1]
        elif node.op == "power":
            top, bottom = tops[0] * abs(node.integer), bottoms[0] * abs(node.integer)
            known[node] = (top, bottom) if node.integer > 0 else (bottom, top)
        elif node.args:
            known[node] = (2 * (sum(tops) + sum(bottoms)),) * 2
        else:
            known[node] = 1, 0
    return max(known[formula])
