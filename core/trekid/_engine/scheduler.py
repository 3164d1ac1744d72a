"""Forward chaining: run the cheapest rule that has something new to look at, until none has.

Each round gives one rule the same state for every node, so who gets the credit does not depend on
the order of the nodes or of the plugins.
"""

from __future__ import annotations

import traceback
from collections.abc import Callable, Sequence
from typing import Protocol

import attrs

from trekid._base.errors import Contradiction, PluginError, UnsoundRule
from trekid._engine.criterion import Criterion
from trekid._engine.facts import Fact
from trekid._engine.ledger import Entry, supersedes
from trekid._engine.referee import Conflict, Objection, Referee, Undefined, assumptions, in_terms_of
from trekid._engine.settings import Limit
from trekid._engine.stages import Stages
from trekid._engine.state import Stage
from trekid._engine.views import VIEW_SIZE
from trekid._formulas.formula import Formula
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import Reference

# A formula on the whole graph reads better than one in a view, so views wait for this much cost.
# Views that read means wait twice as long: a user may have covariances alone.
_VIEW_SURCHARGE = 100


class Log(Protocol):
    """As much of a structlog logger as a run uses."""

    def debug(self, event: str, /, **fields: object) -> object: ...
    def info(self, event: str, /, **fields: object) -> object: ...


@attrs.define
class _Job:
    rule: Criterion
    in_views: bool
    with_means: bool = False
    entries_seen: int | None = None


