"""A rule on all its cases, on all cores. Workers are forked, since a rule need not be picklable."""

from __future__ import annotations

import json
import multiprocessing
import os
import shlex
import signal
from collections import Counter
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, suppress
from typing import Any, NamedTuple

from trekid._base.errors import ModelError, PluginError
from trekid._engine.criterion import Criterion
from trekid._graphs.parameters import Parameter, quoted
from trekid._host.default_engine import default_engine
from trekid._host.engine import Engine
from trekid._host.registry import choose
from trekid._host.rule_tester.cases import Case, Recipe, case_from, recipes
from trekid._host.rule_tester.report import CheckReport
from trekid._host.rule_tester.trial import Fault, Trial
from trekid._models.model import Model
from trekid._models.plain_data import model_to_data

_CHUNK, _MISSES_SHOWN, _IN_COMPANY = 100, 3, 4
_worker_trial: list[Trial] = []


class _Part(NamedTuple):
    counts: Counter[str]
    misses: list[tuple[Model, Parameter]]
    fault: tuple[Recipe, Fault] | None


def _try(trial: Trial, chunk: list[Recipe]) -> _Part:
    trial.counts = Counter()
    misses: list[tuple[Model, Parameter]] = []
    for recipe in chunk:
        case = case_from(recipe, trial.seed)
        is_plain = recipe.kind == "listed" and recipe.code[0] > 3
        in_company = not is_plain or (recipe.measured and recipe.number % _IN_COMPANY == 0)
        found = trial.attempt(case, in_company, recipe.measured)
        if isinstance(found, Fault):
            return _Part(trial.counts, misses, (recipe, found))
        if found and len(misses) < _MISSES_SHOWN and all(case.model.graph.masks.neighbours):
            misses.append((case.model, found))
        trial.counts["graphs"] += 1
    return _Part(trial.counts, misses, None)


def _start_worker(trial: Trial) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _worker_trial.append(trial)


def _try_in_worker(chunk: list[Recipe]) -> _Part:
    return _try(_worker_trial[0], chunk)


def _parts(trial: Trial, cases: list[Recipe], jobs: int | None) -> Generator[_Part, None, None]:
    """In order. The first chunk runs here, since most wrong rules fail on it."""
    first, *chunks = (cases[start : start + _CHUNK] for start in range(0, len(cases), _CHUNK))
    yield _try(trial, first)
    jobs = jobs or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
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
    for text in (
        (str(graph), "; ".join([*map(quoted, graph.nodes), str(graph)])) if not model.design.means else ()
    ):
        with suppress(ModelError):
            if (again := engine.read(text)) == model and again.graph.nodes == graph.nodes:
                return text
    return json.dumps({key: value for key, value in model_to_data(model).items() if value})


def _replay(case: Case, fault: Fault, seed: int) -> str:
    options = ["--criteria", ",".join(fault.criteria), *(() if fault.views else ("--views", "none"))]
    options += [word for edge in case.known for word in ("--known", str(Parameter("directed", *edge)))]
    options += [word for a, b in case.effects for word in ("--effect", f"{quoted(a)}:{quoted(b)}")]
    return shlex.join(
        options + ["--semi-direct"] * bool(case.model.latent) + ["--seed", str(seed)] * bool(seed)
    )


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
    engine = engine or default_engine()
    chosen, *more = choose("criterion", rule, engine.criteria, Criterion)
    if more or nodes < 1:
        raise ModelError("a check takes one rule, and graphs of 1 node or more")
    others = [o for o in choose("criterion", baseline, engine.criteria, Criterion) if o.name != chosen.name]
    trial, cases = Trial(engine, chosen, others, seed, timeout), recipes(nodes, random_graphs, chosen.general)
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
            if isinstance(again := trial.attempt(plain), Fault) and again.outcome == fault.outcome:
                case, fault = plain, again
        report.outcome, report.problem, _, _, report.witness, report.truth = fault
        report.counterexample, report.text = case.model, _as_text(engine, case.model)
        report.replay = _replay(case, fault, seed)
    elif not report.claims:
        report.outcome = "never fired"
    return report


def assert_sound(rule: Criterion | str, **options: Any) -> CheckReport:
    """`check`, but a rule that does not pass raises AssertionError."""
    __tracebackhide__ = True
    report = check(rule, **options)
    if not report.passed:
        raise AssertionError(str(report))
    return report
