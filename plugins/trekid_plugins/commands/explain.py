"""`trekid explain`."""

import re
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from trekid import Engine, Interrupted, ModelError, Result
from trekid.toolkit import printable, read_bytes
from trekid_plugins.commands.options import (
    Options,
    emit,
    engine_with,
    format_option,
    identified,
    model_source,
    read_model,
    report_format,
    run_arguments,
    run_options,
    tell,
)
from trekid_plugins.common.wording import model_notes

_FOR_STORED_RESULTS = ("model", "plugins", "output", "encoding", "limits")


def _stored(engine: Engine, source: str | bytes | Path, options: Options) -> Result | None:
    """The result in the source, if it is one and not a model."""
    raw = read_bytes(source, 10**9) if isinstance(source, Path) else source
    raw = raw.encode(errors="replace") if isinstance(raw, str) else raw
    if not re.match(rb"\W{0,40}\{", raw) or not re.search(rb'"ledger"\s*:\s*\[', raw):
        return None
    context = click.get_current_context()
    for option in context.command.params:
        is_given = context.get_parameter_source(str(option.name)) is ParameterSource.COMMANDLINE
        if is_given and option.name in options and option.name not in _FOR_STORED_RESULTS:
            raise ModelError(
                f"a stored result is shown as it is, so {option.opts[-1]} does not apply; trekid identify "
                "runs it again"
            )
    return engine.load(raw, limits=options["limits"])


def _result(engine: Engine, parameter: str | None, form: str, options: Options) -> Result:
    source = model_source(options)
    if (stored := _stored(engine, source, options)) is not None:
        return stored
    model = read_model(engine, options, source)
    arguments = run_arguments(model, options)
    if parameter is not None:
        asked = model.parameter(parameter)
        if asked.kind == "total_effect":
            arguments["effects"].append(asked[1:])
        arguments["semi_direct"] |= asked.kind == "semi_direct"
    try:
        return identified(engine, model, arguments)
    except Interrupted as stop:
        emit(stop.result.render(form, parameter))
        raise


@click.command()
@run_options
@click.argument("parameter", required=False)
@format_option
@click.option("--why-not", metavar="CRITERION", help="Say which of its conditions fails.")
@click.option("--all", "every", is_flag=True, help="Show each criterion that certifies it.")
@click.option("--expand", is_flag=True, help="Add the formula in covariances alone.")
def explain(
    parameter: str | None, form: str | None, why_not: str | None, every: bool, expand: bool, **options: Any
) -> None:
    """Show one parameter's derivation, down to the covariances.

    MODEL may be a stored JSON result. PARAMETER is "x -> y", "x <-> y", "total effect of x on y", a label
    or a derived quantity. Without it, what is known of the model as a whole is explained.
    """
    from trekid_plugins.reports import derivation, page, table

    engine = engine_with(options["plugins"])
    form = report_format(engine, form, options)
    if why_not and (every or expand or form not in ("table", "html")):
        raise ModelError("--why-not stands alone, and writes a table or html")
    if (every or expand) and form not in ("table", "markdown", "latex"):
        raise ModelError("--all and --expand write a table, markdown or latex")
    if parameter is None and (why_not or every or expand):
        raise ModelError("--why-not, --all and --expand need a PARAMETER")
    result = _result(engine, parameter, form, options)
    if parameter is None:
        emit(
            table.whole_model_explanation(result) if form == "table" else result.render(form),
            options["output"],
        )
        tell(model_notes(result.model))
        return
    asked = result[parameter].parameter
    if why_not and form == "html":
        parts = [page.render(result, asked, why_not)]
    elif why_not:
        parts = ["\n".join(map(printable, result.why_not(asked, why_not).split("\n")))]
    elif every and (runs := result.alternatives(asked)):
        parts = [f"Certified by {', '.join(runs)}.", *(run.render(form, asked) for run in runs.values())]
    else:
        parts = [result.render(form, asked)]
    if expand:
        parts.append(derivation.in_moments_alone(result, asked, form))
    emit("\n\n".join(parts), options["output"])
    tell(model_notes(result.model))
