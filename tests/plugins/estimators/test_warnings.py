import numpy as np
import pandas as pd
import pytest

import trekid
from tests.support.planted import with_values
from tests.support.weak_fits import SCALINGS, sample_of, two_factors


def drawn(model, values, n, seed=0):
    planted = with_values(model, values)
    return pd.DataFrame(planted.draw(n, np.random.default_rng(seed)), columns=planted.model.observed)


@pytest.mark.parametrize("method", ["ml", "formula"])
@pytest.mark.parametrize("strength", [0.03, 0.5])
def test_the_distance_of_instruments_is_the_first_stage_f(method, strength):
    model = "z -> x -> y; w -> x; z <-> w; c -> x; c -> y; x <-> y"
    data = drawn(model, {"z -> x": strength, "w -> x": strength, "z <-> w": 0.2, "x <-> y": 0.4}, 500)

    def squares(columns):
        return np.linalg.lstsq(data[columns].assign(one=1), data["x"])[1][0]

    first_stage = (squares(["c"]) / squares(["c", "z", "w"]) - 1) * (500 - 4) / 2
    fit = trekid.estimate(model, data, method)
    assert (
        f"first-stage F of z and w for x is {first_stage:.1f}"
        in (fit.notes if first_stage > 10 else fit.warnings)[0]
    )
    assert bool(fit.warnings) == (strength < 0.1)


@pytest.mark.parametrize(("correlation", "count"), [(0.15, 1), (0.6, 0)])
def test_warnings_do_not_depend_on_the_scaling(correlation, count):
    sample = sample_of(two_factors(correlation), 300, np.random.default_rng(3))
    fits = [
        trekid.estimate(trekid.read("f =~ a + b; g =~ c + d", call=call), sample, n=300) for call in SCALINGS
    ]
    found = {tuple(text for text in fit.warnings if "near a weak point" in text) for fit in fits}
    assert [len(texts) for texts in found] == [count]


def test_a_poor_scaling_is_named_with_a_better_one():
    model = "f =~ a + b + c + d + e"
    data = drawn("f =~ NA*a + b + c + d + e", {"f =~ a": 0.12, "f =~ c": 2}, 300)
    (warning,) = trekid.estimate(model, data).warnings
    assert "rests on its marker a" in warning
    assert "make c the marker" in warning
    assert trekid.estimate(trekid.read(model, call="cfa(std.lv = TRUE)"), data).warnings == ()
    model = "g =~ p + q + r; p =~ a + b + c; q =~ d + e + h; r =~ i + j + k"
    data = drawn(model, {"p ~~ p": 0.08}, 400)
    (warning,) = trekid.estimate(trekid.read(model, call="cfa(std.lv = TRUE)"), data).warnings
    assert "The scale of p rests on its residual variance" in warning


def test_formulas_take_the_strong_instrument_whichever_is_first():
    data = drawn("z1 -> x; z2 -> x -> y; x <-> y", {"z1 -> x": 0.05, "x -> y": 0.5, "x <-> y": 0.5}, 2000)
    for text in ("z1 -> x; z2 -> x -> y; x <-> y", "z2 -> x; z1 -> x -> y; x <-> y"):
        estimate = trekid.estimate(text, data, "formula")["x -> y"].estimate
        assert estimate == pytest.approx(data["z2"].cov(data["y"]) / data["z2"].cov(data["x"]))


def test_an_impossible_correlation_is_named_with_its_group():
    model = "f =~ a + b + c; g =~ d + e + h"
    within = np.kron(np.eye(2), np.ones((3, 3)))
    random, parts = np.random.default_rng(0), []
    for name, across in (("one", 0.2), ("two", 0.5)):
        sigma = 0.4 * within + across * (1 - within) + 0.6 * np.eye(6)
        parts.append(
            pd.DataFrame(random.multivariate_normal(np.zeros(6), sigma, 2000), columns=list("abcdeh")).assign(
                s=name
            )
        )
    (warning,) = trekid.estimate(trekid.read(model, call='cfa(group = "s")'), pd.concat(parts)).warnings
    assert "f and g in group 2 correlate 1.2" in warning


def test_correlations_that_are_impossible_only_together():
    factors = np.array([[1, 0.8, 0.8], [0.8, 1, -0.1], [0.8, -0.1, 1]])
    sigma = pd.DataFrame(np.kron(factors, np.ones((2, 2))) + np.eye(6), list("abcdeh"), list("abcdeh"))
    fit = trekid.estimate("f =~ a + b; g =~ c + d; k =~ e + h", sigma, n=1000)
    assert any("correlations of f, g and k are impossible together" in text for text in fit.warnings)


@pytest.mark.parametrize("method", ["ml", "formula"])
def test_the_one_admissible_solution_is_the_estimate(method):
    model = "f =~ a + b; a ~~ e*a; b ~~ e*b"
    sigma = pd.DataFrame(
        with_values(model, {"f =~ b": 0.8, "a ~~ a": 0.5, "b ~~ b": 0.5}).sigma, list("ab"), list("ab")
    )
    loading = trekid.estimate(model, sigma, method, n=500)["f =~ b"]
    assert (loading.estimate, loading.real_solutions) == (pytest.approx(0.8), pytest.approx((-1.25, 0.8)))
    # The information matrix and the delta method on the polynomial are independent ways to it.
    assert loading.se == pytest.approx(
        trekid.estimate(model, sigma, "formula" if method == "ml" else "ml", n=500)["f =~ b"].se
    )
    assert "cannot choose" not in loading.note + trekid.identify(model).render("table")
    assert "one is negative, so the other is the estimate" in trekid.identify(model).render("table")
