"""What a criterion sees: a model or one view of it, and what is known so far. It is read-only."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from itertools import filterfalse
from typing import Any, TypeVar

import attrs

from trekid._algebra.equations import MomentEquations, equations_at
from trekid._algebra.point import GenericPoint
from trekid._algebra.symbolic_point import SymbolicPoint
from trekid._algebra.tangent import Tangent
from trekid._base.budget import Budget
from trekid._engine.facts import Fact, Finite, Identified, ParameterFact, Status
from trekid._engine.ledger import Ledger, Place
from trekid._engine.settings import Settings
from trekid._engine.views import View
from trekid._formulas.formula import Formula, reading
from trekid._graphs.graph import Edge, MixedGraph
from trekid._graphs.masks import union
from trekid._graphs.nodeset import Label, NodeSet
from trekid._graphs.parameters import CONSTANT, Parameter, Reference
from trekid._models.design import intercept
from trekid._models.model import Model

Kept = TypeVar("Kept")
SomeFact = TypeVar("SomeFact", bound=Fact)


class State:
    """It does not change while a criterion runs: proposals are judged when the rule returns.

    A parameter is *unsolved* until it is identified, and *unsettled* until its number of values is known.
    A strict state, for rules that look for proofs, takes only what is proved as either.
    `open_parents` and `open_children` mean the first, and other `open_` ones the second.
    """

    def __init__(
        self,
        model: Model,
        settings: Settings,
        ledger: Ledger,
        view: View | None = None,
        name: str | None = None,
        strict: bool = False,
    ) -> None:
        self._strict = strict
        self._model, self._settings, self._ledger = model, settings, ledger
        self._view, self._name, self._masks = view, name, model.graph.masks
        self._place: Place = (name, model.graph.nodes if view else ())
        self._focus: set[Label] | None = None
        self._unsettled_edges = dict(model.edge_parameters)
        self._solved: dict[Parameter, None] = {}
        self._known: list[Parameter] = []
        self._unsolved_parents = list(self._masks.parents)
        self._unsolved_children = list(self._masks.children)
        self._open_tails = self._masks.tails
        self._solved_nodes = self._masks.sources
        self._subjects: list[Parameter] | None = None
        self._points: list[GenericPoint] = []  # none, or the one
        self._tangent: Tangent | None = None
        self._reliances: list[Reference | Fact] = []
        self._memory: dict[Hashable, Any] = {}
        self._cuts: list[tuple[Budget, Parameter]] = []

    def _shares(self, parameter: Parameter) -> bool:
        return self._view is None or self._view.shares(parameter)

    def _inward(self, parameter: Parameter) -> Parameter:
        """A shared parameter as this state's model names it."""
        if self._view and parameter.kind == "intercept":
            return Parameter("directed", CONSTANT, parameter.target)
        return parameter

    def _outward(self, parameter: Parameter) -> Parameter:
        is_constant = self._view and self._view.relaxed and parameter.source == CONSTANT
        return intercept(parameter.target) if is_constant else parameter

    @property
    def model(self) -> Model:
        return self._model

    @property
    def graph(self) -> MixedGraph:
        return self._model.graph

    @property
    def view(self) -> str | None:
        """The view's name, or None on the whole model."""
        return self._name

    @property
    def known(self) -> list[Parameter]:
        """The edges given as known or fixed: constants, not unknowns."""
        return list(self._known)

    @property
    def point(self) -> GenericPoint:
        """A generic point, independent of the referee's."""
        if not self._points:
            self._points.append(self.another_point(0))
        return self._points[0]

    def another_point(self, number: int) -> GenericPoint:
        """Further independent points, for rules that ask for agreement."""
        known = {e: value for e, value in self._settings.known.items() if self._shares(e)}
        return GenericPoint(self._model, f"{self._settings.seed} criteria {number}", known)

    @property
    def tangent(self) -> Tangent:
        """The Jacobian's kernel at `point`, with all that is solved held still."""
        if self._tangent is None:
            self._tangent = Tangent(self.point, self._solved)
        return self._tangent

    @property
    def equations(self) -> MomentEquations:
        """The model's equations as polynomials, with their symbols' values at `point`."""
        return equations_at(self.point)

    def symbolic_point(self, nodes: Iterable[Label], budget: Budget) -> SymbolicPoint:
        """The moments of these nodes as exact functions of the parameters. It may raise OutOfWork."""
        known = {e: value for e, value in self._settings.known.items() if self._shares(e)}
        return SymbolicPoint(self._model, known, nodes, self.limit(budget))

    def remember(self, key: Hashable, compute: Callable[[], Kept]) -> Kept:
        """Work that depends on the model alone is done once for each key, such as (your rule, its input)."""
        if key not in self._memory:
            self._memory[key] = compute()
        return self._memory[key]  # type: ignore[no-any-return]

    @property
    def wants_proofs(self) -> bool:
        """False when only each status and count is sought."""
        return self._settings.effort == "proofs"

    def open_edges(self) -> list[Edge]:
        """The unsettled directed edges: not identified, but they may yet be."""
        if self._focus is None:
            return list(self._unsettled_edges)
        return [edge for edge in self._unsettled_edges if edge[1] in self._focus]

    def open_heads(self) -> NodeSet:
        """The nodes that the unsettled edges point to."""
        heads, index = 0, self._masks.index
        for _, head in self._unsettled_edges if self._focus is None else self.open_edges():
            heads |= 1 << index[head]
        return self._masks.set_of(heads)

    def open_parameters(self) -> list[Parameter]:
        """All that lacks a final verdict: edges, error terms, total effects and derived quantities."""
        is_done = self._ledger.is_certified if self._strict else self._ledger.is_settled
        if self._subjects is None:
            self._subjects = self._settings.subjects(self._model)
            self._subjects = list(filter(self._shares, self._subjects)) if self._view else self._subjects
        if self._view is None:
            left = list(filterfalse(is_done, self._subjects))
            if not self._strict:
                self._subjects = left[:]  # what is settled stays so
            return left
        heads = self._view.owns if self._focus is None else self._focus
        return [p for p in self._subjects if p.target in heads and not is_done(self._outward(p))]

    def solved_parents(self, node: Label) -> NodeSet:
        masks = self._masks
        head = masks.index[node]
        return NodeSet(masks.nodes, masks.index, masks.parents[head] ^ self._unsolved_parents[head])

    def open_parents(self, node: Label) -> NodeSet:
        """The parents whose edges are not identified, be they hopeless or not."""
        masks = self._masks
        return NodeSet(masks.nodes, masks.index, self._unsolved_parents[masks.index[node]])

    def open_children(self, nodes: Iterable[Label]) -> NodeSet:
        """The nodes that have an open parent among these."""
        masks = self._masks
        return masks.set_of(union(self._unsolved_children, masks.of(nodes) & self._open_tails))

    def solved_nodes(self) -> NodeSet:
        """The nodes all of whose incoming edges are identified."""
        return self._masks.set_of(self._solved_nodes)

    def solved(self) -> list[Parameter]:
        """All that is identified, in the ledger's order."""
        return list(self._solved)

    def is_solved(self, reference: Reference) -> bool:
        """Whether the parameter is identified, so that a formula may name it."""
        return self._model.parameter(reference) in self._solved

    def fact(self, reference: Reference) -> ParameterFact | None:
        """The most that is known of the parameter so far, in the whole model."""
        parameter = self._model.parameter(reference)
        entry = self._ledger.about(self._outward(parameter))
        return (
            entry.fact
            if entry and isinstance(entry.fact, ParameterFact) and self._shares(parameter)
            else None
        )

    def bound(self, reference: Reference) -> Finite | None:
        """The fact with the parameter's polynomial of lowest degree, if it has one."""
        parameter = self._model.parameter(reference)
        entry = self._ledger.bound(parameter) if self._shares(parameter) else None
        is_seen = entry is not None and (entry.proved or not self._strict)
        return entry.fact if is_seen and entry and isinstance(entry.fact, Finite) else None

    def status(self, reference: Reference) -> Status:
        """The parameter's verdict so far, in the whole model."""
        return fact.status if (fact := self.fact(reference)) else Status.UNDECIDED

    def facts(self, kind: type[SomeFact]) -> list[SomeFact]:
        """The recorded facts of one kind that hold here."""
        return [
            fact
            for entry in self._ledger.entries
            if isinstance(fact := entry.fact, kind)
            and (
                self._shares(fact.parameter)
                if isinstance(fact, ParameterFact)
                else (entry.view, entry.view_nodes) == self._place
            )
        ]

    def relies_on(self, premise: Reference | Fact) -> bool:
        """For a check: whether the parameter is identified, or the fact recorded. It becomes a premise."""
        self._reliances.append(premise)
        return (
            self._ledger.holding(premise) is not None
            if isinstance(premise, Fact)
            else self.is_solved(premise)
        )

    def limit(self, budget: Budget) -> int:
        return self._settings.budgets.get(budget.name, budget.default)

    def cut_short(self, budget: Budget, parameters: Iterable[Reference]) -> None:
        """Tell the user that this budget stopped the work on these parameters."""
        self._cuts += [(budget, self._model.parameter(p)) for p in parameters]


