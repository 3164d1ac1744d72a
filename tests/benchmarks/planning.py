"""Weak points, plans and warnings, against brute force, lavaan and simulation."""

import json
import subprocess
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

import trekid
from tests.benchmarks.families import trekid_cpu
from tests.support import literal_weak_points
from tests.support.families import FAMILIES
from tests.support.lavaan_fits import FACTORS, GROWTH, PATHS
from tests.support.planted import with_values
from tests.support.truth import cases, latent_model, records
from tests.support.weak_fits import SCALINGS, sample_of, two_factors

_SCRIPT = Path(__file__).parents[1] / "support" / "lavaan_moments.R"
_MEDIATION = "m ~ a*x; y ~ b*m + x; ab := a*b"


def brute_force():
    models = [*map(latent_model, records("random-latent")[:150])]
    models += [trekid.Model(case.graph) for case in cases("random-small")[::9][:150]]
    same = count = cut = 0
    for model in models:
        points, expected = trekid.weak_points(model), literal_weak_points.weak_points(model)
        same += literal_weak_points.listed(model, points) == expected
        count, cut = count + len(expected), cut + points.cut_short
    yield (
        f"{same} of {len(models)} lists are the same, with {count} points; {cut} cut short",
        same == len(models),
    )


def _guesses(model, random):
    """Values for the free parameters, and so for all."""
    ranges = {
        "directed": (0.3, 0.7),
        "covariance": (0.03, 0.08),
        "variance": (0.8, 1.3),
        "intercept": (-1, 2),
    }
    values = {parameter: random.uniform(*ranges[parameter.kind]) for parameter in model.parameters}
    for parameter, (constant, weights) in model.tied_parameters({}).items():
        values[parameter] = float(constant + sum(weight * values[p] for p, weight in weights.items()))
    return values


def speed():
    with tempfile.TemporaryDirectory() as folder:
        script, values = Path(folder, "script.R"), Path(folder, "values.json")
        for name, (make, size, _) in FAMILIES.items():
            script.write_text(make(size))
            seconds = trekid_cpu("weak-points", script)[0]
            is_whole = not trekid.weak_points(script).cut_short
            line, is_met = f"{name:13} weak-points {seconds:.1f} s", seconds < 3 and is_whole
            if name not in ("ordered", "twolevel"):
                guesses = _guesses(trekid.read(script), np.random.default_rng(0))
                values.write_text(json.dumps({str(p): value for p, value in guesses.items()}))
                more = (
                    trekid_cpu("plan", script, values, readings=2)[0]
                    - trekid_cpu("identify", script, readings=2)[0]
                )
                line, is_met = f"{line}, plan {more:.1f} s more than identify", is_met and more < 1
            yield line, is_met


def lavaan_answers(jobs):
    with tempfile.TemporaryDirectory() as folder:
        asked, answers = Path(folder, "jobs.json"), Path(folder, "answers.json")
        asked.write_text(json.dumps(jobs))
        subprocess.run(["Rscript", _SCRIPT, asked, answers], check=True)
        return json.loads(answers.read_text())


def _population_job(text, call, model, values, sizes):
    planted = with_values(model.without_means(), {p: x for p, x in values.items() if p.kind != "intercept"})
    intercepts = [values.get(trekid.toolkit.intercept(node), 0) for node in model.graph.nodes]
    means = dict(zip(model.graph.nodes, intercepts @ planted.effects, strict=True))
    places = [[model.observed.index(node) for node in sample] for sample in model.samples]
    return {
        "model": text,
        "call": call,
        "variables": model.samples[0]
        if len(places) == 1
        else [model.design.blocks[0].variables[v] for v in model.samples[0]],
        "covariances": [planted.sigma[np.ix_(at, at)].tolist() for at in places],
        "means": [[means[node] for node in sample] for sample in model.samples] if model.design.means else [],
        "sizes": sizes,
        "rescale": False,
    }


def standard_errors():
    texts = [
        FACTORS,
        FACTORS + "g ~ f + x; f ~ x + w",
        "f =~ a1 + c(k, k)*a2 + c(k, k)*a3 + b1; a1 ~~ a2",
        "m ~ c(a1, a2)*x; y ~ c(b, b)*m + x; gap := a1*b - a2*b",
        "f =~ a1 + a2 + a3; g =~ b1 + b2 + b3; g ~ f; a1 ~~ c(e, e)*a1; b1 ~~ c(e, e)*b1",
    ]
    options = [
        "group = 'g'",
        "group = 'g', std.lv = TRUE",
        "group = 'g', group.equal = 'loadings'",
        "group = 'g', group.equal = c('loadings', 'intercepts')",
        "group = 'g', group.equal = c('loadings', 'intercepts', 'residuals')",
    ]
    models = [(text, f"sem({own}, fixed.x = FALSE)") for text, own in product(texts, options)]
    models += [
        (GROWTH, "growth()"),
        (GROWTH + "i + s ~ x", "growth(fixed.x = FALSE)"),
        (GROWTH, "growth(group = 'g')"),
    ]
    models += [(PATHS, "sem(meanstructure = TRUE)"), ("f =~ a1 + k*a2 + m*a3 + b1\nk + m == 1", "cfa()")]
    jobs, plans, random = [], [], np.random.default_rng(0)
    for text, call in models:
        model = trekid.read(text, call=call)
        values, sizes = _guesses(model, random), [150, 250][: len(model.samples)]
        jobs.append(_population_job(text, call, model, values, sizes))
        plans.append(trekid.plan(model, values, sum(sizes), shares=sizes))
    gaps = [
        abs(plan[name].se / se - 1)
        for plan, answer in zip(plans, lavaan_answers(jobs), strict=True)
        for name, (_, se) in answer["parameters"].items()
    ]
    yield (
        f"{len(models)} models, {len(gaps)} standard errors: at most {100 * max(gaps):.4f}% apart",
        max(gaps) < 0.001,
    )


