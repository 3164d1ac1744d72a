"""The parts that variables play: factors and their indicators, traits, waves, and twins' components."""

import re
from collections.abc import Iterator
from fractions import Fraction

from trekid import Model, Parameter
from trekid.toolkit import Label
from trekid_plugins.common.notation import Notation
from trekid_plugins.weakness.wording import is_loading


class Roles:
    def __init__(self, model: Model) -> None:
        self._model, self._name = model, Notation(model)
        edges = [
            p
            for p in model.parameters
            if p.kind == "directed" and model.fixed.get(p) != 0 and self._name.is_shown(p)
        ]
        self.loadings: dict[Label, list[Parameter]] = {node: [] for node in model.graph.nodes}
        self.factors_of: dict[Label, list[Label]] = {node: [] for node in model.graph.nodes}
        self._paths: dict[Label, list[Label]] = {node: [] for node in model.graph.nodes}
        for edge in edges:
            if is_loading(model, self._name, edge):
                self.loadings[edge.source].append(edge)
                self.factors_of[edge.target].append(edge.source)
            else:
                self._paths[edge.source].append(edge.target)

    def indicators(self, factor: Label) -> list[Label]:
        return [edge.target for edge in self.loadings[factor]]

    def has_free_loading(self, factor: Label) -> bool:
        return any(edge not in self._model.fixed for edge in self.loadings[factor])

    def can_be_measured(self, node: Label) -> bool:
        """False for what is only a part of other variables: a trait, a change, a within-person residual."""
        if node not in self._model.latent or not (own := self.indicators(node)):
            return node not in self._model.latent
        if not self._name.is_equations:
            return True
        if any(self.factors_of[v] == [node] and len(self._model.graph.parents(v)) == 1 for v in own):
            return (
                len(own) == 1
                or self.has_free_loading(node)
                or len({self._model.fixed[e] for e in self.loadings[node]}) == 1
            )
        return len(own) > 1 and self.has_free_loading(node)

    def is_decomposed(self, node: Label) -> bool:
        """Whether a trait and a residual of its own make up the variable, which then needs no error."""
        fixed = [f for f in self.factors_of[node] if Parameter("directed", f, node) in self._model.fixed]
        sizes = [len(self.loadings[factor]) for factor in fixed]
        return 1 in sizes and max(sizes) > 1

    def is_general(self, factor: Label) -> bool:
        """As in a bifactor model."""
        own = set(self.indicators(factor))
        others = {other for v in own for other in self.factors_of[v] if other != factor}
        return len(others) > 1 and all(
            own > set(self.indicators(v)) and len(self.loadings[v]) > 1 for v in others
        )

    def _signature(self, node: Label) -> object:
        traits = {
            f for v in (node, *self.indicators(node)) for f in self.factors_of[v] if len(self.loadings[f]) > 1
        }
        return node in self._model.latent, len(self.loadings[node]), traits - {node}

    def _next_wave(self, node: Label) -> Label | None:
        """The child that is the same piece of the graph.

        Names only choose among several, or vouch for a bare one.
        """

        def stem(v: Label) -> str:
            return re.sub(r"\d+", "", self._name.variable(v))

        alike = [child for child in self._paths[node] if self._signature(child) == self._signature(node)]
        if len(alike) != 1 or self._signature(node) == (False, 0, set()):
            alike = [child for child in alike if stem(child) == stem(node) != ""]
        return alike[0] if alike else None

    def waves(self) -> list[list[Label]]:
        """Each variable that is measured over time, as its nodes in order."""
        following = {
            node: later for node in self._model.graph.nodes if (later := self._next_wave(node)) is not None
        }
        chains = [[node] for node in following if node not in following.values()]
        for chain in chains:
            while chain[-1] in following and following[chain[-1]] not in chain:
                chain.append(following[chain[-1]])
        return chains

    def twin_components(self) -> Iterator[list[Parameter]]:
        """The loadings of each component of twins' variance, but for the additive one."""
        model = self._model
        correlations: dict[frozenset[str], dict[Parameter, Fraction]] = {}
        for p, value in model.fixed.items():
            if (
                p.kind == "covariance"
                and value
                and all(model.fixed.get(model.error_term(v, v)) == 1 and v in model.latent for v in p[1:])
            ):
                correlations.setdefault(frozenset(map(self._name.variable, p[1:])), {})[p] = value
        for own in correlations.values():
            if Fraction(1, 2) not in own.values():
                yield [
                    edge
                    for p in own
                    for node in p[1:]
                    for edge in self.loadings[node]
                    if edge not in model.fixed
                ]
