"""Plain text for the terminal."""

import textwrap

from trekid import Parameter, Result, Verdict
from trekid.toolkit import TextPrinter, printable
from trekid_plugins.common.tables import aligned
from trekid_plugins.common.wording import credit, notes, outcome, remark, sections, summary
from trekid_plugins.reports.derivation import conclusion, steps

_LONGEST_FORMULA = 100


def _detail(verdict: Verdict) -> str:
    if verdict.formula is None or (verdict.entry and verdict.entry.assumed):
        return remark(verdict)
    text = str(verdict.formula)
    return text if len(text) <= _LONGEST_FORMULA else text[:40].rstrip() + " ... (see trekid explain)"


def _table(result: Result) -> list[str]:
    rows: list[list[str]] = []
    for heading, verdicts in sections(result).items():
        rows += [[heading], *([f"  {v.parameter}", outcome(v), credit(v), _detail(v)] for v in verdicts)]
    return [*aligned(rows), "", summary(result), *(f"Note: {printable(note)}" for note in notes(result))]


def _explanation(result: Result, parameter: Parameter) -> list[str]:
    printer, lines = TextPrinter(), []
    for step in steps(result, parameter):
        rows = [(name, line) for key, text in step.facts for name, line in _wrapped(key, text)]
        if step.formula is not None and step.parameter is not None:
            main, named = printer.steps(step.formula)
            rows.append(("formula", f"{printer.parameter(step.parameter)} = {main}"))
            rows += [("where" if pair is named[0] else "", " = ".join(pair)) for pair in named]
        lines += [printable(f"[{step.number}] {step.claim}"), printable(f"    {step.source}")]
        lines += [*(f"    {line}" for line in aligned(rows)), ""]
    return [*lines, *map(printable, conclusion(result, parameter))]


def _wrapped(key: str, text: str) -> list[tuple[str, str]]:
    lines = textwrap.wrap(text, 80) if key == "why" else [text]
    return [(key if position == 0 else "", line) for position, line in enumerate(lines)]


def render(result: Result, parameter: Parameter | None) -> str:
    lines = _table(result) if parameter is None else _explanation(result, parameter)
    return "\n".join(lines).rstrip()
