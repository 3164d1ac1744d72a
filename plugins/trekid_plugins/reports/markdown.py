"""Markdown. Formulas are written as text, since not every viewer typesets mathematics."""

import html
import re

from trekid import Parameter, Result
from trekid.toolkit import TextPrinter, printable
from trekid_plugins.common.wording import credit, notes, outcome, remark, sections, summary
from trekid_plugins.reports.derivation import conclusion, steps


def _escaped(text: object) -> str:
    marks = re.sub(r"[\\`*_\[\]|~$#!]|(?<=\w):(?=//)", r"\\\g<0>", printable(text))
    return html.escape(marks, quote=False).replace("-&gt;", "->")


def render(result: Result, parameter: Parameter | None) -> str:
    lines = []
    if parameter is None:
        lines += [_escaped(summary(result)), ""]
        for heading, verdicts in sections(result).items():
            lines += [
                f"### {heading}",
                "",
                "| Parameter | Verdict | Criterion | Formula |",
                "|---|---|---|---|",
            ]
            for v in verdicts:
                cells = (v.parameter, outcome(v), credit(v), v.formula or remark(v))
                lines.append(f"| {' | '.join(map(_escaped, cells))} |")
            lines.append("")
        return "\n".join(lines + [f"- {_escaped(note)}" for note in notes(result)]).rstrip()
    for step in steps(result, parameter):
        facts = list(step.facts)
        if step.formula is not None and step.parameter is not None:
            facts.append(("formula", f"{TextPrinter().parameter(step.parameter)} = {step.formula}"))
        lines += [f"**{_escaped(f'[{step.number}] {step.claim}')}**, {_escaped(step.source)}", ""]
        lines += [*(f"- {_escaped(key)}: {_escaped(text)}" for key, text in facts), ""]
    return "\n".join([*lines, *map(_escaped, conclusion(result, parameter))]).rstrip()
