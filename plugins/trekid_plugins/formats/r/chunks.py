"""The R code of an R Markdown or Quarto document, on the lines where it stands."""

import re

from trekid import ModelError

_FENCE = re.compile(r"[ \t>]*(`{3,})[ \t]*(?:\{[ \t]*(\w*)(.*)\}|\S*)[ \t]*")
_NOT_RUN = re.compile(r"\beval\s*[=:]\s*(?:FALSE|false|F)\b")


def is_document(text: str) -> bool:
    return re.search(r"(?m)^[ \t>]*`{3,}[ \t]*\{", text) is not None


def code_of_document(text: str) -> str:
    """A chunk that is shown and not run becomes the argument of `.shown()`."""
    lines: list[str] = []
    fence, start, is_r, is_run = "", 0, False, True
    for number, line in enumerate(text.split("\n")):
        match = _FENCE.fullmatch(line)
        lines.append("")
        if match and not fence:
            fence, start, is_r = match[1], number, match[2] in ("r", "R")
            is_run = not _NOT_RUN.search(match[3] or "")
        elif match and match[1].startswith(fence) and match[2] is None:
            if is_r and not is_run:
                lines[start], lines[-1] = ".shown({", "})"
            fence = ""
        elif fence and is_r:
            lines[-1] = line
            is_run &= not (line.lstrip().startswith("#|") and _NOT_RUN.search(line))
    if fence:
        raise ModelError("the chunk is never closed: is the document cut short?", line=start + 1)
    return "\n".join(lines)
