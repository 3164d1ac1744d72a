"""The shared budget, progress, and Ctrl-C."""

import io
import json
import threading

import pytest

import trekid
from tests.support import families
from tests.support.truth import figure
from trekid_plugins.common import progress
from trekid_plugins.implications.gradients import Gradients
from trekid_plugins.repairs import search

TWO_FITS = "m1 <- 'f =~ a + b + c'\nm2 <- 'f =~ a + b'\none <- cfa(m1, d)\ntwo <- cfa(m2, d)\n"


def interrupt_after(monkeypatch, owner, name, calls):
    real, left = getattr(owner, name), iter(range(calls))

    def limited(*arguments, **options):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return real(*arguments, **options)

    monkeypatch.setattr(owner, name, limited)


@pytest.mark.parametrize("name", families.FAMILIES)
def test_every_parameter_of_a_family_has_a_status(name):
    make, size, _ = families.FAMILIES[name]
    whole, broken = trekid.identify(make(size)), trekid.identify(make(size, broken=True))
    assert not any(verdict.status == "undecided" for verdict in [*whole, *broken])
    assert (whole.tangent.dimension, broken.status) == (0, "infinite")


def test_statuses_come_before_the_work_runs_out_and_thorough_goes_on():
    graph = figure("5a")
    short, thorough = (
        trekid.identify(graph, budgets={"work": 0}, effort=effort) for effort in ("proofs", "thorough")
    )
    assert all(
        verdict.status == "finite" and "--effort thorough" in verdict.reason for verdict in short.edges
    )
    assert all(verdict.status == "identified" and verdict.proved for verdict in thorough.edges)


def test_progress_names_the_rule_at_work_and_is_wiped(monkeypatch):
    written = threading.Event()

    class Terminal(io.StringIO):
        def flush(self):
            if "settled" in self.getvalue() and "starting" not in self.getvalue().split("\r")[-1]:
                written.set()

    monkeypatch.setattr(progress, "_SILENCE", 0)
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    log = progress.RunProgress(6)
    trekid.identify("z -> x -> y; x <-> y", ["htc"], log=log)
    with log:
        assert written.wait(60)
    *_, shown, wiped, end = terminal.getvalue().split("\r")
    assert (shown.strip(), wiped.strip(), end) == ("2 of 6 parameters settled; at work: htc", "", "")


@pytest.mark.parametrize("form", ["table", "json"])
def test_ctrl_c_keeps_the_fits_that_are_done(cli, monkeypatch, form):
    interrupt_after(monkeypatch, trekid.Engine, "identify", 1)
    output = cli("identify", TWO_FITS, "--format", form, status=130).stdout
    if form == "json":
        assert [fit["name"] for fit in json.loads(output)["fits"]] == ["one"]
    else:
        assert output == "one  The model is identified. df = 0.\n"


def test_ctrl_c_keeps_the_repairs_and_leaves_the_output_file(cli, monkeypatch, tmp_path):
    interrupt_after(monkeypatch, search, "Repair", 1)
    (tmp_path / "out").write_text("earlier")
    output = cli("suggest", "x -> y; x <-> y", "-o", tmp_path / "out", status=130).stdout
    assert "It had confirmed 1 suggestion" in output
    assert "1. drop x <-> y" in output
    assert (tmp_path / "out").read_text() == "earlier"


def test_ctrl_c_keeps_the_implications(cli, monkeypatch):
    interrupt_after(monkeypatch, Gradients, "__init__", 1)
    output = cli("implications", "f =~ a + b + c + d; z ~~ z", status=130).stdout
    assert "it has 4 of df = 6 independent constraints. The search was interrupted." in output


def test_ctrl_c_keeps_a_comparison_which_then_resumes(cli, monkeypatch, tmp_path):
    arguments = ("compare", "htc", "edgewise", "--nodes", 3, "--format", "json", "--rows", tmp_path / "rows")
    whole = json.loads(cli(*arguments[:-2]).stdout)
    with monkeypatch.context() as patch:
        interrupt_after(patch, trekid.Engine, "identify", 2 + 2 * 18)
        part = json.loads(cli(*arguments, status=130).stdout)
    assert part["interrupted"]
    assert 10 < sum(size["graphs"] for size in part["sizes"]) < 21
    interrupt_after(monkeypatch, trekid.Engine, "identify", 16)
    assert json.loads(cli(*arguments).stdout) == whole


def test_suggest_confirms_only_what_it_prints(cli, monkeypatch):
    script = families.esem(18, broken=True)
    assert len(json.loads(cli("suggest", script, "--format", "json").stdout)["repairs"]) > 12
    interrupt_after(monkeypatch, search, "Repair", 12)
    assert "The rank check passes" in cli("suggest", script).stdout
