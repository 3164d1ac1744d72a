"""`trekid compare`."""

from typing import Any

import click

from trekid_plugins.commands.options import (
    chosen_format,
    emit,
    engine_with,
    output_option,
    plugin_option,
    printing_what_is_found,
    seed_option,
)


@click.command()
@click.argument("first")
@click.argument("second")
@click.option(
    "--nodes", type=click.IntRange(2, 6), default=5, show_default=True, help="The largest size listed."
)
@click.option("--exhaustive", is_flag=True, help="Do not stop early.")
@click.option(
    "--random",
    type=click.IntRange(0),
    default=0,
    metavar="COUNT",
    help="Go on to random graphs of 5 to 12 nodes.",
)
@click.option("--all", is_flag=True, help="List every graph on which they differ.")
@click.option("--max-edges", type=click.IntRange(0), help="By default n(n-1)/2.")
@click.option("--file", metavar="FILE", help="The graphs in a file instead, one to a line.")
@click.option("--cyclic/--acyclic", default=None, help="Only those with, or without, a directed cycle.")
@click.option("--missed-by", metavar="SET", help="Only identifiable graphs that this set does not identify.")
@click.option("-j", "--jobs", type=click.IntRange(1), default=1, show_default=True, help="Local processes.")
@click.option("--rows", metavar="FILE", help="Write a row for each graph. The same command resumes it.")
@click.option("--views", metavar="A,B|none", help="For a set that names none.")
@plugin_option
@seed_option
@click.option(
    "--format", "form", type=click.Choice(["table", "json", "latex"]), help="By default, as -o suggests."
)
@output_option
def compare(
    first: str, second: str, plugins: tuple[str, ...], form: str | None, output: str | None, **options: Any
) -> None:
    """Find the smallest graphs on which one set of criteria settles an edge and the other does not.

    FIRST and SECOND are A,B or default, optionally with @VIEWS.
    """
    from trekid_plugins.comparisons.figures import as_json, latex

    form = chosen_format(form, output, {"json": [".json"], "latex": [".tex"]}, "table")
    render = as_json if form == "json" else latex if form == "latex" else str
    with printing_what_is_found(render):
        found = engine_with(plugins).compare(first, second, **options)
    emit(render(found), output)
