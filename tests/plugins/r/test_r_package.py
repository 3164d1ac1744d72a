"""The R package, through R's own check, which runs its examples and its testthat tests."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
PACKAGE = ROOT / "plugins" / "r"


def require(*packages):
    loads = "; ".join(f'stopifnot(nzchar(system.file(package = "{name}")))' for name in packages)
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", loads], capture_output=True).returncode
    ):
        pytest.skip(f"needs R with {', '.join(packages)}")


def run(*command, folder):
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    environment = os.environ | {"PATH": path, "_R_CHECK_FORCE_SUGGESTS_": "false", "LANG": "C.UTF-8"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_check_gives_no_warning_and_the_tests_reach_the_command(tmp_path):
    require("lavaan", "jsonlite", "testthat")
    run("R", "CMD", "build", PACKAGE, folder=tmp_path)
    # With no repository, the check does not go online to look for circular dependencies.
    (tmp_path / ".Rprofile").write_text("options(repos = character())\n")
    report = run("R", "CMD", "check", "--no-manual", *tmp_path.glob("trekid_*.tar.gz"), folder=tmp_path)
    assert "Status: OK" in report, report
    assert "has_command" not in (tmp_path / "trekid.Rcheck/tests/testthat.Rout").read_text()


def test_the_manuals_example(tmp_path):
    require("lavaan", "jsonlite")
    (example,) = re.findall(r"(?s)```r\n(.*?)```", (ROOT / "docs" / "r.md").read_text())
    (tmp_path / "example.R").write_text(f'.libPaths(c(".", .libPaths()))\n{example}')
    run("R", "CMD", "INSTALL", "--library=.", PACKAGE, folder=tmp_path)
    output = run("Rscript", "example.R", folder=tmp_path)
    assert "The model is not identified" in output
    assert "add an indicator of visual" in output


def test_lintr_finds_nothing(tmp_path):
    require("lintr")
    code = "for (file in commandArgs(TRUE)) print(lintr::lint(file))"
    files = [*PACKAGE.rglob("*.R"), *(ROOT / "tests" / "support").glob("*.R")]
    assert run("Rscript", "-e", code, *files, folder=tmp_path).strip() == ""
