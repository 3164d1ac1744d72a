"""Cycles of gaps between nodes that have one unsolved edge each.

After van der Zander et al. (2022) and Gupta and Bläser (2024), who treat trees. If the unsolved edges
into v and w are s and t, the gap {v, w} reads a + bs + ct + dst = 0.

- If ad = bc this factors, and the factor that vanishes gives its edge.
- Otherwise t is a Möbius function of s. Going round a cycle of gaps gives a quadratic in s. One that
  is really linear gives s, and so do two independent ones.
- A lone quadratic with two roots leaves each edge that is a Möbius function of s at most two values. There
  are exactly two if the second root extends to a solution of every gap, with I − Λ invertible.

What is said to vanish is seen to at the generic point, and left to a proof by expansion.
"""

from itertools import pairwise
from typing import TypedDict

from trekid import Finite, Identified, Parameter, State
from trekid.toolkit import Edge
from trekid_plugins.criteria.checks.mobius_gaps import Gaps, Value, Walk
from trekid_plugins.criteria.checks.second_root import check_two_roots


class Evidence(TypedDict):
    case: str
    walks: list[Walk]
    edges: list[Edge]


def factor(gaps: Gaps[Value], gap: Walk) -> Value:
    """ad = bc, and the factor ds + c vanishes."""
    step = gaps.step(*gap)
    return -step.delta / step.gamma


def linear_gap(gaps: Gaps[Value], gap: Walk) -> Value:
    """c = d = 0, which leaves a + bs = 0."""
    step = gaps.step(*gap)
    return -step.beta / step.alpha


def linear_cycle(gaps: Gaps[Value], cycle: Walk) -> Value:
    """The cycle's quadratic has no square term."""
    _, b, c = gaps.quadratic(cycle)
    return -c / b


def two_quadratics(gaps: Gaps[Value], one: Walk, other: Walk) -> Value:
    """The square terms cancel between two independent quadratics."""
    (a, b, c), (d, e, f) = gaps.quadratic(one), gaps.quadratic(other)
    return (d * c - a * f) / (a * e - d * b)


def first_edge(gaps: Gaps[Value], case: str, walks: list[Walk]) -> Value:
    """The edge into the node where the walks start."""
    if case == "two quadratics":
        return two_quadratics(gaps, *walks)
    (walk,) = walks
    return {"factor": factor, "linear gap": linear_gap, "linear cycle": linear_cycle}[case](gaps, walk)


def check(state: State, fact: Identified | Finite) -> bool:
    if isinstance(fact, Finite):
        return check_two_roots(state, fact)
    witness: Evidence = fact.witness
    walks, parent_of = witness["walks"], {v: p for p, v in witness["edges"]}
    v = walks[0][0]
    return (
        fact.parameter == Parameter("directed", parent_of[v], v)
        and all(state.open_parents(w) <= {p} and p in state.graph.parents(w) for w, p in parent_of.items())
        and all(b in state.graph.non_siblings(a) for walk in walks for a, b in pairwise(walk))
        and (fact.conjectured or witness["case"] == "two quadratics")
        and first_edge(Gaps(state.graph, parent_of, state.point.cov), witness["case"], walks)
        == state.point.value(fact.parameter)
    )
