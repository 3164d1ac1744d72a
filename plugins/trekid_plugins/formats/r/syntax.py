"""R's syntax. As in R itself, an operator, a block or a loop is a call."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple, cast

from lark import Lark, Token, UnexpectedCharacters, UnexpectedInput
from lark.lark import PostLex

from trekid import ModelError
from trekid.toolkit import Reading
from trekid_plugins.formats.parsing.grammar import Branch

_WORD_END = r"(?![\w.])"
_STRINGS = "|".join(
    [
        *(
            rf"[rR]{q}{'-' * n}\{a}[\s\S]*?\{b}{'-' * n}{q}"
            for q in "\"'"
            for a, b in ("()", "[]", "{}")
            for n in range(4)
        ),
        *(rf"{q}(?:[^{q}\\]|\\[\s\S])*+{q}" for q in "\"'"),
        "‘[^’]*’|“[^”]*”",
    ]
)
# Operators are read as a flat list and sorted by precedence afterwards, which keeps the grammar small.
_GRAMMAR = rf"""
block: (expression? END)* expression?
expression: _operand (OPERATOR _operand)* OPERATOR?
_operand: (OPERATOR | header)* _postfix
header: KEYWORD OPEN arguments CLOSE | REPEAT
_postfix: NAME | NUMBER | STRING | group | "{{" block "}}" | call | member
group: OPEN expression CLOSE
call: _postfix (OPEN arguments CLOSE | INDEX arguments "]" | ELEMENT arguments "]" "]")
member: _postfix ACCESS (NAME | STRING)
arguments: [expression] ("," [expression])*
STRING.4: /{_STRINGS}/
KEYWORD.3: /(?:function|if|for|while){_WORD_END}|\\/
REPEAT.3: /repeat{_WORD_END}/
ACCESS.3: /:::?|[$@]/
NUMBER.3: /(?:0[xX][0-9a-fA-F]+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)[Li]?/
OPERATOR.2: /(?:else|in){_WORD_END}|<<?-|->>?|[<>=!:]=|\|[|>]?|&&?|\*\*|%[^%\n]*%|[-+*\/^<>=!~?:]/
NAME: /[\w.]+|`[^`]+`/
OPEN: "("
CLOSE: ")"
ELEMENT.2: "[["
INDEX: "["
END: /[\n;]/
%ignore /[^\S\n]+|#[^\n]*/
"""
_LEVELS = (
    "in ?",
    "=",
    "<- <<- :=",
    "-> ->>",
    "~",
    "| ||",
    "& &&",
    "!",
    "< > <= >= == !=",
    "+ -",
    "* /",
    "|>",
    ":",
    "",
    "^ **",
)
_PRECEDENCE = {operator: level for level, row in enumerate(_LEVELS, 1) for operator in row.split()}
_SIGN = _LEVELS.index("") + 1
_ESCAPE = re.compile(
    r"\\(?:(?P<octal>[0-7]{1,3})|x(?P<byte>[0-9a-fA-F]{1,2})|u\{?(?P<short>[0-9a-fA-F]{1,4})\}?"
    r"|U\{?(?P<long>[0-9a-fA-F]{1,8})\}?|[\s\S])"
)
_ESCAPES = {"n": "\n", "t": "\t", "r": "\n"}


class Atom(NamedTuple):
    """`kind` is "NAME", "NUMBER" or "STRING"."""

    kind: str
    text: str
    line: int


class Call(NamedTuple):
    function: Expression
    arguments: list[Argument]
    line: int

    @property
    def name(self) -> str:
        return self.function.text if isinstance(self.function, Atom) else ""


Expression = Atom | Call
Argument = tuple[str, Expression | None]  # its name may be "", and it may be left empty


def _call(name: str, line: int, *operands: Expression | None) -> Call:
    return Call(Atom("NAME", name, line), [("", operand) for operand in operands], line)


class _Lines(PostLex):
    """A line break ends a statement, unless something is still open or `else` follows."""

    def __init__(self) -> None:
        self.open: list[tuple[Token, bool]] = []

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        self.open = []
        held: list[Token] = []
        goes_on = after_keyword = False
        for token in stream:
            if token == "\n":
                if not goes_on and (not self.open or self.open[-1][0] == "{"):
                    held.append(token)
                continue
            if held and token != "else":
                yield held[0]
            held, goes_on = [], token.type in ("OPERATOR", "ACCESS", "KEYWORD", "REPEAT")
            if token.type != "STRING" and token in ("(", "{", "[", "[["):
                self.open += [(token, after_keyword)] * len(token)
            elif token in (")", "}", "]") and self.open:
                _, goes_on = self.open.pop()
            after_keyword = token.type == "KEYWORD"
            yield token


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="block", parser="lalr", lexer="basic", postlex=_Lines())


def _text(token: str) -> str:
    if token[0] in "rR":
        margin = 3 + len(token[2:]) - len(token[2:].lstrip("-"))
        return token[margin : 1 - margin]

    def escaped(match: re.Match[str]) -> str:
        if match["octal"]:
            return chr(int(match["octal"], 8))
        code = int(match["byte"] or match["short"] or match["long"] or "110000", 16)
        is_character = code < 0xD800 or 0xE000 <= code < 0x110000
        return chr(code) if is_character else _ESCAPES.get(match[0][1], match[0][1:])

    return _ESCAPE.sub(escaped, token[1:-1])


def _expression(part: Branch | Token) -> Expression:
    if isinstance(part, Token):
        return Atom(part.type, _text(part) if part.type == "STRING" else part.strip("`"), part.line or 1)
    children = part.children
    if part.data == "block":
        statements = [_expression(child) for child in children if not isinstance(child, Token)]
        return _call("{", statements[0].line if statements else 1, *statements)
    if part.data == "group":
        return _call("(", children[0].line, _expression(children[1]))
    if part.data == "member":
        owner, access, name = children
        return _call(access, access.line, _expression(owner), _expression(name))
    if part.data == "call":
        function, arguments = _expression(children[0]), _arguments(children[2])
        if children[1] == "(":
            return Call(function, arguments, function.line)
        return Call(Atom("NAME", children[1], function.line), [("", function), *arguments], function.line)
    parts = deque(children)
    whole = _operation(parts, 1)
    if parts:
        raise ModelError(f"the R code has an unexpected {parts[0]}", line=whole.line)
    return whole


