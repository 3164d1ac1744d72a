"""lavaan's model syntax: statements, in sections for groups and levels."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from trekid import ModelError
from trekid.toolkit import Reading
from trekid_plugins.formats.equations.table import Relation, Statement, statement
from trekid_plugins.formats.parsing.size import TERMS, refuse_early

_QUOTED = r""""[^"\n]*"|'[^'\n]*'|`[^`\n]*`|“[^”\n]*”"""
_OPERATOR = re.compile(rf"{_QUOTED}|(~ *\* *~|\| *~|: *~|< *~|= *~|~ *~|: *=|= *=|[<>]=?|[~|%])")
_NOT_MODELLED = {"|~": "declared instruments", ":~": "random effects", "%": "mixture blocks"}
_HEADER = re.compile(r"(?i)(group|level|class|block)\s*:(?![=~])\s*([^~]*?)\s*")


class Section(NamedTuple):
    """The statements under one `group:` or `level:` line. Its numbers count from 1, and are 0 without one."""

    group: int
    level: int
    title: str
    statements: list[Statement]


def _statements(text: str, first_line: int) -> Iterator[tuple[int, str]]:
    """Each statement with the line where it starts. It goes on after an operator or before a +."""
    pieces: list[str] = []
    start, last_line, has_operator = 0, 0, False
    for number, line in enumerate(text.split("\n"), first_line):
        code = re.sub(rf"({_QUOTED})|[#!].*|;", lambda m: m[1] or ("\n" if m[0] == ";" else ""), line)
        for position, piece in enumerate(map(str.strip, code.split("\n"))):
            if not piece:
                continue
            goes_on = (
                pieces
                and position == 0
                and (
                    pieces[-1][-1] in "+-*/~=<>,(^|"
                    or piece[0] in "+*)"
                    or (piece[0] in "-/^" and not re.search("[~=<>]", piece))
                    or (not has_operator and piece[0] in "~=:")
                )
            )
            if goes_on:
                pieces += ["\n" * (number - last_line), piece]
            else:
                if pieces:
                    yield start, "".join(pieces)
                start, pieces, has_operator = number, [piece], False
            last_line, has_operator = number, has_operator or bool(re.search("[~=<>]", piece))
    if pieces:
        yield start, "".join(pieces)


def _split(statement: str, line: int) -> Relation:
    operators = [match for match in _OPERATOR.finditer(statement) if match[1]]
    for match in operators:
        if what := _NOT_MODELLED.get(match[1].replace(" ", "")):
            raise ModelError(f"{what} ({match[1]}) are not modelled", line=line)
    is_arrow = re.search(r"->|<-\s*[^\s\d.]", statement)
    if is_arrow and not any(match[1][0] in "~=:" for match in operators):
        raise ModelError("lavaan has no arrows: write y ~ x for x -> y, or pass --from arrows", line=line)
    if len(operators) != 1:
        problem = (
            "there are two operators; is a line break missing, or a + left over at the end of a line?"
            if operators
            else f"{statement[:40]!r} has no operator such as ~, ~~ or =~; is a + missing before it?"
        )
        raise ModelError(problem, line=line)
    (match,) = operators
    return Relation(statement[: match.start()], match[1].replace(" ", ""), statement[match.end() :], line)


class ModelText:
    def __init__(self, reading: Reading, notes: list[str]) -> None:
        self._reading, self._notes = reading, notes
        self.sections = [Section(0, 0, "", [])]
        self.relations: list[Relation] = []
        self.commented_factors: dict[str, int] = {}  # names before a =~ in a comment, with their lines
        self._open_section = self.sections[0]
        self._groups: dict[str, int] = {}

    @property
    def group_count(self) -> int:
        """How many groups have blocks of their own."""
        return len(self._groups)

    def add(self, text: str, first_line: int, only_constraints: bool = False) -> None:
        refuse_early(text, self._reading, TERMS)
        for line, content in enumerate(text.split("\n"), first_line):
            comment = re.split("[#!]", content, maxsplit=1)[1:]
            for name in re.findall(r"(?<![\w.])([\w.]+)[ \t]*=~", "".join(comment)):
                self.commented_factors.setdefault(name, line)
        for line, piece in _statements(re.sub("[˜∼]", "~", text), first_line):
            if header := _HEADER.fullmatch(piece):
                self._open(header[1].lower(), header[2], line)
            elif "~" in (parts := _split(piece, line)).operator or parts.operator == "|":
                if only_constraints:
                    self._notes.append(
                        f"As in lavaan, {piece} has no effect: constraints= takes only constraints."
                    )
                else:
                    self._open_section.statements.append(
                        statement(*parts, self._reading, self._notes, na_is_free=True)
                    )
            else:
                self.relations.append(parts)

    def _open(self, kind: str, name: str, line: int) -> None:
        group, level, title, statements = self._open_section
        if kind not in ("group", "level"):
            raise ModelError(f'"{kind}:" starts a kind of block that is not modelled', line=line)
        if statements and not (group if kind == "group" else level):
            raise ModelError(f'statements stand before the first "{kind}:" line', line=line)
        if kind == "level" and level == 2:
            raise ModelError("lavaan has two levels at most", line=line)
        if not statements and (level or (group and kind == "group")):
            raise ModelError("the block before this one is empty", line=line)
        if not statements:
            self.sections.pop()
        if kind == "group":
            group, level, title = self._groups.setdefault(name, len(self._groups) + 1), 0, f"group {name}"
        else:
            group_title = title.partition(", level ")[0] if group else ""
            level, title = level + 1, f"{group_title}, level {name}".lstrip(", ")
        same = [section for section in self.sections if section.title == title]
        if same and level:
            raise ModelError(f"there is a block for {title} already", line=line)
        # Blocks of one group merge.
        self._open_section = same[0] if same else Section(group, level, title, [])
        if not same:
            self.sections.append(self._open_section)
