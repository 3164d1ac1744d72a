"""`trekid implications` and `trekid relate`."""

import json
from pathlib import Path
from typing import Any

import click

from trekid.toolkit import printable
from trekid_plugins.commands.options import (
    by_own_suffix,
    chosen_format,
    data_arguments,
    data_options,
    emit,
    engine_with,
    model_options,
    output_option,
    printing_what_is_found,
    read_model,
    seed_option,
)
from trekid_plugins.implications import WORK

_FORMATS = ("table", "json", "html")
_SENTENCES = {
    "equivalent": "the two models imply the same equalities",
    "within": "the first model is nested in the second",
    "contains": "the second model is nested in the first",
    "distinct": "neither model is nested in the other",
    "undecided": "one model's formulas are missing, or undefined on the other",
}
_LIMIT = "but may be only a limit of it: no values of that model's parameters were found that give it"
_AS_A_LIMIT = {
    "within": f"the first model meets every equality of the second, {_LIMIT}",
    "contains": f"the second model meets every equality of the first, {_LIMIT}",
}


@click.command()
@model_options
@click.argument("data", required=False)
@click.option("--all", "every", is_flag=True, help="List every minimal conditional independence instead.")
@click.option(
    "--work", type=click.IntRange(0), default=WORK, show_default=True, help="The budget of each search."
)
@data_options
@seed_option
@click.option("--format", "form", type=click.Choice(_FORMATS), help="By default, as -o suggests.")
@output_option
def implications(data: str | None, every: bool, work: int, form: str | None, **options: Any) -> None:
    """List the constraints that a model puts on the moments. With DATA, test each one."""
    engine = engine_with(options["plugins"])
    form = chosen_format(form, options["output"], by_own_suffix(*_FORMATS), "table")
    with printing_what_is_found(lambda part: part.render(form)):
        found = engine.implications(read_model(engine, options), all=every, work=work, seed=options["seed"])
    if data is not None:
        found = found.test(Path(data), **data_arguments(options))
    emit(found.render(form), options["output"])


@click.command()
@model_options
@click.argument("other")
@click.option("--other-fit", metavar="NAME", help="Which of OTHER's fits to take.")
@seed_option
@click.option("--format", "form", type=click.Choice(["table", "json"]), default="table")
def relate(other: str, other_fit: str | None, form: str, **options: Any) -> None:
    """Tell whether two models are equivalent or nested, or give a constraint that tells them apart."""
    from trekid_plugins.implications.display import formula_text

    engine = engine_with(options["plugins"])
    models = [read_model(engine, own) for own in (options, {**options, "model": other, "fit": other_fit})]
    relation = engine.relate(*models, seed=options["seed"])
    item, note = relation.constraint, "Only equalities are compared; inequalities may still differ."
    if form == "json":
        constraint = item and {
            "holds_in": relation.holds_in,
            "kind": item.kind,
            "text": item.text,
            "formula": str(item.formula),
        }
        emit(
            json.dumps(
                {
                    "relation": relation,
                    "df": relation.df,
                    "constraint": constraint,
                    "may_be_limit": relation.may_be_limit,
                    "note": note,
                },
                indent=1,
            )
        )
        return
    sentence = _AS_A_LIMIT[relation] if relation.may_be_limit else _SENTENCES[relation]
    lines = [f"{relation}: {sentence} (df = {relation.df[0]} and {relation.df[1]})."]
    if item:
        lines += [f"Only the {relation.holds_in} implies that {item.text}:", f"  {formula_text(item)}"]
    emit("\n".join(map(printable, [*lines, note])))
