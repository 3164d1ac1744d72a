"""`trekid identify`."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import click

from trekid import Engine, Interrupted, Model, ModelError, Result
from trekid.toolkit import DERIVED, printable
from trekid_plugins.commands.options import (
    Options,
    emit,
    engine_with,
    format_option,
    identified,
    model_source,
    read_fits,
    read_model,
    report_format,
    run_arguments,
    run_options,
    tell,
)
from trekid_plugins.common.origin import listed_in_origin
from trekid_plugins.common.tables import aligned
from trekid_plugins.common.wording import is_determined, is_model_determined, model_notes


def _passes(result: Result) -> bool:
    """A diagram with an exposure and an outcome is held to its effect, and not to every parameter."""
    extras = [verdict for verdict in result if verdict.parameter.kind in DERIVED]
    return all(map(is_determined, extras)) and (bool(result.model.effects) or is_model_determined(result))


def _attempt(read: Callable[[], Model]) -> Model | ModelError:
    try:
        return read()
    except ModelError as error:
        return error


def _summary(outcome: Result | ModelError) -> str:
    from trekid_plugins.reports.answer import answer

    return f"{answer(outcome)} df = {outcome.df}." if isinstance(outcome, Result) else f"Refused: {outcome}"


def _fits_as_json(outcomes: Mapping[str, Result | ModelError]) -> str:
    rows = [
        {"name": name, "result": json.loads(outcome.to_json())}
        if isinstance(outcome, Result)
        else {"name": name, "error": str(outcome)}
        for name, outcome in outcomes.items()
    ]
    return json.dumps({"fits": rows})


def _overview(
    engine: Engine, models: Mapping[str, Model | ModelError], form: str, options: Options
) -> list[Result]:
    """A line for each of a script's fits. On standard output, each is printed as soon as it is done."""
    outcomes: dict[str, Result | ModelError] = {}
    is_streamed = form == "table" and options["output"] in (None, "-")
    names = [line.removesuffix("|") for line in aligned([[name, "|"] for name in models])]
    lines: list[str] = []
    try:
        for (name, model), padded in zip(models.items(), names, strict=True):
            outcomes[name] = (
                identified(engine, model, run_arguments(model, options), f"{name}: ")
                if isinstance(model, Model)
                else model
            )
            lines.append(padded + printable(_summary(outcomes[name])))
            if is_streamed:
                emit(lines[-1])
    except KeyboardInterrupt:
        if not is_streamed:
            emit(_fits_as_json(outcomes) if form == "json" else "\n".join(lines))
        raise
    results = [outcome for outcome in outcomes.values() if isinstance(outcome, Result)]
    if form == "json":
        emit(_fits_as_json(outcomes), options["output"])
    else:
        assumed = (line for result in results for line in listed_in_origin(result.model, "assumptions"))
        closing = [
            *(f"Note: {printable(line)}" for line in dict.fromkeys(assumed)),
            "--fit NAME gives the whole report on one.",
        ]
        emit("\n".join([*(() if is_streamed else lines), "", *closing]), options["output"])
    for outcome in outcomes.values():
        if isinstance(outcome, ModelError):
            raise outcome
    return results


def _report(engine: Engine, model: Model, form: str, options: Options) -> Result:
    try:
        result = identified(engine, model, run_arguments(model, options))
    except Interrupted as stop:
        # A file that holds an earlier, whole result is worth more than part of this one.
        emit(stop.result.render(form))
        raise
    emit(result.render(form), options["output"])
    if form in ("csv", "svg", "dot", "sympy"):
        tell(model_notes(model))
    return result


@click.command()
@run_options
@format_option
@click.option("--require-identified", is_flag=True, help="Exit with 1 unless all is identified.")
def identify(form: str | None, require_identified: bool, **options: Any) -> None:
    """Give each parameter a verdict, a theorem and a formula.

    MODEL is a path, - for standard input, or the text itself, such as "z -> x -> y; x <-> y".
    A script whose fits have different models gets a line for each.
    """
    engine, source = engine_with(options["plugins"]), model_source(options)
    form, fits = report_format(engine, form, options), read_fits(engine, source, options)
    models = {name: _attempt(read) for name, read in fits.items()} if options["fit"] is None else {}
    first = next(iter(models.values()), None)
    if form in ("table", "json") and any(model != first for model in models.values()):
        results = _overview(engine, models, form, options)
    else:
        model = (
            first if isinstance(first, Model) and len(models) == 1 else read_model(engine, options, source)
        )
        results = [_report(engine, model, form, options)]
    if require_identified and not all(map(_passes, results)):
        click.get_current_context().exit(1)
