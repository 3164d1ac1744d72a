import json

import trekid
from tests.support.truth import EXAMPLES, edges_with
from tests.support.wrong_rules import planted_source


def test_the_smallest_graph_that_separates_htc_from_edgewise():
    found = trekid.compare(["htc"], ["edgewise"], nodes=5)
    assert not found.only_first and [layer.nodes for layer in found.layers] == [2, 3, 4]
    graph, edge = found.only_second[0]
    assert (len(graph.nodes), len(graph.directed + graph.bidirected)) == (3, 3)
    assert edge in edges_with(trekid.identify(graph, ["edgewise"])) - edges_with(
        trekid.identify(graph, ["htc"])
    )


def test_both_directions_random_graphs_and_latex(cli):
    arguments = ("compare", "htc", "edge-nonidentifiability", "--nodes", 2, "--random", 16)
    stored = json.loads(cli(*arguments, "--format", "json").stdout)
    assert stored["only_first"][0]["graph"] == "1 -> 2" and stored["only_second"]
    assert sum(size["graphs"] for size in stored["sizes"]) == 17
    assert cli(*arguments, "--format", "latex").stdout.count(r"\begin{tikzpicture}") > 3


def test_diff_names_each_change_of_verdict_theorem_and_proof(cli, tmp_path):
    old, new = tmp_path / "old.json", tmp_path / "new.json"
    cli("identify", "1 -> 3; 2 -> 3; 1 <-> 3", "--criteria", "groebner", "-o", old)
    cli("identify", "2 -> 3; 1 -> 3; 3 <-> 1", "-o", new)
    changes = {
        tuple(change.values())
        for change in json.loads(cli("diff", old, new, "--format", "json").stdout)["changes"]
    }
    assert changes >= {
        ("2 -> 3", "theorem", "groebner", "edgewise"),
        ("2 -> 3", "proof", "probabilistic", "proved, with a formula"),
        ("1 -> 3", "verdict", "undecided", "infinite"),
    }
    assert not any("absent" in change for change in changes)
    assert "No verdict" in cli("diff", old, old).stdout


def test_the_census_in_python_gives_the_commands_rows(cli, tmp_path):
    cli(
        "census",
        3,
        "--criteria",
        "instrument,htc",
        "--plugin",
        EXAMPLES / "instrument.py",
        "-o",
        tmp_path / "c.jsonl",
        "-j",
        1,
    )
    rule = trekid.Engine([EXAMPLES / "instrument.py"]).criteria["instrument"]
    census = trekid.census(3, criteria=[rule, "htc"])
    assert census.rows == list(map(json.loads, (tmp_path / "c.jsonl").read_text().splitlines()[1:-1]))
    assert list(census.to_frame()["graph"]) == [row["graph"] for row in census.rows]


def test_a_census_exits_with_1_on_an_unsound_rule(cli, tmp_path):
    (tmp_path / "rule.py").write_text(planted_source("cycles"))
    assert "claims that" in cli("census", 3, "--plugin", tmp_path / "rule.py", "-j", 1, status=1).stdout


def test_filters_and_jobs_are_those_of_the_census():
    whole = trekid.compare("htc", "edgewise", nodes=4, all=True, max_edges=4)
    acyclic = trekid.compare("htc", "edgewise", nodes=4, all=True, max_edges=4, cyclic=False, jobs=2)
    assert acyclic.only_second == [pair for pair in whole.only_second if pair[0].is_acyclic]
    assert (
        len(whole.only_second) == sum(layer.only_second for layer in whole.layers) > len(acyclic.only_second)
    )
    assert str(whole).count(" in ") == len(whole.only_second)


def test_the_graphs_can_come_from_a_file(cli, tmp_path):
    (tmp_path / "graphs").write_text("a -> b\nz -> y; x -> y; z <-> y\n")
    output = cli("compare", "htc", "edgewise", "--file", tmp_path / "graphs").stdout
    assert "  x -> y in z -> y; x -> y; z <-> y" in output


def test_a_census_does_not_resume_a_comparison(cli, tmp_path):
    cli("compare", "htc", "edgewise", "--nodes", 2, "--rows", tmp_path / "rows")
    assert "holds another census" in cli("census", 2, "-o", tmp_path / "rows", status=2).stderr
