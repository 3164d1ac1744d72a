"""The built-in commands. Each imports what it computes with only when it runs."""

import click

import trekid
from trekid_plugins.commands.census import census
from trekid_plugins.commands.check import check
from trekid_plugins.commands.checker import checker
from trekid_plugins.commands.compare import compare
from trekid_plugins.commands.convert import convert
from trekid_plugins.commands.criteria import criteria
from trekid_plugins.commands.diff import diff
from trekid_plugins.commands.estimate import estimate
from trekid_plugins.commands.explain import explain
from trekid_plugins.commands.identify import identify
from trekid_plugins.commands.implications import implications, relate
from trekid_plugins.commands.planning import plan, weak_points
from trekid_plugins.commands.suggest import suggest
from trekid_plugins.commands.unidentified import bounds, combinations, non_gaussian, sensitivity
from trekid_plugins.commands.verify import verify


@trekid.hookimpl
def trekid_commands() -> list[click.Command]:
    return [
        census,
        check,
        checker,
        compare,
        diff,
        convert,
        criteria,
        estimate,
        explain,
        identify,
        implications,
        relate,
        weak_points,
        plan,
        suggest,
        sensitivity,
        bounds,
        combinations,
        non_gaussian,
        verify,
    ]
