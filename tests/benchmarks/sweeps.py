"""Checks that the tests make on samples, here on everything."""

import time

import trekid
from tests.support.coverage import MODELS, coverage
from tests.support.planted import plant
from tests.support.truth import cases, differences_from_lavaan, disagreements, judge_script, records
from trekid import testing


def random_graphs():
    wrong = trees = bare = 0
    start = time.perf_counter()
    for case in cases("random-small") + cases("random-medium"):
        result = trekid.identify(case.graph, effort="verdicts")
        wrong += len(disagreements(result, case.values))
        if case.name.startswith("tree"):
            identified = [verdict for verdict in result.edges if verdict.status == "identified"]
            trees, bare = trees + len(identified), bare + sum(v.formula is None for v in identified)
    seconds = time.perf_counter() - start
    yield (
        f"random-small and random-medium: {seconds:.0f} s, {wrong} edges differ from the truth",
        seconds < 60 and not wrong,
    )
    yield f"tree family: {trees - bare} of {trees} identified edges have a formula", not bare
    wrong = sum(
        len(disagreements(trekid.identify(case.graph), case.values)) for case in cases("random-large")
    )
    yield f"random-large: {wrong} edges are undecided or differ from the truth", not wrong


def verify_all():
    for name in ("left-open-55", "random-small"):
        accepted = sum(bool(trekid.verify(trekid.identify(case.graph).to_json())) for case in cases(name))
        yield f"{name}: {accepted} of {len(cases(name))} results verify", accepted == len(cases(name))


def solve_all():
    for name in ("left-open-55", "random-small"):
        errors, refused = [], []
        for case in cases(name):
            planted = plant(case.graph)
            try:
                solved = trekid.identify(case.graph).solve(planted.sigma)
            except trekid.DegenerateCovariance:
                refused.append(case.name)
            else:
                errors += [abs(value - planted.values["directed", *edge]) for edge, value in solved.items()]
        yield (
            f"{name}: largest error {max(errors):.0e} on {len(errors)} edges; refused {refused}",
            max(errors) < 1e-6 and not refused,
        )


def check_all():
    for name in trekid.Engine().criteria:
        report = testing.check(name)
        yield str(report).splitlines()[0], report.passed


def interval_coverage():
    for name in MODELS:
        for method in ("formula", "ml"):
            for skewed in (False, True):
                shares = coverage(name, method, skewed, repeats=2000).values()
                kind = "skewed errors, robust" if skewed else "normal errors, plain"
                yield (
                    f"{name:10} {method:7} {kind:21} {min(shares):.1%} to {max(shares):.1%}",
                    min(shares) >= 0.93 and max(shares) <= 0.97,
                )


def scripts():
    for name in ("lavaan-scripts", "lavaan-generated", "lavaan-corners"):
        agree = sum(not differences_from_lavaan(record, judge_script(record)) for record in records(name))
        yield f"{name}: {agree} of {len(records(name))} agree with lavaan", agree == len(records(name))
