"""One rule on one model. The referee tests formulas; the truth is sought only for claims that have none."""

from __future__ import annotations

import json
import signal
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from trekid._base.errors import PluginError, UnsoundRule
from trekid._engine.blame import printing_aside
from trekid._engine.criterion import Criterion
from trekid._engine.facts import Fact, GloballyIdentifiable, ParameterFact, Status, plain
from trekid._engine.ledger import Ledger, contradicts
from trekid._engine.plugin_names import HOME
from trekid._engine.settings import Settings, known_edges, total_effects
from trekid._graphs.parameters import Parameter
from trekid._host.engine import Engine
from trekid._host.rule_tester.cases import Case, reductions
from trekid._host.rule_tester.damage import acceptances
from trekid._host.runner import Runner
from trekid._results.result import Interrupted, Result

# Rules up to this cost are quick on any graph, and solve edges for the tested one to build on.
_CHEAP = 21
_MOST_NODES_WITH_ALL, _LARGEST_BUDGET = 4, 1_000_000
_MOST_DAMAGED = 400


class Fault(NamedTuple):
    """`criteria` and `views` are those of the run that showed it."""

    outcome: str
    problem: str
    criteria: tuple[str, ...]
    views: tuple[str, ...]
    witness: str = ""
    truth: str = ""


class _Found(Exception):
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


def _identified(result: Result) -> set[Parameter]:
    return {
        v.parameter for v in result.edges if v.status is Status.IDENTIFIED and v.entry and not v.entry.assumed
    }


class Trial:
    """`counts` adds up what the report shows."""

    def __init__(
        self, engine: Engine, rule: Criterion, baseline: list[Criterion], seed: int, timeout: float
    ) -> None:
        self.rule, self.seed, self._baseline, self._timeout = rule, seed, baseline, timeout
        self._runner, self._views = Runner(engine.registry), tuple(engine.views)
        others = [o for o in engine.criteria.values() if o.name != rule.name and o.only_for != "proofs"]
        self._trusted = [o for o in engine.criteria.values() if o.package == HOME and o.only_for != "proofs"]
        self._company = [o for o in others if o.package in (HOME, rule.package)]
        self._helpers = [o for o in self._company if o.cost <= _CHEAP or o.package != HOME]
        budgets = (*engine.budgets, *rule.budgets)
        self._budgets = {budget.name: min(budget.default, _LARGEST_BUDGET) for budget in budgets}
        self._truth: tuple[Case, Result] | None = None
        self.counts: Counter[str] = Counter()
        self._damaged = 0

    def _identify(self, case: Case, rules: Sequence[Criterion], views: tuple[str, ...], seed: int) -> Result:
        model, effort = case.model, "proofs" if len(rules) == 1 and self.rule.package == HOME else "verdicts"
        known, effects = known_edges(model, case.known), total_effects(model, case.effects)
        settings = Settings({}, views, known, effects, self._budgets, seed, False, effort, bool(model.latent))
        result = self._runner.run(model, settings, rules)
        result.finish()
        return result

    def truth(self, case: Case) -> Result:
        if self._truth is None or self._truth[0] is not case:
            self._truth = case, self._identify(case, self._trusted, self._views, self.seed + 1)
        return self._truth[1]

    def _unsound(self, case: Case, fault: Fault, claim: object) -> _Found:
        fact = claim if isinstance(claim, Fact) else None
        rival = self.truth(case).ledger.rival(fact, None) if fact else None
        truth = f"{rival.fact}, by {rival.criterion}" if rival else ""
        if rival and rival.formula and len(text := str(rival.formula)) < 200:
            truth += f": {text}"
        witness = (
            json.dumps(plain(fact.witness), ensure_ascii=False)
            if fact and fact.witness is not None
            else "none"
        )
        return _Found(fault._replace(witness=witness, truth=truth))

    def _run(self, case: Case, others: Sequence[Criterion], views: tuple[str, ...] = ()) -> Result:
        rule = self.rule
        fault = Fault("unsound", "", (rule.name, *(other.name for other in others)), views)
        try:
            result = self._identify(case, [rule, *others], views, self.seed)
        except UnsoundRule as error:
            problem = str(error).partition("\n")[0].rpartition(" The graph: ")[0]
            raise self._unsound(case, fault._replace(problem=problem), error.fact) from None
        except PluginError as error:
            raise _Found(fault._replace(outcome="raised", problem=str(error))) from None
        except Interrupted as stop:
            stop.args = (fault,) if stop.rule == rule.name else ()
            raise
        own = [entry for entry in result.ledger if entry.criterion == rule.name]
        self.counts["claims"] += len(own)
        for fact in (entry.fact for entry in own):
            # The referee has tested formulas and ranks, and the judge an outside rule's counts.
            is_count = isinstance(fact, ParameterFact) and isinstance(fact.count, int) and not fact.formulas
            if isinstance(fact, GloballyIdentifiable) or (is_count and rule.package == HOME):
                rival = self.truth(case).ledger.rival(fact, None)
                if rival is not None and contradicts(fact, rival.fact):
                    problem = f"{rule.name} claims that {fact}, but {rival.fact}."
                    raise self._unsound(case, fault._replace(problem=problem), fact)
        if own and rule.check and self._damaged < _MOST_DAMAGED:
            self._damage(result, own[-1].number)
        return result

    def _damage(self, result: Result, number: int) -> None:
        entry, ledger = result.ledger[number], Ledger()
        for earlier in result.ledger:
            if earlier.round < entry.round:
                ledger.append(earlier)
        for state in self._runner.stages(result.model, result.settings, ledger).for_rule(self.rule):
            if state.place == (entry.view, entry.view_nodes):
                with printing_aside([self.rule]):
                    accepted = list(acceptances(self.rule, state, entry))
                self.counts.update(damaged=len(accepted), damaged_accepted=sum(accepted))
                self._damaged += len(accepted)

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
        self, case: Case, in_company: bool = True, measured: bool = False
    ) -> Fault | Parameter | None:
        """A fault; or else, where reach is measured, any edge that was missed."""
        expired: list[bool] = []
        try:
            with _time_limit(self._timeout, expired):
                alone = self._run(case, [])
                if in_company:
                    is_small = (
                        len(case.model.graph.nodes) <= _MOST_NODES_WITH_ALL or not case.model.is_mixed_graph
                    )
                    self._run(case, self._company if is_small else self._helpers, self._views)
                return self._measure(case, alone) if measured else None
        except _Found as found:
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
                again = self.attempt(smaller)
                if isinstance(again, Fault) and again.outcome == fault.outcome:
                    case, fault = smaller, again
                    break
            else:
                break
        return case, fault
