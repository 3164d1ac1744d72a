"""`trekid verify`."""

import sys

import click

from trekid.toolkit import printable, read_bytes
from trekid_plugins.commands.options import emit, engine_with, plugin_option
from trekid_plugins.common.wording import listed


@click.command()
@click.argument("result")
@plugin_option
@click.option("--seed", type=int, help="For the fresh points. By default, a new one each time.")
def verify(result: str, plugins: tuple[str, ...], seed: int | None) -> None:
    """Check a stored JSON result: each witness, premise and formula, and the summary.

    RESULT is a path, or - for standard input. Exits with 1 if an entry fails or cannot be checked.
    """
    report = engine_with(plugins).verify(
        sys.stdin.buffer.read() if result == "-" else read_bytes(result), seed
    )
    tally = f"entries checked: {report.checked}, of which recomputed with a new seed: {report.recomputed}"
    if report:
        trusted = [
            f"Taken on trust: that the check of {name}, an outside rule, proves entries {listed(numbers)}."
            for name, numbers in report.trusted.items()
        ]
        emit("\n".join(map(printable, [f"Verified ({tally}).", *trusted])))
        return
    lines = [printable(f"entry {number} is unchecked: {why}") for number, why in report.unchecked.items()]
    emit(
        "\n".join(
            [*lines, f"Not verified ({tally}; unchecked: {len(lines)}). Load missing rules with --plugin."]
        )
    )
    click.get_current_context().exit(1)
