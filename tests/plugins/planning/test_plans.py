import json

import numpy as np
import pandas as pd
import pytest

import trekid
from tests.support.planted import with_values
from trekid import ModelError

FACTORS = "f =~ a + b; g =~ c + d"
VALUES = {"f =~ b": 0.8, "g =~ d": 0.8, "f ~~ g": 0.15, "f ~~ f": 1, "g ~~ g": 1} | {
    f"{v} ~~ {v}": 0.5 for v in "abcd"
}
MEDIATION = "m ~ a*x; y ~ b*m + x; ab := a*b"
PATHS = {"a": 0.3, "b": 0.25, "y ~ x": 0.1, "m ~~ m": 0.9, "y ~~ y": 0.8}


def test_the_figures_are_lavaans():
    plan = trekid.plan(FACTORS, VALUES, n=200)
    assert plan["f =~ b"].se == pytest.approx(0.48762, abs=1e-5)
    assert (round(plan["f ~~ g"].se, 5), round(plan["f ~~ g"].power, 3), plan["f ~~ g"].n_needed) == (
        0.1057,
        0.295,
        780,
    )
    plan = trekid.plan(MEDIATION, PATHS, n=150)
    for name in ("ab", "indirect effect of x on y"):
        assert (round(plan[name].se, 6), round(plan[name].power, 3), plan[name].n_needed) == (
            0.030139,
            0.701,
            191,
        )
    assert plan["total effect of x on y"].value == pytest.approx(0.175)


def test_n_needed_is_the_least_that_is_enough():
    powers = [trekid.plan(MEDIATION, PATHS, n=n)["ab"].power for n in (190, 191)]
    assert powers[0] < 0.8 <= powers[1]


def test_a_variance_that_is_not_given_makes_the_variable_standard():
    plan = trekid.plan("y ~ x + w; x ~~ w", {"y ~ x": 0.3, "y ~ w": 0.4, "x ~~ w": 0.5})
    assert plan["y ~~ y"].value == pytest.approx(1 - 0.09 - 0.16 - 0.12)


def test_values_come_from_files_starts_and_pilot_fits(tmp_path):
    rows = with_values(MEDIATION, PATHS).draw(150, np.random.default_rng(0))
    fit = trekid.estimate(MEDIATION, pd.DataFrame(rows, columns=trekid.read(MEDIATION).observed))
    for form in ("json", "csv"):
        (tmp_path / form).write_text(fit.render(form))
    for pilot in (fit, tmp_path / "json", tmp_path / "csv"):
        assert trekid.plan(MEDIATION, pilot, n=150)["ab"].se == pytest.approx(fit["ab"].se)
    expected = trekid.plan("y ~ x", {"y ~ x": 0.3})["y ~ x"].se
    for text in (
        "# a guess\r\ny ~ x = 0.3\r\n",
        "parameter,value\ny ~ x,.3\n",
        '{"y~x": 0.3}',
        "x -> y: 3e-1",
        "Value;Parameter;\n0,3;y ~ x;\n;;\n",
    ):
        (tmp_path / "values").write_text(text)
        assert trekid.plan("y ~ x", tmp_path / "values")["y ~ x"].se == expected
    assert trekid.plan("y ~ start(0.3)*x")["y ~ x"].se == expected


def test_shares_are_the_groups_sizes():
    model = trekid.read("y ~ x", call='sem(group = "g")')
    values = {p: 0.3 if p.kind == "directed" else 2 for p in model.parameters if p.kind != "variance"}
    plan = trekid.plan(model, values, n=400, shares=[1, 3])
    assert [plan[name].se for name in ("y ~ x", "y ~ x @2")] == pytest.approx(
        [(0.91 / n) ** 0.5 for n in (100, 300)]
    )


def test_forms_give_the_information_of_what_is_seen():
    plan = trekid.plan("y ~ x", {"y ~ x": 0.3}, n=400, forms={"x, y": 1, "x": 3})
    assert (plan["y ~ x"].se, plan["x ~~ x"].se) == pytest.approx(((0.91 / 100) ** 0.5, (2 / 400) ** 0.5))
    apart = trekid.plan("y ~ x", {"y ~ x": 0.3}, forms={"x": 1, "y": 1})
    assert (apart["y ~ x"].se, apart["y ~ x"].note, apart["x ~~ x"].se) == (
        None,
        "not identified",
        pytest.approx(0.02**0.5),
    )


def test_what_is_lost_or_not_identified_gets_no_number():
    plan = trekid.plan(FACTORS, VALUES | {"f ~~ g": 0})
    assert (plan["f =~ b"].se, plan["f =~ b"].power, plan["f =~ b"].note) == (
        None,
        None,
        "lost at these values",
    )
    assert (plan["f ~~ g"].power, plan["f ~~ g"].n_needed) == (pytest.approx(0.05), None)
    plan = trekid.plan("x -> y; x <-> y", {"x -> y": 0.3, "x <-> y": 0.1})
    assert (plan["x -> y"].se, plan["x <-> x"].se) == (None, pytest.approx(0.1))


def test_it_names_the_weak_point_nearby():
    assert "(f ~~ g) = 0 is 2.7" in trekid.plan(FACTORS, VALUES).warnings[0]
    assert trekid.plan(FACTORS, VALUES, n=1000).warnings == []


@pytest.mark.parametrize(
    ("model", "values", "options", "cause"),
    [
        (FACTORS, {"f ~~ g": 0.1}, {}, "no value is given for f =~ b, g =~ d$"),
        (FACTORS, VALUES | {"f ~~ g": 1.2}, {}, "f and g correlate 1.200"),
        (FACTORS, VALUES | {"a ~~ a": -1}, {}, "a ~~ a is negative"),
        (FACTORS, VALUES | {"f =~ a": 0.7}, {}, "the model fixes it at 1"),
        (FACTORS, VALUES | {"f ~~ g": float("nan")}, {}, "must be a number"),
        ("y ~ b*x + b*w", {"y ~ x": 0.1, "y ~ w": 0.2}, {}, "put it at 0.1"),
        ("y ~ x", {"y ~ x": 1.2}, {}, "give it a variance of 1.44"),
        ("y ~ x", {"y ~ x": 1}, {}, "exactly collinear"),
        ("x -> y -> x", {"x -> y": 2, "y -> x": 0.5}, {}, "a gain of 1"),
        ("y ~ x", {"y ~ x": 0.1}, {"shares": [1, 1]}, "1 group, but there are 2 shares"),
        ("y ~ x", {"y ~ x": 0.1}, {"forms": {"x": 1}}, "no form has y"),
        ("y ~ x", {"y ~ x": 0.1}, {"power": 0.01}, "between alpha and 1"),
        (trekid.read(FACTORS, call="cfa(ordered = TRUE)"), {}, {}, "ordered items"),
        ("level: 1\ny ~ x\nlevel: 2\ny ~ x", {}, {}, "two levels"),
    ],
)
def test_refusals_name_their_cause(model, values, options, cause):
    with pytest.raises(ModelError, match=cause):
        trekid.plan(model, values, **options)


def test_the_command_plots_power_and_reports_a_bad_line(cli, tmp_path):
    (values := tmp_path / "values.json").write_text(json.dumps(PATHS))
    page = cli("plan", MEDIATION, values, "--format", "html").stdout
    assert "power against n" in page
    assert "large-sample" in page
    values.write_text("a = 0.3\nb is small\n")
    assert "line 2" in cli("plan", MEDIATION, values, status=2).stderr
