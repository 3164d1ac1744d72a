"""A model: a mixed graph, and what a file may say beyond it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from types import MappingProxyType
from typing import Any, NamedTuple, NoReturn, TypeVar

from trekid._base.cached import cached_property
from trekid._base.errors import ModelError, UnknownName, unknown
from trekid._base.json_text import Json
from trekid._base.provided import provided
from trekid._formulas.formula import Formula, exact, renamed
from trekid._formulas.modular import fingerprint
from trekid._graphs.graph import Edge, MixedGraph
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import CONSTANT, DERIVED, Parameter, Reference, parse_reference
from trekid._models.constraints import Affine, solve_constraints
from trekid._models.design import Design, intercept
from trekid._models.effects import semi_direct_causes, semi_direct_effect, total_effect
from trekid._models.equation_names import named_by_alias, named_by_equation

Spelling = TypeVar("Spelling", bound=Reference)


class Constraint(NamedTuple):
    """A linear equality: the parameters, each times its weight, add up to `value`."""

    weights: Mapping[Any, Fraction | int]  # keyed by any spelling of a parameter
    value: Fraction | int = 0


class Model:
    """A graph with latent variables, fixed values, linear constraints and derived quantities.

    Models are immutable. They are equal when they say the same about the data, so `positions`,
    `labels` (a file's own names for parameters), `added` (the edges that a format's defaults
    supplied), `notes` (a reader's remarks for the user), `effects` (total effects that the file asks
    about) and `origin` (what a reader knows of how the model was written and fitted) are not compared.
    Nor are `inequalities`, constraints whose left side is at least their value: only estimation uses them.
    """

    graph: MixedGraph
    latent: tuple[Label, ...]
    observed: tuple[Label, ...]
    fixed: Mapping[Parameter, Fraction]
    constraints: tuple[Constraint, ...]
    definitions: Mapping[str, Formula]
    positions: Mapping[Label, tuple[float, float]]
    labels: Mapping[Parameter, str]
    added: tuple[Parameter, ...]
    notes: tuple[str, ...]
    design: Design
    inequalities: tuple[Constraint, ...]
    effects: tuple[Edge, ...]
    origin: Mapping[str, Json]

    def __init__(
        self,
        graph: MixedGraph,
        latent: Iterable[Label] = (),
        *,
        fixed: Mapping[Spelling, object] | None = None,
        constraints: Iterable[Constraint] = (),
        definitions: Mapping[str, Formula] | None = None,
        positions: Mapping[Label, tuple[float, float]] | None = None,
        labels: Mapping[Spelling, str] | None = None,
        added: Iterable[Reference] = (),
        notes: Iterable[str] = (),
        design: Design | None = None,
        inequalities: Iterable[Constraint] = (),
        effects: Iterable[Edge] = (),
        origin: Mapping[str, Json] | None = None,
    ) -> None:
        if not isinstance(graph, MixedGraph):
            raise ModelError(f"a Model is made from a MixedGraph, not from {type(graph).__name__}")
        hidden = {graph.node(node) for node in ([latent] if isinstance(latent, str) else latent)}
        fields = vars(self)
        fields.update(_NOTHING_MORE, graph=graph, observed=graph.nodes, notes=tuple(notes))
        if hidden:
            fields["latent"] = tuple(graph.node_set(hidden))
            fields["observed"] = tuple(graph.node_set() - hidden)
        if design:
            ordinals = (o._replace(response=graph.node(o.response)) for o in design.ordinals)
            fields["design"] = design._replace(ordinals=tuple(ordinals))
            if design.means and CONSTANT in graph.masks.index:
                raise ModelError(f"a model with means cannot have a variable named {CONSTANT}")
        if fixed:
            fields["fixed"] = MappingProxyType({self._own(p): exact(v) for p, v in fixed.items()})
        if design:
            fields["design"] = design.checked(graph, self.latent, self.fixed)
        if origin:
            fields["origin"] = MappingProxyType(dict(origin))
        if effects:
            asked = (self.parameter(Parameter("total_effect", *pair)) for pair in effects)
            fields["effects"] = tuple(dict.fromkeys((effect.source, effect.target) for effect in asked))
        if inequalities:
            fields["inequalities"] = tuple(map(self._resolved, inequalities))
        if positions:
            fields["positions"] = MappingProxyType(
                {graph.node(node): (float(x), float(y)) for node, (x, y) in positions.items()}
            )
        if labels:
            fields["labels"] = MappingProxyType({self._own(p): name for p, name in labels.items()})
        if definitions:
            for name, formula in definitions.items():
                if parse_reference(name) != ("derived", name, "") or not name.isprintable():
                    raise ModelError(f"{name!r} cannot be the name of a derived quantity")
                if formula.reads_covariances:
                    raise ModelError("a derived quantity is a function of parameters, not of Σ")
            fields["definitions"] = MappingProxyType(
                {name: renamed(formula, self._own) for name, formula in definitions.items()}
            )
        fields["added"] = tuple(map(self._own, added))
        fields["constraints"] = tuple(map(self._resolved, constraints))
        if self.constraints:
            self.tied_parameters({})

    def _resolved(self, constraint: Constraint) -> Constraint:
        weights: dict[Parameter, Fraction] = {}
        for reference, weight in constraint.weights.items():
            parameter = self._own(reference)
            weights[parameter] = weights.get(parameter, 0) + exact(weight)
        kept = {parameter: weight for parameter, weight in weights.items() if weight}
        return Constraint(MappingProxyType(kept), exact(constraint.value))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Model is immutable; use replace()")

    def _arguments(self) -> dict[str, Any]:
        return {
            "graph": self.graph,
            "latent": self.latent,
            "fixed": dict(self.fixed),
            "constraints": [Constraint(dict(c.weights), c.value) for c in self.constraints],
            "definitions": dict(self.definitions),
            "positions": dict(self.positions),
            "labels": dict(self.labels),
            "added": self.added,
            "notes": self.notes,
            "design": self.design,
            "inequalities": [Constraint(dict(c.weights), c.value) for c in self.inequalities],
            "effects": self.effects,
            "origin": dict(self.origin),
        }

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments()

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        vars(self).update(vars(Model(**arguments)))

    def replace(self, **changes: Any) -> Model:
        """A model like this one, with some of the constructor's arguments changed."""
        return Model(**self._arguments() | changes)

    @cached_property
    def is_mixed_graph(self) -> bool:
        """Whether the graph says it all: nothing is latent, fixed or constrained."""
        return not (
            self.latent or self.fixed or self.constraints or self.design.ordinals or self.shared_means
        )

    @cached_property
    def first_moments(self) -> Mapping[Parameter, tuple[Label, ...]]:
        """The means and thresholds that data show, each with the nodes whose means go into it."""
        return dict(self.design.first_moments(self.observed))

    @property
    def moment_count(self) -> int:
        """How many variances, covariances, means and thresholds data show."""
        return sum(math.comb(len(sample) + 1, 2) for sample in self.samples) + len(self.first_moments)

    @property
    def shared_means(self) -> bool:
        """Whether some mean is seen only as a sum over levels."""
        return self.design.means and any(len(nodes) > 1 for nodes in self.first_moments.values())

    @cached_property
    def samples(self) -> tuple[tuple[Label, ...], ...]:
        """The observed variables of each group or level. Covariances across them are not moments."""
        blocks = self.design.blocks
        return tuple(tuple(v for v in self.observed if v in b.variables) for b in blocks) or (self.observed,)

    @cached_property
    def constrains_means(self) -> bool:
        """Whether the means say anything: not if each observed one has a free intercept of its own."""
        if not self.design.means:
            return False
        tied = {p for weights, _ in self.constraints for p in weights if p.kind == "intercept"}
        fixed = {p: value for p, value in self.fixed.items() if p.kind == "intercept"}
        is_plain = fixed == dict.fromkeys(map(intercept, self.latent), 0)
        return bool(tied or not is_plain or self.design.ordinals or self.shared_means)

    def without_means(self) -> Model:
        """What the model says about the covariances alone."""
        if not self.design.means:
            return self

        def is_kept(parameters: Iterable[Parameter]) -> bool:
            return all(p.kind not in ("intercept", "threshold") for p in parameters)

        return self.replace(
            design=Design(False, self.design.blocks, (), self.design.covariates),
            fixed={p: value for p, value in self.fixed.items() if is_kept([p])},
            labels={p: label for p, label in self.labels.items() if is_kept([p])},
            constraints=[c for c in self.constraints if is_kept(c.weights)],
            inequalities=[c for c in self.inequalities if is_kept(c.weights)],
            definitions={name: f for name, f in self.definitions.items() if is_kept(f.parameters())},
        )

    @cached_property
    def edge_parameters(self) -> dict[Edge, Parameter]:
        """The directed edges' parameters, by their ends. For the core alone."""
        return {(tail, head): Parameter("directed", tail, head) for tail, head in self.graph.directed}

    @cached_property
    def _lookup(self) -> dict[Reference, Parameter]:
        """Each parameter by itself, and each edge by its two ends too."""
        lookup: dict[Reference, Parameter] = dict(zip(self.parameters, self.parameters, strict=True))
        lookup.update(self.edge_parameters.items())
        return lookup

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """Edges, error covariances and variances, then any intercepts and thresholds; fixed ones included."""
        parameters = list(self.edge_parameters.values())
        parameters += [Parameter("covariance", one, other) for one, other in self.graph.bidirected]
        parameters += [Parameter("variance", node, node) for node in self.graph.nodes]
        if self.design.means:
            parameters += map(intercept, self.graph.nodes)
        for ordinal in self.design.ordinals:
            parameters += ordinal.cuts
        return tuple(parameters)

    def parameter(self, reference: Reference) -> Parameter:
        """The parameter meant by `(x, y)`, "x -> y", "y <-> x", "y ~ x @2", a label or a derived name."""
        try:
            if isinstance(reference, tuple) and (found := self._lookup.get(reference)):
                return found
            asked = parse_reference(reference)
        except (TypeError, ValueError):
            raise UnknownName(f'{reference!r} names no parameter; write "x -> y"') from None
        if asked.kind == "derived":
            found = self._by_name(asked)
        elif asked.kind in ("intercept", "threshold") or (asked.source == CONSTANT and self.design.means):
            node = self.graph.node(asked.source if asked.kind == "threshold" else asked.target)
            asked = asked._replace(source=node) if asked.kind == "threshold" else intercept(node)
            if not self.design.means:
                raise UnknownName(f"the model has no means, so it has no parameter {asked}")
            found = self._lookup.get(asked)
        else:
            found = self._by_ends(asked)
        if found is None:
            raise unknown("parameter", asked, [*self.parameters, *self.definitions, *self.labels.values()])
        return found

    def _by_name(self, asked: Parameter) -> Parameter | None:
        """What a derived quantity's name, a label, an alias or an equation such as "y ~ x" stands for."""
        if asked.source in self.definitions:
            return asked
        for parameter, label in self.labels.items():
            if label == asked.source:
                return parameter
        named = named_by_equation(str(asked.source), self.design)
        if str(named) != asked.source:  # stored results rely on a parameter's own name
            named = named_by_alias(str(asked.source), self.origin) or named
        if named is None or named.kind == "derived":
            return named if named and named.source in self.definitions else None
        return self.parameter(named)

    def _by_ends(self, asked: Parameter) -> Parameter | None:
        """An edge, error term or effect, with its ends as the graph spells and orders them."""
        kind, source, target = asked.kind, self.graph.node(asked.source), self.graph.node(asked.target)
        if kind == "covariance" and self.graph.index[source] > self.graph.index[target]:
            source, target = target, source
        own = Parameter(kind, source, target)
        if kind == "total_effect":
            return own if source != target else None
        if kind == "semi_direct":
            return own if source in self.observed and target in self.observed else None
        if kind == "directed" and own not in self._lookup and (target, source) in self.edge_parameters:
            raise unknown("parameter", asked, [self.edge_parameters[target, source]])
        return self._lookup.get(own)

    def error_term(self, one: Label, other: Label) -> Parameter:
        """The covariance of two siblings' errors, or one node's error variance."""
        index = self.graph.masks.index
        if index[one] > index[other]:
            one, other = other, one
        return Parameter("variance" if one == other else "covariance", one, other)

    def _own(self, reference: Reference) -> Parameter:
        parameter = self.parameter(reference)
        if parameter.kind in DERIVED:
            raise ModelError(f"{parameter} is derived, and not a parameter of the model itself")
        return parameter

    def definition(self, parameter: Parameter) -> Formula:
        """A total or semi-direct effect or a derived quantity, as a formula in the model's parameters."""
        if parameter.kind == "derived":
            return self.definitions[str(parameter.source)]
        if parameter not in self._effects:
            kind, cause, outcome = parameter
            self._effects[parameter] = (
                total_effect(self.graph, cause, outcome)
                if kind == "total_effect"
                else semi_direct_effect(self.graph, self.latent, cause, outcome)
            )
        return self._effects[parameter]

    @cached_property
    def _effects(self) -> dict[Parameter, Formula]:
        return {}

    @cached_property
    def semi_direct_effects(self) -> tuple[Parameter, ...]:
        """Those between observed variables that paths through latents alone, or edges, join."""
        causes = ((semi_direct_causes(self.graph, self.latent, node), node) for node in self.observed)
        return tuple(Parameter("semi_direct", cause, node) for nodes, node in causes for cause in nodes)

    def tied_parameters(
        self, known: Mapping[Parameter, Fraction | None]
    ) -> dict[Parameter, Affine[Parameter]]:
        """Each parameter that fixed values, known values and constraints tie to the others."""
        if not (self.fixed or known or self.constraints):
            return {}
        return self._tied_with(known) if known else dict(self._tied)

    def _tied_with(self, known: Mapping[Parameter, Fraction | None]) -> dict[Parameter, Affine[Parameter]]:
        values = [*self.fixed.items(), *((p, v) for p, v in known.items() if v is not None)]
        return solve_constraints([*(({p: 1}, v) for p, v in values), *self.constraints])

    @cached_property
    def _tied(self) -> dict[Parameter, Affine[Parameter]]:
        return self._tied_with({})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and _meaning(self) == _meaning(other)

    def __hash__(self) -> int:
        return hash(self.graph)

    def _repr_svg_(self) -> str | None:
        svg: str | None = provided("model_svg")(self)
        return svg

    def __repr__(self) -> str:
        shown = ["latent", "fixed", "constraints", "definitions"]
        if any(self.design):
            shown.append("design")
        more = [f", {key}={value!r}" for key, value in self._arguments().items() if value and key in shown]
        return f"Model({self.graph!r}{''.join(more)})"


def _meaning(model: Model) -> tuple[object, ...]:
    if not model.constrains_means and model.without_means().definitions.keys() == model.definitions.keys():
        model = model.without_means()

    def name(reference: Reference) -> tuple[str, ...]:
        kind, *ends = map(str, model.parameter(reference))
        return (kind, *(sorted(ends) if kind == "covariance" else ends))

    equations: list[tuple[dict[tuple[str, ...], Fraction | int], Fraction | int]]
    equations = [({name(p): 1}, value) for p, value in model.fixed.items()]
    equations += [({name(p): w for p, w in ws.items()}, v) for ws, v in model.constraints]
    return (
        model.graph,
        set(map(str, model.latent)),
        model.design.means,
        [(block.variables, block.group, block.level) for block in model.design.blocks],
        set(model.design.ordinals),
        solve_constraints(equations, order=sorted),
        {label: fingerprint(formula, name) for label, formula in model.definitions.items()},
    )


_NOTHING_MORE = {
    "design": Design(),
    **dict.fromkeys(("latent", "inequalities", "effects"), ()),
    **dict.fromkeys(("fixed", "definitions", "positions", "labels", "origin"), MappingProxyType({})),
}
