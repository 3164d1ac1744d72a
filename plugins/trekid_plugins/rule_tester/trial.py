"""One rule on one model. The referee tests formulas; the truth is sought only for claims that have none."""

from __future__ import annotations

import json
import random
import signal
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from trekid import (
    Criterion,
    Engine,
    Entry,
    Fact,
    GloballyIdentifiable,
    InfiniteToOne,
    Interrupted,
    ModelError,
    Parameter,
    PluginError,
    Result,
    Status,
    UnsoundRule,
)
from trekid.toolkit import ParameterFact
from trekid_plugins.rule_tester.cases import Case, numbered, reductions
from trekid_plugins.rule_tester.damage import acceptances
from trekid_plugins.rule_tester.false_claims import false_claims, first_accepted, neighbours

# Rules up to this cost are quick on any graph, and solve edges for the tested one to build on.
_HIGHEST_HELPER_COST = 21
_MOST_NODES_WITH_ALL, _LARGEST_BUDGET = 4, 1_000_000
_MOST_DAMAGED, _MOST_MISLED, _LONGEST_FORMULA = 400, 60, 200


_JUDGED = (ParameterFact, InfiniteToOne, GloballyIdentifiable)


class Fault(NamedTuple):
    """`criteria` and `views` are those of the run that showed it.

    Its `case` may differ from the one tried.
    """

    outcome: str
    problem: str
    criteria: tuple[str, ...]
    views: tuple[str, ...]
    witness: str = ""
    truth: str = ""
    case: Case | None = None


class _FaultFound(Exception):
    def __init__(self, fault: Fault) -> None:
        self.fault = fault


