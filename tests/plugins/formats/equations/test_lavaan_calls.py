"""What the call around a model does, against lavaan's own answers."""

import json

import numpy as np
import pytest

import trekid
from tests.support.scripts import generated
from tests.support.truth import EXAMPLES, FAULTS, differences_from_lavaan, judge_script, records
from trekid import ModelError

SCRIPTS = records("lavaan-scripts") + records("lavaan-corners") + records("lavaan-generated")[:25]


@pytest.mark.parametrize("record", SCRIPTS, ids=lambda record: record["name"])
def test_verdicts_and_df_are_lavaans(record):
    assert differences_from_lavaan(record, judge_script(record, budgets={"groebner": 10**6})) == []


def test_the_stored_scripts_are_the_generators():
    record = records("lavaan-generated")[0]
    assert generated(int(record["name"].split("-")[1]))["script"] == record["script"]


@pytest.mark.parametrize("name", ["groups-scalar", "ordered-groups-delta-thresholds", "two-level-factor"])
def test_a_stored_result_holds_it_all(name):
    result = judge_script(next(record for record in SCRIPTS if record["name"] == name))
    text = result.to_json()
    assert trekid.verify(text)
    assert trekid.load(text).to_json() == text
    assert trekid.load(text).model == result.model == trekid.read(trekid.write(result.model, "json"))
    assert json.loads(text)["df"] == result.df
    assert all(result.render(form) for form in trekid.Engine().reports)


@pytest.mark.parametrize(
    ("text", "call", "parameter", "criterion", "note"),
    [
        ("f =~ NA*l*a + b + c", "cfa", "f =~ a", "latent-scale", "chain"),
        ("f =~ a + b + c", "cfa(auto.fix.first = FALSE)", "f =~ a", "latent-scale", "overrides"),
        ("f =~ a + b + c", "lavaan(model.type = 'cfa')", "f =~ a", "fixed", "model.type"),
        ("k <~ a + b; y + z ~ k", "sem", "k <~ a", "fixed", "first weight"),
        (
            "f =~ a + b + c",
            "cfa(group='g', group_equal='loadings', group.partial='f=~a')",
            "f =~ a @2",
            "constraint",
            "marker",
        ),
    ],
)
def test_where_versions_differ_the_newer_is_followed_with_a_note(text, call, parameter, criterion, note):
    result = trekid.identify(trekid.read(text, call=call))
    assert (result[parameter].criterion == "fixed") == (criterion == "fixed")
    assert any(note in line and "0.7" in line for line in result.model.notes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("cfa(std = TRUE)", "unknown option of cfa"),
        ("cfa(orthogonal = 'yes')", "TRUE or FALSE"),
        ("cfa(group = 'g', group.equal = 'loading')", "Did you mean 'loadings'"),
        ("cfa(std.lv = TRUE, effect.coding = TRUE)", "only one"),
        ("cfa(correlation = TRUE)", "not modelled"),
        ("cfa(std.lv = flag)", "depends on flag"),
        ("lm()", "one call of lavaan"),
    ],
)
def test_no_option_is_dropped_in_silence(call, message):
    with pytest.raises(ModelError, match=message):
        trekid.read("f =~ a + b + c", call=call)


def test_a_call_means_nothing_to_other_formats():
    with pytest.raises(ModelError, match="a call means nothing"):
        trekid.read("x -> y", call="growth")


def test_what_only_data_would_tell():
    model = trekid.read("f =~ a + b + c", call="cfa(group = 'g', ordered = 'a')", groups=3, categories=5)
    result = trekid.identify(model)
    assert result["a | t4 @3"].status == "identified"
    assert "a | t5" not in result and "f =~ b @4" not in result


def test_cohorts_seen_at_different_times():
    result = trekid.identify(FAULTS / "cohorts.R")
    known = ["base ~ 1", "rate ~ 1", "base <-> base", "base <-> rate", "first ~~ first"]
    assert {result[name].status for name in known} == {"identified"}
    assert {result[name].status for name in ("rate ~~ rate", "later ~~ later", "later ~~ later @2")} == {
        "infinite"
    }


def test_scales_are_positive_and_never_up_to_sign():
    result = trekid.identify(
        trekid.read("f =~ a + b + c", call="cfa(ordered = TRUE, parameterization = 'theta')")
    )
    assert result.status == "identified"
    assert result["a ~*~ a"].criterion == "positive-scale"


def test_standard_variances_are_equal_and_not_merely_known():
    text = "b ~ p*a; d ~ p*c; a ~~ r*b; c ~~ r*d; b ~~ 0*d"
    assert trekid.identify(text)["b ~ a"].status != "infinite"
    assert trekid.identify(trekid.read(text, call="sem(ordered = TRUE)"))["b ~ a"].status == "infinite"


def test_a_strangers_rule_finds_the_constant_as_an_instrument():
    engine = trekid.Engine([EXAMPLES / "instrument.py"])
    result = engine.identify("y ~ x + 0*1; x ~~ y", ["instrument"])
    assert str(result["y ~ x"].formula) == "mean(y) / mean(x)"
    assert result.solve(np.eye(2), means=[6, 2]) == {("x", "y"): 3}
    assert engine.verify(result.to_json())
    assert trekid.verify(trekid.identify("y ~ x + 0*1; x ~~ y", ["htc"]).to_json())


def test_sigma_alone_still_gives_what_it_gave():
    sigma = [[2, 1], [1, 4]]
    for text in ("y ~ x + 1", "y ~ x + 0*1"):
        result = trekid.identify(text)
        assert result.model.observed == ("y", "x")
        assert result.solve(sigma) == {("x", "y"): 0.25}
    assert trekid.identify("y ~ x + 0*1; x ~~ y").solve(sigma) == {}
    groups = trekid.identify(trekid.read("y ~ x", call="sem(group = 'g')"))
    assert groups.solve([sigma, [[2, 1], [1, 2]]]) == {("x", "y"): 0.25, ("x.g2", "y.g2"): 0.5}
