"""`trekid suggest`."""

import json
from math import inf
from typing import Any

import click

from trekid.toolkit import printable
from trekid_plugins.commands.options import (
    emit,
    engine_with,
    printing_what_is_found,
    read_model,
    run_arguments,
    run_options,
    tell,
)
from trekid_plugins.common.wording import model_notes


@click.command()
@run_options
@click.argument("parameter", required=False)
@click.option(
    "--tries", type=click.IntRange(1), default=600, show_default=True, help="The most changed models to try."
)
@click.option("--format", "form", type=click.Choice(["table", "json"]), default="table")
def suggest(parameter: str | None, tries: int, form: str, **options: Any) -> None:
    """List the smallest changes that would identify PARAMETER, or the whole model."""
    from trekid_plugins.repairs.search import Advice, find_repairs
    from trekid_plugins.repairs.wording import MOST_SHOWN, advice_data, advice_lines

    def render(advice: Advice) -> str:
        if form == "json":
            return json.dumps(advice_data(advice), indent=1)
        return "\n".join(map(printable, advice_lines(advice)))

    engine = engine_with(options["plugins"])
    model, most = read_model(engine, options), inf if form == "json" else MOST_SHOWN
    with printing_what_is_found(render):
        advice = find_repairs(engine, model, parameter, run_arguments(model, options), tries, most)
    emit(render(advice), options["output"])
    tell(model_notes(model))
