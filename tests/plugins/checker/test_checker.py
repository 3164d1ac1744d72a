import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest

import trekid
from tests.support.forgeries import checked, honest_results, who_accepts
from tests.support.truth import DATA, EXAMPLES, FAULTS, cases, judge_script, latent_model, records
from trekid_plugins.checker import check


def stored(model, *arguments, **options):
    return json.loads(trekid.identify(model, *arguments, **options).to_json())


@pytest.fixture
def run(cli, tmp_path):
    """The script as a referee runs it, with nothing but the standard library in reach."""
    script = tmp_path / "check.py"
    script.write_text(cli("checker").stdout, encoding="utf-8")

    def run(text, *flags):
        (tmp_path / "result.json").write_text(text, encoding="utf-8")
        command = [sys.executable, "-I", "-S", script, tmp_path / "result.json", *flags]
        return subprocess.run(command, capture_output=True, encoding="utf-8")

    return run


def test_it_imports_only_the_standard_library_and_names_no_rule():
    source = Path(check.__file__).read_text(encoding="utf-8")
    imports = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom)]
    modules = {getattr(node, "module", None) or node.names[0].name for node in imports}
    assert {module.split(".")[0] for module in modules} <= sys.stdlib_module_names
    assert '"criterion"' not in source and '"witness"' not in source


@pytest.mark.parametrize(
    "name", ["feedback.dag", "invariance.R", "schooling.lav", "two-factors.lav", "two-groups.inp"]
)
def test_it_confirms_the_manuals_examples(run, name):
    for model in trekid.read_all(EXAMPLES / name).values():
        result = trekid.identify(model)
        done = run(result.to_json(), "--json")
        expected = {"confirmed": [str(verdict.parameter) for verdict in result], "unchecked": {}, "false": {}}
        assert (done.returncode, json.loads(done.stdout)) == (0, expected)


def test_it_confirms_every_status_formula_and_polynomial():
    results = [
        *honest_results(),
        *(stored(case.graph) for case in cases("left-open-55")[::4] + cases("random-small")[::60]),
        *(stored(latent_model(record), semi_direct=True) for record in records("random-latent")[::12]),
        *(json.loads(judge_script(record).to_json()) for record in records("lavaan-scripts")[::3]),
    ]
    pairs = confirmed_pairs = 0
    for document in results:
        found = checked(document)
        assert not found["false"]
        assert all(why.startswith(check.FINITE) for why in found["unchecked"].values())
        for row in document["parameters"]:
            assert row["name"] in found["confirmed"] or not row["proved"] or row["status"] == "finite"
            pairs += row["solutions"] == 2
            confirmed_pairs += row["solutions"] == 2 and row["name"] in found["confirmed"]
    assert confirmed_pairs > 0.8 * pairs > 50


@pytest.mark.parametrize(
    "options",
    [
        {"criteria": ["htc"]},
        {"criteria": ["htc", "jacobian"]},
        {"criteria": ["htc-nonidentifiability"]},
        {"only_edges": True},
        {"effort": "verdicts"},
    ],
)
def test_it_finds_nothing_false_in_a_partial_result(options):
    models = [case.graph for case in cases("random-small")[::120]] + list(
        map(latent_model, records("random-latent")[:8])
    )
    assert not [found["false"] for model in models if (found := checked(stored(model, **options)))["false"]]


def test_it_checks_a_strangers_criterion():
    result = trekid.Engine([EXAMPLES / "instrument.py"]).identify("z -> x -> y; x <-> y")
    assert "x -> y" in checked(json.loads(result.to_json()))["confirmed"]


def test_a_count_without_further_solutions_is_left_unchecked():
    document = stored("1 -> 2 -> 3 -> 1")
    assert len(checked(document)["confirmed"]) == 6
    del document["further_solutions"]
    found = checked(document)
    assert not found["confirmed"] and not found["false"]
    assert "no further solutions" in found["unchecked"]["1 -> 2"]


def test_the_first_released_format_is_checked():
    found = checked(json.loads((DATA / "formats" / "result-1.json").read_text(encoding="utf-8")))
    assert found["confirmed"] and not found["false"]


@pytest.mark.parametrize("seed", range(120))
def test_neither_it_nor_verify_accepts_a_false_claim(seed):
    assert who_accepts(seed) == []


def test_a_square_root_identifies_no_loading():
    document = stored(trekid.read("f =~ a + b + c", call="cfa(std.lv = TRUE)"))
    entry = next(entry for entry in document["ledger"] if "polynomial" in entry)
    document["formulas"].append({"op": "negative", "args": [entry.pop("polynomial")[0]["node"]]})
    document["formulas"].append({"op": "function", "args": [len(document["formulas"]) - 1], "data": "sqrt"})
    entry["formula"] = {"node": len(document["formulas"]) - 1, "text": ""}
    assert entry["fact"]["parameter"] in checked(document)["false"]


def test_a_wrong_definition_of_a_semi_direct_effect_is_false():
    document = stored("f =~ a + b\nf ~ x", semi_direct=True)
    first, second = document["definitions"]
    first["formula"] = second["formula"]
    assert first["name"] in checked(document)["false"]
    with pytest.raises(trekid.VerificationError, match="definitions"):
        trekid.verify(json.dumps(document))


def test_past_its_limits_it_confirms_nothing(monkeypatch):
    document = stored("z -> x -> y; x <-> y")
    for _ in range(12):
        document["formulas"].append({"op": "power", "args": [len(document["formulas"]) - 1], "data": 10**6})
    document["ledger"][0]["formula"]["node"] = len(document["formulas"]) - 1
    assert "degree" in checked(document)["unchecked"]["z -> x"]
    monkeypatch.setattr(check, "MOST_PRODUCTS", 500)
    found = checked(stored("z -> x -> y; x <-> y"))
    assert not found["confirmed"] and all("limit on work" in why for why in found["unchecked"].values())


def test_exit_statuses_and_text(run):
    done = run((FAULTS / "proofs" / "plus-prime.json").read_text(encoding="utf-8"))
    assert (
        done.returncode == 1 and "FALSE, x -> y" in done.stdout and "z -> x; x -> y; x <-> y" in done.stdout
    )
    huge = stored("x -> y")
    huge["model"]["nodes"] += [f"v{k}" for k in range(50_000)]
    for text in ("", "[]", '{"format": 2}', "[" * 100_000, json.dumps(huge)):
        done = run(text)
        assert done.returncode == 2 and "Traceback" not in done.stderr
    done = run(trekid.identify(trekid.MixedGraph(directed=[("a\x1b[2J", 'b "é"')])).to_json())
    assert done.returncode == 0 and "\x1b" not in done.stdout and "3 confirmed" in done.stdout
