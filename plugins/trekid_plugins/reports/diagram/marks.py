"""How verdicts look in a diagram. Each has its own line pattern and sign as well as its own colour."""

from typing import NamedTuple

from trekid import Verdict
from trekid.toolkit import decimal
from trekid_plugins.common.wording import is_probabilistic


class Look(NamedTuple):
    name: str
    colour: str
    dashes: str
    dot_style: str
    sign: str


LOOKS = {
    "identified": Look("identified", "#1f5fa8", "", "solid", ""),
    "sign": Look("up to sign", "#1f5fa8", "", "solid", "±"),
    "finite": Look("k solutions", "#b45f06", "8 4", "dashed", "k"),
    "infinite": Look("infinitely many", "#c0263a", "0.1 4.5", "dotted", "∞"),
    "undecided": Look("undecided", "#5f6672", "9 4 0.1 4", "dashed", "?"),
    "assumed": Look("fixed or known", "#7b828e", "", "solid", "="),
    "unjudged": Look("", "#1d2430", "", "solid", ""),
}


def look_name(verdict: Verdict) -> str:
    if verdict.up_to_sign:
        return "sign"
    return "assumed" if verdict.entry and verdict.entry.assumed else str(verdict.status)


def sign(verdict: Verdict) -> str:
    """The text on an edge. A star marks a probabilistic verdict."""
    text = LOOKS[look_name(verdict)].sign
    if look_name(verdict) == "assumed" and verdict.formula is not None:
        text += decimal(verdict.formula.value)[:8]
    elif verdict.solutions and look_name(verdict) == "finite":
        text = str(verdict.solutions)
    return f"{text}*" if is_probabilistic(verdict) else text