class Stage(State):
    """A state with the handles that the scheduler works it by. Rules are given it as a `State`."""

    _entries_read = 0

    @property
    def place(self) -> Place:
        return self._place

    @property
    def cuts(self) -> list[tuple[Budget, Parameter]]:
        """What was cut short. The scheduler empties it."""
        return self._cuts

    @property
    def reads_means(self) -> bool:
        return (
            self._view is not None and self._view.covariance is not None and self._view.covariance.reads_means
        )

    def focus_on(self, heads: set[Label]) -> None:
        self._focus = heads

    def carried(self, fact: Fact, rewritten: dict[Formula, Formula]) -> Fact | None:
        """What a fact found here says about the whole model, if anything."""
        return self._view.carry(fact, rewritten) if self._view else fact

    def as_seen(self, fact: Fact) -> Fact:
        """A carried fact, about the parameter as this state names it."""
        if self._view and isinstance(fact, ParameterFact) and fact.parameter.kind == "intercept":
            return attrs.evolve(fact, parameter=self._inward(fact.parameter))
        return fact

    def relaxed(self, part: View) -> View:
        """A view of this relaxation's graph, as a view of the model."""
        assert self._view is not None
        outer, covariance = self._view.covariance, part.covariance
        if outer is not None:
            covariance = outer if covariance is None else reading(covariance, outer, {})
        return attrs.evolve(part, covariance=covariance, relaxed=True, exact=False)

    def passes(self, check: Callable[[State, Fact], bool], fact: Fact) -> list[Reference | Fact] | None:
        """What a rule's check relied on to accept a carried fact; None if it did not accept it."""
        self.catch_up()
        self._reliances = []
        return self._reliances if check(self, self.as_seen(fact) if self._view else fact) else None

    def ask_about(self, settings: Settings) -> None:
        self._settings, self._subjects = settings, None

    def share_point_with(self, other: Stage) -> None:
        """Both would draw the same one. What searches have found there is then found once."""
        self._points = other._points

    def has_open_edges(self) -> bool:
        self.catch_up()
        return bool(self._unsettled_edges)

    def catch_up(self) -> None:
        """Take in the ledger's new entries."""
        entries, view = self._ledger.entries, self._view
        if len(entries) == self._entries_read:
            return
        for entry in entries[self._entries_read :]:
            fact = entry.fact
            if isinstance(fact, ParameterFact) and (view is None or view.shares(fact.parameter)):
                parameter = self._inward(fact.parameter) if view else fact.parameter
                if isinstance(fact, Identified):
                    if (entry.proved or not self._strict) and parameter not in self._solved:
                        self._take_as_solved(parameter, entry.assumed)
                elif fact.count and parameter.kind == "directed":
                    self._unsettled_edges.pop(parameter[1:], None)
        self._entries_read = len(entries)

    def _take_as_solved(self, parameter: Parameter, is_assumed: bool) -> None:
        kind, source, target = parameter
        self._solved[parameter] = None
        if kind == "directed":
            self._unsettled_edges.pop((source, target), None)
            tail, head = self._masks.index[source], self._masks.index[target]
            children, parents = self._unsolved_children, self._unsolved_parents
            children[tail] &= ~(1 << head)
            parents[head] &= ~(1 << tail)
            if not children[tail]:
                self._open_tails &= ~(1 << tail)
            if not parents[head]:
                self._solved_nodes |= 1 << head
            if is_assumed:
                self._known.append(parameter)
        if self._view or is_assumed:
            # Elsewhere an identified parameter was at rest in the tangent already.
            self._tangent = None
