"""`trekid diff`."""

import json

import click

from trekid import Engine, ModelError, Result
from trekid.toolkit import read_bytes
from trekid_plugins.commands.options import emit, engine_with, limit_option, output_option
from trekid_plugins.common.tables import aligned
from trekid_plugins.common.wording import counted


def _load(engine: Engine, path: str, limits: dict[str, int]) -> Result:
    text = read_bytes(path)
    try:
        return engine.load(text, limits=limits)
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


@click.command()
@click.argument("old")
@click.argument("new")
@click.option("--format", "form", type=click.Choice(["table", "json"]), default="table")
@output_option
@limit_option
def diff(old: str, new: str, form: str, output: str | None, limits: dict[str, int]) -> None:
    """Compare two stored JSON results by verdict, theorem and proof."""
    from trekid_plugins.comparisons.changes import changes

    before, after = (_load(engine_with(()), path, limits) for path in (old, new))
    found, is_same = changes(before, after), before.model == after.model
    if form == "json":
        emit(json.dumps({"same_model": is_same, "changes": found}, indent=1), output)
        return
    rows = [[change["parameter"], change["aspect"], change["old"], change["new"]] for change in found]
    changed = counted(len({change["parameter"] for change in found}), "parameter")
    lines = (
        [*aligned([["", "", old, new], *rows]), "", f"{changed} changed."]
        if rows
        else ["No verdict, theorem or proof differs."]
    )
    if not is_same:
        lines.insert(0, "The two results are of different models.")
    emit("\n".join(lines), output)
