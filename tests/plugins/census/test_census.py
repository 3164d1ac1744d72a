import json
import re
import signal
import subprocess
import sys
import time

import pytest

from tests.support.truth import DATA, census_sample

# Each process that meets the marked graph dies, if it is the first, or waits there for the test.
TRAP = """
import os, pathlib, signal, time, trekid
FOLDER = pathlib.Path({folder!r})

@trekid.criterion("trap", in_views=False)
def trap(state):
    if trekid.toolkit.code_of(state.graph) == {code}:
        if (FOLDER / "die always").exists():
            os.kill(os.getpid(), signal.SIGKILL)
        if (FOLDER / "die once").exists():
            (FOLDER / "die once").unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        if (FOLDER / "raise").exists():
            raise ValueError("sprung")
        while (FOLDER / "wait").exists():
            (FOLDER / "waiting").touch()
            time.sleep(0.02)
"""


def rows(path):
    return [json.loads(line) for line in path.read_text().splitlines()[1:-1]]


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def trapped(tmp_path, cli):
    """The arguments of a census with a user's rule, and the bytes that it should write."""
    (tmp_path / "trap.py").write_text(TRAP.format(folder=str(tmp_path), code=(3, 25, 0)))
    arguments = [
        "census",
        "-n",
        "3",
        "--plugin",
        str(tmp_path / "trap.py"),
        "--criteria",
        "default",
        "--criteria",
        "htc",
    ]
    cli(*arguments, "-j", 1, "-o", tmp_path / "expected")
    return arguments, (tmp_path / "expected").read_bytes()


@pytest.fixture(scope="module")
def cluster():
    import dask
    from distributed import LocalCluster

    # Dask would wait 30 s for a killed worker to answer.
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "5s"}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as local,
    ):
        yield local.scheduler_address


@pytest.fixture(params=["pool", "dask"])
def backend(request):
    return ["-j", "2"] if request.param == "pool" else ["--scheduler", request.getfixturevalue("cluster")]


def test_rows_hold_the_true_counts_and_the_table_adds_them_up(cli, tmp_path):
    table = json.loads(cli("census", "-n", "3,4", "-o", tmp_path / "rows", "--format", "json").stdout)
    counts = [
        [g["graphs"], *(g["sets"][0][s] for s in ("identified", "finite", "infinite"))]
        for g in table["groups"]
    ]
    assert counts == [[22, 17, 0, 5], [6, 2, 1, 3], [715, 343, 4, 368], [718, 239, 75, 404]]
    values = {row["graph"]: row["results"][0]["values"] for row in rows(tmp_path / "rows")}
    assert all(values[case.name] == case.values for case in census_sample() if len(case.graph.nodes) < 5)


def test_sets_side_by_side_on_a_file(cli):
    sets = ["htc", "edgewise", "trek-separation", "edgewise,trek-separation"]
    arguments = [part for rules in sets for part in ("--criteria", rules)]
    output = cli(
        "census", "--file", DATA / "htc-inconclusive-112.jsonl", "--views", "none", *arguments
    ).stdout
    assert output.splitlines()[2].split() == ["identified", "0", "23", "0", "98"]


def test_filters_and_random_graphs(cli, tmp_path):
    missed = json.loads(
        cli("census", "-n", 4, "--cyclic", "--missed-by", "htc@none", "--format", "json").stdout
    )
    assert missed["graphs"] == 239 - 230
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        cli("census", "-n", 7, "--random", 4, "--seed", seed, "-j", 1, "-o", tmp_path / name)
    assert rows(tmp_path / "a") == rows(tmp_path / "b") != rows(tmp_path / "c")


def test_a_killed_worker_changes_no_row(cli, tmp_path, trapped, backend):
    arguments, expected = trapped
    (tmp_path / "die once").touch()
    cli(*arguments, *backend, "-o", tmp_path / "rows")
    assert not (tmp_path / "die once").exists()
    assert (tmp_path / "rows").read_bytes() == expected


def test_a_killed_run_resumes_with_nothing_lost_or_counted_twice(cli, tmp_path, trapped, backend):
    (arguments, expected), output = trapped, tmp_path / "rows"
    (tmp_path / "wait").touch()
    with subprocess.Popen(
        [sys.executable, "-m", "trekid", *arguments, *backend, "-o", output], stderr=subprocess.DEVNULL
    ) as run:
        try:
            wait_for(lambda: (tmp_path / "waiting").exists() and output.read_bytes().count(b"\n") > 3)
            assert "another census is writing" in cli(*arguments, "-o", output, status=2).stderr
        finally:
            run.send_signal(signal.SIGKILL)
    (tmp_path / "wait").unlink()
    output.write_bytes(output.read_bytes()[:-9])
    assert "not finished" in cli("census", "--summarise", output).stdout
    assert "All: 28 graphs" in cli(*arguments, *backend, "-o", output).stdout
    assert output.read_bytes() == expected


@pytest.mark.parametrize(("trap", "error"), [("raise", "sprung"), ("die always", "the worker died")])
def test_a_graph_that_fails_is_recorded_and_the_run_goes_on(cli, tmp_path, trapped, trap, error):
    (tmp_path / trap).touch()
    assert "1 graph failed" in cli(*trapped[0], "-j", 2, "-o", tmp_path / "rows").stdout
    assert [(row["graph"], error in row["error"]) for row in rows(tmp_path / "rows") if "error" in row] == [
        ("3:25,0", True)
    ]
    assert len(rows(tmp_path / "rows")) == 28


def test_a_bad_line_is_recorded(cli, tmp_path):
    (tmp_path / "graphs").write_text(
        '# comment\na -> b\n5:4456,113\na -> a\n{"n": 2, "directed": [[1, 3]]}\n'
    )
    table = json.loads(cli("census", "--file", tmp_path / "graphs", "--format", "json").stdout)
    assert (table["graphs"], table["failed"]) == (2, 2)


def test_other_files_are_never_overwritten(cli, tmp_path):
    (tmp_path / "thesis").write_text("years of work")
    assert "not a census file" in cli("census", "-n", 2, "-o", tmp_path / "thesis", status=2).stderr
    assert (tmp_path / "thesis").read_text() == "years of work"
    cli("census", "-n", 2, "-o", tmp_path / "rows")
    assert "differs in seed" in cli("census", "-n", 2, "--seed", 1, "-o", tmp_path / "rows", status=2).stderr


def test_the_first_released_format_opens(cli):
    table = json.loads(
        cli("census", "--summarise", DATA / "formats" / "census-1.jsonl", "--format", "json").stdout
    )
    assert (table["graphs"], table["complete"], table["sets"][0]["identified"]) == (28, True, 19)


def test_a_census_goes_on_with_the_default_that_it_began_with(cli, tmp_path):
    command = ("census", "-n", 3, "--effort", "proofs", "-o", tmp_path / "rows")
    cli(*command)
    header, *lines = (tmp_path / "rows").read_text().splitlines(keepends=True)
    assert '"univariate",' in header
    (tmp_path / "rows").write_text("".join([header.replace('"univariate",', ""), *lines[:9]]))
    cli(*command)
    assert len(rows(tmp_path / "rows")) == 28


def test_a_script_with_no_main_guard_works_where_workers_are_spawned(tmp_path):
    script = "import types, trekid\nfrom trekid_plugins.census import backends\n"
    script += "backends.sys = types.SimpleNamespace(platform='darwin')\nprint(trekid.census(2, jobs=1))"
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert re.search(r"identified +3", done.stdout) and not done.stderr
