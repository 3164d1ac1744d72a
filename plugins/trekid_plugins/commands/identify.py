"""`trekid identify` and `trekid explain`."""

import click

from trekid import Interrupted, Result, Status
from trekid.toolkit import unknown
from trekid_plugins.commands.options import (
    Options,
    chosen_format,
    emit,
    engine_with,
    read_model,
    run_arguments,
    run_options,
    tell,
)
from trekid_plugins.common.wording import model_notes

_format_option = click.option(
    "--format",
    "form",
    metavar="FORMAT",
    help="table, json, csv, html, svg, dot, markdown or latex. By default, as -o suggests.",
)


def _report(form: str | None, parameter: str | None, options: Options) -> Result:
    engine, output = engine_with(options["plugins"]), options["output"]
    form = chosen_format(form, output, {name: r.suffixes for name, r in engine.reports.items()}, "table")
    if form not in engine.reports:
        raise unknown("format", form, engine.reports)
    model = read_model(engine, options)
    arguments = run_arguments(model, options)
    if parameter is not None and (asked := model.parameter(parameter)).kind == "total_effect":
        arguments["effects"].append(asked[1:])
    try:
        result = engine.identify(model, **arguments)
    except Interrupted as stop:
        # A file that holds an earlier, whole result is worth more than part of this one.
        emit(stop.result.render(form, parameter))
        raise
    emit(result.render(form, parameter), output)
    if parameter is not None or form in ("csv", "svg", "dot"):
        tell(model_notes(model))
    return result


@click.command()
@run_options
@_format_option
@click.option("--require-identified", is_flag=True, help="Exit with 1 unless all is identified.")
def identify(form: str | None, require_identified: bool, **options: object) -> None:
    """Give each parameter a verdict, a theorem and a formula.

    MODEL is a path, - for standard input, or the text itself, such as "z -> x -> y; x <-> y".
    """
    result = _report(form, None, options)
    extras = [verdict.status for verdict in result if verdict.parameter.kind in ("total_effect", "derived")]
    if require_identified and any(status is not Status.IDENTIFIED for status in [result.status, *extras]):
        click.get_current_context().exit(1)


@click.command()
@run_options
@click.argument("parameter")
@_format_option
def explain(parameter: str, form: str | None, **options: object) -> None:
    """Show one parameter's derivation, down to the covariances.

    PARAMETER is "x -> y", "x <-> y", "total effect of x on y", a label or a derived quantity.
    """
    _report(form, parameter, options)
