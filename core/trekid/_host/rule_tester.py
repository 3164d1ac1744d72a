"""Testing a rule against the engine's complete verdicts, from pytest or `trekid check`."""

from __future__ import annotations

import json
import shlex
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

import attrs

from trekid._base.errors import PluginError, UnsoundRule
from trekid._base.text import printable
from trekid._engine.criterion import Criterion
from trekid._engine.facts import Status
from trekid._engine.judge import HOME
from trekid._engine.ledger import contradicts
from trekid._graphs.graph import MixedGraph
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import Parameter
from trekid._host.default_engine import default_engine
from trekid._host.engine import Engine
from trekid._host.registry import choose
from trekid._models.catalog import all_codes, graph_from_code, random_graph, random_latent_model
from trekid._models.model import Model
from trekid._models.plain_data import model_to_data
from trekid._results.result import Result

_MISSES_SHOWN = 3
_EFFECTS_ASKED = 2


def _as_text(model: Model) -> str:
    """Text that `trekid.read` takes."""
    if model.is_mixed_graph:
        return str(model.graph)
    return json.dumps({key: value for key, value in model_to_data(model).items() if value})


@attrs.define
class CheckReport:
    """Counts are of directed edges. `counterexample` is None if no claim was found to be false."""

    rule: str
    baseline: tuple[str, ...]
    graphs: int = 0
    identifiable: int = 0
    reached: int = 0
    other_claims: int = 0
    by_baseline: int = 0
    added: int = 0
    misses: list[tuple[Model, Parameter]] = attrs.Factory(list)
    counterexample: Model | None = None
    problem: str = ""
    replay: str = ""

    def __str__(self) -> str:
        if self.counterexample is not None:
            text = _as_text(self.counterexample)
            lines = [
                f"{self.rule} is unsound: {self.problem}",
                f"Counterexample: {text}",
                f"To see it: trekid identify {shlex.quote(text)} {self.replay}".rstrip(),
            ]
        else:
            share = f" ({self.reached / self.identifiable:.1%})" if self.identifiable else ""
            lines = [
                f"{self.rule} passed: no false claim on {self.graphs:,} graphs.",
                f"Alone it identifies {self.reached:,} of {self.identifiable:,} identifiable edges{share}"
                + (f", and makes {self.other_claims:,} other claims." if self.other_claims else "."),
            ]
            if self.baseline:
                lines.append(
                    f"It adds {self.added:,} to the {self.by_baseline:,} of {', '.join(self.baseline)}."
                )
            lines += ["The smallest graphs that it misses:"] * bool(self.misses)
            lines += [f"  {edge} in {_as_text(model)}" for model, edge in self.misses]
        return "\n".join(map(printable, lines))


class _Fault(Exception):
    def __init__(
        self, problem: str, criteria: list[str] | None, effects: Iterable[tuple[Label, Label]]
    ) -> None:
        self.problem = problem.partition("\n")[0]
        options = [] if criteria is None else [f"--criteria {','.join(criteria)} --views none"]
        options += [f"--effect {cause}:{outcome}" for cause, outcome in effects]
        self.replay = " ".join(options)


def _effects(model: Model) -> list[tuple[Label, Label]]:
    """A few total effects that are more than one edge, so that rules about them are tried too."""
    graph = model.graph
    pairs = (
        (cause, outcome)
        for outcome in graph.nodes
        for cause in graph.ancestors(outcome) - {outcome}
        if not graph.descendants(cause).isdisjoint(graph.parents(outcome) - {cause})
    )
    return list(islice(pairs, _EFFECTS_ASKED))


class _Trial:
    """The rule runs alone, with the baseline, and among all the others, where views come in too."""

    def __init__(self, engine: Engine, rule: Criterion, baseline: list[Criterion], seed: int) -> None:
        self._engine, self._rule, self._baseline, self._seed = engine, rule, baseline, seed
        self._trusted = [other for other in engine.criteria.values() if other.package == HOME]
        self._company = [o for o in engine.criteria.values() if o.package in (HOME, rule.package)]

    def _run(self, model: Model, rules: list[Criterion], views: list[str] | None, truth: Result) -> Result:
        names = None if views is None else [rule.name for rule in rules]
        effects = [(effect.source, effect.target) for effect in truth.settings.effects]
        try:
            result = self._engine.identify(model, rules, views, seed=self._seed, effects=effects)
        except (UnsoundRule, PluginError) as error:
            raise _Fault(str(error), names, effects) from None
        for entry in result.ledger:
            rival = truth.ledger.rival(entry.fact, None)
            if rival is not None and contradicts(entry.fact, rival.fact):
                problem = f"{entry.criterion} claims that {entry.fact}, but {rival.fact}."
                raise _Fault(problem, names, effects)
        return result

    def run(self, model: Model) -> tuple[Result, Result, Result, Result]:
        """The truth; and the results of the rule, of the baseline, and of both."""
        rule, baseline = self._rule, self._baseline
        truth = self._engine.identify(model, self._trusted, seed=self._seed + 1, effects=_effects(model))
        alone = self._run(model, [rule], [], truth)
        together = self._run(model, [*baseline, rule], [], truth) if baseline else alone
        self._run(model, [*self._company, rule], None, truth)
        return truth, alone, self._engine.identify(model, baseline, [], seed=self._seed), together

    def shrunk(self, model: Model, fault: _Fault) -> tuple[Model, _Fault]:
        while True:
            for smaller in _reductions(model):
                try:
                    self.run(smaller)
                except _Fault as again:
                    model, fault = smaller, again
                    break
            else:
                return model, fault


