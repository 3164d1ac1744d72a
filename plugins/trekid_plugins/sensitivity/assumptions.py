"""The user's inequalities, such as "x <-> y > 0" or "reliability of x >= 0.7"."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from trekid import Formula, Model, ModelError, solved
from trekid.toolkit import decimal, exact, number
from trekid_plugins.common.notation import Notation
from trekid_plugins.sensitivity.quantities import as_itself, as_judged, in_words, variances_of

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_INEQUALITY = re.compile(
    rf"\s*(?:(?P<first>{_NUMBER})\s*(?P<before>[<>])=?\s*)?(?P<name>.+?)(?:\s*(?P<after>(?<!-)>|<)=?\s*(?P<last>{_NUMBER}))?\s*"
)
_WORDS = {
    "is positive": "> 0",
    "is negative": "< 0",
    "is at least": ">=",
    "is at most": "<=",
    "≥": ">=",
    "≤": "<=",
}


class Assumption(NamedTuple):
    """It says that `left` ≥ `factor` · √`root`. For all but a correlation, `root` is 1."""

    text: str
    left: Formula
    factor: Fraction
    root: Formula


def _parsed(model: Model, text: str) -> Iterable[Assumption]:
    plain = text
    for words, symbols in _WORDS.items():
        plain = plain.replace(words, symbols)
    match = _INEQUALITY.fullmatch(plain)
    if not match or not (match["first"] or match["last"]):
        raise ModelError(
            f'write an inequality such as "x <-> y > 0" or "reliability of x >= 0.7", not {text!r}'
        )
    spoken = in_words(model, match["name"])
    quantity = (
        as_judged(model, model.parameter(spoken))
        if spoken
        else as_itself(model, model.parameter(match["name"]))
    )
    is_correlation = quantity.scale == "correlation"
    top = solved(quantity.parameter) if is_correlation else quantity.formula
    root = variances_of(model, quantity.parameter) if is_correlation else number(1)
    for value, is_floor in ((match["first"], match["before"] == "<"), (match["last"], match["after"] == ">")):
        if value is not None:
            said = f"{quantity.name} is at {'least' if is_floor else 'most'} {value}"
            yield Assumption(
                said, top if is_floor else -top, exact(value) if is_floor else -exact(value), root
            )


def read_assumptions(model: Model, texts: str | Iterable[str]) -> list[Assumption]:
    """The model's own inequalities come first."""
    name, found = Notation(model), []
    for weights, least in model.inequalities:
        terms = " + ".join(f"{decimal(Fraction(weight))} * ({name(p)})" for p, weight in weights.items())
        left = sum((number(weight) * solved(p) for p, weight in weights.items()), number(0))
        found.append(
            Assumption(f"{terms} is at least {decimal(Fraction(least))}", left, Fraction(least), number(1))
        )
    return found + [
        item for text in ([texts] if isinstance(texts, str) else texts) for item in _parsed(model, str(text))
    ]
