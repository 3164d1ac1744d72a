"""The latent-factor half-trek criterion (Barber, Drton, Sturma, Weihs 2022).

The latents must be independent sources. pa means observed parents, and lat latent ones. A half-trek
may start y ← h → w, with h on both sides. For observed Y and Z without v, and latents H, let
T = Z ∪ {v}, and let R be what T reaches by half-treks that avoid H. The edges from pa(v) are identified if

1. |Z| = |H|, |Y| = |pa(v)| + |H|, and Z ∩ pa(v) = ∅,
2. Y ∩ T = ∅, and lat(Y) ∩ lat(T) ⊂ H,
3. half-treks with no sided intersection join Y to pa(v) ∪ Z, those into Z being y ← h → z with h in H,
4. the edges from observed nodes into Z and into Y ∩ R are solved.

The residuals of Z then stand in for H. A bidirected edge counts as a latent that is never in H.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import TypedDict, cast

from trekid import Budget, Identified, State, criterion
from trekid.toolkit import Label, NodeSet, Variable, Witness, instrumented, residual
from trekid_plugins.criteria.scope import with_latents
from trekid_plugins.tools.treks.checks import is_trek_system
from trekid_plugins.tools.treks.network import Trek
from trekid_plugins.tools.treks.systems import TrekFlow

CHOICES = Budget("latent-sets", 2_000, "pairs of sets H and Z tried for each node")
_FEWEST_CHILDREN = 4  # v, one z, and a y for each of them


class Evidence(TypedDict):
    Y: list[Label]
    Z: list[Label]
    H: list[Label]
    half_treks: list[Trek]


class Factors:
    def __init__(self, state: State) -> None:
        self.graph = graph = state.graph
        self.latent = graph.node_set(state.model.latent)
        self.observed = graph.node_set() - self.latent
        self.are_sources = not any(graph.parents(h) or graph.siblings(h) for h in self.latent)
        self.solved = graph.node_set(v for v in self.observed if state.open_parents(v) <= self.latent)

    def parents(self, v: Label) -> NodeSet:
        return self.graph.parents(v) & self.observed

    def residual(self, v: Label) -> Variable:
        return residual(v, self.parents(v))

    def confounded(self, T: Sequence[Label], H: Sequence[Label]) -> NodeSet:
        """T, and the nodes that share a latent outside H or a bidirected edge with it."""
        nodes = self.graph.node_set(T)
        for t in T:
            nodes |= self.graph.siblings(t)
            for h in (self.graph.parents(t) & self.latent) - H:
                nodes |= self.graph.children(h)
        return nodes

    def reached(self, T: Sequence[Label], H: Sequence[Label]) -> NodeSet:
        nodes = self.confounded(T, H)
        for node in nodes:
            nodes |= self.graph.descendants(node)
        return nodes

    def allowed(self, T: Sequence[Label], H: Sequence[Label]) -> NodeSet:
        """Conditions 2 and 4, for Y."""
        return self.observed - self.confounded(T, H) - (self.reached(T, H) - self.solved)

    def proxies(self, v: Label) -> NodeSet:
        """Conditions 1 and 4, for Z."""
        return self.solved - self.parents(v) - {v}

    def choices(self, v: Label) -> Iterator[tuple[tuple[Label, ...], tuple[Label, ...]]]:
        useful = [h for h in self.latent if len(self.graph.children(h)) >= _FEWEST_CHILDREN]
        for size in range(len(useful) + 1):
            for H in combinations(useful, size):
                children = self.proxies(v) & [z for h in H for z in self.graph.children(h)]
                if len(children) < size:
                    yield H, ()  # it cannot succeed, but it counts against the budget
                else:
                    yield from ((H, Z) for Z in combinations(children, size))

    def half_treks(self, v: Label, H: Sequence[Label], Z: Sequence[Label]) -> list[Trek]:
        edges = self.graph.directed
        return TrekFlow(
            self.graph,
            self.allowed([*Z, v], H),
            [*self.parents(v), *Z],
            left_edges=[(a, b) for a, b in edges if a in self.latent],
            right_edges=[(a, b) for a, b in edges if b not in Z or a in H],
        ).treks()

    def is_half_trek(self, trek: Trek, H: Sequence[Label], Z: Sequence[Label]) -> bool:
        left, right = trek["left"], trek["right"]
        if right[-1] in Z:
            return len(left) == len(right) == 2 and left[1] == right[0] and right[0] in H
        return len(left) == 1 or (len(left) == 2 and left[1] in self.latent)


def check(state: State, fact: Identified) -> bool:
    witness: Evidence = fact.witness
    factors, (kind, parent, v) = Factors(state), fact.parameter
    Y, Z, H, half_treks = witness["Y"], witness["Z"], witness["H"], witness["half_treks"]
    return (
        kind == "directed"
        and factors.are_sources
        and parent in factors.parents(v)
        and len(Z) == len(H)
        and factors.latent >= set(H)
        and factors.proxies(v) >= set(Z)
        and factors.allowed([*Z, v], H) >= set(Y)
        and is_trek_system(state.graph, half_treks, Y, [*factors.parents(v), *Z])
        and all(factors.is_half_trek(trek, H, Z) for trek in half_treks)
    )


def facts_from(factors: Factors, v: Label, witness: Evidence) -> Iterator[Identified]:
    parents, Z = list(factors.parents(v)), witness["Z"]
    R = factors.reached([*Z, v], witness["H"])
    instruments = [factors.residual(y) if y in R else y for y in witness["Y"]]
    formulas = instrumented(instruments, [*parents, *map(factors.residual, Z)], v)
    for parent, formula in zip(parents, formulas, strict=False):
        yield Identified((parent, v), formula, witness=witness)


def derive(state: State, fact: Identified) -> Iterator[Identified]:
    return facts_from(Factors(state), fact.parameter.target, fact.witness)


@criterion(
    "latent-htc",
    cite="Barber, Drton, Sturma, Weihs (2022)",
    check=check,
    derive=derive,
    applies=with_latents,
    general=True,
    in_views=False,
    wakes_on=[Identified],
    budgets=[CHOICES],
)
def latent_htc(state: State) -> Iterator[Identified]:
    """The nodes Z stand in for the latents H, and half-treks join the instruments Y to Z and to the
    node's observed parents."""
    if not (factors := Factors(state)).are_sources:
        return
    for v in state.graph.node_set(v for p, v in state.open_edges() if p in factors.observed):
        parents, choices = list(factors.parents(v)), factors.choices(v)
        for H, Z in islice(choices, state.limit(CHOICES)):
            if len(Z) == len(H) and len(half_treks := factors.half_treks(v, H, Z)) == len(parents) + len(Z):
                Y = [trek["left"][0] for trek in half_treks]
                yield from facts_from(
                    factors, v, cast(Evidence, Witness(Y=Y, Z=Z, H=H, half_treks=half_treks))
                )
                break
        else:
            if next(choices, None):
                state.cut_short(CHOICES, [(parent, v) for parent in parents])
