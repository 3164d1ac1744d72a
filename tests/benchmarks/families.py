"""The models that analysts fit, in CPU time of the whole process, beside lavaan's rank check."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.families import FAMILIES

_RANK_CHECK = Path(__file__).parents[1] / "support" / "lavaan_rank.R"
# A child's peak memory starts at its parent's, so a small process launches it and reports.
_LAUNCHER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL,"
    " stderr=subprocess.DEVNULL);"
    "used = resource.getrusage(resource.RUSAGE_CHILDREN); print(used.ru_utime + used.ru_stime, "
    "used.ru_maxrss / 1024)"
)


def _cpu(*command, readings=1):
    """The seconds and megabytes of the fastest reading."""
    command = [sys.executable, "-c", _LAUNCHER, *map(str, command)]
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    outputs = (subprocess.check_output(command, env=environment) for _ in range(readings))
    return min(tuple(map(float, output.split())) for output in outputs)


def trekid_cpu(*arguments, readings=1):
    return _cpu(sys.executable, "-m", "trekid", *arguments, readings=readings)


def _scripts(is_large):
    with tempfile.TemporaryDirectory() as folder:
        for name, (make, usual, large) in FAMILIES.items():
            size = large if is_large else usual
            for is_broken in (False, True):
                (script := Path(folder, "script.R")).write_text(make(size, is_broken))
                yield f"{name}{', broken' if is_broken else ''}", script


def usual_sizes():
    for name, script in _scripts(is_large=False):
        ours, _ = trekid_cpu("identify", script, readings=3)
        line, is_met = f"{name:22} identify {ours:.2f} s", ours < 1 or not name.startswith("groups")
        if shutil.which("Rscript"):
            theirs, _ = _cpu("Rscript", _RANK_CHECK, script, readings=3)
            line, is_met = f"{line}, lavaan {theirs:.2f} s", is_met and ours < theirs
        if name.endswith("broken"):
            seconds, _ = trekid_cpu("suggest", script)
            line, is_met = f"{line}, suggest {seconds:.1f} s", is_met and seconds < 3
        yield line, is_met


def large_sizes():
    for name, script in _scripts(is_large=True):
        stored = script.with_suffix(".json")
        seconds, megabytes = trekid_cpu("identify", script, "-o", stored)
        undecided = sum(row["status"] == "undecided" for row in json.loads(stored.read_text())["parameters"])
        line = f"{name:22} identify {seconds:.1f} s, {megabytes:.0f} MB"
        is_met = seconds < 20 and megabytes < 500 and not undecided
        if name.endswith("broken"):
            seconds, _ = trekid_cpu("suggest", script)
            line, is_met = f"{line}, suggest {seconds:.1f} s", is_met and seconds < 30
        yield line, is_met
