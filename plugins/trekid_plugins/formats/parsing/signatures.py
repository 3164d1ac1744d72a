"""How each format is recognised. The highest score wins; scores within 15 yield to a file's suffix."""

import re

from trekid_plugins.formats.parsing.lexical import ARROW, STRING

_HEAD = 200_000
_SEPARATOR = r'"?[ ]*[,;\t|][ ]*"?'
FROM_COLUMNS = ("from", "source", "tail", "cause", "parent", "v")
TO_COLUMNS = ("to", "target", "head", "effect", "child", "w")


def _code(text: str) -> str:
    """The start of the text without its comments, and with each quoted name made a plain one."""
    pattern = rf"(?<!\\)({STRING})|(?:#|//)[^\n]*|/\*[\s\S]{{0,5000}}?\*/"
    return re.sub(pattern, lambda match: "s" if match[1] else "", text[:_HEAD])


def _has(pattern: str, text: str) -> bool:
    return re.search(pattern, text[:_HEAD], re.IGNORECASE | re.MULTILINE) is not None


def arrows(text: str) -> int:
    return 30 if _has(ARROW, _code(text)) else 1


def code(text: str) -> int:
    return 90 if re.fullmatch(r"\(?\d+\s*:\s*\(?\d+\s*,\s*\d+\)?", _code(text).strip()) else 0


def csv(text: str) -> int:
    head = text[:5000]
    starts, ends = "|".join(FROM_COLUMNS), "|".join(TO_COLUMNS)
    cell = r'(?:^|[,;\t|])[ "]*(?:{})[ "]*(?=$|[,;\t|])'
    if any(_has(cell.format(starts), line) and _has(cell.format(ends), line) for line in head.split("\n")):
        return 70 if not _has(rf"\w *(?:{ARROW}|~)", _code(head)) else 20
    if _has(rf"{_SEPARATOR}(?:{ARROW})(?:{_SEPARATOR}|\"?[ ]*$)", head):
        return 45
    return 5 if _has(r"\A[^,;\t\n]+[,;\t][^,;\t\n]+$", head) and "," in head else 0


def has_dagitty_call(text: str) -> bool:
    return _has(r"""^[^#\n]*(?:dagitty\s*\(\s*['"‘“]|(?:<-|=)\s*['"‘“]\s*(?:dag|mag|pdag|pag)\s*\{)""", text)


def dagitty(text: str) -> int:
    if has_dagitty_call(text):
        return 92
    code = _code(text)
    if _has(r"\A\s*(?:dag|mag|pdag|pag)\b[^{\n]*\s*\{", code):
        return 90
    if _has(r"\A\s*(?:di)?graph\b[^{\n]*\s*\{", code):
        mark = "(?:latent|unobserved|exposure|outcome|adjusted|[lueoa])"
        own_marks = rf"<-|↔|@-|-@|\[(?:[^\[\]]{{0,200}}[,;])?\s*{mark}\s*[\],;]"
        return 90 if _has(own_marks, code) else 70
    if _has(ARROW, code):
        # Edges that only a space separates, groups or attributes: more than arrow syntax has.
        return 40 if _has(r"[{\[]|\w(?:<->|->|<-)\w+ +\w+(?:<->|->|<-)\w", code) else 0
    first, _, second = code.strip().partition("\n\n")
    is_status = (
        re.search(r"\S[ \t]+(?:[EOAU]+|\d+)(?:[ \t]+@\S+)?[ \t]*$", x) for x in first.split("\n")[:50]
    )
    return 20 if all(is_status) and (second or "\n" in first) and not _has("[~˜∼;]", code) else 0


def dot(text: str) -> int:
    return 80 if _has(r"\A\s*(?:strict\s+)?(?:di)?graph\b[^{\n]*\s*\{", _code(text)) else 0


def json(text: str) -> int:
    starts_so = re.match(r'\s*\{\s*(?:"[^"\n]*"\s*:|\}\s*\Z)', text)
    if starts_so:
        return 100
    return 60 if _has(r'^[ ]*"directed"\s*:', text) else 0


