"""The jobs of a run, in the order in which they are tried. A job is a rule and where to apply it."""

from __future__ import annotations

from collections.abc import Iterable

import attrs

from trekid._engine.criterion import Criterion
from trekid._engine.facts import Identified
from trekid._engine.ledger import Ledger
from trekid._engine.states import States

# A formula on the whole graph reads better than one in a view, so a rule costs more there. It costs more
# still where it reads means, since a user may have covariances alone.
_COST_OF_VIEWS, _COST_OF_MEANS = 100, 200


@attrs.define(eq=False)
class Job:
    """A *retry* applies its rule to what is proved alone, to replace probabilistic verdicts by proofs."""

    rule: Criterion
    cost: float
    in_views: bool = False
    with_means: bool = False
    is_retry: bool = False
    retry: Job | None = None
    entries_seen: int | None = None  # None until it has run

    @property
    def sees_only_proved(self) -> bool:
        return self.is_retry or self.rule.only_for == "proofs"

    def has_something_new(self, ledger: Ledger) -> bool:
        """Whether it has yet to run, or the ledger has since gained a fact of a kind that wakes its rule."""
        if self.is_retry and not ledger.unproved_kinds:
            return False
        if self.entries_seen is None:
            return True
        for entry in ledger.entries[self.entries_seen :]:
            if isinstance(entry.fact, self.rule.wakes_on) and (entry.proved or not self.is_retry):
                return True
        self.entries_seen = len(ledger.entries)
        return False

    def mark_as_run(self, ledger: Ledger) -> None:
        self.entries_seen = len(ledger.entries)
        # A retry would find the same, unless this run saw something probabilistic that matters to the rule.
        unproved = ledger.unproved_kinds
        would_differ = Identified in unproved if self.rule.wakes_on else bool(unproved)
        if self.retry and not would_differ:
            self.retry.entries_seen = self.entries_seen


def ordered_jobs(rules: Iterable[Criterion], states: States) -> list[Job]:
    """The cheapest first, each followed by its retry. Ties go by name, never by the order of installation."""
    model, effort = states.whole.model, states.settings.effort
    jobs = []
    for rule in rules:
        if rule.applies is None or rule.applies(states.whole):
            cost_on = rule.verdict_cost if effort == "verdicts" else rule.proof_cost
            cost = cost_on(model) if cost_on else rule.cost
            jobs.append(Job(rule, cost))
            if states.has_decompositions_for(rule) or states.has_smaller_models_for(rule):
                jobs.append(Job(rule, cost + _COST_OF_VIEWS, in_views=True))
    if model.constrains_means:
        for job in list(jobs):
            if job.in_views or not job.rule.general:
                jobs.append(Job(job.rule, job.cost + _COST_OF_MEANS, job.in_views, with_means=True))
    ordered = []
    for job in sorted(jobs, key=lambda job: (job.cost, job.rule.name)):
        ordered.append(job)
        if effort != "verdicts" and job.rule.only_for is None:
            job.retry = Job(job.rule, job.cost, job.in_views, job.with_means, is_retry=True)
            ordered.append(job.retry)
    return ordered