def _reductions(model: Model) -> Iterator[Model]:
    """The model less one node, or less one edge."""
    whole = model.graph
    graphs = [whole.subgraph(whole.node_set() - {node}) for node in whole.nodes if len(whole.nodes) > 1]
    graphs += [
        MixedGraph(whole.nodes, [e for e in whole.directed if e != x], whole.bidirected)
        for x in whole.directed
    ]
    graphs += [
        MixedGraph(whole.nodes, whole.directed, [e for e in whole.bidirected if e != x])
        for x in whole.bidirected
    ]
    for graph in graphs:
        kept = set(Model(graph).parameters)
        yield Model(
            graph,
            graph.node_set() & model.latent,
            fixed={parameter: value for parameter, value in model.fixed.items() if parameter in kept},
            constraints=[constraint for constraint in model.constraints if kept >= set(constraint.weights)],
        )


def _size(model: Model) -> tuple[int, int]:
    return len(model.graph.nodes), len(model.parameters)


def _models(rule: Criterion, nodes: int, random_graphs: int, seed: int) -> list[Model]:
    # Up to three nodes there are few enough to take graphs with any number of edges.
    codes = (code for size in range(1, nodes + 1) for code in all_codes(size, 9 if size <= 3 else None))
    models = sorted((Model(graph_from_code(*code)) for code in codes), key=_size)
    models += [Model(random_graph(5 + number % 3, f"{seed} {number}")) for number in range(random_graphs)]
    if rule.general:
        models += [random_latent_model(f"{seed} {number}") for number in range(random_graphs)]
    return models


def _identified(result: Result) -> set[Parameter]:
    return {
        v.parameter for v in result.edges if v.status is Status.IDENTIFIED and v.entry and not v.entry.assumed
    }


def check(
    rule: Criterion | str,
    *,
    baseline: Iterable[Criterion | str] = (),
    nodes: int = 4,
    random_graphs: int = 150,
    seed: int = 0,
    engine: Engine | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> CheckReport:
    """Run a rule on all graphs of up to `nodes` nodes, and on seeded random ones of 5 to 7.

    A rule marked `general` also meets as many models with latents, fixed values and constraints.
    """
    engine = engine or default_engine()
    (chosen,) = choose("criterion", rule, engine.criteria, Criterion)
    others = choose("criterion", baseline, engine.criteria, Criterion)
    trial, report = (
        _Trial(engine, chosen, others, seed),
        CheckReport(chosen.name, tuple(o.name for o in others)),
    )
    models = _models(chosen, nodes, random_graphs, seed)
    for model in models:
        try:
            truth, alone, by_baseline, together = trial.run(model)
        except _Fault as fault:
            report.counterexample, fault = trial.shrunk(model, fault)
            report.problem, report.replay = fault.problem, fault.replay
            break
        identifiable, reached = _identified(truth), _identified(alone)
        report.graphs += 1
        report.identifiable += len(identifiable)
        report.reached += len(reached & identifiable)
        report.other_claims += sum(not entry.assumed for entry in alone.ledger) - len(reached)
        report.by_baseline += len(_identified(by_baseline))
        report.added += len(_identified(together) - _identified(by_baseline))
        is_linked = all(model.graph.masks.neighbours)
        if len(report.misses) < _MISSES_SHOWN and is_linked and (missed := identifiable - reached):
            report.misses.append((model, min(missed, key=str)))
        if progress:
            progress(report.graphs, len(models))
    return report


def assert_sound(rule: Criterion | str, **options: Any) -> CheckReport:
    """`check`, but a counterexample raises AssertionError."""
    __tracebackhide__ = True
    report = check(rule, **options)
    if report.counterexample is not None:
        raise AssertionError(str(report))
    return report