class Scheduler:
    """`on_failure` is told when a rule raises; if it returns, the run goes on without that rule."""

    def __init__(
        self,
        stages: Stages,
        referee: Referee,
        rules: Sequence[Criterion],
        on_failure: Callable[[Criterion, PluginError], None],
        log: Log | None = None,
    ) -> None:
        self._stages, self._referee, self._on_failure, self._log = stages, referee, on_failure, log
        self._model, self._settings, self._ledger = referee.model, referee.settings, referee.ledger
        self._round = 0
        self.limits: dict[Limit, None] = {}
        jobs = [_Job(rule, False) for rule in rules]
        if self._settings.views:
            jobs += [_Job(rule, True) for rule in rules if rule.in_views]
        if self._model.constrains_means:
            jobs += [
                _Job(job.rule, job.in_views, True) for job in jobs if job.in_views or not job.rule.general
            ]
        self._jobs = sorted(
            jobs, key=lambda j: (j.rule.cost + _VIEW_SURCHARGE * (j.in_views + 2 * j.with_means), j.rule.name)
        )

    def run(self) -> None:
        for entry in assumptions(self._model, self._settings):
            self._record(entry)
        progress = True
        while progress:
            self._round += 1
            if self._log:
                self._log.debug("round", round=self._round, facts=len(self._ledger))
            progress = any(self._try(job) for job in self._jobs if self._is_awake(job))

    def _is_awake(self, job: _Job) -> bool:
        if job.entries_seen is None:
            return True
        news = self._ledger.entries[job.entries_seen :]
        return bool(news) and any(isinstance(entry.fact, job.rule.wakes_on) for entry in news)

    def _try(self, job: _Job) -> bool:
        rule, entries = job.rule, self._ledger.entries
        before = job.entries_seen = len(entries)
        try:
            bases = self._stages.mixed_graphs if job.in_views else self._stages.for_rule(rule)
            bases = [base for base in bases if base.reads_means == job.with_means]
            states = self._views_for(rule, bases) if job.in_views else bases
            for state, facts in [(state, self._ask(rule, state)) for state in states]:
                rewritten: dict[Formula, Formula] = {}
                for fact in facts:
                    self._judge(rule, state, fact, rewritten)
        except PluginError as error:
            self._on_failure(rule, error)
            self._jobs = [other for other in self._jobs if other.rule is not rule]
            return True
        return len(entries) > before

    def _views_for(self, rule: Criterion, bases: list[Stage]) -> list[Stage]:
        """The views around the unsettled edges, each focused on the heads that asked for it."""
        focus: dict[Stage, set[Label]] = {}
        for base in bases:
            base.catch_up()
            for tail, head in base.open_edges():
                for state in self._stages.around(base, head):
                    if len(state.graph.nodes) <= (size := base.limit(VIEW_SIZE)):
                        focus.setdefault(state, set()).add(head)
                    else:
                        edge = self._model.parameter((tail, head))
                        self.limits[Limit(VIEW_SIZE.name, size, rule.name, edge)] = None
        for state, heads in focus.items():
            state.focus_on(heads)
        return list(focus)

    def _ask(self, rule: Criterion, state: Stage) -> list[Fact]:
        state.catch_up()
        try:
            facts = list(rule(state))
        except Exception as error:
            raise self._failure(rule, error) from error
        for fact in facts:
            if not isinstance(fact, Fact):
                raise PluginError(f"rule {rule.name!r} gave {fact!r}, not a fact such as Identified")
        for budget, parameter in state.take_cuts():
            self.limits[
                Limit(budget.name, state.limit(budget), rule.name, self._model.parameter(parameter))
            ] = None
        if self._log:
            self._log.debug("criterion", criterion=rule.name, view=state.view, proposals=len(facts))
        return facts

    def _judge(
        self, rule: Criterion, state: Stage, proposal: Fact, rewritten: dict[Formula, Formula]
    ) -> None:
        try:
            proposal = in_terms_of(state.model, proposal)
            fact = state.carried(proposal, rewritten)
            if fact is None:
                return
            premises = self._referee.examine(fact, state.place)
            rival = self._ledger.rival(fact, state.place)
            if rival is not None and not supersedes(fact, rule.proves, rival):
                return
            for used in (*fact.uses, *self._checked(rule, state, fact)):
                premises.add(self._referee.premise(used, state.place))
            proved = rule.proves and all(self._ledger.entries[number].proved for number in premises)
            if rival is not None and not supersedes(fact, proved, rival):
                return
        except Objection as objection:
            if isinstance(objection, Undefined) and self._is_special(state):
                if self._log:
                    self._log.debug("dropped", criterion=rule.name, fact=str(proposal))
                return
            raise self._unsound(rule, state, proposal, objection) from None
        entries = self._ledger.entries
        self._record(
            Entry(
                len(entries),
                self._round,
                fact,
                rule.name,
                rule.cite,
                rule.package,
                rule.version,
                tuple(sorted(premises)),
                proved,
                *state.place,
            )
        )

    def _checked(self, rule: Criterion, state: Stage, fact: Fact) -> list[Reference | Fact]:
        """What the rule's own check relies on."""
        try:
            relied_on = [] if rule.check is None else state.passes(rule.check, fact)
        except Exception as error:
            raise self._failure(rule, error) from error
        if relied_on is None:
            raise Objection("its witness fails the rule's own check")
        return relied_on

    def _is_special(self, state: Stage) -> bool:
        """Whether a sound formula can be undefined here through no fault of its rule."""
        has_values = any(value is not None for value in self._settings.known.values())
        return has_values or state.view is not None or not self._model.is_mixed_graph

    def _record(self, entry: Entry) -> None:
        self._ledger.append(entry)
        if self._log:
            self._log.info(
                "fact",
                entry=entry.number,
                fact=str(entry.fact),
                criterion=entry.criterion,
                view=entry.view,
                proved=entry.proved,
            )

    def _failure(self, rule: Criterion, error: Exception) -> PluginError:
        source = getattr(getattr(rule.search, "__code__", None), "co_filename", None)
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == source]
        place = f" at line {frames[-1].lineno}" if frames else ""
        return PluginError(
            f"rule {rule.name!r} raised {type(error).__name__}{place}: {error} "
            f"(on the graph {self._model.graph})"
        )

    def _unsound(self, rule: Criterion, state: Stage, fact: Fact, objection: Objection) -> UnsoundRule:
        view = f", in its {state.view} view {state.graph}" if state.view else ""
        message = (
            f"rule {rule.name!r} claims that {fact}, but {objection}. The graph: {self._model.graph}{view}"
        )
        if not isinstance(objection, Conflict):
            return UnsoundRule(message)
        steps = "\n  ".join(map(str, self._ledger.derivation([objection.rival.number])))
        return Contradiction(
            f"{message}\nThe new claim's witness: {fact.witness}\nThe earlier derivation:\n  {steps}"
        )
