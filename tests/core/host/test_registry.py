import json
import sys

import pytest

import trekid
from tests.support.truth import EXAMPLES

IV = "z -> x -> y; x <-> y"
BROKEN = {
    "cannot import": ("import no_such_module", "ModuleNotFoundError"),
    "syntax": ("def f(:", "SyntaxError"),
    "exits": ("raise SystemExit(3)", "SystemExit"),
    "empty": ("x = 1", "no @trekid.criterion"),
    "misspelt hook": ("@trekid.hookimpl\ndef trekid_critera(): return []", "Did you mean 'trekid_criteria'"),
    "unmarked hook": ("def trekid_criteria(): return []", "lacks @trekid.hookimpl"),
    "hook raises": ("@trekid.hookimpl\ndef trekid_criteria(): return 1 / 0", "ZeroDivisionError"),
    "taken name": ("@trekid.criterion('htc')\ndef f(state): return []", "'htc' is already taken by trekid"),
    "rule raises": (
        "@trekid.criterion('mine')\ndef f(state): return 1 / 0",
        "'mine' raised ZeroDivisionError at line 3",
    ),
    "not a fact": ("@trekid.criterion('mine')\ndef f(state): yield 'x -> y'", "not a fact"),
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a package with a trekid entry point on the import path."""

    def put(name, source):
        (tmp_path / f"{name}.py").write_text(source, encoding="utf-8")
        info = tmp_path / f"{name}-2.5.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 2.5\n")
        (info / "entry_points.txt").write_text(f"[trekid]\nrules = {name}\n")
        monkeypatch.syspath_prepend(tmp_path)
        sys.modules.pop(name, None)

    return put


@pytest.mark.parametrize(("source", "cause"), BROKEN.values(), ids=BROKEN)
def test_a_broken_file_is_reported_by_name(tmp_path, source, cause):
    path = tmp_path / "mine.py"
    path.write_text(f"import trekid\n{source}")
    with pytest.raises(trekid.PluginError, match=cause) as caught:
        trekid.Engine([path]).identify(IV)
    assert "mine" in str(caught.value)


@pytest.mark.parametrize(("source", "cause"), BROKEN.values(), ids=BROKEN)
def test_a_broken_package_is_skipped_and_recorded(install, source, cause):
    install("broken_rules", f"import trekid\n{source}")
    install("good_rules", (EXAMPLES / "instrument.py").read_text(encoding="utf-8"))
    result = trekid.identify(IV)
    entry = result["x -> y"].entry
    assert (entry.criterion, entry.package, entry.version) == ("instrument", "good_rules", "2.5")
    assert result["z -> x"].criterion == "htc"
    (skipped,) = json.loads(result.to_json())["skipped_plugins"]
    assert skipped["plugin"].startswith("broken_rules")
    assert cause in skipped["reason"]
    assert "broken_rules" in str(result)


def test_engines_share_no_plugins():
    assert "instrument" in trekid.Engine([EXAMPLES / "instrument.py"]).criteria
    assert "instrument" not in trekid.Engine().criteria
    assert not trekid.Engine(installed=False).criteria


def test_a_passed_rule_must_be_a_criterion_with_a_free_name():
    with pytest.raises(trekid.PluginError, match="already taken"):
        trekid.identify(IV, [trekid.criterion("htc")(lambda state: [])])
    with pytest.raises(trekid.PluginError, match=r"@trekid\.criterion"):
        trekid.identify(IV, [lambda state: []])
