"""`trekid convert`."""

import re
from typing import Any

import click

from trekid import ModelError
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
    text = engine.write(model, chosen_format(target, output, suffixes, "json"))
    if output in (None, "-") and (control := re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", text)):
        raise ModelError(
            f"a name has the control character {control[0]!r}, which that format cannot escape and a "
            "terminal would obey. Write to a file with -o, or use JSON"
        )
    emit(text, output)
    tell(model_notes(model))
