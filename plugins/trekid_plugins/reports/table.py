"""Plain text for the terminal."""

import textwrap

from trekid import Parameter, Result
from trekid.toolkit import TextPrinter, printable
from trekid_plugins.common.tables import aligned
from trekid_plugins.common.wording import notes, tally
from trekid_plugins.reports.answer import opening
from trekid_plugins.reports.derivation import conclusion, equations, steps
from trekid_plugins.reports.verdict_table import text_table

_LONGEST_FORMULA = 100


def _shortened(text: str) -> str:
    is_short = len(text) <= _LONGEST_FORMULA or text.startswith("moves with")
    return text if is_short else "(see trekid explain)"


def _table(result: Result) -> list[str]:
    titles, sections = text_table(result, _shortened)
    rows = [["", *titles[1:]]] if result.model.design.blocks else []
    for heading, lines in sections.items():
        rows += [[heading], *([f"  {name}", *cells] for name, *cells in lines)]
    closing = [tally(result), *(f"Note: {note}" for note in notes(result))]
    return [*map(printable, opening(result)), "", *aligned(rows), "", *map(printable, closing)]


def _explanation(result: Result, parameter: Parameter) -> list[str]:
    printer, lines = TextPrinter(), []
    for step in steps(result, parameter):
        rows = [(name, line) for key, text in step.facts for name, line in _wrapped(key, text)]
        for position, sides in enumerate(equations(step, printer)):
            rows.append((["formula", "where", ""][min(position, 2)], " = ".join(sides)))
        lines += [printable(f"[{step.number}] {step.claim}"), printable(f"    {step.source}")]
        lines += [*(f"    {line}" for line in aligned(rows)), ""]
    return [*lines, *map(printable, conclusion(result, parameter))]


def _wrapped(key: str, text: str) -> list[tuple[str, str]]:
    lines = textwrap.wrap(text, 80) if key == "why" else [text]
    return [(key if position == 0 else "", line) for position, line in enumerate(lines)]


def render(result: Result, parameter: Parameter | None) -> str:
    lines = _table(result) if parameter is None else _explanation(result, parameter)
    return "\n".join(lines).rstrip()