def power():
    random = np.random.default_rng(0)
    studies = [
        (
            with_values(_MEDIATION, {"a": 0.3, "b": 0.25, "y ~ x": 0.1, "m ~~ m": 0.9, "y ~~ y": 0.8}),
            400,
            ["y ~ x", "b"],
        ),
        (with_values(FACTORS, {"f ~~ g": 0.2}), 300, ["f ~~ g"]),
        (with_values("z -> x -> y; x <-> y", {"x -> y": 0.12, "x <-> y": 0.2}), 300, ["x -> y", "x <-> y"]),
    ]
    for planted, n, names in studies:
        result, plan = trekid.identify(planted.model), trekid.plan(planted.model, planted.values, n)
        fits = [trekid.estimate(result, sample_of(planted, n, random), n=n) for _ in range(2000)]
        for name in names:
            share = np.mean([fit[name].p_value < 0.05 for fit in fits])
            yield (
                f"{name}: planned {plan[name].power:.3f}, simulated {share:.3f}",
                abs(share - plan[name].power) < 0.03,
            )


def warnings():
    random = np.random.default_rng(0)

    def instrument(strength):
        return with_values("z -> x -> y; x <-> y", {"z -> x": strength, "x <-> y": 0.4})

    for kind, populations in (
        ("far", [two_factors(0.6), instrument(0.5)]),
        ("near", [two_factors(0.12), instrument(0.08)]),
    ):
        distances = [trekid.plan(p.model, p.values, 300).weak_points[0].distance for p in populations]
        fits = [
            trekid.estimate(p.model, sample_of(p, 300, random), n=300)
            for p in populations
            for _ in range(100)
        ]
        count = sum(
            any("near a weak point" in text or "The scale of" in text for text in fit.warnings)
            for fit in fits
        )
        yield (
            f"{kind}, at distances {np.round(distances, 1)}: {count} of 200 warn",
            count <= 4 if kind == "far" else count >= 180,
        )

    results = [trekid.identify(trekid.read("f =~ a + b; g =~ c + d", call=call)) for call in SCALINGS]
    same = comparable = 0
    for correlation in np.linspace(0.1, 0.6, 100):
        sample = sample_of(two_factors(correlation), 300, random)
        fits = [trekid.estimate(result, sample, n=300) for result in results]
        if all(fit.converged for fit in fits) and np.ptp([fit.chi_square for fit in fits]) < 1e-6:
            comparable += 1
            same += len({tuple(t for t in fit.warnings if "The scale of" not in t) for fit in fits}) == 1
    yield (
        f"three scalings reach one fit for {comparable} of 100 samples, with the same warnings for {same}",
        same == comparable,
    )


def impossible_solutions():
    random = np.random.default_rng(0)
    texts = [FACTORS, "f =~ a + b; g =~ c + d; k =~ e + h", FACTORS + "a1 ~~ b1; a2 ~~ b2"]
    results, jobs, fits = list(map(trekid.identify, texts)), [], []
    for text, result in zip(texts * 100, results * 100, strict=True):
        covariances = {
            p: 0.75 if p.source in result.model.latent else 0.5
            for p in result.model.parameters
            if p.kind == "covariance"
        }
        sample = sample_of(with_values(result.model, covariances), 40, random)
        fits.append(trekid.estimate(result, sample, n=40))
        jobs.append(
            {
                "model": text,
                "call": "cfa()",
                "variables": list(sample),
                "covariances": [sample.to_numpy().tolist()],
                "sizes": [40],
                "rescale": True,
            }
        )
    agreeing = theirs = both = further = confirmed = 0
    for fit, answer in zip(fits, lavaan_answers(jobs), strict=True):
        is_warned = any("impossible" in text or "is negative" in text for text in fit.warnings)
        if answer["converged"] and all(
            np.isclose(fit[name].estimate, x, 1e-3, 1e-3) for name, (x, _) in answer["parameters"].items()
        ):
            agreeing, theirs = agreeing + 1, theirs + (not answer["admissible"])
            both += is_warned and not answer["admissible"]
        if is_warned and answer["admissible"]:
            errors = with_values(fit.result.model, {e.verdict.parameter: e.estimate for e in fit}).errors
            further, confirmed = further + 1, confirmed + (np.linalg.eigvalsh(errors)[0] < 0)
    yield (
        f"estimates agree in {agreeing} of 300; lavaan warns in {theirs} of those, and we do in {both}; "
        f"eigenvalues confirm {confirmed} of {further} further warnings",
        both == theirs and further == confirmed,
    )
