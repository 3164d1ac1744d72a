"""Arrow syntax: `z -> x -> y; x <-> y`.

It is read without lark, whose import would be a tenth of a small run.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from trekid import Model, ModelError
from trekid.toolkit import Reading
from trekid_plugins.formats.parsing.draft import Draft, refuse_extras
from trekid_plugins.formats.parsing.lexical import ARROW, LETTER, STRING, arrow_kind, string_value
from trekid_plugins.formats.parsing.size import ARROWS, refuse_early

_TOKEN = re.compile(
    rf"(?P<space>[^\S\n]+|(?:#|//)[^\n]*)|(?P<end>[;,\n])|(?P<misspelt><?[-=]{{2,}}>?|<?=>|<=|- >|@-|-@)"
    rf"|(?P<arrow>{ARROW})|(?P<name>{LETTER}+(?::{LETTER}+)*)|(?P<string>{STRING}|'[^'\n]*'|‘[^’\n]*’)|(?P<other>.)"
)
_FILE_NAME = re.compile(r"[^\s<>~;\"]+\.(?:txt|lav|json|csv|dot|gv|dag|dagitty|r)", re.IGNORECASE)
_HINTS = {
    '"': "The quote is never closed.",
    "-": 'Write an arrow as ->, <- or <->, and put a name like "a-b" in double quotes.',
    "~": "For lavaan syntax, pass --from lavaan.",
    **dict.fromkeys("{}[]", "Groups and attributes are dagitty's; pass --from dagitty."),
}


class _Token(NamedTuple):
    kind: str
    text: str
    line: int
    column: int

    def error(self, problem: str) -> ModelError:
        return ModelError(problem, line=self.line, column=self.column)


def _tokens(text: str) -> Iterator[_Token]:
    line, start = 1, 0
    for match in _TOKEN.finditer(text):
        token = _Token(match.lastgroup or "", match[0], line, match.start() - start + 1)
        if token.kind == "misspelt":
            undirected = "" if ">" in token.text else "Undirected edges and circle marks are not modelled. "
            raise token.error(f"{token.text!r} is not an arrow. {undirected}Write ->, <- or <->.")
        if token.kind == "other":
            hint = _HINTS.get(token.text, "Put a name with such characters in double quotes.")
            raise token.error(f"unexpected {token.text!r}. {hint}")
        if token.kind != "space":
            yield (
                token._replace(kind="name", text=string_value(token.text))
                if token.kind == "string"
                else token
            )
        if "\n" in match[0]:
            line, start = line + match[0].count("\n"), match.start() + match[0].rindex("\n") + 1
    yield _Token("end", "", line, len(text) - start + 1)


def read(text: str, reading: Reading) -> Model:
    refuse_early(text, reading, ARROWS)
    if _FILE_NAME.fullmatch(text.strip()):
        raise ModelError(f"{text.strip()!r} looks like a file's name, not a model; pass a pathlib.Path")
    draft = Draft(reading)
    name: _Token | None = None
    arrow: _Token | None = None
    after_comma = False
    for token in _tokens(text):
        if token.kind == "arrow":
            if name is None or arrow is not None:
                raise token.error(f"expected a variable before {token.text}")
            arrow = token
        elif token.kind == "name":
            draft.node(token.text, token.line)
            if name is not None and arrow is None:
                raise token.error(
                    f"expected an arrow between {name.text!r} and {token.text!r}. Separate edges with "
                    f'";" and put a name with spaces in double quotes: "{name.text} {token.text}"'
                )
            if name is not None and arrow is not None:
                draft.connect([name.text], arrow_kind(arrow.text), [token.text], arrow.line)
                after_comma = False
                name = token._replace(kind="joined")
            else:
                name = token
            arrow = None
        elif arrow is not None:
            if token.text != "\n":
                raise arrow.error(f"expected a variable after {arrow.text}")
        else:
            if name is not None and name.kind == "name" and (after_comma or token.text == ","):
                raise name.error('a comma does not list variables; write each edge: "a -> b; a -> c"')
            name, after_comma = None, token.text == ","
    return draft.model(numbered=True)


def write(model: Model) -> str:
    refuse_extras(model, "arrow syntax", holds_latents=False)
    return f"{model.graph}\n"
