"""The R code of an R Markdown or Quarto document, on the lines where it stands."""

import re

from trekid import ModelError
from trekid.toolkit import Reading
from trekid_plugins.formats.r.syntax import parse_script

_FENCE = re.compile(r"[ \t>]*(`{3,})[ \t]*(?:\{[ \t]*(\w*)(.*)\}|\S*)[ \t]*")
_EVAL = re.compile(r"\beval\s*[=:]\s*(?:!expr\s+)?((?:[^,()]|\([^()]*\))*)")


def is_document(text: str) -> bool:
    return re.search(r"(?m)^[ \t>]*`{3,}[ \t]*\{", text) is not None


def _is_code(text: str, reading: Reading) -> bool:
    try:
        parse_script(text, reading)
    except ModelError:
        return False
    return True


def _wrap(lines: list[str], start: int, condition: str, reading: Reading) -> None:
    """Put the chunk that starts there, and ends on the last line, under its option `eval`."""
    condition = {"true": "TRUE", "false": "FALSE", "F": "FALSE"}.get(condition, condition)
    if condition != "FALSE":
        is_plain = re.fullmatch(r"!?\s*[A-Za-z.][\w.]*", condition)
        lines[start], lines[-1] = f"if ({condition if is_plain else 'eval_option'}) {{", "}"
    elif _is_code("\n".join(lines[start:]), reading):
        lines[start], lines[-1] = ".shown({", "})"
    else:
        lines[start:] = [""] * (len(lines) - start)


def code_of_document(text: str, reading: Reading) -> str:
    """A chunk that is shown and not run becomes the argument of `.shown()`, unless it is not valid R."""
    lines: list[str] = []
    fence, start, is_r, option = "", 0, False, None
    for number, line in enumerate(text.split("\n")):
        match = _FENCE.fullmatch(line)
        lines.append("")
        if match and not fence:
            fence, start, is_r = match[1], number, match[2] in ("r", "R")
            option = _EVAL.search(match[3] or "")
        elif match and match[1].startswith(fence) and match[2] is None:
            if is_r and option:
                _wrap(lines, start, option[1].strip(), reading)
            fence = ""
        elif fence and is_r:
            lines[-1] = line
            if line.lstrip().startswith("#|"):
                option = _EVAL.search(line) or option
    if fence:
        raise ModelError("the chunk is never closed: is the document cut short?", line=start + 1)
    return "\n".join(lines)
