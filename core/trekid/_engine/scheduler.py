"""Forward chaining: run the cheapest rule that has something new to look at, until none has.

Each round gives one rule the same state for every node, so who gets the credit does not depend on
the order of the nodes or of the plugins. Once something is only probabilistic, rules get a second job,
on strict states that do not see it, so that a proof can still supersede it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import attrs

from trekid._base.errors import PluginError
from trekid._engine.blame import failure
from trekid._engine.criterion import Criterion
from trekid._engine.facts import Fact, Identified
from trekid._engine.judge import Judge
from trekid._engine.ledger import Entry
from trekid._engine.referee import assumptions
from trekid._engine.settings import Limit
from trekid._engine.stages import Stages
from trekid._engine.state import Stage
from trekid._engine.views import VIEW_SIZE
from trekid._formulas.formula import Formula
from trekid._graphs.nodeset import Label
from trekid._models.model import Model

# A formula on the whole graph reads better than one in a view, so views wait for this much cost.
# Views that read means wait twice as long: a user may have covariances alone.
_VIEW_SURCHARGE = 100


class Log(Protocol):
    """As much of a structlog logger as a run uses."""

    def debug(self, event: str, /, **fields: object) -> object: ...
    def info(self, event: str, /, **fields: object) -> object: ...


@attrs.define
class _Job:
    """`seen` is the ledger's length at the last run; `seen_strictly`, at the last with nothing in doubt."""

    rule: Criterion
    in_views: bool
    with_means: bool = False
    seen: int | None = None
    seen_strictly: int | None = None

    def order(self, effort: str, model: Model) -> tuple[float, str]:
        hasty = self.rule.verdict_cost if effort == "verdicts" else None
        cost = hasty(model) if hasty else self.rule.cost
        return cost + _VIEW_SURCHARGE * (self.in_views + 2 * self.with_means), self.rule.name


class Scheduler:
    """`on_failure` is told when a rule raises; if it returns, the run goes on without that rule."""

    def __init__(
        self,
        stages: Stages,
        judge: Judge,
        rules: Sequence[Criterion],
        on_failure: Callable[[Criterion, PluginError], None],
        log: Log | None = None,
    ) -> None:
        self._stages, self._judge, self._on_failure, self._log = stages, judge, on_failure, log
        referee = judge.referee
        self._model, self._settings, self._ledger = referee.model, referee.settings, referee.ledger
        self._round = 0
        self._doubts: set[type[Fact]] = set()
        self.limits: dict[Limit, None] = {}
        self.running: Criterion | None = None
        rules = [rule for rule in rules if rule.applies is None or rule.applies(stages.whole)]
        jobs = [_Job(rule, False) for rule in rules]
        jobs += [_Job(rule, True) for rule in rules if self._splits(rule) or self._shrinks(rule)]
        if self._model.constrains_means:
            jobs += [
                _Job(job.rule, job.in_views, True) for job in jobs if job.in_views or not job.rule.general
            ]
        self._jobs = sorted(jobs, key=lambda job: job.order(self._settings.effort, self._model))

    def _splits(self, rule: Criterion) -> bool:
        return rule.in_views and bool(self._settings.views)

    def _shrinks(self, rule: Criterion) -> bool:
        """Only formulas carry back from a smaller model, and rules that give them build on solved edges."""
        return (
            bool(self._model.latent)
            and rule.general
            and rule.only_for is None
            and issubclass(Identified, rule.wakes_on)
        )

    def run(self, start: Sequence[Entry] = ()) -> None:
        """Go on from the `start` of an earlier ledger, or else from the model's assumptions."""
        for entry in start or assumptions(self._model, self._settings):
            self._record(entry)
            self._round = entry.round
        progress = True
        while progress:
            self._round += 1
            if self._log:
                self._log.debug("round", round=self._round, facts=len(self._ledger))
            progress = any(self._try(job, stages) for job, stages in self._awake())

    def _awake(self) -> Iterator[tuple[_Job, Stages]]:
        retries = self._doubts and self._settings.effort == "proofs"
        for job in self._jobs:
            rule = job.rule
            if self._has_news(rule, job.seen, strictly=False):
                yield job, self._stages.strict if rule.only_for == "proofs" else self._stages
            if retries and rule.only_for is None and self._has_news(rule, job.seen_strictly, strictly=True):
                yield job, self._stages.strict

    def _has_news(self, rule: Criterion, seen: int | None, strictly: bool) -> bool:
        if seen is None:
            return True
        news = self._ledger.entries[seen:] if rule.wakes_on else ()
        return any(isinstance(entry.fact, rule.wakes_on) and (entry.proved or not strictly) for entry in news)

    def _try(self, job: _Job, stages: Stages) -> bool:
        rule, entries = job.rule, self._ledger.entries
        before, is_retry = len(entries), stages is not self._stages and rule.only_for is None
        if not is_retry:
            job.seen = before
        if is_retry or not (Identified in self._doubts if rule.wakes_on else self._doubts):
            job.seen_strictly = before
        self.running = rule
        try:
            for state, facts in [(state, self._ask(rule, state)) for state in self._states(job, stages)]:
                rewritten: dict[Formula, Formula] = {}
                for fact in facts:
                    if entry := self._judge.entry_for(rule, state, fact, self._round, rewritten):
                        self._record(entry)
                self._note_cuts(rule, state)
            self._note_cuts(rule, self._stages.whole)
        except PluginError as error:
            self._on_failure(rule, error)
            self._jobs = [other for other in self._jobs if other.rule is not rule]
            return True
        return len(entries) > before

    def _states(self, job: _Job, stages: Stages) -> list[Stage]:
        rule = job.rule
        bases = stages.mixed_graphs if job.in_views else stages.for_rule(rule)
        if self._model.constrains_means:
            bases = [base for base in bases if base.reads_means == job.with_means]
        if not job.in_views:
            return bases
        smaller = stages.smaller_models() if self._shrinks(rule) and not job.with_means else []
        return smaller + (self._views_for(rule, stages, bases) if self._splits(rule) else [])

    def _views_for(self, rule: Criterion, stages: Stages, bases: list[Stage]) -> list[Stage]:
        """The views around the unsettled edges, each focused on the heads that asked for it."""
        focus: dict[Stage, set[Label]] = {}
        for base in bases:
            base.catch_up()
            for tail, head in base.open_edges():
                for state in stages.around(base, head):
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
            raise failure(rule, error, self._model) from error
        for fact in facts:
            if not isinstance(fact, Fact):
                raise PluginError(f"rule {rule.name!r} gave {fact!r}, not a fact such as Identified")
        if self._log:
            self._log.debug("criterion", criterion=rule.name, view=state.view, proposals=len(facts))
        return facts

    def _note_cuts(self, rule: Criterion, state: Stage) -> None:
        for budget, parameter in state.take_cuts():
            self.limits[
                Limit(budget.name, state.limit(budget), rule.name, self._model.parameter(parameter))
            ] = None

    def _record(self, entry: Entry) -> None:
        self._ledger.append(entry)
        if not entry.proved:
            self._doubts.add(type(entry.fact))
        if self._log:
            self._log.info(
                "fact",
                entry=entry.number,
                fact=str(entry.fact),
                criterion=entry.criterion,
                view=entry.view,
                proved=entry.proved,
            )
