"""`trekid criteria`."""

import json

import click

from trekid_plugins.commands.options import emit, engine_with, plugin_option, tell_skipped
from trekid_plugins.common.tables import aligned


@click.command()
@plugin_option
@click.option("--format", "form", type=click.Choice(["table", "json"]), default="table")
def criteria(plugins: tuple[str, ...], form: str) -> None:
    """List the criteria, in the order in which they are tried."""
    engine = engine_with(plugins)
    rules = sorted(engine.criteria.values(), key=lambda rule: (rule.cost, rule.name))
    if form == "json":
        keys = ("name", "cost", "proves", "package", "version", "cite", "summary")
        emit(
            json.dumps({"criteria": [{key: getattr(rule, key) for key in keys} for rule in rules]}, indent=1)
        )
    else:
        rows = [
            [
                r.name,
                f"{r.cost:g}",
                "proved" if r.proves else "probabilistic",
                f"{r.package} {r.version}".strip(),
                r.cite,
            ]
            for r in rules
        ]
        budgets = [[b.name, f"{b.default:,}", b.about] for b in engine.budgets]
        lines = aligned([["criterion", "cost", "verdicts", "package", "source"], *rows], right=[1])
        lines += ["", *aligned([["budget", "default", "counts"], *budgets], right=[1])]
        emit("\n".join([*lines, "", f"views: {', '.join(engine.views)}"]))
    tell_skipped(engine)