@contextmanager
def _time_limit(seconds: float, expired: list[bool]) -> Iterator[None]:
    """Interrupts as Ctrl-C would, so that the run names its rule. Only a main thread on Unix can."""

    def expire(*_: object) -> None:
        expired.append(True)
        raise KeyboardInterrupt

    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGALRM, expire)
    signal.setitimer(signal.ITIMER_REAL, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def _is_built_in(rule: Criterion) -> bool:
    return rule.package == "trekid"


def _disagree(claim: Fact, truth: Fact) -> bool:
    """Whether a count, or a claim about the whole model, is refuted by the true fact on its subject."""
    if not isinstance(claim, ParameterFact) or not isinstance(truth, ParameterFact):
        return claim != truth
    if truth.count is None:
        return bool(truth.formulas) and len(truth.formulas) - 1 < (claim.count or 0)
    return claim.count != truth.count


def _identified(result: Result) -> set[Parameter]:
    return {
        v.parameter for v in result.edges if v.status is Status.IDENTIFIED and v.entry and not v.entry.assumed
    }


class Trial:
    """Tries one rule on case after case. `counts` adds up the figures that the report shows."""

    def __init__(
        self, engine: Engine, rule: Criterion, baseline: list[Criterion], seed: int, timeout: float
    ) -> None:
        self.rule, self.seed, self._baseline, self._timeout = rule, seed, baseline, timeout
        self._engine, self._views = engine, tuple(engine.views)
        for_verdicts = [other for other in engine.criteria.values() if other.only_for != "proofs"]
        others = [other for other in for_verdicts if other.name != rule.name]
        self._reference_rules = list(filter(_is_built_in, for_verdicts))
        self._other_rules = [o for o in others if _is_built_in(o) or o.package == rule.package]
        self._helpers = [
            o for o in self._other_rules if o.cost <= _HIGHEST_HELPER_COST or not _is_built_in(o)
        ]
        self._budgets = engine.budgets
        self._truth: tuple[Case, Result] | None = None
        self.counts: Counter[str] = Counter()
        self._damaged = self._misled = 0

    def _identify(self, case: Case, rules: Sequence[Criterion], views: tuple[str, ...], seed: int) -> Result:
        budgets = [*self._budgets, *(budget for rule in rules for budget in rule.budgets)]
        return self._engine.identify(
            case.model,
            rules,
            views,
            case.known,
            seed,
            effects=case.effects,
            budgets={budget.name: min(budget.default, _LARGEST_BUDGET) for budget in budgets},
            # Some built-in rules do more for proofs. For an outside rule it would only add expansions.
            effort="proofs" if len(rules) == 1 and _is_built_in(self.rule) else "verdicts",
            semi_direct=bool(case.model.latent),
        )

    def truth(self, case: Case) -> Result:
        """What the built-in rules find, at other points."""
        if self._truth is None or self._truth[0] is not case:
            self._truth = case, self._identify(case, self._reference_rules, self._views, self.seed + 1)
        return self._truth[1]

    def _true_entry(self, case: Case, claim: Fact) -> Entry | None:
        """The built-in rules' entry on the subject of the claim."""
        ledger = self.truth(case).ledger
        if isinstance(claim, ParameterFact):
            return ledger.about(claim.parameter)
        return next((entry for entry in ledger if type(entry.fact) is type(claim)), None)

    def _unsound(self, case: Case, fault: Fault, claim: object) -> _FaultFound:
        witness, truth = "none", ""
        if isinstance(claim, Fact):
            if claim.witness is not None:
                witness = json.dumps(claim.witness, ensure_ascii=False)
            if entry := self._true_entry(case, claim):
                truth = f"{entry.fact}, by {entry.criterion}"
                if entry.formula and len(text := str(entry.formula)) < _LONGEST_FORMULA:
                    truth += f": {text}"
        return _FaultFound(fault._replace(witness=witness, truth=truth))

    def _run(self, case: Case, others: Sequence[Criterion], views: tuple[str, ...] = ()) -> Result:
        """Run the rule beside some others. Raises _FaultFound if it makes a false claim or fails."""
        rule = self.rule
        fault = Fault("unsound", "", (rule.name, *(other.name for other in others)), views)
        try:
            result = self._identify(case, [rule, *others], views, self.seed)
        except UnsoundRule as error:
            problem = str(error).partition("\n")[0].rpartition(" The graph: ")[0]
            raise self._unsound(case, fault._replace(problem=problem), error.fact) from None
        except PluginError as error:
            raise _FaultFound(fault._replace(outcome="raised", problem=str(error))) from None
        except Interrupted as stop:
            stop.args = (fault,) if stop.rule == rule.name else ()
            raise
        own = [entry for entry in result.ledger if entry.criterion == rule.name]
        self.counts["claims"] += len(own)
        self.counts["unjudged"] += sum(not isinstance(entry.fact, _JUDGED) for entry in own)
        for entry in own:
            if self._is_untested(entry.fact):
                truth = self._true_entry(case, entry.fact)
                if truth is not None and _disagree(entry.fact, truth.fact):
                    problem = f"{rule.name} claims that {entry.fact}, but {truth.fact}."
                    raise self._unsound(case, fault._replace(problem=problem), entry.fact)
        if own and rule.check and own[-1].witness is not None and self._damaged < _MOST_DAMAGED:
            accepted = acceptances(
                rule, own[-1], lambda copy: self._identify(case, [copy, *others], views, self.seed)
            )
            self.counts.update(damaged=len(accepted), damaged_accepted=sum(accepted))
            self._damaged += len(accepted)
        proofs = [entry.fact for entry in own if entry.view is None and not entry.fact.conjectured]
        if proofs and rule.proves and not views and self._misled < _MOST_MISLED:
            self._misled += 1
            self._offer_false_claims(case, others, proofs[-1])
        return result

    def _offer_false_claims(self, case: Case, others: Sequence[Criterion], fact: Fact) -> None:
        """Raises _FaultFound if the rule's check accepts a false claim that is much like this true one."""
        source = random.Random(self.seed)
        for near in neighbours(case, source):
            try:
                claims = false_claims(fact, self.truth(near), source)
            except ModelError:
                continue

            def run(stand_in: Criterion, near: Case = near) -> Result:
                return self._identify(near, [stand_in, *others], (), self.seed)

            if claims and (claim := first_accepted(self.rule, claims, run)):
                problem = f"its check accepts the claim that {claim}, which is false."
                raise self._unsound(near, Fault("unsound", problem, (), self._views, case=near), claim)

    def _is_untested(self, fact: Fact) -> bool:
        """The referee tests formulas, ranks and outside rules' counts. That leaves these facts."""
        is_count = isinstance(fact, ParameterFact) and isinstance(fact.count, int) and not fact.formulas
        return isinstance(fact, GloballyIdentifiable) or (is_count and _is_built_in(self.rule))

    def _measure(self, case: Case, alone: Result) -> Parameter | None:
        """Returns an identifiable edge that the rule misses."""
        baseline = _identified(self._identify(case, self._baseline, (), self.seed))
        identifiable, reached = _identified(self.truth(case)), _identified(alone)
        if len(baseline) < len(identifiable):
            self.counts["added"] += len(_identified(self._run(case, self._baseline)) - baseline)
        self.counts.update(
            measured=1,
            identifiable=len(identifiable),
            reached=len(reached & identifiable),
            other_claims=sum(not entry.assumed for entry in alone.ledger) - len(reached),
            by_baseline=len(baseline),
        )
        return min(identifiable - reached, key=str, default=None)

    def attempt(
        self, case: Case, with_other_rules: bool = True, measured: bool = False
    ) -> Fault | Parameter | None:
        """A fault; or else, where reach is measured, any edge that was missed."""
        expired: list[bool] = []
        try:
            with _time_limit(self._timeout, expired):
                alone = self._run(case, [])
                if with_other_rules:
                    is_small = (
                        len(case.model.graph.nodes) <= _MOST_NODES_WITH_ALL or not case.model.is_mixed_graph
                    )
                    self._run(case, self._other_rules if is_small else self._helpers, self._views)
                return self._measure(case, alone) if measured else None
        except _FaultFound as found:
            return found.fault
        except KeyboardInterrupt as stop:
            fault = next((item for item in stop.args if isinstance(item, Fault)), None)
            if not expired:
                raise KeyboardInterrupt(f"while testing the rule {self.rule.name!r}") from None
            self.counts["too_slow"] += 1
            problem = f"it was still running after {self._timeout:g} s."
            return fault and fault._replace(outcome="hung", problem=problem)

    def shrunk(self, case: Case, fault: Fault) -> tuple[Case, Fault]:
        """A hang is not shrunk, since every step could take the whole time limit."""
        while fault.outcome != "hung":
            for smaller in reductions(case):
                self._misled = 0
                again = self.attempt(smaller)
                if isinstance(again, Fault) and again.outcome == fault.outcome:
                    case, fault = smaller, again
                    break
            else:
                break
        return (case, fault) if fault.outcome == "hung" else self.if_it_stays(numbered(case), case, fault)

    def if_it_stays(self, other: Case, case: Case, fault: Fault) -> tuple[Case, Fault]:
        """The other case, if it shows the fault too."""
        self._misled = 0
        again = self.attempt(other)
        return (
            (other, again) if isinstance(again, Fault) and again.outcome == fault.outcome else (case, fault)
        )
