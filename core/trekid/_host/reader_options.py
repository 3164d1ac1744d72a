"""What a reader is told: the user's options, and the limits that keep bad input cheap."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import attrs

from trekid._base.errors import ModelError, unknown
from trekid._graphs.nodeset import Label

_LIMITS = {
    "variables": (2_000, "variables"),
    "edges": (200_000, "edges"),
    "bytes": (10_000_000, "bytes of text"),
    "cells": (20_000_000, "entries in the matrices of its formulas"),
    "depth": (100, "levels of nesting"),
}


_RESULT_BYTES = 200_000_000


def _pairs(given: Iterable[Sequence[Label]]) -> tuple[tuple[Label, Label], ...]:
    pairs = list(given) if isinstance(given, Iterable) else [given]
    for pair in pairs:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise ModelError(f'never_together takes pairs of variables, as in [("a", "b")], not {given!r}')
    return tuple((one, other) for one, other in pairs)


@attrs.frozen
class Reading:
    """`defaults` says whether a format may add the covariances that its own software would.

    `call` is the call that fits a bare model. `groups` and `categories` are what only data would tell, and
    so is `never_together`: the pairs of variables that no case has both of.
    """

    defaults: bool = True
    limits: Mapping[str, int] = attrs.field(factory=dict)
    call: str | None = None
    groups: int = 2
    categories: int = 3
    never_together: Sequence[tuple[Label, Label]] = attrs.field(default=(), converter=_pairs)

    def __attrs_post_init__(self) -> None:
        for what, number, least in (("groups", self.groups, 1), ("categories", self.categories, 2)):
            if type(number) is not int or not least <= number <= 100:
                raise ModelError(f"the number of {what} must be from {least} to 100, not {number!r}")
        if not isinstance(self.call, str | None):
            raise ModelError(f'a call is text such as "cfa(std.lv = TRUE)", not {self.call!r}')
        for name, value in self.limits.items():
            if name not in _LIMITS:
                raise unknown("limit", name, _LIMITS)
            if type(value) is not int or value < 0:
                raise ModelError(f"the limit {name} must be a whole number, not {value!r}")

    def limit(self, name: str) -> int:
        """The most "variables", "edges", "bytes" or "depth" that a model may have."""
        return self.limits.get(name, _LIMITS[name][0])

    def require(self, name: str, amount: int, line: int | None = None) -> None:
        """Refuse an amount that is past the limit."""
        if amount > (limit := self.limit(name)):
            raise ModelError(
                f"the model has more than {limit:,} {_LIMITS[name][1]}. To allow more, pass "
                f'--limit {name}=N, or limits={{"{name}": N}} in Python',
                line=line,
            )


def for_results(limits: Mapping[str, int] | None) -> Reading:
    """A result has the limits of a model, but may be longer."""
    return Reading(limits={"bytes": _RESULT_BYTES, **(limits or {})})
