"""`trekid identify` and `trekid explain`."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import click

from trekid import Engine, Interrupted, Model, ModelError, Result
from trekid.toolkit import DERIVED, unknown
from trekid_plugins.commands.options import (
    Options,
    chosen_format,
    emit,
    engine_with,
    model_source,
    read_fits,
    read_model,
    run_arguments,
    run_options,
    tell,
)
from trekid_plugins.common.tables import aligned
from trekid_plugins.common.wording import is_determined, is_model_determined, model_notes

_format_option = click.option(
    "--format",
    "form",
    metavar="FORMAT",
    help="table, json, csv, html, svg, dot, markdown, latex or sympy. By default, as -o suggests.",
)


def _form(engine: Engine, form: str | None, options: Options) -> str:
    form = chosen_format(
        form, options["output"], {name: r.suffixes for name, r in engine.reports.items()}, "table"
    )
    if form not in engine.reports:
        raise unknown("format", form, engine.reports)
    return form


def _passes(result: Result) -> bool:
    """A diagram with an exposure and an outcome is held to its effect, and not to every parameter."""
    extras = [verdict for verdict in result if verdict.parameter.kind in DERIVED]
    return all(map(is_determined, extras)) and (bool(result.model.effects) or is_model_determined(result))


def _attempt(read: Callable[[], Model]) -> Model | ModelError:
    try:
        return read()
    except ModelError as error:
        return error


def _overview(
    engine: Engine, models: Mapping[str, Model | ModelError], form: str, options: Options
) -> list[Result]:
    """A line for each of a script's fits."""
    from trekid_plugins.reports.answer import answer

    results = {
        name: engine.identify(m, **run_arguments(m, options))
        for name, m in models.items()
        if isinstance(m, Model)
    }
    refused = {name: error for name, error in models.items() if isinstance(error, ModelError)}
    if form == "json":
        rows = [
            {"name": n, "result": json.loads(results[n].to_json())}
            if n in results
            else {"name": n, "error": str(refused[n])}
            for n in models
        ]
        emit(json.dumps({"fits": rows}), options["output"])
    else:
        lines = [
            [n, f"{answer(results[n])} df = {results[n].df}." if n in results else f"Refused: {refused[n]}"]
            for n in models
        ]
        emit("\n".join([*aligned(lines), "", "--fit NAME gives the whole report on one."]), options["output"])
    if refused:
        raise next(iter(refused.values()))
    return list(results.values())


def _report(engine: Engine, model: Model, form: str, parameter: str | None, options: Options) -> Result:
    output = options["output"]
    arguments = run_arguments(model, options)
    if parameter is not None and (asked := model.parameter(parameter)).kind == "total_effect":
        arguments["effects"].append(asked[1:])
    arguments["semi_direct"] |= parameter is not None and asked.kind == "semi_direct"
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
def identify(form: str | None, require_identified: bool, **options: Any) -> None:
    """Give each parameter a verdict, a theorem and a formula.

    MODEL is a path, - for standard input, or the text itself, such as "z -> x -> y; x <-> y".
    A script whose fits have different models gets a line for each.
    """
    engine, source = engine_with(options["plugins"]), model_source(options)
    form, fits = _form(engine, form, options), read_fits(engine, source, options)
    models = {name: _attempt(read) for name, read in fits.items()} if options["fit"] is None else {}
    first = next(iter(models.values()), None)
    if form in ("table", "json") and any(model != first for model in models.values()):
        results = _overview(engine, models, form, options)
    else:
        model = (
            first if isinstance(first, Model) and len(models) == 1 else read_model(engine, options, source)
        )
        results = [_report(engine, model, form, None, options)]
    if require_identified and not all(map(_passes, results)):
        click.get_current_context().exit(1)


@click.command()
@run_options
@click.argument("parameter")
@_format_option
def explain(parameter: str, form: str | None, **options: Any) -> None:
    """Show one parameter's derivation, down to the covariances.

    PARAMETER is "x -> y", "x <-> y", "total effect of x on y", a label or a derived quantity.
    """
    engine = engine_with(options["plugins"])
    _report(engine, read_model(engine, options), _form(engine, form, options), parameter, options)