def lavaan(text: str) -> int:
    fitter = "(?:lavaan|sem|cfa|growth)"
    called = rf"(?<![\w.]){fitter}(?:\(|\s+\([^()]*=)|(?:apply|map)\([^\n]{{0,200}}[\s,:=]{fitter}\s*[,)]"
    if _has(called, _code(text)):
        return 93
    if _has(r"^[ \t]*`{3,} *\{r", text):
        return 91
    if _has(r"""^[ \t]*[\w.]+\s*<-(?:\s|#.*)*(?:\w+\(\s*)?['"][^'"]*[~˜]""", text):
        return 87
    if _has(r"""^[ \t]*(?:[\w.]+[ \t]*(?:<-|=)\s*(?:\w+\(\s*)?)?['"‘“][^'"]*[~˜]""", text) and not _has(
        "->|→|↔", _code(text)
    ):
        return 50
    return 50 if _has("[~˜∼]|:=", _code(text)) else 0


def semopy(text: str) -> int:
    commands = (
        r"^[ \t]*(?:(?:DEFINE|START|BOUND|CONSTRAINT)\(|(?:latent|ordinal):)|^[ \t]*[\w.]+ *,[\w., ]*[~∼]"
    )
    if _has(commands, _code(text)):
        return 75
    return 45 if lavaan(text) else 0


def semid(text: str) -> int:
    if _has(r"\b(?:matrix|[rc]bind)\s*\(", _code(text)):
        return 85
    rows = re.findall(
        r'^(?:[^\s,;]*[ \t,;]|\[\d+,\][ \t]*)?[ \t"]*(?:[01](?:\.0*)?[ \t,;"]*)+$', text[:_HEAD], re.MULTILINE
    )
    lines = [line for line in text[:_HEAD].split("\n") if line.strip()]
    is_wide = any(len(re.findall(r"\b[01]\b", row)) > 1 for row in rows[:1])
    has_halves = len(rows) >= 4 and is_wide and len(rows) >= len(lines) - 7
    if not has_halves:
        return 0
    # dagitty's old code also ends in a matrix, but starts with a name and a status on each line.
    return 15 if dagitty(text) and len(rows[0].split()) != len(rows[-2].split()) else 60


def gml(text: str) -> int:
    return 96 if _has(r"\A\s*(?:\w+[ \t]+\S+\s+){0,5}graph\s*\[\s*(?:\w+\s|\])", _code(text)) else 0


def mplus(text: str) -> int:
    head = text[:_HEAD]
    if re.search(r"(?m)^[ \t]*Mplus (?:DEVELOPMENT |VERSION)", head[:2000]):
        return 110
    commands = set(
        re.findall(r"(?m)^[ \t]*(titl|data|vari|anal|mode|mont)[a-z]*[ \t]*:(?![=~])", head.lower())
    )
    if len(commands) > 1 or (commands and _has(r"\s(?:by|on|with)\s[^;]{1,2000};|:\s*names?\b", head)):
        return 97 if "~" not in re.sub("!.*", "", head) or len(commands) > 2 else 0
    return 3 if commands else 0


def partable_heading(text: str) -> re.Match[str] | None:
    """The line near the top that names the columns lhs, op and rhs, in any order and case."""
    columns = "".join(rf"(?=.*\b{name}\b)" for name in ("lhs", "op", "rhs"))
    return re.search(rf"(?im)^{columns}[^~#\n]*$", text[:5000])


def partable(text: str) -> int:
    if re.match(r"\s*[\[{]", text):
        is_table = all(f'"{key}"' in text[:_HEAD] for key in ("lhs", "op")) and '"directed"' not in text
        return 120 if is_table else 0
    return 120 if partable_heading(text) else 0


def other_software(text: str) -> str:
    """The name of a program whose files are not read, if the text looks like one of them."""
    if _has(r"\b(?:mxModel|mxPath|umxRAM|umxPath)\s*\(", _code(text)):
        return "OpenMx"
    return (
        "Stata"
        if _has(r"^[ \t]*(?:\. )?(?:[\w ]+: *)?g?sem[ \t]+(?:\([^()=~\n\"']*(?:->|<-)|/// *$)", text)
        else ""
    )


def foreign(text: str) -> int:
    return {"Stata": 94, "OpenMx": 91}.get(other_software(text), 0)
