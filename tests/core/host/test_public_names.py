"""The public names whose code lies in the plugins."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import attrs
import pytest

import trekid
from trekid import testing, toolkit


@pytest.mark.parametrize("module", [trekid, toolkit, testing])
def test_every_public_name_imports(module):
    names = {}
    exec(f"from {module.__name__} import *", names)
    assert names.keys() >= set(module.__all__)
    with pytest.raises(AttributeError, match="no attribute 'Solver'"):
        _ = module.Solver


def test_the_stub_gives_type_checkers_the_very_objects_that_programs_get():
    stub = ast.parse((Path(trekid.__file__).parent / "_provided.pyi").read_text(encoding="utf-8"))
    typed = {a.name: getattr(import_module(line.module), a.name) for line in stub.body for a in line.names}
    for module in (toolkit, testing):
        provided = set(module.__all__) - vars(module).keys()
        assert provided and all(getattr(module, name) is typed[name] for name in provided)


def test_importing_trekid_loads_no_plugin():
    script = "import sys, trekid.toolkit, trekid.testing; print('trekid_plugins' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def test_a_rule_is_not_trusted_for_claiming_our_package():
    wrong = trekid.criterion("wrong")(lambda state: [trekid.Identified((1, 2))])
    with pytest.raises(trekid.UnsoundRule, match="independent count shows that it has 2 solutions"):
        trekid.identify("1 -> 2 -> 3 -> 1", [attrs.evolve(wrong, package="trekid")])
