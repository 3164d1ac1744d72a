"""Views: smaller graphs, each with its own covariance, on which any criterion may run."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import attrs

from trekid._base.budget import Budget
from trekid._engine.facts import (
    Fact,
    Finite,
    GloballyIdentifiable,
    Identified,
    Infinite,
    InfiniteToOne,
    ParameterFact,
)
from trekid._engine.plugin_names import check_name
from trekid._formulas.formula import Formula, with_covariance, with_entries
from trekid._graphs.graph import MixedGraph, is_ancestral_part
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import CONSTANT, Parameter
from trekid._models.design import intercept
from trekid._models.model import Model

VIEW_SIZE = Budget("view-size", 120, "nodes in a decomposition's view")


@attrs.frozen(eq=False)
class View:
    """A mixed graph whose edges into the nodes it `owns` are the model's own.

    covariance: the view's Σ as a formula, unless that is simply a block of the model's.
    exact: the view has every equation that binds those edges, so counts and "infinite" carry back.
    relaxed: the view forgets something that the model says. Its error terms are not the model's,
        and only formulas for edges carry back, where they are defined.

    model: the view has latents or constraints, so it is for `general` rules. It is used once all that its
        covariance names is solved, and its parameters are the model's own.

    entries: in place of `covariance`, a formula for each entry of such a model's Σ, naming only `premises`.
    In a model with means, an edge from the node CONSTANT stands for an intercept.
    """

    graph: MixedGraph
    owns: frozenset[Label]
    covariance: Formula | None = None
    exact: bool = False
    relaxed: bool = False
    model: Model | None = None
    entries: Callable[[Label, Label], Formula] | None = None
    premises: tuple[Parameter, ...] = ()

    @property
    def needs(self) -> list[Parameter]:
        """The parameters that its covariance names."""
        return [*self.premises, *(self.covariance.parameters() if self.covariance else ())]

    def in_model_terms(self, formula: Formula, rewritten: dict[Formula, Formula]) -> Formula:
        """A formula in the view's Σ, as one in the model's. `rewritten` keeps shared parts shared."""
        if self.entries:
            return with_entries(formula, self.entries, rewritten)
        return with_covariance(formula, self.covariance, rewritten) if self.covariance else formula

    def is_block_of(self, graph: MixedGraph) -> bool:
        """Whether it only leaves out nodes that cause none of the rest."""
        if self.covariance is not None or len(self.owns) < len(self.graph.nodes):
            return False
        return is_ancestral_part(self.graph, graph)

    def shares(self, parameter: Parameter) -> bool:
        """Whether the view's parameter of that name is the model's own."""
        kind, source, target = parameter
        if self.model is not None:
            if target not in self.owns:
                return False
            return kind in ("variance", "covariance") or (
                kind == "directed" and source in self.graph.parents(target)
            )
        if kind == "directed":
            return target in self.owns and source in self.graph.masks.index
        if kind == "intercept":
            return target in self.owns and CONSTANT in self.graph.parents(target)
        is_error = kind in ("variance", "covariance")
        return is_error and not self.relaxed and source in self.owns and target in self.owns

    def carry(self, fact: Fact, rewritten: dict[Formula, Formula]) -> Fact | None:
        """What a fact about the view says about the model, if anything.

        `rewritten` remembers the formulas that were put in terms of the model's Σ, to keep parts shared.
        """
        if isinstance(fact, GloballyIdentifiable):
            return None
        if isinstance(fact, InfiniteToOne):
            return fact if self.exact else None
        if not isinstance(fact, ParameterFact):
            return fact
        if not self.shares(fact.parameter):
            return None
        if self.relaxed and fact.parameter.source == CONSTANT:
            fact = attrs.evolve(fact, parameter=intercept(fact.parameter.target))
        if fact.formulas and (self.covariance or self.entries):
            formulas = [self.in_model_terms(formula, rewritten) for formula in fact.formulas]
            if isinstance(fact, Identified):
                fact = attrs.evolve(fact, formula=formulas[0])
            elif isinstance(fact, Finite):
                fact = attrs.evolve(fact, polynomial=formulas)
        if isinstance(fact, Identified) and fact.formula is not None:
            return fact
        if isinstance(fact, Infinite):
            return fact if self.exact else None
        if self.relaxed and not (self.model and fact.formulas):
            return None
        if isinstance(fact, Finite) and not self.exact:
            return attrs.evolve(fact, solutions=None, up_to_sign=False)
        return fact


@attrs.frozen(eq=False)
class Decomposition:
    """A source of views: `split(graph, node)` gives those that own the node.

    Lower `cost` is tried first.
    """

    name: str = attrs.field(validator=check_name)
    split: Callable[[MixedGraph, Label], Iterable[View]]
    cost: float = 5


@attrs.frozen(eq=False)
class Relaxation:
    """Turns a model that is more than a mixed graph into a view that says less, and is easier."""

    name: str = attrs.field(validator=check_name)
    relax: Callable[[Model], View | None]