def _arguments(tree: Branch) -> list[Argument]:
    arguments: list[Argument] = []
    for child in tree.children:
        name = ""
        if child is not None and child.children[1:2] == ["="] and isinstance(child.children[0], Token):
            name = child.children[0].strip("`\"'")
            del child.children[:2]
        arguments.append((name, _expression(child) if child is not None and child.children else None))
    return [] if arguments == [("", None)] else arguments


def _operation(parts: deque[Branch | Token], least: int) -> Expression:
    """Precedence climbing: an operand, and all that operators of at least this level join to it."""
    left = _operand(parts)
    while parts:
        operator = str(parts[0])
        level = _PRECEDENCE.get("|>" if operator[0] == "%" else operator, 0)
        if level < least:
            break
        parts.popleft()
        if not parts:
            raise ModelError(f"the R code ends too early, after {operator}", line=left.line)
        is_from_right = operator in ("=", "<-", "<<-", "^", "**")
        left = _call(operator, left.line, left, _operation(parts, level if is_from_right else level + 1))
    return left


def _operand(parts: deque[Branch | Token]) -> Expression:
    first = parts.popleft()
    if isinstance(first, Token) and first.type == "OPERATOR":
        if first not in ("+", "-", "!", "~", "?"):
            raise ModelError(f"the R code has an unexpected {first}", line=first.line)
        return _call(
            first, first.line or 1, _operation(parts, _SIGN if first in "+-" else _PRECEDENCE[first])
        )
    if isinstance(first, Token) or first.data != "header":
        return _expression(first)
    keyword, *rest = first.children
    arguments = [*(_arguments(rest[1]) if rest else ()), ("", _operation(parts, _PRECEDENCE["="]))]
    if keyword == "if" and parts and parts[0] == "else" and len(parts) > 1:
        parts.popleft()
        arguments.append(("", _operation(parts, _PRECEDENCE["="])))
    if keyword not in ("function", "\\", "repeat") and len(_arguments_of(rest)) != 1:
        raise ModelError(f"{keyword} takes one expression in brackets", line=keyword.line)
    return Call(
        Atom("NAME", "function" if keyword == "\\" else keyword, keyword.line), arguments, keyword.line
    )


def _arguments_of(header: list[Branch]) -> list[Branch]:
    return [child for child in header[1].children if child is not None]


def parse_script(text: str, reading: Reading) -> Expression:
    """The script as one block, or an error with the line where it stops being R."""
    interactive = _parser().parse_interactive(text)
    lines, last, last_string = cast(_Lines, _parser().options.postlex), None, None
    try:
        for last in interactive.iter_parse():
            reading.require("depth", len(lines.open), last.line)
            last_string = last if last.type == "STRING" else last_string
        return _expression(interactive.feed_eof(last))  # type: ignore[no-untyped-call]
    except UnexpectedInput as error:
        found = error.char if isinstance(error, UnexpectedCharacters) else getattr(error, "token", "")
        if getattr(found, "type", "") == "$END":
            opener = lines.open[-1][0] if lines.open else last
            problem = f"the {opener} is never closed" if lines.open else "the R code ends too early"
            raise ModelError(
                f"{problem}: is the script cut short?", line=opener.line if opener else 1
            ) from None
        if last_string is not None and last_string.end_line == error.line != last_string.line:
            problem = (
                f"the quote that opens here seems never closed: line {error.line} ends it in the middle of "
                "code"
            )
            raise ModelError(problem, line=last_string.line) from None
        problem = (
            "the quote is never closed"
            if found in ("'", '"', "‘", "“")
            else f"the R code has an unexpected {str(found)[:40]!r}"
        )
        raise ModelError(problem, line=error.line, column=error.column) from None
