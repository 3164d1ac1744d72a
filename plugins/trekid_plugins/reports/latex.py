"""LaTeX to paste or \\input into a paper's appendix: the verdicts, and how each was derived."""

import re
from collections.abc import Container, Mapping

from trekid import Parameter, Result
from trekid_plugins.common.wording import notes, tally
from trekid_plugins.reports.answer import opening
from trekid_plugins.reports.derivation import Derivations, Step, conclusion
from trekid_plugins.reports.user_terms import UserLatex
from trekid_plugins.reports.verdict_table import text_table
from trekid_plugins.tools.latex import latex_text

PREAMBLE = r"% Needs \usepackage[T1]{fontenc} and \usepackage{amsmath,longtable}."
_ARROWS = {"<->": "↔", "->": "→", "<-": "←"}


def escaped(text: object) -> str:
    return latex_text(re.sub(r"(?<= )(?:<->|->|<-)(?= )", lambda arrow: _ARROWS[arrow[0]], str(text)))


def long_table(
    titles: list[str], sections: Mapping[str, list[list[str]]], right: Container[int] = ()
) -> list[str]:
    columns = "".join("r" if column in right else "l" for column in range(len(titles)))
    lines = [rf"\begin{{longtable}}{{{columns}}}", rf"\hline {' & '.join(map(escaped, titles))} \\ \hline"]
    for heading, rows in sections.items():
        lines.append(rf"\multicolumn{{{len(titles)}}}{{l}}{{\emph{{{heading}}}}} \\")
        lines += [r"\quad " + " & ".join(map(escaped, cells)) + r" \\" for cells in rows]
    return [*lines, r"\hline", r"\end{longtable}"]


def _table(result: Result) -> list[str]:
    return [
        " ".join(map(escaped, opening(result))),
        "",
        *long_table(*text_table(result, None)),
        "",
        *(f"{escaped(note)}\n" for note in [tally(result), *notes(result)]),
    ]


def _step(derivations: Derivations, step: Step) -> list[str]:
    lines = [
        rf"\paragraph{{{escaped(f'[{step.number}] {step.claim}')}}}",
        escaped(step.source[0].upper() + step.source[1:]) + ".",
    ]
    for text, is_equation in step.account:
        lines.append(rf"\begin{{quote}}{escaped(text)}\end{{quote}}" if is_equation else escaped(text))
    if details := [rf"\emph{{{escaped(key)}}}: {escaped(text)}" for key, text in step.facts]:
        lines.append("; ".join(details) + ".")
    if sides := derivations.equations(step, UserLatex):
        lines += [
            r"\begin{align*}",
            " \\\\\n".join(f"  {name} &= {value}" for name, value in sides),
            r"\end{align*}",
        ]
    return [*lines, ""]


def render(result: Result, parameter: Parameter | None) -> str:
    lines = [PREAMBLE, *(_table(result) if parameter is None else ())]
    derivations = Derivations(result)
    lines += [line for step in derivations.steps(parameter) for line in _step(derivations, step)]
    return "\n".join([*lines, *map(escaped, conclusion(result, parameter) if parameter else ())]).rstrip()
