"""One run: its model and settings, and all that it has found."""

from __future__ import annotations

from typing import NamedTuple

from trekid._algebra.further_solutions import Steps
from trekid._algebra.point import GenericPoint
from trekid._algebra.primes import prime_for
from trekid._algebra.tangent import Tangent
from trekid._base.cached import cached_property
from trekid._engine.facts import Identified
from trekid._engine.ledger import FIXED, KNOWN, Entry, Ledger
from trekid._engine.settings import Settings
from trekid._formulas.formula import number
from trekid._formulas.modular import PRIME
from trekid._graphs.parameters import Parameter
from trekid._models.model import Model


class Limit(NamedTuple):
    """A budget that cut a criterion's work on a parameter short."""

    budget: str
    value: int
    criterion: str
    parameter: Parameter


class Skipped(NamedTuple):
    """An installed plugin that was left out, and why."""

    plugin: str
    reason: str


class PointAndKernel:
    """A generic point of a run's model, and the Jacobian's kernel there."""

    def __init__(self, run: Run, prime: int) -> None:
        self._ledger = run.ledger
        self.point = GenericPoint(run.model, f"{run.settings.seed} referee", run.settings.known, prime)

    @cached_property
    def tangent(self) -> Tangent:
        # What is identified cannot move, so its columns are left out.
        identified = {entry.fact.parameter for entry in self._ledger if isinstance(entry.fact, Identified)}
        return Tangent(self.point, identified)


class Run:
    """The scheduler fills it in, and a result reads it."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.ledger = Ledger()
        self.limits: set[Limit] = set()
        self.skipped: list[Skipped] = []
        self.current_rule: str | None = None
        self.interrupted = False
        self.further_solutions: list[Steps] | None = None  # None until they are sought

    @cached_property
    def at_own_prime(self) -> PointAndKernel:
        """The referee's point, which no criterion sees. It has a prime of its own."""
        return PointAndKernel(
            self, prime_for(self.model, self.settings.known, f"{self.settings.seed} referee")
        )

    @cached_property
    def at_fixed_prime(self) -> PointAndKernel:
        """A point modulo PRIME, for those who read the result."""
        return PointAndKernel(self, PRIME)

    def assumptions(self) -> list[Entry]:
        """The entries that the ledger starts with: the model's fixed values, then the known edges."""
        model = self.model
        entries: list[Entry] = []
        fixed = {p: model.fixed[p] for p in model.parameters if p in model.fixed} if model.fixed else {}
        for source, values in ((FIXED, fixed), (KNOWN, self.settings.known)):
            for parameter, value in values.items():
                formula = None if value is None else number(value)
                entries.append(Entry(len(entries), 0, Identified(parameter, formula), source))
        return entries
