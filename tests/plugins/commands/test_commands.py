import json
import signal
import subprocess
import sys

import pytest

from tests.support.truth import EXAMPLES, figure

IV = "z -> x -> y; x <-> y"
BOW = "x -> y; x <-> y"


def statuses(outcome):
    return {row["name"]: row["status"] for row in json.loads(outcome.stdout)["parameters"]}


def test_a_model_is_text_a_path_or_standard_input(cli, tmp_path):
    (tmp_path / "my model.txt").write_text(IV)
    outputs = {
        cli("identify", IV).stdout,
        cli("identify", tmp_path / "my model.txt").stdout,
        cli("identify", "-", stdin=IV).stdout,
    }
    assert len(outputs) == 1
    assert "2 direct effects: 2 identified" in outputs.pop()


def test_options_reach_the_engine(cli):
    options = [
        "--format",
        "json",
        "--known",
        "x -> y=0.5",
        "--effect",
        "x:y",
        "--views",
        "none",
        "--budget",
        "search=1e3",
        "--seed",
        4,
    ]
    document = json.loads(cli("identify", BOW, *options).stdout)
    assert (document["seed"], document["settings"]["views"], document["settings"]["budgets"]["search"]) == (
        4,
        [],
        1000,
    )
    assert document["settings"]["known"] == {"x -> y": "1/2"}
    assert document["parameters"][-1]["name"] == "total effect of x on y"
    assert (
        statuses(cli("identify", "1->2->3->1", "--proved-only", "--effort", "verdicts", "--format", "json"))[
            "1 -> 2"
        ]
        == "undecided"
    )
    assert "total effect of x:w on y" in cli("identify", "y ~ x:w + x", "--effect", "x:w:y").stdout
    assert "x <-> w" not in statuses(cli("identify", "y ~ x + w", "--no-defaults", "--format", "json"))


def test_exit_statuses(cli):
    assert "infinite" in cli("identify", BOW).stdout
    assert "infinite" in cli("identify", BOW, "--require-identified", status=1).stdout
    cli("identify", IV, "--criteria", "htc", "--require-identified")
    assert (
        "hasty" in cli("identify", "a -> b -> c; a -> c", "--plugin", EXAMPLES / "hasty.py", status=1).stderr
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["identify", "a -> a"], "self-loop"),
        (["identify", "missing.lav"], "cannot read missing.lav"),
        (["identify", "missing"], "there is no file missing"),
        (["identify", IV, "--criteria", "hct"], "Did you mean 'htc'"),
        (["identify", IV, "--format", "htm"], "Did you mean 'html'"),
        (["identify", IV, "--from", "lavan"], "Did you mean 'lavaan'"),
        (["identify", IV, "--effect", "x"], "CAUSE:OUTCOME"),
        (["identify", IV, "--budget", "search"], "NAME=NUMBER"),
        (["identify", IV, "--plugin", "missing.py"], "missing.py"),
        (["identify", IV, "-o", "no/such/folder/x"], "cannot write"),
        (["explain", IV, "y -> x"], "unknown parameter"),
        (["convert", "f =~ a + b", "--to", "dagitty"], "cannot hold fixed values (f -> a)"),
        (["estimate", IV, "missing.csv"], "cannot read missing.csv"),
        (["verify", "missing.json"], "cannot read"),
        (["check", "hct"], "Did you mean 'htc'"),
        (["census"], "--nodes"),
        (["census", "-n", "7"], "1 to 6 nodes"),
    ],
)
def test_bad_input_is_named_on_standard_error(cli, arguments, message):
    outcome = cli(*arguments, status=2)
    assert message in outcome.stderr
    assert not outcome.stdout


def test_the_output_file_is_replaced_whole_or_not_at_all(cli, tmp_path, monkeypatch):
    target = tmp_path / "result.json"
    cli("identify", IV, "-o", target)
    assert "Verified" in cli("verify", target).stdout
    before = target.read_bytes()

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_full)
    assert "No space left" in cli("identify", BOW, "-o", target, status=2).stderr
    assert (target.read_bytes(), list(tmp_path.iterdir())) == (before, [target])


def test_verify_fails_on_a_false_or_unchecked_entry(cli):
    plugin = ["--plugin", EXAMPLES / "instrument.py"]
    text = cli("identify", IV, "--format", "json", *plugin).stdout
    assert "unchecked" in cli("verify", "-", stdin=text, status=1).stdout
    cli("verify", "-", *plugin, stdin=text)
    assert (
        "entry 0"
        in cli("verify", "-", *plugin, stdin=text.replace('["z", "y"]', '["x", "y"]'), status=1).stderr
    )


def test_logs_go_to_standard_error(cli):
    outcome = cli("identify", IV, "--log-json", "--format", "json")
    assert {json.loads(line)["event"] for line in outcome.stderr.splitlines()} == {
        "round",
        "job",
        "criterion",
        "fact",
    }
    assert statuses(outcome)["x -> y"] == "identified"
    assert "x -> y is identified" in cli("identify", IV, "-v").stderr


@pytest.fixture
def ctrl_c_interrupts():
    """A process that is started in the background inherits a SIGINT that is ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_prints_what_is_known(cli, tmp_path, ctrl_c_interrupts):
    (tmp_path / "stop.py").write_text(
        "import signal, trekid\n@trekid.criterion('stop', cost=11)\n"
        "def stop(state): signal.raise_signal(signal.SIGINT)"
    )
    output = cli("identify", figure(4), "--plugin", tmp_path / "stop.py", status=130).stdout
    assert "2 identified, 2 undecided" in output
    assert "interrupted" in output


def test_criteria_lists_citations_and_packages(cli):
    lines = cli("criteria", "--plugin", EXAMPLES / "instrument.py").stdout.splitlines()
    assert lines[1].split() == ["instrument", "5", "probabilistic", "instrument.py", "Wright", "(1928)"]
    assert "trekid" in lines[2]


def test_a_small_run_imports_nothing_heavy():
    script = (
        "import sys; from trekid._host.cli import main;"
        f"main(['identify', {IV!r}], standalone_mode=False); print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True, encoding="utf-8").split())
    assert "flint" in loaded
    assert loaded.isdisjoint(
        {"numpy", "pandas", "scipy", "networkx", "lark", "rich", "jinja2", "structlog", "sympy"}
    )


def test_an_estimator_that_returns_the_wrong_thing_is_named(cli, tmp_path):
    plugin = (
        "import trekid\nfrom trekid.toolkit import Estimator\n@trekid.hookimpl\ndef trekid_estimators():\n"
    )
    (tmp_path / "best.py").write_text(
        plugin + "    return [Estimator('best', lambda result, data, **options: {})]"
    )
    files = EXAMPLES / "schooling.lav", EXAMPLES / "simulated-schooling.csv"
    done = cli("estimate", *files, "--plugin", tmp_path / "best.py", "--method", "best", status=2)
    assert "'best'" in done.stderr and "render(format)" in done.stderr
