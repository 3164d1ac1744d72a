"""A rule on all its cases, on all cores. Workers are forked, since a rule need not be picklable."""

from __future__ import annotations

import json
import multiprocessing
import shlex
import signal
from collections import Counter
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, suppress
from typing import Any, NamedTuple

from trekid import Criterion, Engine, MixedGraph, Model, ModelError, Parameter, PluginError
from trekid.toolkit import model_to_data, quoted, unknown
from trekid_plugins.common.cores import core_count
from trekid_plugins.rule_tester.cases import Case, CaseSpec, case_from, case_specs
from trekid_plugins.rule_tester.report import CheckReport
from trekid_plugins.rule_tester.trial import Fault, Trial

_CHUNK, _MISSES_SHOWN, _WITH_OTHERS_EVERY = 100, 3, 4
_worker_trial: list[Trial] = []


class _Part(NamedTuple):
    counts: Counter[str]
    misses: list[tuple[Model, Parameter]]
    fault: tuple[CaseSpec, Fault] | None


def _resolved(engine: Engine, asked: Criterion | str | Iterable[Criterion | str]) -> list[Criterion]:
    """The rules that names and objects stand for, cheapest first. "default" is all the engine's rules."""
    rules: dict[str, Criterion] = {}
    for item in asked if isinstance(asked, Iterable) and not isinstance(asked, str) else [asked]:
        if item == "default" and item not in engine.criteria:
            rules |= engine.criteria
        elif isinstance(item, str):
            if item not in engine.criteria:
                raise unknown("criterion", item, engine.criteria)
            rules[item] = engine.criteria[item]
        elif isinstance(item, Criterion):
            registered = engine.criteria.get(item.name, item)
            if registered.search is not item.search:
                raise PluginError(f"the name {item.name!r} is already taken by another criterion")
            rules[item.name] = registered
        else:
            raise PluginError(f"{item!r} is not a criterion; a rule needs @trekid.criterion(name)")
    return sorted(rules.values(), key=lambda rule: (rule.cost, rule.name))


def _has_no_isolated_node(graph: MixedGraph) -> bool:
    return all(graph.parents(v) or graph.children(v) or graph.siblings(v) for v in graph.nodes)


def _try(trial: Trial, chunk: list[CaseSpec]) -> _Part:
    trial.counts = Counter()
    misses: list[tuple[Model, Parameter]] = []
    for spec in chunk:
        case = case_from(spec, trial.seed)
        is_plain = spec.kind == "listed" and spec.code[0] > 3
        with_other_rules = not is_plain or (spec.measured and spec.number % _WITH_OTHERS_EVERY == 0)
        found = trial.attempt(case, with_other_rules, spec.measured)
        if isinstance(found, Fault):
            return _Part(trial.counts, misses, (spec, found))
        if found and len(misses) < _MISSES_SHOWN and _has_no_isolated_node(case.model.graph):
            misses.append((case.model, found))
        trial.counts["graphs"] += 1
    return _Part(trial.counts, misses, None)


def _start_worker(trial: Trial) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _worker_trial.append(trial)


def _try_in_worker(chunk: list[CaseSpec]) -> _Part:
    return _try(_worker_trial[0], chunk)


def _parts(trial: Trial, cases: list[CaseSpec], jobs: int | None) -> Generator[_Part, None, None]:
    """In order. The first chunk runs here, since most wrong rules fail on it."""
    first, *chunks = (cases[start : start + _CHUNK] for start in range(0, len(cases), _CHUNK))
    yield _try(trial, first)
    jobs = jobs or core_count()
    can_fork = (
        "fork" in multiprocessing.get_all_start_methods() and not multiprocessing.current_process().daemon
    )
    if jobs == 1 or not can_fork:
        yield from (_try(trial, chunk) for chunk in chunks)
        return
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _start_worker, (trial,))
    try:
        for future in [pool.submit(_try_in_worker, chunk) for chunk in chunks]:
            yield future.result()
    except BrokenProcessPool:
        raise PluginError(f"a worker died while it tested the rule {trial.rule.name!r}") from None
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        pool.shutdown()


def _as_text(engine: Engine, model: Model) -> str:
    """Text that reads back with the same labels in the same order, since a fault may depend on them."""
    graph = model.graph
    if not model.design.means:
        for text in (str(graph), "; ".join([*map(quoted, graph.nodes), str(graph)])):
            with suppress(ModelError):
                if (again := engine.read(text)) == model and again.graph.nodes == graph.nodes:
                    return text
    return json.dumps({key: value for key, value in model_to_data(model).items() if value})


def _replay(case: Case, fault: Fault, seed: int) -> str:
    options = ["--criteria", ",".join(fault.criteria)] if fault.criteria else []
    if not fault.views:
        options += ["--views", "none"]
    options += [word for edge in case.known for word in ("--known", str(Parameter("directed", *edge)))]
    options += [word for a, b in case.effects for word in ("--effect", f"{quoted(a)}:{quoted(b)}")]
    if case.model.latent:
        options.append("--semi-direct")
    if seed:
        options += ["--seed", str(seed)]
    return shlex.join(options)


def check(
    rule: Criterion | str,
    *,
    baseline: Iterable[Criterion | str] = (),
    nodes: int = 4,
    random_graphs: int = 800,
    seed: int = 0,
    engine: Engine | None = None,
    progress: Callable[[int, int], None] | None = None,
    timeout: float = 20,
    jobs: int | None = None,
) -> CheckReport:
    """Run a rule on all graphs of up to `nodes` nodes, and on seeded random ones of 5 to 12.

    A rule marked `general` also meets a quarter as many models with latents, constraints and means.
    `timeout` is in seconds, for one graph.
    """
    engine = engine or Engine()
    chosen, *more = _resolved(engine, rule)
    if more or nodes < 1:
        raise ModelError("a check takes one rule, and graphs of 1 node or more")
    others = [o for o in _resolved(engine, baseline) if o.name != chosen.name]
    trial, cases = (
        Trial(engine, chosen, others, seed, timeout),
        case_specs(nodes, random_graphs, chosen.general),
    )
    report = CheckReport(chosen.name, tuple(other.name for other in others))
    found = None
    with closing(_parts(trial, cases, jobs)) as parts:
        for counts, misses, found in parts:
            for name, count in counts.items():
                setattr(report, name, getattr(report, name) + count)
            report.misses = [*report.misses, *misses][:_MISSES_SHOWN]
            if progress:
                progress(report.graphs, len(cases))
            if found:
                break
    if found:
        case, fault = trial.shrunk(case_from(found[0], seed), found[1])
        if case.model.is_mixed_graph and fault.outcome != "hung":
            # Plain text may put the nodes in another order. It will do if the fault stays.
            plain = case._replace(model=engine.read(str(case.model.graph)))
            case, fault = trial.if_it_stays(plain, case, fault)
        case = fault.case or case
        report.outcome, report.problem, _, _, report.witness, report.truth, _ = fault
        report.counterexample, report.text = case.model, _as_text(engine, case.model)
        report.replay = _replay(case, fault, seed)
    elif not report.claims:
        report.outcome = "never fired"
    elif report.unjudged == report.claims:
        report.outcome = "not judged"
    return report


def assert_sound(rule: Criterion | str, **options: Any) -> CheckReport:
    """`check`, but a rule that does not pass raises AssertionError."""
    __tracebackhide__ = True
    report = check(rule, **options)
    if not report.passed:
        raise AssertionError(str(report))
    return report
