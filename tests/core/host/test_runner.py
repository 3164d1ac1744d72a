"""What another rule makes of a verdict, and outside rules' manners."""

import gc
import json

import pytest

import trekid
from tests.support.obstacles import why_not_holds
from tests.support.truth import EXAMPLES, cases, edges_with, figure

IV = "z -> x -> y; x <-> y"


@pytest.mark.parametrize("name", ["htc", "edgewise"])
def test_why_not_agrees_with_the_literal_theorem(name):
    explained = 0
    for case in cases("random-small")[::25]:
        outcomes = why_not_holds(case.graph, name)
        assert all(outcomes), case.name
        explained += len(outcomes)
    assert explained > 50


def test_searches_say_whether_they_were_exhaustive():
    assert "was exhaustive" in trekid.identify("x -> y; x <-> y").why_not("x -> y", "trek-separation")
    cut = trekid.identify(figure(2), ["htc"], [], budgets={"search": 5})
    assert "not exhaustive: the budget search=5" in cut.why_not((4, 5), "trek-separation")
    assert "lies on a cycle" in trekid.identify("1 -> 2 -> 3 -> 1").why_not((1, 2), "trek-separation")


@pytest.mark.parametrize("name", trekid.Engine().criteria)
def test_every_rule_answers_for_every_kind_of_parameter(name):
    for model in (IV + "; y -> w; y <-> w; x <-> w; z <-> w", "f =~ a + b; b ~ x"):
        result = trekid.identify(model)
        assert all(name in result.why_not(v.parameter, name) for v in result if v.criterion != "fixed")


def test_an_outside_rule_gives_its_own_reason():
    mine = trekid.criterion("mine", why_not=lambda state, edge: f"{edge.source} is no instrument")(
        lambda state: []
    )
    assert "x is no instrument" in trekid.identify(IV, [mine, "default"]).why_not("x -> y", "mine")


def test_certified_by_has_every_rule_that_reaches_the_edge_alone():
    graph, result = figure(2), trekid.identify(figure(2))
    for name in ("htc", "edgewise", "trek-separation", "determinantal-system"):
        assert all(name in result.certified_by(edge) for edge in edges_with(trekid.identify(graph, [name])))
    assert "htc" not in result.certified_by((4, 5))
    assert trekid.verify(result.alternatives((4, 5))["determinantal-system"].to_json())


def test_explain_shows_a_stored_ledger_and_not_a_new_run(cli, tmp_path):
    cli("identify", IV, "--criteria", "edgewise", "-o", tmp_path / "r.json")
    assert "by edgewise" in cli("explain", tmp_path / "r.json", "x -> y").stdout
    assert (
        "does not apply"
        in cli("explain", tmp_path / "r.json", "x -> y", "--criteria", "htc", status=2).stderr
    )
    text = cli("explain", IV + "; y -> w; x <-> w", "w <-> w", "--all", "--expand").stdout
    assert "Certified by error-covariance" in text and "λ" not in text.split("In covariances alone:")[1]


def test_the_page_rings_the_cut_and_draws_the_premises():
    page = trekid.identify("1 -> 3; 2 -> 3; 1 <-> 3").render("html")
    assert "Why not htc?" in page and 'data-cut="1"' in page
    assert "The graph of premises" in trekid.identify(IV).render("html")


def test_printing_leaves_json_alone(cli, tmp_path):
    (tmp_path / "loud.py").write_text(
        "import trekid\nprint(1)\n@trekid.criterion('loud')\ndef rule(state): print('here')"
    )
    run = cli("identify", IV, "--plugin", tmp_path / "loud.py", "--format", "json")
    assert json.loads(run.stdout)["format"] == 1 and "here" in run.stderr


def test_a_working_copy_shadows_its_installed_twin(cli, tmp_path):
    (tmp_path / "htc.py").write_text("import trekid\n@trekid.criterion('htc')\ndef rule(state): return []")
    run = cli("identify", IV, "--plugin", tmp_path / "htc.py")
    assert "shadows" in run.stderr and "edgewise" in run.stdout


def test_adding_a_rule_loses_no_proof():
    engine = trekid.Engine([EXAMPLES / "instrument.py"])
    guess = trekid.criterion("guess")(lambda state: [trekid.Identified(edge) for edge in state.open_edges()])
    assert all(verdict.proved for verdict in engine.identify(IV, [guess, "default"]))


def test_notebooks_get_pictures_and_typeset_formulas():
    verdict = trekid.identify(IV)["x -> y"]
    assert "<svg" in trekid.read(IV)._repr_svg_()
    assert verdict.formula._repr_latex_().strip("$") in verdict._repr_latex_()


@pytest.mark.parametrize(
    "settings",
    [{"criteria": ["htc", "edgewise", "trek-separation"]}, {"criteria": ["htc"], "effort": "verdicts"}],
)
def test_a_sweep_leaves_nothing_for_the_garbage_collector(settings):
    """Reference cycles cost a sweep a tenth of its time."""
    graphs = [case.graph for case in cases("htc-inconclusive-112")[::10]]

    def sweep():
        for graph in graphs:
            fresh = trekid.MixedGraph(graph.nodes, graph.directed, graph.bidirected)
            assert trekid.identify(fresh, **settings).edges

    sweep()
    gc.collect()
    gc.disable()
    try:
        sweep()
        assert gc.collect() == 0
    finally:
        gc.enable()


def test_witnesses_that_are_handed_over_as_they_are_come_back_from_a_file_unchanged():
    graphs = [case.graph for case in cases("htc-inconclusive-112")[::10]]
    entries = [
        e for graph in graphs for e in trekid.identify(graph, ["htc", "edgewise", "trek-separation"]).ledger
    ]
    assert {entry.criterion for entry in entries} == {"htc", "edgewise", "trek-separation"}
    assert all(json.loads(json.dumps(entry.witness)) == entry.witness for entry in entries)
