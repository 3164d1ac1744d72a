"""`trekid estimate`."""

from pathlib import Path
from typing import Any

import click

from trekid_plugins.commands.options import chosen_format, emit, run, run_options, tell


@click.command()
@run_options
@click.argument("data")
@click.option("--method", default="ml", show_default=True, metavar="formula|ml")
@click.option(
    "-n",
    "--n",
    "size",
    type=click.IntRange(2),
    help="DATA is a covariance or correlation matrix of this many cases.",
)
@click.option(
    "--robust/--plain",
    default=None,
    help="The kind of standard error. By default plain for ml, robust for formula.",
)
@click.option("--level", type=float, default=0.95, show_default=True, help="Of the confidence intervals.")
@click.option("--decimal", type=click.Choice([".", ","]), help="DATA's decimal mark, if it is ambiguous.")
@click.option(
    "--format", "form", type=click.Choice(["table", "json", "csv"]), help="By default, as -o suggests."
)
def estimate(
    data: str,
    method: str,
    size: int | None,
    robust: bool | None,
    level: float,
    decimal: str | None,
    form: str | None,
    **options: Any,
) -> None:
    """Estimate the identified parameters from a CSV file, with standard errors."""
    engine, result = run(options)
    estimates = engine.estimate(
        result,
        Path(data),
        method,
        n=size,
        robust=robust,
        level=level,
        encoding=options["encoding"],
        decimal=decimal,
    )
    form = chosen_format(form, options["output"], {"json": [".json"], "csv": [".csv"]}, "table")
    emit(estimates.render(form), options["output"])
    if form != "table" or options["output"]:
        tell(estimates.notes)
        tell(estimates.warnings, "warning")
