"""Limits on work."""

from __future__ import annotations

from typing import NamedTuple


class Budget(NamedTuple):
    """A limit on work, never on time, that users can raise by name."""

    name: str
    default: int
    about: str


RUN_WORK = Budget(
    "work", 4_000_000, "steps that all of a run's searches take together, unless it is thorough"
)


class OutOfWork(Exception):
    """A meter has run out."""


class Meter:
    """Counts work down from a limit. With a `whole`, each unit also uses `cost` of that one's."""

    def __init__(self, limit: int, whole: Meter | None = None, cost: float = 0) -> None:
        self.left = limit
        self._whole, self._cost = whole, cost

    def spend(self, work: int) -> None:
        self.left -= work
        if self.left < 0:
            raise OutOfWork
        self._pass_on(work)

    def _pass_on(self, work: float) -> None:
        if self._whole:
            self._whole.left -= round(work * self._cost)
            Meter._pass_on(self._whole, work * self._cost)
