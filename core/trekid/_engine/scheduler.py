"""Take the cheapest rule with something new to see, judge its proposals, and start again."""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import Protocol

from trekid._base.budget import Budget
from trekid._base.errors import PluginError
from trekid._engine.criterion import Criterion
from trekid._engine.facts import Fact, Identified
from trekid._engine.jobs import Job, ordered_jobs
from trekid._engine.ledger import Entry
from trekid._engine.referee import Referee
from trekid._engine.rule_errors import rule_failure
from trekid._engine.run import Limit, Run, Skipped
from trekid._engine.state import MutableState
from trekid._engine.states import States
from trekid._engine.views import VIEW_SIZE
from trekid._graphs.parameters import Reference


class Log(Protocol):
    """As much of a structlog logger as a run uses."""

    def debug(self, event: str, /, **fields: object) -> object: ...
    def info(self, event: str, /, **fields: object) -> object: ...


class Scheduler:
    """If one of the `optional` rules raises, the run goes on without it."""

    def __init__(
        self,
        run: Run,
        states: States,
        referee: Referee,
        rules: Iterable[Criterion],
        optional: Container[str] = (),
        log: Log | None = None,
    ) -> None:
        self._run, self._ledger, self._states, self._referee = run, run.ledger, states, referee
        self._optional, self._log = optional, log
        self._jobs = ordered_jobs(rules, states)
        self._rules_cut_short: set[str] = set()

    def run(self) -> None:
        while self.next_round():
            pass

    def next_round(self) -> bool:
        """Go through the jobs, cheapest first, until one adds a fact. False if none does."""
        entries = self._ledger.entries
        before, round = len(entries), entries[-1].round + 1 if entries else 1
        if self._log:
            self._log.debug("round", round=round, facts=before)
        for job in self._jobs:
            if job.has_something_new(self._ledger):
                try:
                    self._apply(job, round)
                except PluginError as error:
                    self._drop(job.rule, error)
                    return True
                if len(entries) > before:
                    return True
        return False

    def _apply(self, job: Job, round: int) -> None:
        job.mark_as_run(self._ledger)
        self._run.current_rule = job.rule.name
        if self._log:
            self._log.debug("job", criterion=job.rule.name)
        # The rule makes all its proposals before any is judged, so the order of the nodes does not matter.
        proposals = [(state, self._proposals(job.rule, state)) for state in self._states_for(job)]
        for state, facts in proposals:
            for fact in facts:
                if entry := self._referee.review(job.rule, state, fact, round):
                    self.record(entry)
            self._record_limits(job.rule, state)
        self._record_limits(job.rule, self._states.whole)

    def record(self, entry: Entry) -> None:
        self._ledger.append(entry)
        if self._log:
            self._log.info(
                "fact",
                entry=entry.number,
                fact=str(entry.fact),
                criterion=entry.criterion,
                view=entry.view,
                proved=entry.proved,
                settles=str(entry.parameter)
                if entry.parameter and self._ledger.is_settled(entry.parameter)
                else None,
            )

    def _proposals(self, rule: Criterion, state: MutableState) -> list[Fact]:
        state.update()
        try:
            facts = list(rule(state))
        except Exception as error:
            raise rule_failure(rule, error, self._run.model) from error
        for fact in facts:
            if not isinstance(fact, Fact):
                raise PluginError(f"rule {rule.name!r} gave {fact!r}, not a fact such as Identified")
        if self._log:
            self._log.debug("criterion", criterion=rule.name, view=state.view, proposals=len(facts))
        return facts

    def _states_for(self, job: Job) -> list[MutableState]:
        rule, states = job.rule, self._states.proved_only if job.sees_only_proved else self._states
        bases = states.mixed_graphs if job.in_views else states.for_rule(rule)
        if self._run.model.constrains_means:
            bases = [base for base in bases if base.reads_means == job.with_means]
        if not job.in_views:
            return bases
        found = []
        if states.has_smaller_models_for(rule) and not job.with_means:
            found += states.smaller_models(rule)
        if states.has_decompositions_for(rule):
            # A formula that holds in a block of Σ shows in all of Σ, unless a budget stopped the search.
            with_blocks = rule.proposes != (Identified,) or rule.name in self._rules_cut_short
            views, edges_left_out = states.around_open_edges(bases, with_blocks)
            found += views
            for edge in edges_left_out:
                self._add_limit(rule, VIEW_SIZE, edge)
        return found

    def _record_limits(self, rule: Criterion, state: MutableState) -> None:
        for budget, parameter in state.take_cuts():
            self._add_limit(rule, budget, parameter)
            self._rules_cut_short.add(rule.name)

    def _add_limit(self, rule: Criterion, budget: Budget, parameter: Reference) -> None:
        value = self._states.whole.limit(budget)
        self._run.limits.add(Limit(budget.name, value, rule.name, self._run.model.parameter(parameter)))

    def _drop(self, rule: Criterion, error: PluginError) -> None:
        if rule.name not in self._optional:
            raise error
        self._run.skipped.append(Skipped(f"{rule.package}:{rule.name}", str(error)))
        self._jobs = [job for job in self._jobs if job.rule is not rule]
