"""The verdicts as CSV."""

from trekid import Parameter, Result
from trekid_plugins.common.tables import as_csv

_HEADER = ("name", "kind", "from", "to", "status", "solutions", "criterion", "proved", "view", "formula")


def render(result: Result, parameter: Parameter | None) -> str:
    rows = (
        (
            str(v.parameter),
            *v.parameter,
            v.status,
            v.solutions,
            v.criterion,
            v.proved,
            v.view,
            str(v.formula or ""),
        )
        for v in (result if parameter is None else [result[parameter]])
    )
    return as_csv([_HEADER, *rows])
