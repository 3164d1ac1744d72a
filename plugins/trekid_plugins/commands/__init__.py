"""The built-in commands. Each imports what it computes with only when it runs."""

import click

import trekid
from trekid_plugins.commands.census import census
from trekid_plugins.commands.check import check
from trekid_plugins.commands.convert import convert
from trekid_plugins.commands.criteria import criteria
from trekid_plugins.commands.estimate import estimate
from trekid_plugins.commands.identify import explain, identify
from trekid_plugins.commands.suggest import suggest
from trekid_plugins.commands.verify import verify


@trekid.hookimpl
def trekid_commands() -> list[click.Command]:
    return [census, check, convert, criteria, estimate, explain, identify, suggest, verify]
