"""The changes that are worth trying, as textbooks give them."""

from collections.abc import Iterator
from typing import NamedTuple

from trekid import Model, Parameter, Result, Status
from trekid.toolkit import Label, intercept
from trekid_plugins.common.movement import independent_parts, unscaled
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.origin import listed_pairs


class Change(NamedTuple):
    """`action` is "fix-scale", "fix-origin", "drop", "tie", "add-indicator" or "add-instrument".

    An addition's parameter is its new edge.
    """

    action: str
    parameters: tuple[Parameter, ...]

    @property
    def is_addition(self) -> bool:
        return self.action.startswith("add")


def _new_name(model: Model, name: str) -> str:
    taken = set(map(Notation(model).variable, model.graph.nodes))
    while name in taken:
        name += "_"
    return name


class _Candidates:
    def __init__(self, result: Result, targets: list[Parameter], keep_targets: bool) -> None:
        self._result, self._model, self._graph = result, result.model, result.model.graph
        model = result.model
        spared = {*model.fixed, *result.settings.known, *(targets if keep_targets else ())}
        spared.update(ordinal.scale for ordinal in model.design.ordinals if ordinal.scale)
        spared.update(model.error_term(o.response, o.response) for o in model.design.ordinals if o.derived)
        name = Notation(model)
        spared.update(parameter for parameter in model.parameters if not name.is_shown(parameter))
        self._added = {p.source for p in model.parameters if p.kind == "variance" and not name.is_shown(p)}
        self._parts = [
            {p for direction in part for p in direction} for part in independent_parts(result.tangent)
        ]
        moving = set().union(*self._parts)
        # Fixing what does not move removes no movement. It can still remove one of several solutions.
        are_all_moving = all(result[target].status is Status.INFINITE for target in targets)
        self._free = [p for p in model.parameters if p not in spared and (p in moving or not are_all_moving)]
        # An instrument adds its target's total effects to the moments. They can help only if they move.
        tails = [p.source for p in moving if p.kind == "directed"]
        self._instrumented = (
            self._graph.ancestral_closure(tails) if are_all_moving else self._graph.node_set()
        )
        measured = {o.response for o in model.design.ordinals} | self._added
        measured.update(
            v
            for v in model.latent
            if any(name.variable(v) in pair for pair in listed_pairs(model, "never_together"))
        )
        self._factors = [v for v in model.latent if v not in measured]
        involved = [p for target in targets for p in [target, *result[target].moves_with]]
        self.near = {end for parameter in involved for end in parameter[1:]}

    def _loadings(self, factor: Label) -> list[Parameter]:
        return [Parameter("directed", factor, child) for child in self._graph.children(factor)]

    def scales(self) -> Iterator[Change]:
        markers = []
        for factor, *_ in unscaled(self._result):
            loadings = [edge for edge in self._loadings(factor) if edge in self._free]
            loadings.sort(
                key=lambda edge: (len(self._graph.parents(edge.target)), edge.target in self._factors)
            )
            markers += loadings[:1]
            parameter = loadings[0] if loadings else self._model.error_term(factor, factor)
            if parameter in self._free:
                yield Change("fix-scale", (parameter,))
        if len(markers) > 1:
            yield Change("fix-scale", tuple(markers))
        free_means = [p for p in map(intercept, self._factors) if p in self._free]
        yield from (Change("fix-origin", (parameter,)) for parameter in free_means)
        if len(free_means) > 1:
            yield Change("fix-origin", tuple(free_means))

    def covariances(self) -> Iterator[Change]:
        free = [p for p in self._free if p.kind == "covariance"]
        for part in [*self._parts, {p for p in free if p.source in self._factors}]:
            together = [p for p in free if p in part]
            for are_latent in (True, False):
                alike = tuple(p for p in together if (p.source in self._factors) == are_latent)
                if len(alike) > 1:
                    yield Change("drop", alike)
        yield from (Change("drop", (parameter,)) for parameter in free)

    def measurement(self) -> Iterator[Change]:
        for factor in (factor for factor in self._factors if factor in self.near):
            name = _new_name(self._model, f"{Notation(self._model).variable(factor)}_item")
            yield Change("add-indicator", (Parameter("directed", factor, name),))
            loadings = self._loadings(factor)
            variances = [self._model.error_term(edge.target, edge.target) for edge in loadings]
            for parameters in (loadings, variances):
                values = {self._model.fixed[p] for p in parameters if p in self._model.fixed}
                if (
                    len(parameters) > 1
                    and len(values) < 2
                    and 0 not in values
                    and any(p in self._free for p in parameters)
                ):
                    yield Change("tie", tuple(parameters))

    def paths(self) -> Iterator[Change]:
        name = Notation(self._model).variable
        copies = {ordinal.standard for ordinal in self._model.design.ordinals if ordinal.scale}
        for node in self._instrumented - copies - self._added:
            yield Change(
                "add-instrument", (Parameter("directed", _new_name(self._model, f"z_{name(node)}"), node),)
            )
        yield from (Change("drop", (p,)) for p in self._free if p.kind == "directed")


def candidates(result: Result, targets: list[Parameter], keep_targets: bool) -> list[Change]:
    """Changes at the targets' own nodes first, since the number of tries is limited."""
    found = _Candidates(result, targets, keep_targets)

    def distance(change: Change) -> int:
        ends = [end for end in change.parameters[0][1:] if end in result.model.graph.nodes]
        return 0 if change.action.startswith("fix") else sum(end not in found.near for end in ends)

    changes = [*found.scales(), *found.covariances(), *found.measurement(), *found.paths()]
    return sorted(dict.fromkeys(changes), key=distance)
