import json

from tests.support.truth import figure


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
