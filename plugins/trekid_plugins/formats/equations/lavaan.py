"""lavaan's model syntax, with the defaults of `sem()`."""

import re
from collections.abc import Iterator
from fractions import Fraction

from trekid import Model, ModelError
from trekid.toolkit import Reading
from trekid_plugins.formats.equations.table import Table
from trekid_plugins.formats.equations.writer import Statements
from trekid_plugins.formats.parsing.lexical import line_of, unwrap_script

_QUOTED = r""""[^"\n]*"|'[^'\n]*'|`[^`\n]*`|“[^”\n]*”"""
_OPERATOR = re.compile(rf"{_QUOTED}|(~ *\* *~|\| *~|: *~|< *~|= *~|~ *~|: *=|= *=|[<>]=?|[~|%])")
_NOT_MODELLED = {
    "~*~": "scale factors",
    "|": "thresholds",
    "|~": "declared instruments",
    ":~": "random effects",
    "<~": "composites, whose defaults differ between lavaan's versions,",
    "%": "mixture blocks",
}
# Arguments and functions of the surrounding R code that would make it another model.
_OTHER_MODEL = re.compile(
    r"\b(group|group\.equal|cluster|ordered|constraints|rotation)\s*=(?!\s*(?:NULL|FALSE|F)\b)"
    r"|\b(std\.lv|orthogonal(?:\.[xy])?|effect\.coding)\s*=\s*(?!FALSE|F\b)\S"
    r"|\b(auto\.[a-z.]+)\s*=\s*F|(?<![\w.])(lavaan|efa)\s*\("
)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with the line where it starts. It goes on after an operator or before a +."""
    pieces: list[str] = []
    start, last_line, has_operator = 0, 0, False
    for number, line in enumerate(text.split("\n"), 1):
        code = re.sub(rf"({_QUOTED})|[#!].*|;", lambda m: m[1] or ("\n" if m[0] == ";" else ""), line)
        for position, piece in enumerate(map(str.strip, code.split("\n"))):
            if not piece:
                continue
            goes_on = (
                pieces
                and position == 0
                and (
                    pieces[-1][-1] in "+-*/~=<>,(^"
                    or piece[0] in "+*)"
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


def _add(table: Table, statement: str, line: int) -> None:
    if block := re.match(r"(?i)(group|level|class|block)\s*:(?![=~])\s*\S*\s*$", statement):
        raise ModelError(
            f'"{block[1]}:" starts a block; several groups or levels are not modelled', line=line
        )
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
    left, operator, right = (statement[: match.start()], match[1].replace(" ", ""), statement[match.end() :])
    if "~" in operator:
        table.add(left, operator, right, line)
    else:
        table.relations.append((left, operator, right, line))


def _apply_defaults(table: Table) -> None:
    latent, indicated = set(table.indicators), table.times_indicated()
    for factor, indicators in table.indicators.items():
        if indicators:
            first = table.row(indicators[0], "~", factor)
            if first.value is None and not first.is_freed:
                first.value = Fraction(1)
            only = indicators[0]
            if len(indicators) == 1 == indicated[only] and (only, "~~", only) not in table.rows:
                table.row(only, "~~", only).value = Fraction(0)
    for name in table.draft.nodes:
        if ":" in name and not latent.isdisjoint(name.split(":")):
            line = min(row.line for key, row in table.rows.items() if name in key)
            raise ModelError(f"interactions with latent variables ({name}) are not modelled", line=line)
    predictors = table.predictors - table.dependent - latent - set(indicated) - table.mentioned_apart
    table.let_covary(x for x in predictors if ":" not in x or table.dependent.isdisjoint(x.split(":")))
    table.let_covary(table.dependent - table.predictors - set(indicated))
    table.let_covary(latent - table.dependent - set(indicated))


def read(text: str, reading: Reading) -> Model:
    text, script = unwrap_script(re.sub("[˜∼]", "~", text), "~")
    script = re.sub(r"#.*", "", script)
    if other := _OTHER_MODEL.search(script):
        raise ModelError(
            f"the R code uses {other[other.lastindex or 0]}, which changes the model that sem() would fit. "
            "Write what it does into the model's text, and give only that",
            line=line_of(script, other.start()),
        )
    table = Table(reading, na_is_free=True)
    for line, statement in _statements(text):
        _add(table, statement, line)
    if re.search(r"\bgrowth\s*\(", script):
        table.draft.notes.append(
            "growth() constrains the means, which could identify more than the verdicts say."
        )
    _apply_defaults(table)
    return table.model()


def write(model: Model) -> str:
    lines = Statements(model).lines()
    roomy = Reading(limits=dict.fromkeys(("variables", "edges"), 10**12))
    lines += [f"{edge.source} ~~ 0*{edge.target}" for edge in read("\n".join(lines), roomy).added]
    return "\n".join(lines) + "\n"
