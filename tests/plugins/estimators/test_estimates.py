import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import trekid
from tests.support.coverage import MODELS, coverage
from tests.support.planted import plant, with_values
from tests.support.truth import cases, records

IV = with_values("z -> x -> y; x <-> y", {"z -> x": 0.8, "x -> y": 0.5, "x <-> y": 0.4})
LATENT = {record["name"]: record["text"] for record in records("lavaan-latent")}


def drawn(planted, size=400, seed=0, **options):
    return planted.draw(size, np.random.default_rng(seed), **options)


@pytest.mark.parametrize("method", ["formula", "ml"])
def test_an_instrument_gives_two_stage_least_squares_and_its_standard_errors(method):
    data = drawn(IV, skewed=True)
    z, x, y = (data - data.mean(axis=0)).T
    slope = z @ y / (z @ x)
    residual = y - slope * x
    plain, robust = (trekid.estimate(IV.model, data, method, robust=flag)["x", "y"] for flag in (False, True))
    assert plain.estimate == pytest.approx(slope)
    assert plain.se == pytest.approx(np.sqrt(residual.var() * (z @ z)) / abs(z @ x))
    assert robust.se == pytest.approx(np.linalg.norm(z * residual) / abs(z @ x))
    assert (plain.lower, plain.upper) == pytest.approx(
        (slope - 1.959964 * plain.se, slope + 1.959964 * plain.se)
    )


def test_formula_is_robust_from_rows_and_plain_from_a_matrix():
    data = drawn(IV)
    from_rows, from_matrix = (
        trekid.estimate(IV.model, data, "formula"),
        trekid.estimate(IV.model, np.cov(data.T), "formula", n=400),
    )
    assert (from_rows.standard_errors, from_matrix.standard_errors) == ("robust", "plain")
    assert [e.estimate for e in from_matrix] == pytest.approx([e.estimate for e in from_rows])
    with pytest.raises(trekid.ModelError, match="raw data"):
        trekid.estimate(IV.model, np.cov(data.T), n=400, robust=True)


@pytest.mark.parametrize("text", [LATENT["longitudinal_invariance"], "p ~ q + x\nq ~ p + w + v\np ~~ q"])
def test_ml_agrees_with_a_general_optimiser_and_numerical_derivatives(text):
    planted = plant(text, seed=2)
    data, model = drawn(planted, skewed=True), planted.model
    tied, centred = model.tied_parameters({}), data - data.mean(axis=0)
    free = [parameter for parameter in model.parameters if parameter not in tied]

    def losses(theta):
        values = dict(zip(free, theta, strict=True))
        values |= {
            p: float(c + sum(w * values[q] for q, w in weights.items())) for p, (c, weights) in tied.items()
        }
        sigma = with_values(model, values).sigma
        return (np.linalg.slogdet(sigma)[1] + (centred @ np.linalg.inv(sigma) * centred).sum(axis=1)) / 2

    def scores(theta):
        return np.array(
            [(losses(theta + step) - losses(theta - step)) / 2e-4 for step in 1e-4 * np.eye(len(free))]
        ).T

    best = optimize.minimize(
        lambda t: losses(t).mean(),
        [planted.values[p] for p in free],
        jac=lambda t: scores(t).mean(axis=0),
        tol=1e-8,
    )
    fit = trekid.estimate(model, data, robust=True)
    assert [fit[p].estimate for p in free] == pytest.approx(best.x, abs=1e-4)
    saturated = (np.linalg.slogdet(np.cov(data.T, bias=True))[1] + data.shape[1]) / 2
    assert fit.chi_square == pytest.approx(2 * len(data) * (best.fun - saturated), abs=1e-4)
    assert fit.df == data.shape[1] * (data.shape[1] + 1) // 2 - len(free)
    bread = np.linalg.inv(optimize.approx_fprime(best.x, lambda t: scores(t).sum(axis=0), 1e-5))
    sandwich = bread @ scores(best.x).T @ scores(best.x) @ bread
    assert [fit[p].se for p in free] == pytest.approx(np.sqrt(np.diag(sandwich)), rel=1e-2)


