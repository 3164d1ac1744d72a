"""`trekid estimate`."""

from pathlib import Path
from typing import Any

import click

from trekid import PluginError
from trekid_plugins.commands.options import (
    by_own_suffix,
    chosen_format,
    data_arguments,
    data_options,
    emit,
    missing_option,
    run,
    run_options,
    tell,
)

_SUFFIXES = by_own_suffix("table", "json", "csv", "svg", "html") | {"markdown": [".md"], "latex": [".tex"]}


@click.command()
@run_options
@click.argument("data")
@click.option("--method", default="ml", show_default=True, metavar="formula|ml")
@click.option("--estimator", metavar="ML|MLR", help="In place of the call's estimator, se and test.")
@missing_option
@data_options
@click.option("--level", type=float, default=0.95, show_default=True, help="Of the confidence intervals.")
@click.option("--format", "form", type=click.Choice(list(_SUFFIXES)), help="By default, as -o suggests.")
def estimate(data: str, method: str, level: float, form: str | None, **options: Any) -> None:
    """Estimate the identified parameters, with standard errors and indices of fit.

    DATA is a text, Excel, SPSS, Stata or R file.
    """
    engine, result = run(options)
    estimates = engine.estimate(result, Path(data), method, level=level, **data_arguments(options))
    if not all(hasattr(estimates, name) for name in ("render", "notes", "warnings")):
        raise PluginError(
            f"the estimator {method!r}, a plugin, returned a {type(estimates).__name__}. The command needs "
            f"an object "
            "with render(format), notes and warnings"
        )
    form = chosen_format(form, options["output"], _SUFFIXES, "table")
    emit(estimates.render(form), options["output"])
    if form != "table" or options["output"]:
        tell(estimates.notes)
        tell(estimates.warnings, "warning")
