"""`trekid verify`."""

import sys

import click

from trekid.toolkit import printable, read_bytes
from trekid_plugins.commands.options import emit, engine_with, limit_option, plugin_option
from trekid_plugins.common.wording import listed


@click.command()
@click.argument("result")
@plugin_option
@limit_option
@click.option("--seed", type=int, help="For the fresh points. By default, a new one each time.")
def verify(result: str, plugins: tuple[str, ...], seed: int | None, limits: dict[str, int]) -> None:
    """Check a stored JSON result: each witness, premise and formula, and the summary.

    RESULT is a path, or - for standard input. Exits with 1 if an entry fails or cannot be checked.
    """
    most = limits.get("bytes", 10**9) + 1
    report = engine_with(plugins).verify(
        sys.stdin.buffer.read(most) if result == "-" else read_bytes(result, most), seed, limits=limits
    )
    tally = f"entries checked: {report.checked}, of which recomputed with a new seed: {report.recomputed}"
    if report:
        trusted = [
            f"Taken on trust: that the check of {name}, an outside rule, proves entries {listed(numbers)}."
            for name, numbers in report.trusted.items()
        ]
        emit("\n".join(map(printable, [f"Verified ({tally}).", *trusted, *report.notes])))
        return
    lines = [printable(f"entry {number} is unchecked: {why}") for number, why in report.unchecked.items()]
    emit(
        "\n".join(
            [
                *lines,
                *map(printable, report.notes),
                f"Not verified ({tally}; unchecked: {len(lines)}). Load missing rules with --plugin.",
            ]
        )
    )
    click.get_current_context().exit(1)
