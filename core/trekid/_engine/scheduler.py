"""Forward chaining: run the cheapest rule that has something new to look at, until none has.

Each round gives one rule the same state for every node, so who gets the credit does not depend on
the order of the nodes or of the plugins. Once something is only probabilistic, rules get a second job,
on strict states that do not see it, so that a proof can still supersede it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from operator import attrgetter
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
from trekid._graphs.graph import Edge
from trekid._graphs.nodeset import Label

# A formula on the whole graph reads better than one in a view, so views wait for this much cost.
# Views that read means wait twice as long: a user may have covariances alone.
_VIEW_SURCHARGE = 100


class Log(Protocol):
    """As much of a structlog logger as a run uses."""

    def debug(self, event: str, /, **fields: object) -> object: ...
    def info(self, event: str, /, **fields: object) -> object: ...


class _Bell:
    """The ledger's length just after the last fact of some kinds, and just after the last proved one."""

    rung = rung_by_a_proof = 0


@attrs.define
class _Job:
    """`seen` is the ledger's length at the last run; `seen_strictly`, at the last with nothing in doubt."""

    cost: float
    name: str
    rule: Criterion
    bell: _Bell
    in_views: bool = False
    with_means: bool = False
    seen: int = -1
    seen_strictly: int = -1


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
        self._cut_short: set[str] = set()
        self.running: Criterion | None = None
        self._bells: defaultdict[tuple[type[Fact], ...], _Bell] = defaultdict(_Bell)
        self._focus: tuple[object, dict[Stage, set[Label]], list[Edge]] = (None, {}, [])
        self._jobs = self._jobs_for(rules)

    def _jobs_for(self, rules: Sequence[Criterion]) -> list[_Job]:
        model, whole, is_hasty = self._model, self._stages.whole, self._settings.effort == "verdicts"
        scopes = {scope: scope is None or scope(whole) for scope in {rule.applies: None for rule in rules}}
        jobs = []
        for rule in rules:
            if scopes[rule.applies]:
                cost_on = rule.verdict_cost if is_hasty else rule.proof_cost
                cost, bell = cost_on(model) if cost_on else rule.cost, self._bells[rule.wakes_on]
                jobs.append(_Job(cost, rule.name, rule, bell))
                if self._splits(rule) or (model.latent and self._shrinks(rule)):
                    jobs.append(_Job(cost + _VIEW_SURCHARGE, rule.name, rule, bell, True))
        if model.constrains_means:
            jobs += [
                attrs.evolve(job, cost=job.cost + 2 * _VIEW_SURCHARGE, with_means=True)
                for job in jobs
                if job.in_views or not job.rule.general
            ]
        return sorted(jobs, key=attrgetter("cost", "name"))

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

    def start(self, entries: Sequence[Entry] = ()) -> None:
        """Begin with these entries of an earlier ledger, or else with the model's assumptions."""
        for entry in entries or assumptions(self._model, self._settings):
            self._record(entry)
            self._round = entry.round

    def run_for_edges(self) -> None:
        """Stop as soon as no edge is open. `run` goes on from there, with all that the settings ask about."""
        while self._stages.whole.has_open_edges() and self._advance():
            pass

    def run(self) -> None:
        if self._stages.ask_about(self._settings):
            for job in self._jobs:
                job.seen = -1
        while self._advance():
            pass

    def _advance(self) -> bool:
        """One round: the cheapest job that has news and finds something. False if there is none."""
        self._round += 1
        if self._log:
            self._log.debug("round", round=self._round, facts=len(self._ledger))
        stages, retries = self._stages, self._doubts and self._settings.effort == "proofs"
        for job in self._jobs:
            if job.seen < job.bell.rung and self._try(
                job, stages.strict if job.rule.only_for == "proofs" else stages
            ):
                return True
            is_retried = retries and job.rule.only_for is None
            if is_retried and job.seen_strictly < job.bell.rung_by_a_proof and self._try(job, stages.strict):
                return True
        return False

    def _try(self, job: _Job, stages: Stages) -> bool:
        rule, entries = job.rule, self._ledger.entries
        before, is_retry = len(entries), stages is not self._stages and rule.only_for is None
        if not is_retry:
            job.seen = before
        if is_retry or not (Identified in self._doubts if rule.wakes_on else self._doubts):
            job.seen_strictly = before
        self.running = rule
        try:
            proposals = []
            for state in self._states(job, stages):
                proposals.append((state, self._ask(rule, state)))
            for state, facts in proposals:
                rewritten: dict[Formula, Formula] = {}
                for fact in facts:
                    if entry := self._judge.entry_for(rule, state, fact, self._round, rewritten):
                        self._record(entry)
                if state.cuts:
                    self._note_cuts(rule, state)
            if self._stages.whole.cuts:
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
        # What shows in part of Σ shows in all of it, unless a budget stopped the search there.
        with_blocks = rule.proposes != (Identified,) or rule.name in self._cut_short
        if (key := (len(self._ledger.entries), with_blocks, *bases)) != self._focus[0]:
            self._focus = (key, *_around_open_edges(stages, bases, with_blocks))
        _, focus, too_large = self._focus
        for edge in too_large:
            size = stages.whole.limit(VIEW_SIZE)
            self.limits[Limit(VIEW_SIZE.name, size, rule.name, self._model.parameter(edge))] = None
        for state, heads in focus.items():
            state.focus_on(heads)
        return list(focus)

    def _ask(self, rule: Criterion, state: Stage) -> list[Fact]:
        state.catch_up()
        try:
            facts = list(rule.search(state) or ())
        except Exception as error:
            raise failure(rule, error, self._model) from error
        for fact in facts:
            if not isinstance(fact, Fact):
                raise PluginError(f"rule {rule.name!r} gave {fact!r}, not a fact such as Identified")
        if self._log:
            self._log.debug("criterion", criterion=rule.name, view=state.view, proposals=len(facts))
        return facts

    def _note_cuts(self, rule: Criterion, state: Stage) -> None:
        for budget, parameter in state.cuts:
            own = self._model.parameter(parameter)
            self.limits[Limit(budget.name, state.limit(budget), rule.name, own)] = None
        self._cut_short.add(rule.name)
        state.cuts.clear()

    def _record(self, entry: Entry) -> None:
        self._ledger.append(entry)
        for kinds, bell in self._bells.items():
            if isinstance(entry.fact, kinds):
                bell.rung = len(self._ledger.entries)
                if entry.proved:
                    bell.rung_by_a_proof = bell.rung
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


def _around_open_edges(
    stages: Stages, bases: list[Stage], with_blocks: bool
) -> tuple[dict[Stage, set[Label]], list[Edge]]:
    """Each view with the heads that ask for it, and the edges that have a view past the limit."""
    focus: dict[Stage, set[Label]] = {}
    too_large = []
    for base in bases:
        base.catch_up()
        for edge in base.open_edges():
            for state in stages.around(base, edge[1], with_blocks):
                if len(state.graph.nodes) <= base.limit(VIEW_SIZE):
                    focus.setdefault(state, set()).add(edge[1])
                else:
                    too_large.append(edge)
    return focus, too_large
