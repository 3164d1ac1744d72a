"""Running a lark grammar under the reader's limits, with errors that name the place and the fix."""

from collections.abc import Mapping
from functools import cache
from typing import Any, Protocol

from lark import Lark, Token, UnexpectedCharacters, UnexpectedInput

from trekid import ModelError
from trekid.toolkit import Reading
from trekid_plugins.formats.parsing.size import ARROWS, refuse_early


# Whether a child is a token or a branch is the grammar's to say, not the type's.
class Branch(Protocol):
    data: str
    children: list[Any]


_SPARE_NAMES = 500  # keywords and the names of graphs and subgraphs


@cache
def parser(grammar: str) -> Lark:
    return Lark(grammar, parser="lalr", maybe_placeholders=False)


def parse(grammar: str, text: str, reading: Reading, hints: Mapping[str, str], first_line: int = 1) -> Branch:
    """`hints` gives advice for text that is out of place, by how that text starts."""
    refuse_early(text, reading, ARROWS)
    interactive = parser(grammar).parse_interactive(text)
    depth = brackets = mentions = 0
    names: set[str] = set()
    token: Token | None = None
    try:
        for token in interactive.iter_parse():
            line = (token.line or 1) + first_line - 1
            if token in ("{", "(", "}", ")"):
                depth += 1 if token in ("{", "(") else -1
                reading.require("depth", depth, line)
            elif token in ("[", "]"):
                brackets = token == "["
            elif token.type in ("BARE", "STRING") and not brackets:
                mentions += 1
                reading.require("edges", (mentions - len(names) - _SPARE_NAMES) // 2, line)
                names.add(token.strip('"'))
                reading.require("variables", len(names) - _SPARE_NAMES, line)
        tree: Branch = interactive.feed_eof(token)  # type: ignore[no-untyped-call]
        return tree
    except UnexpectedInput as error:
        found = getattr(error, "token", None)
        if found is not None and found.type == "$END":
            problem = "the text ends too early: is a name or a closing bracket missing?"
        else:
            rest = text[error.pos_in_stream or 0 :]
            shown = rest[0] if isinstance(error, UnexpectedCharacters) else str(found)[:40]
            advice = (hint for start, hint in hints.items() if rest.startswith(start))
            problem = f"unexpected {shown!r}. {next(advice, hints.get('', ''))}".rstrip()
        line, column = max(error.line or 1, 1) + first_line - 1, max(error.column or 1, 1)
        raise ModelError(problem, line=line, column=column) from None
