"""Constraints that a cut proves: conditional independences, and other vanishing minors."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from flint import nmod

from trekid import MixedGraph, Model, Parameter, cov
from trekid.toolkit import GenericPoint, Label, Meter, NodeSet, minor
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import joined
from trekid_plugins.implications.constraint import Implication
from trekid_plugins.tools.treks.systems import TrekFlow

_FLOW = 40  # in units of work
_Column = tuple[Label, list[nmod]]


class Separations:
    def __init__(self, model: Model, meter: Meter) -> None:
        graph, zero = model.graph, {p for p, value in model.fixed.items() if not value}
        self._graph = MixedGraph(
            graph.nodes,
            [edge for edge in graph.directed if Parameter("directed", *edge) not in zero],
            [edge for edge in graph.bidirected if model.error_term(*edge) not in zero],
        )
        self._model, self._meter, self._name = model, meter, Notation(model).node

    def _flow(self, S: Sequence[Label], T: Sequence[Label]) -> TrekFlow:
        self._meter.spend(_FLOW + len(self._graph.nodes))
        return TrekFlow(self._graph, S, T)

    def _separates(self, v: Label, w: Label, given: Sequence[Label]) -> bool:
        return self._flow([v, *given], [w, *given]).rank == len(given)

    def _separable(self) -> Iterator[tuple[Label, Label, NodeSet]]:
        """If any set separates two variables, their observed ancestors do."""
        graph = self._graph
        for sample in self._model.samples:
            for v, w in combinations(sample, 2):
                above = (graph.ancestral_closure([v, w]) & sample) - {v, w}
                is_linked = w in graph.siblings(v) | graph.parents(v) | graph.children(v)
                is_confounded = not (graph.parents(v) & graph.parents(w)).isdisjoint(self._model.latent)
                if not is_linked and not is_confounded and self._separates(v, w, list(above)):
                    yield v, w, above

    def _independence(self, v: Label, w: Label, given: Sequence[Label]) -> Implication:
        text = f"{self._name(v)} and {self._name(w)} are uncorrelated"
        formula = minor([v, *given], [w, *given]) / minor(given, given) if given else cov(v, w)
        witness = {"pair": [v, w], "given": list(given), "cut": self._flow([v, *given], [w, *given]).cut()}
        return Implication(
            "independence",
            text + (f" given {joined(map(self._name, given))}" if given else ""),
            formula,
            witness,
        )

    def independences(self) -> list[Implication]:
        """One minimal separating set for each pair that has any, smallest first."""
        found = []
        for v, w, above in self._separable():
            given = [] if self._separates(v, w, []) else list(above)
            for node in list(given):
                if self._separates(v, w, rest := [other for other in given if other != node]):
                    given = rest
            found.append((v, w, given))
        return [self._independence(*triple) for triple in sorted(found, key=lambda triple: len(triple[2]))]

    def all_independences(self) -> Iterator[Implication]:
        """Every minimal separating set of every pair, by rising size."""
        pairs = list(self._separable())
        minimal: dict[tuple[Label, Label], list[set[Label]]] = {(v, w): [] for v, w, _ in pairs}
        for size in range(max((len(above) for *_, above in pairs), default=0) + 1):
            for v, w, above in pairs:
                if set() not in minimal[v, w]:
                    for given in combinations(above, size):
                        self._meter.spend(1 + len(minimal[v, w]))
                        if not any(known.issubset(given) for known in minimal[v, w]) and self._separates(
                            v, w, given
                        ):
                            minimal[v, w].append(set(given))
                            yield self._independence(v, w, given)

    def _dependent(self, columns: list[_Column], picked: tuple[Label, ...]) -> Iterator[tuple[Label, ...]]:
        """Sets of as many columns as rows that are dependent. Of proportional columns, neighbours
        are enough."""
        self._meter.spend(len(columns) * 4)
        columns = [column for column in columns if any(column[1])]
        if columns and len(columns[0][1]) == 2:
            last: dict[int, Label] = {}
            for node, (a, b) in columns:
                if (ratio := int(b / a) if a else -1) in last:
                    yield (*picked, last[ratio], node)
                last[ratio] = node
            return
        for position, (node, lead) in enumerate(columns):
            k = next(k for k, entry in enumerate(lead) if entry)
            rest = [
                (
                    other,
                    [
                        x * lead[k] - y * own[k]
                        for j, (x, y) in enumerate(zip(own, lead, strict=True))
                        if j != k
                    ],
                )
                for other, own in columns[position + 1 :]
            ]
            yield from self._dependent(rest, (*picked, node))

    def minors(self, point: GenericPoint, size: int) -> Iterator[Implication]:
        """Found at the point, and proved by a cut."""
        for sample in self._model.samples:
            for S in combinations(sample, size):
                for T in self._dependent([(t, [point.sigma(s, t) for s in S]) for t in sample], ()):
                    if (flow := self._flow(S, T)).rank == size - 1:
                        rows, columns = (", ".join(map(self._name, side)) for side in (S, T))
                        is_tetrad = size == 2 and len({*S, *T}) == 4
                        text = f"the covariances of {rows} with {columns} have rank {size - 1}"
                        formula = (
                            cov(S[0], T[0]) * cov(S[1], T[1]) - cov(S[0], T[1]) * cov(S[1], T[0])
                            if size == 2
                            else minor(S, T)
                        )
                        yield Implication(
                            "tetrad" if is_tetrad else "minor",
                            text,
                            formula,
                            {"S": list(S), "T": list(T), "cut": flow.cut()},
                        )
