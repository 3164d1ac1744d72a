"""semopy's model syntax. It looks like lavaan's and has other defaults.

Outcomes get no covariance, every exogenous pair gets one whatever else is written, and the reference
loading is the first without a label, unless another is fixed.
"""

import re
from fractions import Fraction

from trekid import Model, ModelError
from trekid.toolkit import Reading
from trekid_plugins.formats.equations.assembly import Assembly
from trekid_plugins.formats.equations.table import Part, Relation, Table, statement
from trekid_plugins.formats.parsing.lexical import unwrap_script

_COMMAND = re.compile(r"(?P<name>[A-Z]+)\s*\((?P<argument>.*)\)(?P<rest>[^()~]*)")
_OLD_COMMAND = re.compile(r"(?P<name>[a-z]+)(?P<argument>[^:~]*):(?![=])(?P<rest>[^~]*)")
_LAVAAN_ONLY = re.compile(r":=|==|[<>;!:|?]|\b(?:start|c|equal|label)\(|^\+|\+$")


def _command(table: Table, relations: list[Relation], name: str, argument: str, rest: str, line: int) -> None:
    name, argument = name.lower(), argument.strip()
    kind = argument if name == "define" else name
    if kind == "latent":
        for node in rest.replace(",", " ").split():
            table.latent[table.variable(node, line)] = None
    elif kind == "ordinal":
        raise ModelError("ordinal variables (thresholds) are not modelled", line=line)
    elif name == "constraint":
        parts = re.split(r"(==?|[<>]=?)", argument or rest)
        if len(parts) != 3:
            raise ModelError("a constraint needs one =, < or >", line=line)
        left, operator, right = (part.replace("**", "^") for part in parts)
        relations.append(Relation(left, "==" if operator == "=" else operator, right, line))
    elif name == "bound":
        limits = [limit.strip() for limit in re.split(r"[,\s]+", argument)]
        for side, limit in zip("><", limits, strict=False):
            if limit.lstrip("+-").lower() not in ("inf", "none", ""):
                relations += [Relation(label, side, limit, line) for label in rest.replace(",", " ").split()]
    elif name != "start":
        raise ModelError(f"the command {name} {argument} is not modelled", line=line)


def _statement(table: Table, text: str, line: int) -> None:
    if other := _LAVAAN_ONLY.search(text):
        raise ModelError(
            f"semopy has no {other[0]!r} there; for lavaan's syntax pass --from lavaan", line=line
        )
    parts = re.split(r"(=~|~~|~)", text)
    if len(parts) != 3:
        raise ModelError("expected one operator: ~, ~~ or =~", line=line)
    left, operator, right = parts
    if "+" in left:
        raise ModelError("semopy separates left-hand sides with commas, not +", line=line)
    table.add(
        statement(left.replace(",", "+"), operator, right, line, table.reading, table.notes, na_is_free=False)
    )


def read(text: str, reading: Reading) -> Model:
    text, script = unwrap_script(re.sub("[˜∼]", "~", text), "~")
    if re.search(r"mimic_lavaan\s*=\s*True", script):
        raise ModelError("mimic_lavaan=True adds covariances between outcomes; write them into the model")
    table = Table(reading, [])
    relations: list[Relation] = []
    for number, line in enumerate(text.split("\n"), 1):
        if code := line.partition("#")[0].strip():
            if command := _COMMAND.fullmatch(code) or _OLD_COMMAND.fullmatch(code):
                _command(table, relations, command["name"], command["argument"], command["rest"], number)
            else:
                _statement(table, code, number)
    for factor, indicators in table.indicators.items():
        loadings = [table.row(factor, "=~", indicator) for indicator in indicators]
        unlabelled = [row for row in loadings if not row.labels]
        if unlabelled and all(row.value is None for row in loadings):
            unlabelled[0].value = Fraction(1)
    latent = set(table.latent)
    caused = table.dependent | set(table.times_indicated())
    table.let_covary(table.predictors - caused - latent)
    table.let_covary(latent - caused)
    if any(row.operator == "~1" for row in table.rows.values()):
        for name in table.variables:
            table.row(name, "~1").default(0 if name in latent else None)
    return Assembly([Part(table)], relations, reading).model({"dialect": "semopy"})
