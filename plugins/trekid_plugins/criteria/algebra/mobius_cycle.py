"""Cycles of gaps between nodes that have one open edge each.

After van der Zander et al. (2022) and Gupta and Bläser (2024), who treat trees. If the open edges into
v and w are s and t, the gap {v, w} reads a + bs + ct + dst = 0.

- If ad = bc this factors, and the factor that vanishes gives its edge.
- Otherwise t is a Möbius function of s. Going round a cycle of gaps gives a quadratic in s. One that
  is really linear gives s, and so do two independent ones.

What vanishes is judged at the generic point, so the verdicts are probabilistic.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

from trekid import Identified, Parameter, State, cov, criterion
from trekid.toolkit import Label, Variable, residual

Walk = list[Label]
Mobius = tuple[Any, Any, Any, Any]  # (α, β, γ, δ) stands for s ↦ (αs + β) / (γs + δ)
IDENTITY: Mobius = (1, 0, 0, 1)


def compose(outer: Mobius, inner: Mobius) -> Mobius:
    a, b, c, d = outer
    e, f, g, h = inner
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def where_equal(one: Mobius, other: Mobius) -> tuple[Any, Any, Any]:
    """A, B and C such that the two functions agree where As² + Bs + C = 0."""
    a, b, c, d = one
    e, f, g, h = other
    return a * g - c * e, a * h + b * g - c * f - d * e, b * h - d * f


class Gaps:
    """The gap equations among some heads. They run on numbers to search, and on formulas to report."""

    def __init__(
        self, state: State, parent_of: dict[Label, Label], covariance: Callable[[Variable, Variable], Any]
    ) -> None:
        self._parent_of, self._cov = parent_of, covariance
        self._rest = {v: residual(v, state.graph.parents(v) - {p}) for v, p in parent_of.items()}

    def step(self, v: Label, w: Label) -> Mobius:
        """The edge into w as a function of the edge into v: t = (−bs − a) / (ds + c)."""
        p, q, x, y = self._parent_of[v], self._parent_of[w], self._rest[v], self._rest[w]
        return self._cov(p, y), -self._cov(x, y), self._cov(p, q), -self._cov(x, q)

    def quadratic(self, cycle: Walk) -> tuple[Any, Any, Any]:
        around = IDENTITY
        for v, w in pairwise(cycle):
            around = compose(self.step(v, w), around)
        return where_equal(IDENTITY, around)

    def edge(self, case: str, walks: list[Walk]) -> Any:
        """The edge into the node where the walks start."""
        if case == "two quadratics":
            (a, b, c), (d, e, f) = map(self.quadratic, walks)
            return (d * c - a * f) / (a * e - d * b)
        (walk,) = walks
        if case == "linear cycle":
            _, b, c = self.quadratic(walk)
            return -c / b
        alpha, beta, gamma, delta = self.step(*walk)
        return -delta / gamma if case == "factor" else -beta / alpha


class Tree:
    """Gaps that carry the root's edge to other heads, and the quadratics that further gaps give."""

    def __init__(self, root: Label) -> None:
        self.root = root
        self.carried = {root: IDENTITY}
        self._paths = {root: [root]}
        self._quadratics: list[tuple[Any, Any, Label, Label]] = []

    def add(self, v: Label, w: Label, step: Mobius) -> None:
        onward = compose(step, self.carried[v])
        if w not in self.carried:
            self.carried[w], self._paths[w] = onward, [*self._paths[v], w]
        elif len(self._quadratics) < 2:
            a, b, _ = where_equal(onward, self.carried[w])
            if (a or b) and all(a * e != d * b for d, e, _, _ in self._quadratics):
                self._quadratics.append((a, b, v, w))

    def _cycle(self, start: Label, v: Label, w: Label) -> Walk:
        """From `start` through the gap {v, w} and back, without retracing a step at once."""
        walk: Walk = []
        there, back = self._paths[start][::-1] + self._paths[v][1:], self._paths[w][::-1]
        for node in there + back + self._paths[start][1:]:
            if walk[-2:-1] == [node]:
                walk.pop()
            else:
                walk.append(node)
        return walk

    def gain(self, s: Any) -> tuple[str, list[Walk]] | None:
        """A way to one edge, given the true value s of the root's."""
        if len(self._quadratics) == 2:
            return "two quadratics", [self._cycle(self.root, v, w) for _, _, v, w in self._quadratics]
        for a, b, v, w in self._quadratics:
            # The other root is (−b − as) / a. Seen from a node that sends it to ∞, s is the only one.
            for node, (_, _, gamma, delta) in self.carried.items():
                if not gamma * (-b - a * s) + delta * a:
                    return "linear cycle", [self._cycle(node, v, w)]
        return None


def gains(state: State, parent_of: dict[Label, Label]) -> Iterator[tuple[str, list[Walk]]]:
    """One edge for each connected group of heads that has a way to one; plainer rules do the rest."""
    gaps = Gaps(state, parent_of, state.point.cov)
    value = {v: state.point.value((p, v)) for v, p in parent_of.items()}
    unvisited = heads = state.graph.node_set(parent_of)
    while unvisited:
        tree, factored = Tree(next(iter(unvisited))), []
        queue = [tree.root]
        for v in queue:
            for w in state.graph.non_siblings(v) & heads:
                alpha, beta, gamma, delta = step = gaps.step(v, w)
                if alpha * delta != beta * gamma:
                    queue += [] if w in tree.carried else [w]
                    tree.add(v, w, step)
                elif (alpha or gamma) and not gamma * value[v] + delta:
                    factored.append(("factor" if gamma else "linear gap", [[v, w]]))
        unvisited -= queue
        if gain := factored[0] if factored else tree.gain(value[tree.root]):
            yield gain


def check(state: State, fact: Identified) -> bool:
    walks, parent_of = fact.witness["walks"], {v: p for p, v in fact.witness["edges"]}
    v = walks[0][0]
    return (
        fact.parameter == Parameter("directed", parent_of[v], v)
        and all(state.open_parents(w) <= {p} and p in state.graph.parents(w) for w, p in parent_of.items())
        and all(b in state.graph.non_siblings(a) for walk in walks for a, b in pairwise(walk))
        and Gaps(state, parent_of, state.point.cov).edge(fact.witness["case"], walks)
        == state.point.value(fact.parameter)
    )


@criterion(
    "mobius-cycle",
    cite="after van der Zander et al. (2022) and Gupta, Bläser (2024)",
    cost=70,
    check=check,
    proves=False,
    wakes_on=[Identified],
)
def mobius_cycle(state: State) -> Iterator[Identified]:
    """Each gap along the walks ties one open edge to the next. Going round leaves one value."""
    parent_of = {v: p for p, v in state.open_edges() if len(state.open_parents(v)) == 1}
    if len(parent_of) < 2:
        return
    for case, walks in gains(state, parent_of):
        used = {v: parent_of[v] for walk in walks for v in walk}
        yield Identified(
            (used[walks[0][0]], walks[0][0]),
            Gaps(state, used, cov).edge(case, walks),
            witness={"case": case, "walks": walks, "edges": [(p, v) for v, p in used.items()]},
        )
