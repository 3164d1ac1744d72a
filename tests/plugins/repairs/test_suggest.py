import json

import pytest

import trekid
from tests.support import large_models
from tests.support.truth import FAULTS, figure


def repairs(cli, model, *arguments):
    advice = json.loads(cli("suggest", model, *arguments, "--format", "json").stdout)
    return [
        ([change["text"] for change in repair["changes"]], repair["complete"]) for repair in advice["repairs"]
    ]


def test_figure_4(cli):
    offered = repairs(cli, figure(4), "2 -> 3")
    assert (["drop 2 <-> 3"], True) in offered
    assert (["add an instrument for 2"], True) in offered
    assert not any(
        changes in (["drop 2 -> 3"], ["drop 4 <-> 5"], ["add an instrument for 3"]) for changes, _ in offered
    )
    assert "You must be able to defend the assumption" in cli("suggest", figure(4)).stdout


def test_a_latent_gets_a_scale(cli):
    assert repairs(cli, "f =~ NA*a + b + c") == [(["fix the scale of f: set f -> a to 1"], True)]


def test_two_faults_take_two_changes(cli):
    offered = repairs(cli, "a -> b; a <-> b; c -> d; c <-> d")
    assert {len(changes) for changes, _ in offered} == {2}
    assert (["drop a <-> b", "drop c <-> d"], True) in offered


def test_when_nothing_repairs_it_all_the_changes_that_help_are_listed(cli):
    offered = repairs(cli, "; ".join(f"a{i} -> b{i}; a{i} <-> b{i}" for i in range(5)), "--tries", 40)
    assert (["drop a3 <-> b3"], False) in offered


def test_several_solutions_can_be_cut_to_one(cli):
    assert (["add an instrument for 1"], True) in repairs(cli, "1 -> 2 -> 3 -> 1")


def test_a_path_that_a_definition_names_can_be_dropped(cli):
    assert (["drop x -> y"], True) in repairs(cli, "m ~ a*x\ny ~ b*m + c*x\nm ~~ y\nd := b + c", "d")


def test_an_identified_model_needs_nothing(cli):
    assert "Nothing to repair" in cli("suggest", figure(1)).stdout


def test_two_items_get_the_textbook_repairs(cli):
    offered = repairs(cli, FAULTS / "two-items.lav")
    assert (["add an indicator of f"], True) in offered and (["give f equal loadings"], True) in offered


def test_a_set_of_covariances_goes_as_one_step(cli):
    (((text,), _),) = repairs(cli, FAULTS / "second-order-correlated.lav")
    assert text == "drop read <-> count, read <-> build and count <-> build"


@pytest.mark.parametrize(
    ("text", "call"),
    [
        ("f =~ a + b", "cfa"),
        ("f =~ a + b", "cfa(group = 'g')"),
        ("f =~ 1*a + b; f ~~ f; a ~~ a; b ~~ b", "lavaan"),
        ("y ~ x + w; x ~~ y; x ~~ w", "sem"),
        ("f =~ a + b + c; f ~ 1", "cfa"),
        ("i =~ 1*a + 1*b; s =~ 0*a + 1*b", "growth"),
    ],
)
def test_each_repair_is_lines_to_paste(cli, text, call):
    advice = json.loads(cli("suggest", text, "--call", call, "--format", "json", "--tries", 150).stdout)
    assert advice["repairs"]
    for repair in advice["repairs"]:
        mended = trekid.read("\n".join([text, *repair["lines"]]), call=call)
        assert trekid.identify(mended).status == "identified"
        assert all(mended.graph.children(factor) for factor in mended.latent)


def test_a_bifactor_model_is_made_orthogonal_within_the_budget(cli):
    (((text,), is_complete), *_) = repairs(cli, large_models.bifactor(fault=True), "--tries", 60)
    assert is_complete and text.count("<->") == 6