@pytest.mark.parametrize(
    "model",
    [
        *(
            LATENT[n]
            for n in (
                "bifactor",
                "growth_three_waves",
                "simplex_equal_errors",
                "latent_feedback_shared_cause",
            )
        ),
        *(c.graph for c in cases("left-open-55")[::9]),
    ],
    ids=range(11),
)
def test_ml_recovers_what_is_identified_from_an_exact_matrix(model):
    planted = plant(model)
    fit = trekid.estimate(model, planted.sigma * 1000 / 999, n=1000)
    assert fit.chi_square == pytest.approx(0, abs=1e-6)
    for item in fit:
        expected = planted.values[item.verdict.parameter] if item.verdict.status == "identified" else None
        assert item.estimate == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_intervals_cover(name):
    """A short run with wide margins; the benchmarks hold a long one to 93-97%."""
    assert all(
        0.88 <= share <= 0.995 for share in coverage(name, "formula", skewed=True, repeats=150).values()
    )


def test_a_partly_identified_model_gets_numbers_only_where_it_can():
    planted = plant("m ~ a*x\ny ~ b*m + c*x\nm ~~ y\ntotal := a*b + c\nindirect := a*b")
    data = drawn(planted)
    fit = trekid.estimate(planted.model, data, effects=[("x", "y")])
    x, y = (data[:, planted.model.observed.index(name)] for name in "xy")
    slope, residual = np.polyfit(x, y, 1)[0], y - np.polyval(np.polyfit(x, y, 1), x)
    for name in ("total", "total effect of x on y"):
        assert (fit[name].estimate, fit[name].se) == pytest.approx(
            (slope, residual.std() / x.std() / 20), rel=1e-5
        )
    assert all(fit[name].estimate is fit[name].se is None for name in ("m -> y", "x -> y", "indirect"))
    assert fit.df == 0


@pytest.mark.parametrize("method", ["formula", "ml"])
def test_two_solutions_are_both_shown(method):
    planted = plant("f =~ NA*a + b + c\nf ~~ 1*f")
    item = trekid.estimate(planted.model, drawn(planted, 4000), method)["f -> a"]
    assert item.estimate == item.real_solutions[1] == pytest.approx(-item.real_solutions[0])
    assert item.real_solutions[1] == pytest.approx(abs(planted.values["directed", "f", "a"]), abs=0.15)
    loop = plant("1 -> 2 -> 3 -> 1")
    edge = trekid.estimate(loop.model, drawn(loop, 4000), method)[1, 2]
    assert edge.estimate is None and len(edge.real_solutions) == 2
    assert "the data cannot choose" in edge.note


@pytest.mark.parametrize("method", ["formula", "ml"])
def test_a_weak_instrument_is_a_warning_and_not_a_verdict(method):
    weak = with_values(IV.model, {"z -> x": 0.03, "x <-> y": 0.4})
    fit = trekid.estimate(weak.model, drawn(weak), method)
    assert fit["x", "y"].verdict.status == "identified"
    assert "first-stage F of z for x" in fit.warnings[0]
    assert not trekid.estimate(IV.model, drawn(IV), method).warnings


def test_a_negative_variance_is_a_warning():
    fit = trekid.estimate("f =~ a + b + c", [[1, 0.8, 0.8], [0.8, 1, 0.5], [0.8, 0.5, 1]], n=200)
    assert "a ~~ a is negative" in fit.warnings[0]
    assert "correlations" in fit.notes[0]


def test_a_fit_that_runs_away_is_a_warning():
    fit = trekid.estimate("f =~ a + b + c", [[1, 0.5, 0.5], [0.5, 1, 0], [0.5, 0, 1]], n=200)
    assert not fit.converged or any("singular" in warning for warning in fit.warnings)
    assert fit.warnings


def test_outputs_keep_names_as_text():
    frame = pd.DataFrame(drawn(IV), columns=["<script>", "=1+1", 'x"y'])
    fit = trekid.estimate(trekid.MixedGraph(directed=[frame.columns[:2], frame.columns[1:]]), frame)
    assert "<script>" not in fit._repr_html_()
    assert not any(cell.startswith("=") for row in csv.reader(io.StringIO(fit.render("csv"))) for cell in row)
    document = json.loads(fit.to_json())
    assert document["parameters"][1]["estimate"] == fit.to_frame()["estimate"].iloc[1]
    assert document["fit"]["df"] == 1
