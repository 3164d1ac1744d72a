"""Names, quotes and arrows as people type them."""

import re

from trekid import ModelError
from trekid.toolkit import unquoted

# Word processors turn "-" into dashes and '"' into curly quotes.
_DASH = "[-–—−]"
ARROW = rf"<{_DASH}>|{_DASH}>|<{_DASH}|[↔⟷→⟶←⟵]"
STRING = r'"(?:[^"\\]|\\[\s\S])*"|[“„][^“”\n]*[”“]'
# Beyond ASCII, \w would miss the vowel signs of many scripts.
LETTER = r"(?:[\w.]|[^\x00-\x9f\s↔⟷→⟶←⟵“”„‘’–—−˜∼])"

_R_STRING = re.compile(
    r"""^[ \t]*(?:[\w.]+[ \t]*(?:<-|=)\s*)?(?:[\w.:]+\(\s*)?(?P<open>"{3}|'{3}|['"‘“])""", re.MULTILINE
)
_REST_OF_LINE = r"(?=[ \t]*(?:[,)][^\n]*)?[ \t;]*(?:#[^\n]*)?$)"
_CLOSING = {"‘": "[’‘]", "“": "[”“]"}


def arrow_kind(arrow: str) -> str:
    """Any spelling of an arrow as "->", "<-" or "<->"."""
    leftwards, rightwards = arrow[0] in "<←⟵↔⟷", arrow[-1] in ">→⟶↔⟷"
    if leftwards and rightwards:
        return "<->"
    return "<-" if leftwards else "->"


def string_value(token: str) -> str:
    return unquoted(token) if token[0] == '"' else token[1:-1]


def line_of(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def unwrap_script(text: str, mark: str) -> tuple[str, str]:
    """The model inside an R or Python string, on its own lines, and the code around it.

    `mark` is a pattern that tells a model from other strings. Text with no such string is the model.
    """
    found, position, first = [], 0, len(text) - len(text.lstrip())
    while start := _R_STRING.search(text, position):
        position, is_assigned = start.end(), start[0].strip() != start["open"]
        if not is_assigned and start.start("open") != first:
            continue
        quote = _CLOSING.get(start["open"], start["open"])
        end = re.compile(rf"(?<!\\){quote}{_REST_OF_LINE}", re.MULTILINE).search(text, position)
        if end is None:
            if is_assigned and re.search(mark, text[position:]):
                raise ModelError(
                    "the quote that opens the model is never closed", line=line_of(text, position)
                )
            break
        if is_assigned or not text[end.end() :].strip():
            if re.search(mark, text[position : end.start()]):
                found.append((position, end.start()))
            position = end.end()
    if not found:
        return text, ""
    if len(found) > 1:
        lines = ", ".join(str(line_of(text, start)) for start, _ in found[:5])
        raise ModelError(f"the script holds several models, on lines {lines}; give one at a time")
    ((begin, finish),) = found
    inside = re.sub(r"""\\(['"\\n])""", lambda m: "\n" if m[1] == "n" else m[1], text[begin:finish])
    outside = text[:begin] + "\n" * text.count("\n", begin, finish) + text[finish:]
    return "\n" * (line_of(text, begin) - 1) + inside, outside
