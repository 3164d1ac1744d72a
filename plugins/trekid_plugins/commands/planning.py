"""`trekid weak-points` and `trekid plan`."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from trekid_plugins.commands.options import (
    asked_effect,
    by_own_suffix,
    chosen_format,
    emit,
    engine_with,
    model_options,
    output_option,
    read_model,
    seed_option,
    tell,
)
from trekid_plugins.weakness import WORK

_SUFFIXES = by_own_suffix("table", "json", "csv", "html")


def _share(text: str) -> float:
    try:
        return float(Fraction(text))
    except (ValueError, ArithmeticError):
        raise click.BadParameter(f"a share is a number such as 0.25 or 1/3, not {text!r}") from None


def _shares(_: object, __: object, text: str | None) -> list[float] | None:
    return None if text is None else list(map(_share, text.split(",")))


def _forms(_: object, __: object, items: Iterable[str]) -> list[tuple[str, float]]:
    parts = (item.rpartition("=") if "=" in item else (item, "", "1") for item in items)
    return [(variables, _share(share)) for variables, _, share in parts]


@click.command("weak-points")
@model_options
@click.option("--work", type=click.IntRange(0), default=WORK, show_default=True, help="The search's budget.")
@seed_option
@click.option(
    "--format", "form", type=click.Choice(["table", "json", "html"]), help="By default, as -o suggests."
)
@output_option
def weak_points(work: int, form: str | None, **options: Any) -> None:
    """List the special values at which an identified model loses parameters."""
    engine = engine_with(options["plugins"])
    found = engine.weak_points(read_model(engine, options), work=work, seed=options["seed"])
    emit(found.render(chosen_format(form, options["output"], _SUFFIXES, "table")), options["output"])


@click.command()
@model_options
@click.argument("values", required=False)
@click.option(
    "-n", "--n", type=click.IntRange(2), default=200, show_default=True, help="Cases, in all groups."
)
@click.option("--power", type=float, default=0.8, show_default=True, help="The power to reach.")
@click.option("--alpha", type=float, default=0.05, show_default=True, help="Of the two-sided tests.")
@click.option("--shares", callback=_shares, metavar="A,B", help="The groups' shares. By default, equal.")
@click.option(
    "--form",
    "forms",
    multiple=True,
    callback=_forms,
    metavar="A,B=SHARE",
    help="Variables that a share of the cases is given.",
)
@click.option("--effect", "effects", multiple=True, metavar="X:Y", help="Add the effects of X on Y.")
@click.option("--format", "form", type=click.Choice(list(_SUFFIXES)), help="By default, as -o suggests.")
@output_option
def plan(values: str | None, form: str | None, **options: Any) -> None:
    """Give each parameter's standard error, power and needed n, at guessed values.

    VALUES is a file with lines such as "y ~ x = 0.3", or a pilot fit's estimates. start() in the model
    gives values too.
    """
    engine = engine_with(options["plugins"])
    model = read_model(engine, options)
    found = engine.plan(
        model,
        None if values is None else Path(values),
        effects=[asked_effect(model, text) for text in options["effects"]],
        **{key: options[key] for key in ("n", "power", "alpha", "shares", "forms")},
    )
    form = chosen_format(form, options["output"], _SUFFIXES, "table")
    emit(found.render(form), options["output"])
    if form == "csv":
        tell(["These are large-sample figures.", *found.notes])
        tell(found.warnings, "warning")
