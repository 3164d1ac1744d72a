"""`trekid compare`."""

import json
from typing import Any

import click

from trekid_plugins.commands.options import (
    chosen_format,
    emit,
    engine_with,
    output_option,
    plugin_option,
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
    from trekid_plugins.comparisons.figures import latex

    found = engine_with(plugins).compare(first, second, **options)
    form = chosen_format(form, output, {"json": [".json"], "latex": [".tex"]}, "table")
    if form == "json":
        pairs = {
            key: [{"graph": str(graph), "edge": edge} for graph, edge in getattr(found, key)]
            for key in ("only_first", "only_second")
        }
        emit(
            json.dumps(
                {
                    "first": first,
                    "second": second,
                    **pairs,
                    "sizes": [layer._asdict() for layer in found.layers],
                },
                indent=1,
            ),
            output,
        )
    else:
        emit(latex(found) if form == "latex" else str(found), output)
