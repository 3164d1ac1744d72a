"""MODEL CONSTRAINT, as definitions and relations between labels."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from trekid import Parameter, solved
from trekid.toolkit import Reading, unknown
from trekid_plugins.formats.equations.expressions import Side
from trekid_plugins.formats.equations.table import Relation
from trekid_plugins.formats.mplus.commands import Statement
from trekid_plugins.formats.mplus.lists import NAME, new_names

_NAME_OR_FUNCTION = re.compile(rf"(?<![\w.])({NAME})(\s*\()?")
_LOOP = re.compile(r"(?is)do\s*\(\s*(?:([#$%])\s*,\s*)?([0-9]{1,6})\s*,\s*([0-9]{1,6})\s*\)(.*)")
_DECLARATION = re.compile(r"(?is)(new|plot|loop)\s*\((.*)\)")


def _unrolled(statement: Statement) -> Iterator[Statement]:
    """DO (1, 3) a# = 0 stands for three statements."""
    if not (loop := _LOOP.fullmatch(statement.text)):
        yield statement
        return
    for number in range(int(loop[2]), int(loop[3]) + 1):
        yield from _unrolled(statement._replace(text=loop[4].strip().replace(loop[1] or "#", str(number))))


def _names_in(text: str) -> set[str]:
    return {name for name, bracket in _NAME_OR_FUNCTION.findall(text) if not bracket}


def _relation(statement: Statement, meanings: Mapping[str, str]) -> Relation:
    def respelt(match: re.Match[str]) -> str:
        if match[2]:
            return match[0].lower()
        if match[1].lower() not in meanings:
            raise statement.error(str(unknown("label", match[1][:60], meanings)))
        return meanings[match[1].lower()]

    pieces = re.split("([=<>])", _NAME_OR_FUNCTION.sub(respelt, statement.text).replace("**", "^"))
    if len(pieces) != 3:
        raise statement.error("a constraint has one =, < or >: is a semicolon missing?")
    return Relation(pieces[0].strip(), pieces[1].replace("=", "=="), pieces[2].strip(), statement.line)


def _weights(equation: Relation, reading: Reading) -> dict[Parameter | None, Fraction]:
    """Its left side less its right, by name. It is refused if it is not linear."""
    side = Side(f"({equation.left}) - ({equation.right})", equation.line, reading)
    return side.linear(side.formula(lambda label: solved(Parameter("derived", label, ""))))


def _solved_for_new(relation: Relation, undefined: set[str], reading: Reading) -> Relation | None:
    """A definition, if the equation has just one NEW parameter that has none yet."""
    left, operator, right, line = relation
    found = undefined & (_names_in(left) | _names_in(right))
    if operator != "==" or len(found) != 1:
        return None
    (name,) = found
    if left == name and name not in _names_in(right):
        return Relation(name, ":=", right, line)
    weights = _weights(relation, reading)
    if not (own := weights.pop(Parameter("derived", name, ""), 0)):
        return None
    terms = (f"({-weight / own})" + (f"*{key.source}" if key else "") for key, weight in weights.items())
    return Relation(name, ":=", " + ".join(terms) or "0", line)


def relations_of(
    statements: Sequence[Statement], labels: Mapping[str, str], reading: Reading, notes: list[str]
) -> list[Relation]:
    """Each NEW parameter is defined by the first equation that determines it. The others are constraints."""
    new: dict[str, Statement] = {}
    plotted: set[str] = set()
    equations: list[Statement] = []
    for count, statement in enumerate(one for written in statements for one in _unrolled(written)):
        reading.require("variables", max(count, len(new)), statement.line)
        if not (match := _DECLARATION.fullmatch(statement.text)):
            equations.append(statement)
        elif match[1].lower() == "new":
            names = statement._replace(text=re.sub(r"\*\s*[-+]?[0-9.]*", " ", match[2]))
            new |= dict.fromkeys(new_names(names, reading), statement)
        else:
            names = statement._replace(
                text=match[2].partition(",")[0] if match[1].lower() == "loop" else match[2]
            )
            plotted.update(map(str.lower, new_names(names, reading)))
            notes.append("What MODEL CONSTRAINT computes for PLOT and LOOP was not judged.")
    for name, statement in new.items():
        if name.lower() in labels:
            raise statement.error(f"{name} is both a label and NEW")
    meanings = {**labels, **{name.lower(): name for name in new}}
    pending = [_relation(s, meanings) for s in equations if plotted.isdisjoint(_names_in(s.text.lower()))]
    definitions, undefined = [], set(new)
    while undefined:
        count, rest = len(undefined), []
        for relation in pending:
            if definition := _solved_for_new(relation, undefined, reading):
                definitions.append(definition)
                undefined.remove(definition.left)
            else:
                rest.append(relation)
        pending = rest
        if len(undefined) == count:
            for relation in pending:
                if relation.operator == "==":
                    _weights(relation, reading)
            name = min(undefined)
            raise new[name].error(
                f"no one constraint determines the NEW parameter {name}, which is not modelled"
            )
    return definitions + pending
