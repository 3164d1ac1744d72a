"""Putting a run together, and the further runs that ask what another rule makes of a verdict."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from trekid._algebra.primes import refuse_multiples_of_the_prime
from trekid._base.budget import RUN_WORK, Meter
from trekid._engine.criterion import Criterion, Obstacle
from trekid._engine.explainer import Explainer
from trekid._engine.ledger import Entry
from trekid._engine.referee import Referee
from trekid._engine.rule_errors import rule_failure
from trekid._engine.run import Run
from trekid._engine.scheduler import Log, Scheduler
from trekid._engine.settings import Settings
from trekid._engine.state import MutableState
from trekid._engine.states import States
from trekid._engine.views import VIEW_SIZE, Decomposition
from trekid._graphs.parameters import Parameter
from trekid._host.registry import Registry, choose
from trekid._models.model import Model
from trekid._results.result import Interrupted, Report, Result
from trekid._results.verdicts import Verdict


class Runner:
    """`rules` and `views` are those that a run was given. They need not be registered."""

    def __init__(
        self, registry: Registry, rules: Sequence[Criterion] = (), views: Sequence[Decomposition] = ()
    ) -> None:
        self._registry, self._rules = registry, rules
        self._views = [*registry.views.values(), *views]

    @property
    def reports(self) -> Mapping[str, Report]:
        return self._registry.reports

    def explainer(self, run: Run) -> Explainer:
        return Explainer(run, self._criteria, self._views)

    def run(
        self,
        model: Model,
        settings: Settings,
        rules: Sequence[Criterion],
        start: Sequence[Entry] = (),
        log: Log | None = None,
        optional: Collection[str] = (),
    ) -> Result:
        """Apply the rules, from the model's assumptions or from the `start` of an earlier ledger.

        An `optional` rule that raises is left out, and listed in the result.
        """
        registry, run = self._registry, Run(model, settings)
        refuse_multiples_of_the_prime(model, settings.known)
        work = (
            Meter(settings.budgets.get(RUN_WORK.name, RUN_WORK.default))
            if settings.effort == "proofs"
            else None
        )
        states = States(model, settings, run.ledger, self._views, work=work)
        referee = Referee(run, states.whole, registry.examiners.values(), registry.trusted)
        run.skipped += registry.skipped
        if (settings.known or not model.is_mixed_graph) and not model.graph.is_acyclic:
            # Fixed values can leave a loop with no solution. That is bad input, and no rule's fault.
            _ = run.at_own_prime, run.at_fixed_prime
        scheduler = Scheduler(run, states, referee, rules, optional, log)
        for entry in start or run.assumptions():
            scheduler.record(entry)
        try:
            with registry.output_guard(rules):
                if self._can_take_edges_first(run, rules):
                    only_edges = settings._replace(only_edges=True)
                    first = States(model, only_edges, run.ledger, self._views, same_point_as=states.whole)
                    _settle_edges(Scheduler(run, first, referee, rules, optional, log), first.whole)
                scheduler.run()
        except KeyboardInterrupt:
            run.interrupted = True
            raise Interrupted(Result(self, run), run.current_rule) from None
        return Result(self, run)

    def _can_take_edges_first(self, run: Run, rules: Sequence[Criterion]) -> bool:
        """Where only verdicts are sought, it saves time to leave the error terms until the edges are settled.

        In a mixed graph no trusted rule learns about an edge from an error term. Another rule might.
        """
        if run.settings.effort != "verdicts" or run.settings.only_edges or not run.model.is_mixed_graph:
            return False
        return all(rule in self._registry.trusted and rule.only_for != "proofs" for rule in rules)

    @property
    def _criteria(self) -> dict[str, Criterion]:
        return {**self._registry.criteria, **{rule.name: rule for rule in self._rules}}

    def _run_alone(self, result: Result, parameter: Parameter, rule: Criterion) -> Result:
        """What one rule finds, from all that was known before the parameter got its first fact."""
        if rule.name == result[parameter].criterion:
            return result
        first = next((e for e in result.ledger if e.parameter == parameter and not e.assumed), None)
        start = [entry for entry in result.ledger if first is None or entry.round < first.round]
        settings = result.settings._replace(criteria={**result.settings.criteria, rule.name: rule.summary})
        return self.run(result.model, settings, [rule], start, optional=self._registry.optional_rules)

    def alternatives(self, result: Result, parameter: Parameter) -> dict[str, Result]:
        verdict = result[parameter]
        if verdict.entry and verdict.entry.assumed:
            return {}
        rules = choose("criterion", None, self._criteria, Criterion)
        runs = {rule.name: self._run_alone(result, parameter, rule) for rule in rules}
        return {name: run for name, run in runs.items() if _confirms(run[parameter], verdict)}

    def obstacle(self, result: Result, parameter: Parameter, criterion: str | Criterion) -> Obstacle:
        (rule, *_), verdict = choose("criterion", criterion, self._criteria, Criterion), result[parameter]
        if verdict.entry and verdict.entry.assumed:
            return Obstacle(f"{parameter} is {verdict.criterion}, so it needs no theorem.")
        alone = self._run_alone(result, parameter, rule)
        if entry := alone[parameter].entry:
            view = f", in the {entry.view} view" if entry.view else ""
            return Obstacle(f"{rule.name} does apply{view}: {entry.fact}.")
        reason = self._ask_why_not(alone, parameter, rule)
        lines = [f"{rule.name} does not settle {parameter}.", reason.text]
        cuts = {x.budget: x.value for x in alone.limits_on(parameter) if x.budget != VIEW_SIZE.name}
        if cuts:
            limits = " and ".join(f"{name}={value}" for name, value in cuts.items())
            lines.append(f"The search was not exhaustive: the budget {limits} cut it short.")
        elif rule.budgets and rule.why_not:
            lines.append("The search was exhaustive.")
        return Obstacle("\n".join(filter(None, lines)), reason.cut)

    def _ask_why_not(self, result: Result, parameter: Parameter, rule: Criterion) -> Obstacle:
        states = States(result.model, result.settings, result.ledger, self._views).for_rule(rule)
        state = next((s for s in states if s.view is None or parameter in s.open_parameters()), None)
        if state is None:
            return Obstacle("It knows only mixed graphs, and no view of this model as one has the parameter.")
        state.update()
        answer = None
        if rule.why_not and parameter in state.model.parameters:
            try:
                with self._registry.output_guard([rule]):
                    answer = rule.why_not(state, parameter)
            except Exception as error:
                raise rule_failure(rule, error, result.model) from error
        if answer is None and rule.summary:
            return Obstacle(f"It proposed nothing for it. What it looks for: {rule.summary}")
        obstacle = answer if isinstance(answer, Obstacle) else Obstacle(str(answer or ""))
        if state.view and answer is not None:
            return Obstacle(f"In the {state.view} view, {state.graph}:\n{obstacle.text}", obstacle.cut)
        return obstacle


def _settle_edges(scheduler: Scheduler, state: MutableState) -> None:
    state.update()
    while state.open_edges() and scheduler.next_round():
        state.update()


def _confirms(other: Verdict, verdict: Verdict) -> bool:
    """Whether another rule's verdict says at least as much as this one."""
    if other.entry is None or verdict.entry is None:
        return other.entry is not None
    has_count = verdict.solutions in (None, other.solutions) or other.polynomial is not None
    return other.status is verdict.status and has_count
