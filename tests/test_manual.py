"""The manual's examples: `console` blocks run in a shell, and `pycon` blocks as doctests."""

import doctest
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

import trekid
from tests.support.truth import EXAMPLES

ROOT = EXAMPLES.parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ENVIRONMENT = os.environ | {
    "PATH": f"{sysconfig.get_path('scripts')}{os.pathsep}{os.environ['PATH']}",
    "PYTHONUTF8": "1",
}


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_print_what_the_page_says(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, "console"):
        for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            run = subprocess.run(
                command,
                shell=True,
                env=ENVIRONMENT,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
            )
            assert re.fullmatch("(?s:.*)".join(map(re.escape, expected.split("[...]\n"))), run.stdout), (
                run.stdout
            )
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_quoted_code_is_the_examples_own(page):
    for target in re.findall(r"\]\(((?!https?:)[^)#\s]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
    sources = "".join(
        path.read_text(encoding="utf-8") for path in EXAMPLES.rglob("*") if path.suffix in (".py", ".toml")
    )
    assert all(block in sources for block in blocks(page, "python") + blocks(page, "toml"))


def test_the_manual_names_every_public_name_and_criterion():
    api = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [n for n in trekid.__all__ + trekid.toolkit.__all__ if not re.search(rf"`{n}\b", api)] == []
    criteria = (ROOT / "docs" / "criteria.md").read_text(encoding="utf-8")
    assert [
        name for name in trekid.Engine().criteria if not re.search(rf"\n    by {name}[:,]", criteria)
    ] == []


def test_the_example_plugin_installs_in_a_new_environment(tmp_path):
    """The new environment borrows this one's packages, so nothing is downloaded."""
    venv.create(tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"

    def run(*arguments):
        return subprocess.check_output([python, *arguments], cwd=tmp_path, env=ENVIRONMENT, encoding="utf-8")

    packages = Path(run("-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    (packages / "borrowed.pth").write_text("\n".join(path for path in sys.path if path != str(ROOT)))
    package = shutil.copytree(EXAMPLES / "conditional-instruments", tmp_path / "plugin")
    run(
        "-m",
        "pip",
        "install",
        "-q",
        "--no-index",
        "--no-build-isolation",
        "--disable-pip-version-check",
        package,
    )
    assert re.search(
        "conditional-instrument .*trekid-conditional-instruments 1.0", run("-m", "trekid", "criteria")
    )
    result = trekid.load(run("-m", "trekid", "identify", "z -> x -> y; x <-> y", "--format", "json"))
    assert result["x -> y"].entry.package == "trekid-conditional-instruments"
    assert "2 passed" in run("-m", "pytest", "-q", "-p", "no:cacheprovider", package)
