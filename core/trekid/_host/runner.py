"""Runs: a first one, and those that ask what another rule makes of a verdict."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

from trekid._base.errors import PluginError
from trekid._engine.blame import failure, printing_aside
from trekid._engine.criterion import Criterion, Obstacle
from trekid._engine.judge import Judge
from trekid._engine.ledger import Entry, Ledger
from trekid._engine.plugin_names import HOME
from trekid._engine.referee import Referee
from trekid._engine.scheduler import Log, Scheduler
from trekid._engine.settings import Settings
from trekid._engine.stages import Stages
from trekid._engine.views import VIEW_SIZE, Decomposition
from trekid._graphs.parameters import Parameter
from trekid._host.registry import Registry, choose
from trekid._models.model import Model
from trekid._results.result import Interrupted, Report, Result
from trekid._results.verdicts import Skipped, Verdict


def before_verdict(result: Result, parameter: Parameter) -> Sequence[Entry]:
    """The ledger up to the round that first said anything of the parameter."""
    first = next((e for e in result.ledger if e.parameter == parameter and not e.assumed), None)
    return [entry for entry in result.ledger if first is None or entry.round < first.round]


def _edges_can_come_first(model: Model, settings: Settings, rules: Sequence[Criterion]) -> bool:
    """Our own rules find nothing about a mixed graph's edges from its error terms. Others' might."""
    return (
        settings.effort == "verdicts"
        and model.is_mixed_graph
        and all(rule.package == HOME and rule.only_for != "proofs" for rule in rules)
    )


def _agree(ours: Verdict, theirs: Verdict) -> bool:
    is_counted = ours.solutions is None or ours.solutions == theirs.solutions or theirs.polynomial is not None
    return theirs.entry is not None and (ours.entry is None or (ours.status is theirs.status and is_counted))


class Runner:
    """`rules` and `views` are those that a run was given. They need not be registered."""

    def __init__(
        self, registry: Registry, rules: Sequence[Criterion] = (), views: Sequence[Decomposition] = ()
    ) -> None:
        self._registry, self._rules, self._views = registry, rules, views

    @property
    def reports(self) -> Mapping[str, Report]:
        return self._registry.reports

    def stages(self, model: Model, settings: Settings, ledger: Ledger) -> Stages:
        return Stages(model, settings, ledger, [*self._registry.views.values(), *self._views])

    def run(
        self,
        model: Model,
        settings: Settings,
        rules: Sequence[Criterion],
        start: Sequence[Entry] = (),
        log: Log | None = None,
        optional: Collection[str] = (),
    ) -> Result:
        """An `optional` rule that raises is left out, and listed in the result."""
        skipped = list(self._registry.skipped)

        def on_failure(rule: Criterion, error: PluginError) -> None:
            if rule.name not in optional:
                raise error
            skipped.append(Skipped(f"{rule.package}:{rule.name}", str(error)))

        ledger = Ledger()
        referee = Referee(model, settings, ledger, settings.seed)
        if (settings.known or not model.is_mixed_graph) and not model.graph.is_acyclic:
            # Fixed values can leave a loop with no solution. That is bad input, and no rule's fault.
            _ = referee.point
        edges_first = _edges_can_come_first(model, settings, rules)
        stages = self.stages(model, settings._replace(only_edges=True) if edges_first else settings, ledger)
        judge = Judge(referee, stages.whole, list(self._registry.examiners.values()))
        scheduler = Scheduler(stages, judge, rules, on_failure, log)
        result = Result(self, referee, scheduler.limits, skipped)

        def work(step: Callable[[], None], result: Result) -> None:
            try:
                with printing_aside(rules):
                    step()
            except KeyboardInterrupt:
                result.interrupted = True
                raise Interrupted(result, scheduler.running.name if scheduler.running else None) from None

        scheduler.start(start)
        if edges_first:
            work(scheduler.run_for_edges, result)
            result.defer(partial(work, scheduler.run))
            if log:
                result.finish()
        else:
            work(scheduler.run, result)
        return result

    @property
    def _criteria(self) -> dict[str, Criterion]:
        return {**self._registry.criteria, **{rule.name: rule for rule in self._rules}}

    def _alone(self, result: Result, parameter: Parameter, rule: Criterion) -> Result:
        settings = result.settings._replace(criteria={**result.settings.criteria, rule.name: rule.summary})
        start = before_verdict(result, parameter)
        return self.run(result.model, settings, [rule], start, optional=self._registry.optional_rules)

    def alternatives(self, result: Result, parameter: Parameter) -> dict[str, Result]:
        verdict = result[parameter]
        if verdict.entry and verdict.entry.assumed:
            return {}
        runs = {
            rule.name: result if rule.name == verdict.criterion else self._alone(result, parameter, rule)
            for rule in choose("criterion", None, self._criteria, Criterion)
        }
        return {name: run for name, run in runs.items() if _agree(verdict, run[parameter])}

    def obstacle(self, result: Result, parameter: Parameter, criterion: str | Criterion) -> Obstacle:
        (rule, *_), verdict = choose("criterion", criterion, self._criteria, Criterion), result[parameter]
        if verdict.entry and verdict.entry.assumed:
            return Obstacle(f"{parameter} is {verdict.criterion}, so it needs no theorem.")
        run = result if rule.name == verdict.criterion else self._alone(result, parameter, rule)
        if entry := run[parameter].entry:
            view = f", in the {entry.view} view" if entry.view else ""
            return Obstacle(f"{rule.name} does apply{view}: {entry.fact}.")
        own = self._own_account(run, parameter, rule)
        lines = [f"{rule.name} does not settle {parameter}.", own.text]
        cuts = {
            x.budget: x.value for x in run.limits if x.parameter == parameter and x.budget != VIEW_SIZE.name
        }
        if cuts:
            limits = " and ".join(f"{name}={value}" for name, value in cuts.items())
            lines.append(f"The search was not exhaustive: the budget {limits} cut it short.")
        elif rule.budgets and rule.why_not:
            lines.append("The search was exhaustive.")
        return Obstacle("\n".join(filter(None, lines)), own.cut)

    def _own_account(self, run: Result, parameter: Parameter, rule: Criterion) -> Obstacle:
        states = self.stages(run.model, run.settings, run.ledger).for_rule(rule)
        state = next((s for s in states if s.view is None or parameter in s.open_parameters()), None)
        if state is None:
            return Obstacle("It knows only mixed graphs, and no view of this model as one has the parameter.")
        state.catch_up()
        try:
            with printing_aside([rule]):
                found = (
                    rule.why_not(state, parameter)
                    if rule.why_not and parameter in state.model.parameters
                    else None
                )
        except Exception as error:
            raise failure(rule, error, run.model) from error
        if found is None:
            return Obstacle(
                f"It proposed nothing for it. What it looks for: {rule.summary}" * bool(rule.summary)
            )
        found = found if isinstance(found, Obstacle) else Obstacle(str(found))
        return Obstacle(
            f"In the {state.view} view, {state.graph}:\n" * bool(state.view) + found.text, found.cut
        )
