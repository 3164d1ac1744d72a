"""The changes that are worth trying, as textbooks give them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from trekid import Model, Parameter, Result, Status
from trekid.toolkit import Label, intercept
from trekid_plugins.common.movement import independent_parts, unscaled
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.origin import listed_pairs
from trekid_plugins.repairs.roles import Roles
from trekid_plugins.repairs.waves import next_wave

# The kinds of repair, in the order in which they are preferred.
KINDS = ("mend a slip", "assume what the field assumes", "collect more", "give something up")


class Change(NamedTuple):
    """`action` is "fix-scale", "fix-origin", "drop", "tie", "measure", or "add-" and what is added.

    An addition's parameters are new, and those of a new wave are `like` ones of the last. `variant` says
    which of an action's uses it is.
    """

    action: str
    parameters: tuple[Parameter, ...]
    variant: str = ""
    like: tuple[Parameter, ...] = ()

    @property
    def is_addition(self) -> bool:
        return self.action.startswith(("add", "measure"))

    @property
    def preference(self) -> int:
        """Its position among the KINDS."""
        if self.action.startswith("fix") or self.variant in ("residuals", "defaults", "orthogonal"):
            return 0
        return 2 if self.is_addition else 3 if self.variant == "path" else 1


def _new_name(model: Model, name: str) -> str:
    taken = set(map(Notation(model).variable, model.graph.nodes))
    while name in taken:
        name += "_"
    return name


class _Candidates:
    def __init__(self, result: Result, targets: list[Parameter], keep_targets: bool) -> None:
        self._result, self._model, self._graph = result, result.model, result.model.graph
        model = result.model
        self._roles = Roles(model)
        spared = {*model.fixed, *result.settings.known, *(targets if keep_targets else ())}
        spared.update(Parameter("directed", *p[1:]) for p in targets if p.kind == "total_effect")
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
        self._unfixed = [p for p in model.parameters if p not in spared]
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
        """For a latent that only a graph knows, all its effects."""
        return self._roles.loadings[factor] or [
            Parameter("directed", factor, v) for v in self._graph.children(factor)
        ]

    def can_help(self, change: Change) -> bool:
        return any(parameter in self._free for parameter in change.parameters)

    def _ties_groups(self, kind: str) -> bool:
        block = Notation(self._model).block
        tied = ([block(p) for p in weights if p.kind == kind] for weights, _ in self._model.constraints)
        return any(len(set(blocks)) > 1 for blocks in tied)

    def _variances(self, nodes: Iterable[Label]) -> tuple[Parameter, ...]:
        return tuple(self._model.error_term(node, node) for node in nodes)

    def _tie(self, parameters: Sequence[Parameter], variant: str) -> Iterator[Change]:
        values = {self._model.fixed[p] for p in parameters if p in self._model.fixed}
        are_alike = len({p.target in self._model.latent for p in parameters}) == 1
        if (
            len(parameters) > 1
            and are_alike
            and len(values) < 2
            and 0 not in values
            and any(p in self._free for p in parameters)
        ):
            yield Change("tie", tuple(parameters), variant)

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
                is_enough = not loadings and self._ties_groups("directed")
                yield Change("fix-scale", (parameter,), "first-group" if is_enough else "")
        if len(markers) > 1:
            yield Change("fix-scale", tuple(markers))
        free_means = [p for p in map(intercept, self._factors) if p in self._free]
        variant = "first-group" if self._ties_groups("intercept") or self._ties_groups("threshold") else ""
        free_means = [p for p in free_means if not variant or not Notation(self._model).block(p)]
        yield from (Change("fix-origin", (parameter,), variant) for parameter in free_means)
        if len(free_means) > 1:
            yield Change("fix-origin", tuple(free_means), variant)

    def slips(self) -> Iterator[Change]:
        roles, free = self._roles, self._unfixed
        if residuals := tuple(p for p in free if p.kind == "variance" and roles.is_decomposed(p.source)):
            yield Change("drop", residuals, "residuals")
        # That factors correlate is a default too, but one that is nearly always meant.
        defaults = [p for p in self._model.added if p in free and p.kind == "covariance"]
        defaults = [p for p in defaults if not all(map(roles.has_free_loading, p[1:]))]
        crossed = [
            p for p in defaults if not set(roles.indicators(p.source)).isdisjoint(roles.indicators(p.target))
        ]
        traits = [p for p in defaults if sorted(len(roles.loadings[v]) > 1 for v in p[1:]) == [False, True]]
        if chosen := traits if crossed else [p for p in defaults if p.source not in self._model.latent]:
            yield Change("drop", tuple(chosen), "defaults")
        if any(map(roles.is_general, self._factors)) and (
            own := [p for p in free if p.kind == "covariance" and p.source in self._factors]
        ):
            yield Change("drop", tuple(own), "orthogonal")

    def over_time(self) -> Iterator[Change]:
        for chain in self._roles.waves():
            for items in zip(*map(self._roles.indicators, chain), strict=False):
                yield from self._tie(self._variances(items), "errors over time")
            yield from self._tie([Parameter("directed", *pair) for pair in pairwise(chain)], "lags")
            yield from self._tie(self._variances(chain[1:]), "errors over time")
        for loadings in self._roles.twin_components():
            if any(edge in self._free for edge in loadings):
                yield Change("drop", tuple(loadings), "component")

    def covariances(self) -> Iterator[Change]:
        free = [p for p in self._free if p.kind == "covariance"]
        indicators = self._roles.indicators
        crossed = tuple(
            p
            for p in self._unfixed
            if p.kind == "covariance" and not set(indicators(p.source)).isdisjoint(indicators(p.target))
        )
        if len(crossed) > 1:
            yield Change("drop", crossed, "crossed")
        for part in [*self._parts, {p for p in free if p.source in self._factors}]:
            together = [p for p in free if p in part]
            for are_latent in (True, False):
                alike = tuple(p for p in together if (p.source in self._factors) == are_latent)
                if len(alike) > 1:
                    yield Change("drop", alike)
        yield from (Change("drop", (parameter,)) for parameter in free)

    def measurement(self) -> Iterator[Change]:
        roles = self._roles
        for factor in (factor for factor in self._factors if factor in self.near):
            variances = self._variances(roles.indicators(factor))
            if roles.can_be_measured(factor):
                if len(variances) == 1 and variances[0] in self._free:
                    yield Change("drop", variances, "reliability")
                yield from self._tie(roles.loadings[factor], "loadings")
            yield from self._tie(variances, "errors")
        if Notation(self._model).is_equations:
            loadings = (edge for own in roles.loadings.values() for edge in own if edge in self._free)
            yield from (
                Change("drop", (edge,), "cross-loading")
                for edge in loadings
                if len(roles.factors_of[edge.target]) > 1
            )

    def more_data(self) -> Iterator[Change]:
        model, name = self._model, Notation(self._model)
        for latent in (v for v in self._factors if v in self.near and not name.is_equations):
            yield Change("measure", self._variances([latent]))
        for p in self._free:
            if p.kind == "covariance" and self._confounds(p) and not model.design.blocks:
                new = _new_name(model, f"c_{name.variable(p.source)}_{name.variable(p.target)}")
                yield Change(
                    "add-confounder",
                    (Parameter("directed", new, p.source), Parameter("directed", new, p.target)),
                    like=(p,),
                )
        if wave := next_wave(model, self._roles):
            yield Change("add-wave", tuple(wave.values()), like=tuple(wave))
        for factor in (v for v in self._factors if v in self.near and self._roles.can_be_measured(v)):
            yield Change(
                "add-indicator",
                (Parameter("directed", factor, _new_name(model, f"{name.variable(factor)}_item")),),
            )
        copies = {ordinal.standard for ordinal in model.design.ordinals if ordinal.scale}
        for node in self._instrumented - copies - self._added:
            if self._roles.can_be_measured(node) and (node not in model.latent or name.is_equations):
                yield Change(
                    "add-instrument",
                    (Parameter("directed", _new_name(model, f"z_{name.variable(node)}"), node),),
                )

    def _confounds(self, covariance: Parameter) -> bool:
        _, one, other = covariance
        is_joined = one in self._graph.descendants(other) or other in self._graph.descendants(one)
        return is_joined and all(map(self._roles.can_be_measured, (one, other)))

    def paths(self) -> Iterator[Change]:
        yield from (Change("drop", (p,), "path") for p in self._free if p.kind == "directed")


def candidates(result: Result, targets: list[Parameter], keep_targets: bool) -> list[Change]:
    """By preference, and then those at the targets' own nodes first, since the number of tries is limited."""
    found = _Candidates(result, targets, keep_targets)

    def distance(change: Change) -> int:
        ends = [end for end in change.parameters[0][1:] if end in result.model.graph.nodes]
        return (
            0
            if len(change.parameters) > 1 or not change.preference
            else sum(end not in found.near for end in ends)
        )

    kinds = (
        found.scales,
        found.slips,
        found.over_time,
        found.covariances,
        found.measurement,
        found.more_data,
        found.paths,
    )
    changes: dict[object, Change] = {}
    for change in (change for kind in kinds for change in kind()):
        if change.is_addition or found.can_help(change):
            changes.setdefault((change.action, frozenset(change.parameters)), change)
    return sorted(changes.values(), key=lambda change: (change.preference, distance(change)))
