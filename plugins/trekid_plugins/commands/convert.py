"""`trekid convert`."""

from typing import Any

import click

from trekid_plugins.commands.options import (
    chosen_format,
    emit,
    engine_with,
    model_options,
    output_option,
    read_model,
    tell,
)
from trekid_plugins.common.wording import model_notes


@click.command()
@model_options
@click.option(
    "--to",
    "--format",
    "target",
    metavar="DIALECT",
    help="arrows, dagitty, lavaan, dot or json. By default as -o suggests, or json.",
)
@output_option
def convert(target: str | None, output: str | None, **options: Any) -> None:
    """Write a model in another format, or say what that format cannot hold."""
    engine = engine_with(options["plugins"])
    model = read_model(engine, options)
    suffixes = {name: form.suffixes for name, form in engine.formats.items()}
    emit(engine.write(model, chosen_format(target, output, suffixes, "json")), output)
    tell(model_notes(model))
