"""LaTeX to paste or \\input into a paper's appendix: the verdicts, and how each was derived."""

import re

from trekid import Parameter, Result
from trekid_plugins.common.wording import notes, tally
from trekid_plugins.reports.answer import opening
from trekid_plugins.reports.derivation import Step, conclusion, equations, steps
from trekid_plugins.reports.verdict_table import text_table
from trekid_plugins.tools.latex import LatexPrinter, latex_text

_PREAMBLE = r"% Needs \usepackage[T1]{fontenc} and \usepackage{amsmath,longtable}."
_ARROWS = {"<->": "↔", "->": "→", "<-": "←"}


def _text(text: object) -> str:
    return latex_text(re.sub(r"(?<= )(?:<->|->|<-)(?= )", lambda arrow: _ARROWS[arrow[0]], str(text)))


def _table(result: Result) -> list[str]:
    titles, sections = text_table(result, None)
    lines = [
        " ".join(map(_text, opening(result))),
        "",
        rf"\begin{{longtable}}{{{'l' * len(titles)}}}",
        rf"\hline {' & '.join(map(_text, titles))} \\ \hline",
    ]
    for heading, rows in sections.items():
        lines.append(rf"\multicolumn{{{len(titles)}}}{{l}}{{\emph{{{heading}}}}} \\")
        lines += [r"\quad " + " & ".join(map(_text, cells)) + r" \\" for cells in rows]
    return [
        *lines,
        r"\hline",
        r"\end{longtable}",
        "",
        *(f"{_text(note)}\n" for note in [tally(result), *notes(result)]),
    ]


def _step(step: Step) -> list[str]:
    lines = [
        rf"\paragraph{{{_text(f'[{step.number}] {step.claim}')}}}",
        _text(step.source[0].upper() + step.source[1:]) + ".",
    ]
    lines += [_text(text) for key, text in step.facts if key == "why"]
    if details := [rf"\emph{{{_text(key)}}}: {_text(text)}" for key, text in step.facts if key != "why"]:
        lines.append("; ".join(details) + ".")
    if sides := equations(step, LatexPrinter()):
        lines += [
            r"\begin{align*}",
            " \\\\\n".join(f"  {name} &= {value}" for name, value in sides),
            r"\end{align*}",
        ]
    return [*lines, ""]


def render(result: Result, parameter: Parameter | None) -> str:
    lines = [_PREAMBLE, *(_table(result) if parameter is None else ())]
    lines += [line for step in steps(result, parameter) for line in _step(step)]
    return "\n".join([*lines, *map(_text, conclusion(result, parameter) if parameter else ())]).rstrip()
