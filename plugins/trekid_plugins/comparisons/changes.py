"""What differs between two results, parameter by parameter."""

from typing import TypedDict

from trekid import Result, Verdict
from trekid_plugins.common.wording import outcome


class Change(TypedDict):
    parameter: str
    aspect: str
    old: str
    new: str


def _aspects(verdict: Verdict | None) -> dict[str, str]:
    if verdict is None:
        return {"verdict": "absent"}
    if verdict.entry is None:
        return {"verdict": outcome(verdict)}
    form = ", with a formula" if verdict.formula else ", with a polynomial" if verdict.polynomial else ""
    return {
        "verdict": outcome(verdict),
        "theorem": f"{verdict.criterion}" + (f" ({verdict.view} view)" if verdict.view else ""),
        "proof": ("proved" if verdict.proved else "probabilistic") + form,
    }


def _by_name(result: Result) -> dict[tuple[str, ...], Verdict]:
    """Two files may spell a covariance from either end."""
    ends = ((verdict, list(map(str, verdict.parameter[1:]))) for verdict in result)
    return {
        (v.parameter.kind, *(sorted(own) if v.parameter.kind == "covariance" else own)): v for v, own in ends
    }


def changes(old: Result, new: Result) -> list[Change]:
    before, after = _by_name(old), _by_name(new)
    found = []
    for key, verdict in (before | after).items():
        was, now = _aspects(before.get(key)), _aspects(after.get(key))
        found += [
            Change(
                parameter=str(verdict.parameter),
                aspect=aspect,
                old=was.get(aspect, "none"),
                new=now.get(aspect, "none"),
            )
            for aspect in was | now
            if was.get(aspect) != now.get(aspect)
        ]
    return found
