"""The latent-subgraph criterion (Sturma and Drton 2025), for latents anywhere in the graph.

The semi-direct effect of one observed node on another sums the directed paths whose inner nodes are all
latent. Below, "parents" and "solved" refer to those effects. The latent subgraph drops every edge whose
tail is observed.

Take sets H₁ and H₂ of latents, and solved observed nodes Z outside pa(v) + v, with |Z| = |H₁| + |H₂|. Let N
be the observed nodes that Z + v reaches by a trek in the latent subgraph whose left side avoids H₂ and
whose right side avoids H₁. Take observed nodes Y outside N; those that descend from N must be solved, and
stand for their residuals. If Y has full rank against pa(v) and the residuals of Z at one point, it is an
instrument for them, and the semi-direct effects into v are identified.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import reduce
from itertools import combinations
from operator import or_
from typing import TypedDict, cast

from flint import nmod

from trekid import Budget, Formula, Identified, Parameter, State, cov, criterion, solved
from trekid.toolkit import Echelon, Label, Meter, NodeSet, OutOfWork, Witness, matrix, number, solve
from trekid_plugins.criteria.premises import named_in
from trekid_plugins.criteria.scope import with_latents
from trekid_plugins.criteria.shares import share_for_formulas

CHOICES = Budget("subgraph-sets", 30_000, "sets H₁, H₂ and Z tried for each node")
_MOST_PROXIES = 3


class Evidence(TypedDict):
    Y: list[Label]
    Z: list[Label]
    H1: list[Label]
    H2: list[Label]


def as_edge_if_direct(state: State, effect: Parameter) -> Parameter:
    """The edge itself, for a semi-direct effect with no path through latents. Otherwise the effect."""
    definition = state.model.definition(effect)
    return state.model.parameter(definition.parameter) if definition.op == "parameter" else effect


class Subgraph:
    """Formulas give a semi-direct effect by name if it is solved, or among `named`; else by its edges."""

    def __init__(self, state: State, named: Collection[Parameter] | None = None) -> None:
        self._state, self.graph = state, state.graph
        self._is_named = state.is_solved if named is None else named.__contains__
        self.latent = self.graph.node_set(state.model.latent)
        self.observed = self.graph.node_set() - self.latent
        self.effects: dict[Label, dict[Label, Parameter]] = {v: {} for v in self.observed}
        for effect in state.model.semi_direct_effects:
            self.effects[effect.target][effect.source] = as_edge_if_direct(state, effect)
        self.solved = self.graph.node_set(
            v for v, own in self.effects.items() if v not in own and all(map(self.is_known, own.values()))
        )
        self._covariances: dict[tuple[Label, bool, Label, bool], Formula] = {}

    def is_known(self, effect: Parameter) -> bool:
        return all(map(self._state.is_solved, self._formula(effect).parameters()))

    def _formula(self, effect: Parameter) -> Formula:
        is_named = effect.kind == "directed" or self._is_named(effect)
        return solved(effect) if is_named else self._state.model.definition(effect)

    def covariance(self, a: Label, a_is_residual: bool, b: Label, b_is_residual: bool) -> Formula:
        if (key := (a, a_is_residual, b, b_is_residual)) not in self._covariances:
            if a_is_residual:
                parts = (
                    self._formula(e) * self.covariance(p, False, b, b_is_residual)
                    for p, e in self.effects[a].items()
                )
                self._covariances[key] = self.covariance(a, False, b, b_is_residual) - sum(parts, number(0))
            else:
                self._covariances[key] = self.covariance(b, True, a, False) if b_is_residual else cov(a, b)
        return self._covariances[key]

    def confounded(self, v: Label, H1: Sequence[Label], H2: Sequence[Label]) -> NodeSet:
        """The part of N that one node reaches."""

        def reach() -> NodeSet:
            tops = self.graph.ancestral_closure([v], self.latent - H2)
            nodes = list((tops | [w for top in tops for w in self.graph.siblings(top)]) - H1)
            for node in nodes:
                nodes += self.graph.children(node) - H1 - nodes if node in self.latent else []
            return self.observed & nodes

        return self._state.remember((latent_subgraph, v, tuple(H1), tuple(H2)), reach)

    def instruments(self, N: NodeSet) -> dict[Label, bool]:
        """The nodes that may be in Y, and whether each stands for its residual."""
        R = N
        for node in N:
            R |= self.graph.descendants(node)
        return {y: y in R for y in self.observed - N - (R - self.solved)}

    def row(self, y: Label, is_residual: bool, v: Label, Z: Sequence[Label]) -> list[Formula]:
        columns = [*((p, False) for p in self.effects[v]), *((z, True) for z in Z)]
        return [self.covariance(y, is_residual, *column) for column in columns]

    def independent(self, allowed: dict[Label, bool], v: Label, Z: Sequence[Label]) -> list[Label]:
        span: Echelon[int, nmod] = Echelon()
        rows = (
            (y, self.row(y, is_residual, v, Z))
            for y, is_residual in sorted(allowed.items(), key=lambda item: item[1])
        )
        return [
            y
            for y, row in rows
            if len(span) < len(row) and span.add(dict(enumerate(map(self._state.point.evaluate, row))))
        ]

    def proxies(self, v: Label) -> NodeSet:
        return self.solved - self.effects[v] - [v]

    def choices(
        self, v: Label, meter: Meter
    ) -> Iterator[tuple[Sequence[Label], Sequence[Label], Sequence[Label], NodeSet]]:
        """The sets H₁, H₂ and Z to try, each with its N. Z takes only nodes that some latent of H affects."""
        graph, seen = self.graph, set()
        sides = [(side, h) for h in self.latent if graph.children(h) for side in (1, 2)]
        for size in range(_MOST_PROXIES + 1):
            for H in combinations(sides, size):
                meter.spend(1)
                H1, H2 = ([h for side, h in H if side == wanted] for wanted in (1, 2))
                own = self.confounded(v, H1, H2)
                if size and own == self.confounded(v, [], []):
                    continue
                useful = [
                    z for z in self.proxies(v) if self.confounded(z, H1, H2) != self.confounded(z, [], [])
                ]
                for Z in combinations(useful, size):
                    meter.spend(1)
                    N = reduce(or_, (self.confounded(z, H1, H2) for z in Z), own)
                    if len(self.observed) - len(N) >= len(self.effects[v]) + size and (Z, *N) not in seen:
                        seen.add((Z, *N))
                        yield H1, H2, Z, N

    def allowed_by(self, v: Label, witness: Evidence) -> dict[Label, bool]:
        parts = (self.confounded(t, witness["H1"], witness["H2"]) for t in [*witness["Z"], v])
        return self.instruments(reduce(or_, parts))

    def facts_from(self, v: Label, witness: Evidence) -> Iterator[Identified]:
        Y, allowed = witness["Y"], self.allowed_by(v, witness)
        square = matrix([self.row(y, allowed[y], v, witness["Z"]) for y in Y])
        formulas = solve(square, matrix([[self.covariance(y, allowed[y], v, False)] for y in Y]))
        for effect, formula in zip(self.effects[v].values(), formulas, strict=False):
            yield Identified(effect, formula, witness=witness)


def check(state: State, fact: Identified) -> bool:
    witness: Evidence = fact.witness
    subgraph, v = Subgraph(state), fact.parameter.target
    Y, Z, H1, H2 = witness["Y"], witness["Z"], witness["H1"], witness["H2"]
    allowed = subgraph.allowed_by(v, witness)
    return (
        fact.parameter in subgraph.effects[v].values()
        and v not in subgraph.effects[v]
        and subgraph.latent >= {*H1, *H2}
        and len(set(Z)) == len(Z) == len(H1) + len(H2)
        and subgraph.proxies(v) >= set(Z)
        and allowed.keys() >= set(Y)
        and len(subgraph.independent({y: allowed[y] for y in Y}, v, Z))
        == len(Y)
        == len(subgraph.effects[v]) + len(Z)
    )


def derive(state: State, fact: Identified) -> Iterator[Identified]:
    return Subgraph(state, named_in(state, fact)).facts_from(fact.parameter.target, fact.witness)


@criterion(
    "latent-subgraph",
    cite="Sturma, Drton (2025)",
    check=check,
    derive=derive,
    applies=with_latents,
    general=True,
    in_views=False,
    wakes_on=[Identified],
    budgets=[CHOICES],
)
def latent_subgraph(state: State) -> Iterator[Identified]:
    """The nodes Z stand in for the latents H1 and H2, and Y is an instrument for them and for the node's
    semi-direct causes."""
    if not state.model.semi_direct_effects:
        return
    subgraph = Subgraph(state)
    for v in subgraph.observed - subgraph.solved:
        effects = subgraph.effects[v]
        if v in effects or any(map(state.tangent.moves, effects.values())):
            continue
        try:
            for H1, H2, Z, N in subgraph.choices(v, state.meter(CHOICES, 10, share_for_formulas(state))):
                allowed, size = subgraph.instruments(N), len(effects) + len(Z)
                if len(allowed) >= size and len(Y := subgraph.independent(allowed, v, Z)) == size:
                    yield from subgraph.facts_from(v, cast(Evidence, Witness(Y=Y, Z=Z, H1=H1, H2=H2)))
                    break
        except OutOfWork:
            state.cut_short(CHOICES, effects.values())
