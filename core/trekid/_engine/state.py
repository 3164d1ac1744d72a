"""What a criterion sees: a model or one view of it, and what is known so far. It is read-only."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from itertools import filterfalse
from typing import TYPE_CHECKING, Any, TypeVar

import attrs

from trekid._algebra.point import GenericPoint
from trekid._algebra.primes import prime_for
from trekid._algebra.tangent import Tangent
from trekid._base.budget import RUN_WORK, Budget, Meter
from trekid._base.cached import cached_property
from trekid._base.provided import provided
from trekid._engine.facts import Fact, Finite, Identified, ParameterFact, Status
from trekid._engine.ledger import Entry, Ledger, Place
from trekid._engine.settings import Settings
from trekid._engine.views import View
from trekid._formulas.formula import Formula, with_covariance
from trekid._formulas.modular import PRIME
from trekid._graphs.graph import Edge, MixedGraph
from trekid._graphs.masks import union
from trekid._graphs.nodeset import Label, NodeSet
from trekid._graphs.parameters import CONSTANT, Parameter, Reference
from trekid._models.design import intercept
from trekid._models.model import Model

if TYPE_CHECKING:
    from trekid._provided import MomentEquations, SymbolicPoint

_COST_OF_A_TERM = 0.06

Kept = TypeVar("Kept")
SomeFact = TypeVar("SomeFact", bound=Fact)


class State:
    """The model or one view of it, with what is known so far. It does not change while a criterion runs.

    A parameter is *unsolved* until it is identified, and *unsettled* until its number of values is
    known. `open_parents` and `open_children` mean the first, and the other `open_` methods the second.
    Where a proof is sought, a state takes only what is proved as solved or settled.
    """

    def __init__(
        self,
        model: Model,
        settings: Settings,
        ledger: Ledger,
        view: View | None = None,
        name: str | None = None,
        sees_only_proved: bool = False,
        same_point_as: State | None = None,
        work: Meter | None = None,
    ) -> None:
        self._work, self._is_checking = work, False
        self._held_back: set[Budget] = set()  # those that were given less than their own limit
        self._sees_only_proved, self._same_point_as = sees_only_proved, same_point_as
        self._model, self._settings, self._ledger = model, settings, ledger
        self._view, self._name, self._masks = view, name, model.graph.masks
        self._place: Place = (name, model.graph.nodes if view else ())
        self._focus: set[Label] | None = None
        self._unsettled_edges = dict(model.edge_parameters)
        self._solved: dict[Parameter, None] = {}
        self._known: list[Parameter] = []
        self._unsolved_parents = list(self._masks.parents)
        self._unsolved_children = list(self._masks.children)
        self._unsolved_tails = self._masks.tails
        self._solved_nodes = self._masks.sources
        self._subjects: list[Parameter] | None = None
        self._point: GenericPoint | None = None
        self._tangent: Tangent | None = None
        self._relied_on: list[Reference | Fact] = []
        self._memory: dict[Hashable, Any] = {}
        self._cuts: list[tuple[Budget, Parameter]] = []

    def _shares(self, parameter: Parameter) -> bool:
        return self._view is None or self._view.shares(parameter)

    def _name_in_view(self, parameter: Parameter) -> Parameter:
        """A parameter of the whole model as this state names it: in a view, an intercept is an edge."""
        if self._view and parameter.kind == "intercept":
            return Parameter("directed", CONSTANT, parameter.target)
        return parameter

    def _name_in_model(self, parameter: Parameter) -> Parameter:
        """The inverse of `_name_in_view`."""
        if self._view and self._view.relaxed and parameter.source == CONSTANT:
            return intercept(parameter.target)
        return parameter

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
        """The fixed edges, and the parameters given as known: constants, not unknowns."""
        return list(self._known)

    @property
    def point(self) -> GenericPoint:
        """A generic point, independent of the referee's."""
        if self._point is None:
            self._point = self._same_point_as.point if self._same_point_as else self.another_point(0)
        return self._point

    def another_point(self, number: int, own_prime: bool = False) -> GenericPoint:
        """Further independent points, for rules that ask for agreement. Each may have its own prime."""
        seed, known = f"{self._settings.seed} criteria {number}", self._known_values()
        return GenericPoint(
            self._model, seed, known, prime_for(self._model, known, seed) if own_prime else PRIME
        )

    def _known_values(self) -> dict[Parameter, Fraction | None]:
        return {edge: value for edge, value in self._settings.known.items() if self._shares(edge)}

    @property
    def tangent(self) -> Tangent:
        """The Jacobian's kernel at `point`, with all that is solved held still."""
        if self._tangent is None:
            self._tangent = Tangent(self.point, self._solved)
        return self._tangent

    @property
    def equations(self) -> MomentEquations:
        """The model's equations as polynomials, with their symbols' values at `point`."""
        equations: MomentEquations = self.point.remember(
            "equations", lambda: provided("MomentEquations")(self.point)
        )
        return equations

    def symbolic_point(self, nodes: Iterable[Label], budget: Budget) -> SymbolicPoint:
        """The moments of these nodes as exact functions of the parameters. It may raise OutOfWork."""
        point: SymbolicPoint = provided("SymbolicPoint")(
            self._model, self._known_values(), nodes, self.meter(budget, _COST_OF_A_TERM)
        )
        return point

    def remember(self, key: Hashable, compute: Callable[[], Kept]) -> Kept:
        """Call `compute` once for each key, such as (your rule, its input), and return what it gave."""
        if key not in self._memory:
            self._memory[key] = compute()
        kept: Kept = self._memory[key]
        return kept

    @property
    def wants_proofs(self) -> bool:
        """False when only each status and count is sought."""
        return self._settings.wants_proofs

    def open_edges(self) -> list[Edge]:
        """The unsettled directed edges: not identified, but they may yet be."""
        if self._focus is None:
            return list(self._unsettled_edges)
        return [edge for edge in self._unsettled_edges if edge[1] in self._focus]

    def open_heads(self) -> NodeSet:
        """The nodes that the unsettled edges point to."""
        return self._masks.set_of(self._masks.of([head for _, head in self.open_edges()]))

    def open_parameters(self) -> list[Parameter]:
        """All that lacks a final verdict: edges, error terms, total effects and derived quantities."""
        is_done = self._ledger.is_certified if self._sees_only_proved else self._ledger.is_settled
        if self._subjects is None:
            self._subjects = list(filter(self._shares, self._settings.subjects(self._model)))
        if self._view is None:
            return list(filterfalse(is_done, self._subjects))
        heads = self._view.owns if self._focus is None else self._focus
        return [p for p in self._subjects if p.target in heads and not is_done(self._name_in_model(p))]

    def solved_parents(self, node: Label) -> NodeSet:
        """The parents whose edges into the node are identified."""
        masks, head = self._masks, self._masks.index[node]
        return masks.set_of(masks.parents[head] & ~self._unsolved_parents[head])

    def open_parents(self, node: Label) -> NodeSet:
        """The parents whose edges into the node are not identified, including those that never will be."""
        return self._masks.set_of(self._unsolved_parents[self._masks.index[node]])

    def open_children(self, nodes: Iterable[Label]) -> NodeSet:
        """The nodes that have an open parent among these."""
        masks = self._masks
        return masks.set_of(union(self._unsolved_children, masks.of(nodes) & self._unsolved_tails))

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
        entry = self._ledger.about(self._name_in_model(parameter))
        if entry and isinstance(entry.fact, ParameterFact) and self._shares(parameter):
            return entry.fact
        return None

    def bound(self, reference: Reference) -> Finite | None:
        """The fact with the parameter's polynomial of lowest degree, if it has one."""
        parameter = self._model.parameter(reference)
        entry = self._ledger.bound(parameter)
        if entry and isinstance(entry.fact, Finite) and self._shares(parameter) and self._sees(entry):
            return entry.fact
        return None

    def status(self, reference: Reference) -> Status:
        """The parameter's verdict so far, in the whole model."""
        return fact.status if (fact := self.fact(reference)) else Status.UNDECIDED

    def _sees(self, entry: Entry) -> bool:
        return entry.proved or not self._sees_only_proved

    def facts(self, kind: type[SomeFact]) -> list[SomeFact]:
        """The recorded facts of one kind that hold here."""
        entries = self._ledger.entries
        return [entry.fact for entry in entries if isinstance(entry.fact, kind) and self._holds_here(entry)]

    def _holds_here(self, entry: Entry) -> bool:
        if isinstance(entry.fact, ParameterFact):
            return self._shares(entry.fact.parameter)
        return (entry.view, entry.view_nodes) == self._place

    def relies_on(self, premise: Reference | Fact) -> bool:
        """For a check: whether the parameter is identified, or the fact recorded. It becomes a premise."""
        self._relied_on.append(premise)
        if isinstance(premise, Fact):
            return self._ledger.entry_of(premise) is not None
        return self.is_solved(premise)

    def limit(self, budget: Budget) -> int:
        """The budget's value in this run."""
        return self._settings.budgets.get(budget.name, budget.default)

    def meter(self, budget: Budget, cost: float, share: float = 0.25, limit: int | None = None) -> Meter:
        """A meter for one search, with the budget's limit or a smaller one. It draws on the run's work too.

        A unit costs about `cost` microseconds, and the search gets at most this `share` of the work that is
        left. That does not hold back a check, or a budget that the user has raised.
        """
        limit = self.limit(budget) if limit is None else limit
        if self._work and not self._is_checking and self.limit(budget) <= budget.default:
            allowed = max(1, self._work.left) * share / cost
            if allowed < limit:
                self._held_back.add(budget)
                limit = int(allowed)
        return Meter(limit, self._work, cost)

    def cut_short(self, budget: Budget, parameters: Iterable[Reference]) -> None:
        """Tell the user that this budget stopped the work on these parameters."""
        budget = RUN_WORK if budget in self._held_back else budget
        self._cuts += [(budget, self._model.parameter(p)) for p in parameters]


