"""Fits beside lavaan's, which needs R with lavaan and jsonlite; large fits; and implications."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import trekid
from tests.benchmarks.processes import measure
from tests.support.lavaan_fits import GROWTH, SCRIPT, differences, lavaan_answers, with_gaps
from tests.support.planted import plant
from tests.support.truth import cases, records
from trekid.toolkit import GenericPoint

_ABILITIES = "\n".join(f"{f} =~ x{k + 1} + x{k + 2} + x{k + 3}" for f, k in (("a", 0), ("b", 3), ("c", 6)))
_DEMOCRACY = (
    "a =~ x1 + x2 + x3; b =~ y1 + y2 + y3 + y4; c =~ y5 + y6 + y7 + y8; b ~ a; c ~ a + b; y1 ~~ y5; y2 ~~ "
    "y4 + y6"
)
_MODELS = {
    "HolzingerSwineford1939": (
        _ABILITIES,
        "cfa",
        [
            "",
            "std.lv = TRUE",
            "group = 'school'",
            "group = 'school', group.equal = c('loadings', 'intercepts')",
        ],
    ),
    "PoliticalDemocracy": (_DEMOCRACY, "sem", ["", "std.lv = TRUE"]),
    "Demo.growth": (GROWTH + "i + s ~ x1 + x2", "growth", [""]),
}


def against_lavaan():
    if not shutil.which("Rscript"):
        yield "not run, since R is not installed", True
        return
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["Rscript", SCRIPT, "--data", folder], check=True)
        frames = {name: pd.read_csv(Path(folder, f"{name}.csv")) for name in _MODELS}
    for name, (model, fitter, variants) in _MODELS.items():
        frame = frames[name]
        holed = with_gaps(
            frame, [column for column in frame if column in model.split()[2:] and column != "x1"]
        )
        ways = [
            ("", frame),
            ("estimator = 'MLR'", frame),
            ("missing = 'ml'", holed),
            ("missing = 'ml', estimator = 'MLR'", holed),
        ]
        jobs = [
            (model, f"{fitter}({', '.join(filter(None, (own, way)))})", data)
            for own in variants
            for way, data in ways
        ]
        gaps = [differences(*job, answer) for job, answer in zip(jobs, lavaan_answers(jobs), strict=True)]
        values, indices, errors = (max(column)[0] for column in zip(*gaps, strict=True))
        yield (
            f"{name}, {len(jobs)} fits: estimates within {values:.0e}, indices {indices:.0e}, standard "
            f"errors {errors:.3%}",
            max(values, indices) < 1e-3 and errors < 0.01,
        )


def _factor_data(factors, each, size):
    source = np.random.default_rng(0)
    scores = source.normal(size=(size, factors)) + source.normal(size=(size, 1))
    rows = np.repeat(scores, each, axis=1) * source.uniform(0.5, 1, factors * each) + source.normal(
        size=(size, factors * each)
    )
    model = "\n".join(
        f"f{f} =~ " + " + ".join(f"x{f * each + k}" for k in range(each)) for f in range(factors)
    )
    return model, pd.DataFrame(rows).add_prefix("x")


def large_fits():
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data.csv")
        for factors in (1, 20):
            model, frame = _factor_data(factors, 200 // factors, 2000)
            frame.to_csv(data, index=False)
            seconds, _ = measure("estimate", model, data)
            # With standard errors lavaan needs more memory than a small machine has.
            jobs = [(model, "cfa(se = 'none', baseline = FALSE)", frame)] if shutil.which("Rscript") else []
            theirs = jobs and f"; lavaan, without standard errors, {lavaan_answers(jobs)[0]['seconds']:.1f} s"
            yield f"200 indicators of {factors} factors: {seconds:.1f} s{theirs or ''}", seconds < 10
        model, frame = _factor_data(4, 5, 100_000)
        with_gaps(frame, list(frame), 0.1).to_csv(data, index=False, float_format="%.5f")
        for estimator in ("ML", "MLR"):
            seconds, megabytes = measure(
                "estimate", model, data, "--missing", "fiml", "--estimator", estimator
            )
            yield (
                f"100,000 rows, 10% missing, {estimator}: {seconds:.1f} s, {megabytes:.0f} MB",
                seconds < 30 and megabytes < 1000,
            )


def implications():
    graphs = [case.graph for case in cases("random-small") if set(case.values) <= {1}]
    graphs = [
        graph for graph in graphs if all(v.formula for v in trekid.identify(graph, only_edges=True).edges)
    ]
    models = [
        r["text"]
        for r in records("lavaan-latent")
        if trekid.identify(r["text"], effort="verdicts").status == "identified"
    ]
    for name, items in (
        ("random-small, all edges with a formula", graphs),
        ("lavaan-latent, identified", models),
    ):
        start, lists = time.perf_counter(), list(map(trekid.implications, items))
        points = (GenericPoint(found.result.model, "fresh") for found in lists)
        false = sum(
            bool(point.evaluate(i.formula)) for point, found in zip(points, lists, strict=True) for i in found
        )
        complete = sum(found.complete for found in lists)
        yield (
            f"{name}: {complete} of {len(lists)} lists have df members; {false} members do not vanish; "
            f"{time.perf_counter() - start:.0f} s",
            complete == len(lists) and not false,
        )
    for model in ("a -> b -> c -> d", "f =~ a + b + c + d", "a -> b -> c -> d; b <-> d; a -> c"):
        planted, found, source = plant(model), trekid.implications(model), np.random.default_rng(0)
        share = np.mean(
            [item.p_value < 0.05 for _ in range(2000) for item in found.test(planted.draw(1000, source))]
        )
        yield f"{model}: {share:.1%} rejected, in 2,000 samples of 1,000", 0.04 <= share <= 0.06
