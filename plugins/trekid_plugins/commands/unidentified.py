"""The commands for a model that is not identified."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from trekid_plugins.commands.options import (
    by_own_suffix,
    chosen_format,
    data_arguments,
    data_options,
    emit,
    engine_with,
    missing_option,
    model_options,
    output_option,
    read_model,
    tell,
)

_SUFFIXES = by_own_suffix("table", "json", "csv", "html")
_text_or_json = click.option(
    "--format", "form", type=click.Choice(["table", "json"]), help="By default, as -o suggests."
)


def _emit(found: Any, form: str | None, output: str | None) -> None:
    emit(found.render(chosen_format(form, output, {"json": [".json"]}, "table")), output)


def _values(_: object, __: object, items: Iterable[str]) -> list[list[float]]:
    try:
        return [list(map(float, item.split(","))) for item in items]
    except ValueError:
        raise click.BadParameter(
            "write a number for each quantity that is varied, as 0.3 or 0.3,0.8"
        ) from None


@click.command()
@model_options
@click.argument("data")
@click.argument("effect", required=False)
@click.option(
    "--vary",
    multiple=True,
    metavar="'X <-> Y'",
    help="A parameter, which the model may lack. Repeat it for several.",
)
@click.option("--at", multiple=True, metavar="VALUE[,VALUE]", callback=_values, help="A row for the table.")
@data_options
@missing_option
@click.option("--level", type=float, default=0.95, show_default=True, help="Of the confidence intervals.")
@click.option("--format", "form", type=click.Choice(list(_SUFFIXES)), help="By default, as -o suggests.")
@output_option
def sensitivity(
    data: str, effect: str | None, vary: tuple[str, ...], form: str | None, **options: Any
) -> None:
    """Give EFFECT as a function of what the data cannot tell.

    A covariance is varied as a correlation, and an indicator's error variance as its reliability.
    """
    engine = engine_with(options["plugins"])
    model, arguments = read_model(engine, options), data_arguments(options)
    curve = engine.sensitivity(model, Path(data), effect, list(vary), level=options["level"], **arguments)
    form = chosen_format(form, options["output"], _SUFFIXES, "table")
    emit(curve.render(form, options["at"]), options["output"])
    tell(curve.notes if form == "csv" else ())


@click.command()
@model_options
@click.argument("data")
@click.argument("effect", required=False)
@click.option(
    "--assume",
    multiple=True,
    metavar="'X <-> Y > 0'",
    help="An inequality, such as 'reliability of x >= 0.7'.",
)
@data_options
@missing_option
@_text_or_json
@output_option
def bounds(data: str, effect: str | None, assume: tuple[str, ...], form: str | None, **options: Any) -> None:
    """Give the range of EFFECT over all admissible solutions."""
    engine = engine_with(options["plugins"])
    found = engine.bounds(read_model(engine, options), Path(data), effect, assume, **data_arguments(options))
    _emit(found, form, options["output"])


@click.command()
@model_options
@_text_or_json
@output_option
def combinations(form: str | None, **options: Any) -> None:
    """List the products, sums and standardised values that the data determine."""
    engine = engine_with(options["plugins"])
    _emit(engine.combinations(read_model(engine, options)), form, options["output"])


@click.command("non-gaussian")
@model_options
@_text_or_json
@output_option
def non_gaussian(form: str | None, **options: Any) -> None:
    """Tell which edges non-normal errors would identify."""
    engine = engine_with(options["plugins"])
    _emit(engine.non_gaussian(read_model(engine, options)), form, options["output"])
