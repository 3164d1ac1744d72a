"""How large formulas are."""

from collections.abc import Iterable

from trekid import Formula

LARGEST_SHOWN = 1500


def size_of(formulas: Iterable[Formula]) -> int:
    seen: set[Formula] = set()
    for formula in formulas:
        seen.update(formula.walk(seen))
    return len(seen)
