"""Plain text for the terminal."""

import re
import textwrap

from trekid import Parameter, Result
from trekid.toolkit import printable
from trekid_plugins.common.tables import aligned
from trekid_plugins.common.wording import notes, tally
from trekid_plugins.reports.answer import opening
from trekid_plugins.reports.derivation import Derivations, Step, conclusion, legend
from trekid_plugins.reports.user_terms import UserText
from trekid_plugins.reports.verdict_table import text_table

_LONGEST_FORMULA, _WIDTH = 100, 96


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


def _step_lines(derivations: Derivations, steps: list[Step]) -> list[str]:
    lines = []
    for step in steps:
        lines += [printable(f"[{step.number}] {step.claim}"), printable(f"    {step.source}")]
        for text, is_equation in step.account:
            wrapped = [f"    {text}"] if is_equation else _wrapped(text)
            lines += [f"    {printable(line)}" for line in wrapped]
        rows = list(step.facts)
        for position, sides in enumerate(derivations.equations(step, UserText)):
            rows.append((["formula", "where", ""][min(position, 2)], " = ".join(sides)))
        lines += [*(f"    {line}" for line in aligned(rows)), ""]
    return [*lines, *legend(steps)]


def _explanation(result: Result, parameter: Parameter) -> list[str]:
    derivations = Derivations(result)
    lines = _step_lines(derivations, derivations.steps(parameter))
    return [*lines, *map(printable, conclusion(result, parameter))]


def whole_model_explanation(result: Result) -> str:
    """The facts that are about no one parameter, and the answer."""
    derivations = Derivations(result)
    steps = [derivations.step(entry) for entry in result.ledger if entry.parameter is None]
    return "\n".join([*_step_lines(derivations, steps), *map(printable, opening(result))])


def _wrapped(sentence: str) -> list[str]:
    """A parameter's name stays on one line, and so does a product."""
    unbroken = re.sub(r"\([^()]{1,40}\)| [=*] ", lambda name: name[0].replace(" ", "\0"), printable(sentence))
    lines = textwrap.wrap(unbroken, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in lines]


def render(result: Result, parameter: Parameter | None) -> str:
    lines = _table(result) if parameter is None else _explanation(result, parameter)
    return "\n".join(lines).rstrip()
