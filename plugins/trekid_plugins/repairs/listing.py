"""`trekid.suggest`."""

from typing import NamedTuple

from trekid import Engine, Model
from trekid_plugins.common.models import with_known_fixed
from trekid_plugins.repairs.search import find_repairs
from trekid_plugins.repairs.wording import MOST_SHOWN, cost, in_words, kind_of


class Suggestion(NamedTuple):
    """`lines` is empty unless adding them is all that it takes. One that is not `complete` only helps."""

    text: str
    lines: list[str]
    model: Model
    kind: str
    df: int
    complete: bool
    proved: bool


def suggest(
    engine: Engine, model: object, parameter: object = None, *, tries: int = 600, most: int = MOST_SHOWN
) -> list[Suggestion]:
    read = with_known_fixed(engine, model)
    asked = None if parameter is None else str(read.parameter(parameter))  # type: ignore[arg-type]
    advice = find_repairs(engine, read, asked, {"budgets": {}, "effects": []}, tries, most)
    suggestions = []
    for repair in advice.repairs[:most]:
        action, assumed = in_words(repair, advice)
        text = f"{action[0].upper()}{action[1:]}. That assumes that {assumed}. {cost(repair, advice)}"
        if not repair.is_counted:
            text += " It leaves finitely many solutions, which were not counted."
        lines = [] if any(line.startswith("#") for line in repair.lines) else repair.lines
        suggestions.append(
            Suggestion(
                text, lines, repair.model, kind_of(repair), repair.df, repair.is_complete, repair.proved
            )
        )
    return suggestions
