"""`trekid checker`."""

import click

from trekid_plugins.commands.options import emit, output_option


@click.command()
@output_option
def checker(output: str | None) -> None:
    """Write a Python script that checks a JSON result without trekid.

    Run it as: python check.py RESULT.json
    """
    from importlib.resources import files

    emit(files("trekid_plugins.checker").joinpath("check.py").read_text(encoding="utf-8"), output)