class MutableState(State):
    """A state with the methods that the engine needs. Rules are given it as a `State`."""

    _entries_read = 0

    @cached_property
    def _rewritten(self) -> dict[Formula, Formula]:
        return {}

    @property
    def place(self) -> Place:
        return self._place

    @cached_property
    def reads_means(self) -> bool:
        """Whether its covariances are made from the means too."""
        return bool(self._view and self._view.covariance and self._view.covariance.reads_means)

    def focus_on(self, heads: set[Label]) -> None:
        """Show as open only the parameters that point to these nodes."""
        self._focus = heads

    def take_cuts(self) -> list[tuple[Budget, Parameter]]:
        """What was cut short since the last call."""
        cuts, self._cuts = self._cuts, []
        return cuts

    def for_whole_model(self, fact: Fact) -> Fact | None:
        """What a fact that was found here says about the whole model, if anything."""
        return self._view.carry(fact, self._rewritten) if self._view else fact

    def in_model_terms(self, formula: Formula) -> Formula:
        """A formula in this state's covariances, as one in the whole model's."""
        return self._view.in_model_terms(formula, self._rewritten) if self._view else formula

    def for_view(self, fact: Fact) -> Fact:
        """A fact about the whole model, with its parameter as this state names it."""
        if self._view and isinstance(fact, ParameterFact) and fact.parameter.kind == "intercept":
            return attrs.evolve(fact, parameter=self._name_in_view(fact.parameter))
        return fact

    def nested(self, view: View, name: str) -> tuple[View, str]:
        """A view of this state's graph as a view of the whole model, and its full name."""
        if self._view is None:
            return view, name
        outer, covariance = self._view.covariance, view.covariance
        if outer is not None:
            covariance = outer if covariance is None else with_covariance(covariance, outer, {})
        return attrs.evolve(view, covariance=covariance, relaxed=True, exact=False), f"{self._name}+{name}"

    def run_check(
        self, check: Callable[[State, Fact], bool] | None, fact: Fact
    ) -> list[Reference | Fact] | None:
        """The premises on which a rule's check accepts the fact, or None if it rejects it."""
        if check is None:
            return []
        self.update()
        self._relied_on, self._is_checking = [], True
        try:
            return self._relied_on if check(self, self.for_view(fact)) else None
        finally:
            self._is_checking = False

    def update(self) -> None:
        """Take in the ledger's new entries."""
        entries = self._ledger.entries
        while self._entries_read < len(entries):
            entry = entries[self._entries_read]
            fact = entry.fact
            if isinstance(fact, ParameterFact) and self._shares(fact.parameter):
                parameter = self._name_in_view(fact.parameter)
                if isinstance(fact, Identified):
                    if self._sees(entry) and parameter not in self._solved:
                        self._take_as_solved(parameter, entry.assumed)
                elif fact.count and parameter.kind == "directed":
                    self._unsettled_edges.pop(parameter[1:], None)
            self._entries_read += 1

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
                self._unsolved_tails &= ~(1 << tail)
            if not parents[head]:
                self._solved_nodes |= 1 << head
            if is_assumed:
                self._known.append(parameter)
        elif is_assumed and self._view is None and parameter in self._settings.known:
            self._known.append(parameter)
        if self._view or is_assumed:
            # In the whole model, what a rule identifies had no part in the kernel, so the kernel stays.
            self._tangent = None
