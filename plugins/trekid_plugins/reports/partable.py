"""The verdicts as JSON, in rows that are named as in lavaan's parameter table. The R package reads it."""

import json

from trekid import Parameter, Result, Verdict
from trekid.toolkit import Json
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import outcome
from trekid_plugins.reports import table


def _row(verdict: Verdict, name: Notation, result: Result) -> dict[str, Json]:
    parameter, blocks = verdict.parameter, result.model.design.blocks
    left, operator, right, group, level = str(parameter), ":=", "", 0, 0
    if name.has_equation(parameter):
        left, operator, right = name.equation(parameter)
        group, level = blocks[name.block(parameter)][1:3] if blocks else (1, 1)
        if parameter.kind != "directed" and operator == "~":
            operator, right = "~1", ""
    return {
        "lhs": left,
        "op": operator,
        "rhs": right,
        "group": group,
        "level": level,
        "status": str(verdict.status),
        "verdict": outcome(verdict),
        "criterion": verdict.criterion,
        "proved": verdict.proved,
        "name": name(parameter),
    }


def render(result: Result, parameter: Parameter | None) -> str:
    name = Notation(result.model)
    verdicts = result if parameter is None else [result[parameter]]
    return json.dumps(
        {
            "status": str(result.status),
            "df": result.df,
            "report": table.render(result, parameter),
            "rows": [_row(verdict, name, result) for verdict in verdicts if name.is_shown(verdict.parameter)],
        }
    )
