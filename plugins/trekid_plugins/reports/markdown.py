"""Markdown. Formulas are written as text, since not every viewer typesets mathematics."""

import html
import re
from collections.abc import Container, Mapping

from trekid import Parameter, Result
from trekid.toolkit import printable
from trekid_plugins.common.wording import notes, tally
from trekid_plugins.reports.answer import opening
from trekid_plugins.reports.derivation import Derivations, conclusion, legend
from trekid_plugins.reports.user_terms import UserText
from trekid_plugins.reports.verdict_table import text_table


def escaped(text: object) -> str:
    marks = re.sub(r"[\\`*_\[\]|~$#!]|(?<=\w):(?=//)", r"\\\g<0>", printable(text))
    return html.escape(marks, quote=False).replace("-&gt;", "->")


def tables(
    titles: list[str], sections: Mapping[str, list[list[str]]], right: Container[int] = ()
) -> list[str]:
    """A table under each heading."""
    lines = []
    rule = "".join("|---:" if column in right else "|---" for column in range(len(titles))) + "|"
    for heading, rows in sections.items():
        header, *body = (f"| {' | '.join(map(escaped, cells))} |" for cells in [titles, *rows])
        lines += [f"### {heading}", "", header, rule, *body, ""]
    return lines


def render(result: Result, parameter: Parameter | None) -> str:
    lines = []
    if parameter is None:
        lines += [line for sentence in opening(result) for line in (escaped(sentence), "")]
        lines += [*tables(*text_table(result)), escaped(tally(result)), ""]
        return "\n".join(lines + [f"- {escaped(note)}" for note in notes(result)]).rstrip()
    derivations = Derivations(result)
    for step in (steps := derivations.steps(parameter)):
        facts = list(step.facts)
        if sides := [" = ".join(pair) for pair in derivations.equations(step, UserText)]:
            facts += [("formula", sides[0]), *(("where", part) for part in sides[1:])]
        lines += [f"**{escaped(f'[{step.number}] {step.claim}')}**, {escaped(step.source)}", ""]
        for text, is_equation in step.account:
            lines += [f"> {escaped(text)}" if is_equation else escaped(text), ""]
        lines += [*(f"- {escaped(key)}: {escaped(text)}" for key, text in facts), ""]
    return "\n".join([*lines, *map(escaped, [*legend(steps), *conclusion(result, parameter)])]).rstrip()
