"""`trekid census`."""

import json
from typing import Any

import click

from trekid_plugins.commands.options import (
    budget_option,
    effort_option,
    emit,
    engine_with,
    plugin_option,
    seed_option,
    tell_skipped,
)
from trekid_plugins.common.lists import names


def _sizes(_: object, __: object, text: str | None) -> list[int]:
    parts = names(text or "")
    if not all(part.isascii() and part.isdigit() and 0 < int(part) <= 2000 for part in parts):
        raise click.BadParameter("write a number of nodes from 1 to 2000, or several as 3,4,5")
    return list(dict.fromkeys(map(int, parts)))


@click.command()
@click.argument("sizes", required=False, callback=_sizes, metavar="[N]")
@click.option(
    "-n", "--nodes", callback=_sizes, metavar="N[,N]", help="All graphs of this size, up to isomorphism."
)
@click.option("--max-edges", type=click.IntRange(0), help="By default n(n-1)/2.")
@click.option(
    "--random", type=click.IntRange(1), metavar="COUNT", help="Seeded random graphs of that size instead."
)
@click.option("--file", metavar="FILE", help="The graphs in a file instead, one to a line.")
@click.option("--cyclic/--acyclic", default=None, help="Only those with, or without, a directed cycle.")
@click.option("--missed-by", metavar="SET", help="Only identifiable graphs that this set does not identify.")
@click.option(
    "--criteria",
    "sets",
    multiple=True,
    metavar="SET",
    help="A,B or default, optionally with @VIEWS. Repeat it to compare.",
)
@click.option("--views", metavar="A,B|none", help="For the sets that name none.")
@plugin_option
@effort_option("verdicts")
@budget_option
@seed_option
@click.option("-j", "--jobs", type=click.IntRange(1), help="Local processes. By default, one for each core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "-o", "--output", metavar="FILE", help="Write a row for each graph. The same command resumes it."
)
@click.option("--summarise", metavar="FILE", help="Tabulate stored rows, and compute nothing.")
@click.option("--format", "form", type=click.Choice(["table", "json"]), default="table")
def census(
    form: str,
    summarise: str | None,
    jobs: int | None,
    scheduler: str | None,
    output: str | None,
    **options: Any,
) -> None:
    """Count the verdicts on many graphs, for one or several sets of criteria.

    N is short for --nodes N. Exits with 1 if a rule is unsound.
    """
    from trekid_plugins.census.plan import make_plan
    from trekid_plugins.census.runner import run_census
    from trekid_plugins.census.store import summarised

    options["nodes"] = list(dict.fromkeys(options.pop("sizes") + options["nodes"]))
    if summarise is not None:
        tally = summarised(summarise)
    else:
        engine = engine_with(options["plugins"])
        options["sets"] = {text: text for text in options["sets"] or ["default"]}
        tally = run_census(make_plan(engine, **options), output, jobs, scheduler)
        tell_skipped(engine)
    emit(json.dumps(tally.data(), indent=1) if form == "json" else "\n".join(tally.lines()))
    if tally.has_unsound_rule:
        click.get_current_context().exit(1)
