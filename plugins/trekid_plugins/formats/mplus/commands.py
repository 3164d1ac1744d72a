"""An Mplus input file as commands, each with its statements."""

import re
from collections.abc import Collection
from typing import NamedTuple

from trekid import ModelError
from trekid.toolkit import Reading, unknown
from trekid_plugins.formats.parsing.lexical import line_of

_COMMANDS = (
    "title",
    "data",
    "variable",
    "define",
    "analysis",
    "model",
    "output",
    "savedata",
    "plot",
    "montecarlo",
)
_SECOND_WORDS = (
    *("constraint", "indirect", "test", "priors", "population", "coverage", "missing"),
    *("imputation", "widetolong", "longtowide", "twopart", "survival", "cohort"),
)
_NOT_READ = ("title", "output", "savedata", "plot")
_HEADER = re.compile(r"(?m)^[ \t]*([A-Za-z]{4,10})(?:[ \t]+([\w.-]{1,40}))?[ \t]*:")
_LONGEST_LINE = 90


class Statement(NamedTuple):
    """The text before a semicolon, with its line breaks."""

    text: str
    line: int

    def error(self, problem: str) -> ModelError:
        return ModelError(problem, line=self.line)


class Command(NamedTuple):
    """`name` is in full and in lower case, as in "model constraint". `group` is the label in "MODEL male"."""

    name: str
    group: str
    line: int
    statements: list[Statement]


def in_full(word: str, words: Collection[str], shortest: int = 4) -> str:
    """The keyword that `word` is, or is the start of; or else ""."""
    word = word.lower()
    if word in words:
        return word
    return next((full for full in words if len(word) >= shortest and full.startswith(word)), "")


def _without_comments(text: str) -> str:
    def blank(comment: re.Match[str]) -> str:
        return "\n" * comment[0].count("\n")

    # A line such as !***** opens no block, unless one is closed further on.
    blocks, _, rest = text.rpartition("*!")
    if blocks:
        text = re.sub(r"!\*[\s\S]*?\*!|!.*", blank, blocks + "*!" + rest.partition("\n")[0]) + "".join(
            rest.partition("\n")[1:]
        )
    return re.sub("!.*", "", text)


def _statements(body: str, line: int) -> list[Statement]:
    found = []
    *pieces, rest = body.split(";")
    for piece in [*pieces, rest]:
        if text := piece.strip():
            found.append(Statement(text, line + piece.count("\n", 0, piece.index(text[0]))))
        line += piece.count("\n")
    if re.sub("%[^%]*%", "", rest).strip():  # a section such as %BETWEEN% may be empty
        raise found[-1].error(f"{rest.split()[0][:30]} ... has no closing semicolon: is the file cut short?")
    return found


def commands_of(text: str, reading: Reading, notes: list[str]) -> list[Command]:
    """Those that bear on the model."""
    reading.require("edges", text.count(";"))
    code = _without_comments(text)
    headers: list[tuple[re.Match[str], str, str]] = []
    for match in _HEADER.finditer(code):
        name, second = in_full(match[1], _COMMANDS), match[2] or ""
        known = in_full(second, _SECOND_WORDS) if name in ("model", "data") else ""
        is_in_title = bool(headers) and headers[-1][1] == "title"
        if name and (known or not second or (name == "model" and not is_in_title)):
            headers.append((match, f"{name} {known}".strip(), "" if known else second))
        elif not is_in_title:
            line = line_of(code, match.start(1))
            raise ModelError(
                str(unknown("Mplus command", match[0].strip(" \t:"), map(str.upper, _COMMANDS))), line=line
            )
        reading.require("variables", len(headers))
    start = headers[0][0].start() if headers else len(code)
    if stray := code[:start].strip():
        raise ModelError(
            f"{stray[:30]!r} stands before the first command, such as TITLE: or VARIABLE:",
            line=line_of(code, code.index(stray)),
        )
    commands, line = [], line_of(code, start)
    for (match, name, group), end in zip(
        headers, [*(h[0].start() for h in headers[1:]), len(code)], strict=False
    ):
        body = code[match.end() : end]
        if name not in _NOT_READ:
            commands.append(Command(name, group, line, _statements(body, line)))
            if name != "data" and any(len(row.strip()) > _LONGEST_LINE for row in body.split("\n")):
                notes.append(
                    f"{name.upper()} has a line of more than {_LONGEST_LINE} characters. It was read whole, "
                    "but Mplus cuts it."
                )
        line += body.count("\n")
    return commands


def options_of(commands: list[Command], name: str, known: Collection[str]) -> dict[str, Statement]:
    """The settings of a command such as VARIABLE, by the full names of their options."""
    options: dict[str, Statement] = {}
    for statement in (s for command in commands if command.name == name for s in command.statements):
        match = re.fullmatch(r"(?is)(\w+)\s*(\([^()]*\))?\s*(?:=|(?:is|are)\b)?\s*(.*)", statement.text)
        option = in_full(match[1], known) if match else ""
        if not match or not option:
            word = statement.text.split()[0][:30]
            raise statement.error(str(unknown(f"option of {name.upper()}", word, map(str.upper, known))))
        setting = f"{match[2] or ''} {match[3]}".strip()
        if option in options and option not in ("file", "missing"):
            raise statement.error(f"{option.upper()} is given twice")
        earlier = f"{options[option].text}\n" if option in options else ""
        options[option] = Statement(earlier + setting, statement.line)
    return options
