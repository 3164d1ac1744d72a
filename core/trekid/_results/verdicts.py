"""Reading a finished ledger: a verdict for each parameter, and one on the whole model."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Self

import attrs

from trekid._algebra.point import GenericPoint
from trekid._algebra.tangent import Tangent
from trekid._base.cached import cached_property
from trekid._base.errors import UnknownName
from trekid._engine.facts import Finite, GloballyIdentifiable, InfiniteToOne, ParameterFact, Status
from trekid._engine.ledger import Entry, Ledger
from trekid._engine.referee import Referee
from trekid._engine.settings import Limit
from trekid._formulas.formula import Formula
from trekid._formulas.printing import LatexPrinter, latex_text
from trekid._graphs.parameters import Parameter, Reference
from trekid._models.constraints import solve_constraints


class Skipped(NamedTuple):
    """An installed plugin that was left out, and why."""

    plugin: str
    reason: str


@attrs.frozen
class Verdict:
    """What the data can say about one parameter, and on whose word."""

    parameter: Parameter
    status: Status
    solutions: int | None
    entry: Entry | None = attrs.field(repr=False, eq=False)
    _verdicts: Verdicts = attrs.field(repr=False, eq=False)

    def _repr_latex_(self) -> str:
        printer = LatexPrinter()
        value = f" = {printer.print(self.formula)}" if self.formula else ""
        count = f", {self.solutions} solutions" if self.status is Status.FINITE and self.solutions else ""
        source = f", by {self.criterion}" + ("" if self.proved else ", probabilistic") if self.entry else ""
        words = latex_text(f"({self.status}{count}{source})")
        return rf"$${printer.parameter(self.parameter)}{value} \quad \text{{{words}}}$$"

    @property
    def criterion(self) -> str | None:
        return self.entry.criterion if self.entry else None

    @property
    def formula(self) -> Formula | None:
        return self.entry.formula if self.entry else None

    @property
    def polynomial(self) -> list[Formula] | None:
        """For k solutions: the k + 1 coefficients of a polynomial with those roots, the constant first."""
        bound = self._verdicts.ledger.bound(self.parameter)
        return list(bound.fact.formulas) if bound and len(bound.fact.formulas) - 1 == self.solutions else None

    @property
    def up_to_sign(self) -> bool:
        """Whether its two solutions are each other's negative, as a latent's scale may point either way."""
        return self.entry is not None and isinstance(self.entry.fact, Finite) and self.entry.fact.up_to_sign

    @property
    def view(self) -> str | None:
        return self.entry.view if self.entry else None

    @property
    def proved(self) -> bool:
        """False when the verdict is probabilistic, or undecided."""
        return self.entry is not None and self.entry.proved

    @property
    def moves_with(self) -> list[Parameter]:
        """For "infinite": the parameters that change along with this one while Σ stays the same."""
        if self.status is not Status.INFINITE:
            return []
        return self._verdicts.tangent.companions(self.parameter)

    @property
    def reason(self) -> str | None:
        """Why the verdict is no sharper, or what its criterion has to add."""
        is_settled = self.solutions is not None or self.status is Status.INFINITE
        if (
            is_settled
            and self.entry
            and (self.proved or self.entry.fact.reason or self._verdicts.settings.effort != "proofs")
        ):
            return self.entry.fact.reason
        if self._verdicts.interrupted:
            return "the run was interrupted"
        budgets = {limit.budget: limit.value for limit in self._verdicts.limits_on(self.parameter)}
        if budgets:
            return (
                f"not {'proved' if is_settled else 'settled'} within the budget; raise it with "
                + " or ".join(
                    f"--budget {name}={max(10 * value, 10)} (it was {value})"
                    for name, value in budgets.items()
                )
            )
        if not is_settled:
            return f"none of the criteria that ran {'counts its solutions' if self.entry else 'applies'}"
        if self.entry and not all(self._verdicts.ledger[number].proved for number in self.entry.premises):
            return "it rests on a probabilistic verdict"
        return "none of the criteria that ran proves " + (
            "that there are no fewer solutions" if self.polynomial else "it"
        )


class Verdicts:
    """All that a run found. `limits_on`, `defer` and `finish` are for the core alone."""

    def __init__(
        self, referee: Referee, limits: Iterable[Limit], skipped: Iterable[Skipped], interrupted: bool = False
    ) -> None:
        self._referee, self._all_limits = referee, limits
        self.model, self.settings = referee.model, referee.settings
        self._skipped, self.interrupted = skipped, interrupted
        self._rest: tuple[Callable[[Any], None], threading.RLock] | None = None

    def defer(self, rest: Callable[[Self], None]) -> None:
        """The edges have their verdicts. The rest of the run waits until anything else is read.

        It is then handed this result, since holding on to it would make a reference cycle.
        """
        self._rest = rest, threading.RLock()

    def finish(self) -> None:
        if pending := self._rest:
            with pending[1]:
                try:
                    if self._rest:
                        pending[0](self)
                finally:
                    self._rest = None

    @property
    def ledger(self) -> Ledger:
        self.finish()
        return self._referee.ledger

    @property
    def skipped(self) -> tuple[Skipped, ...]:
        return tuple(self._skipped)

    @cached_property
    def _subjects(self) -> dict[Parameter, None]:
        return dict.fromkeys(self.settings.subjects(self.model))

    def _verdict(self, parameter: Parameter) -> Verdict:
        entry = (self._referee.ledger if parameter.kind == "directed" else self.ledger).about(parameter)
        if entry is None or not isinstance(entry.fact, ParameterFact):
            return Verdict(parameter, Status.UNDECIDED, None, None, self)
        count = entry.fact.count
        return Verdict(parameter, entry.fact.status, count if isinstance(count, int) else None, entry, self)

    def __getitem__(self, reference: Reference) -> Verdict:
        parameter = self.model.parameter(reference)
        if parameter.kind != "directed" and parameter not in self._subjects:
            raise UnknownName(f"no verdict on {parameter} was asked for; see effects= and --effect")
        return self._verdict(parameter)

    def __contains__(self, reference: Reference) -> bool:
        try:
            return self.model.parameter(reference) in self._subjects
        except UnknownName:
            return False

    def __iter__(self) -> Iterator[Verdict]:
        return map(self._verdict, self._subjects)

    def __len__(self) -> int:
        return len(self._subjects)

    @property
    def edges(self) -> list[Verdict]:
        """The verdicts on the directed edges, in the graph's order."""
        return [self._verdict(edge) for edge in self.model.edge_parameters.values()]

    @cached_property
    def limits(self) -> list[Limit]:
        """The work that a budget cut short, where more of it could add a verdict, a proof or a formula."""
        self.finish()
        order = {parameter: position for position, parameter in enumerate(self._subjects)}

        def matters(limit: Limit) -> bool:
            verdict = self._verdict(limit.parameter)
            if self.settings.effort == "proofs":
                return limit.parameter in order and not self.ledger.is_certified(limit.parameter)
            is_final = verdict.status is Status.INFINITE or (verdict.solutions or 0) > 1
            return limit.parameter in order and not is_final and verdict.formula is None

        return sorted(filter(matters, self._all_limits), key=lambda x: (x[:3], order[x.parameter]))

    @cached_property
    def _limits_by_parameter(self) -> dict[Parameter, list[Limit]]:
        grouped: dict[Parameter, list[Limit]] = {}
        for limit in self.limits:
            grouped.setdefault(limit.parameter, []).append(limit)
        return grouped

    def limits_on(self, parameter: Parameter) -> list[Limit]:
        return self._limits_by_parameter.get(parameter, [])

    @property
    def tangent(self) -> Tangent:
        """The Jacobian's kernel at `point`."""
        return self._referee.tangent

    @property
    def point(self) -> GenericPoint:
        """The generic point at which the verdicts were refereed."""
        return self._referee.point

    @cached_property
    def status(self) -> Status:
        """The verdict on the model as a whole: the worst among its parameters'.

        In a mixed graph the edges decide it, since they determine the error terms.
        """
        own = self.model.edge_parameters.values() if self.model.is_mixed_graph else self.model.parameters
        facts = (entry and entry.fact for entry in map(self._referee.ledger.about, own))
        found = {fact.status if isinstance(fact, ParameterFact) else Status.UNDECIDED for fact in facts}
        if Status.UNDECIDED in found and any(isinstance(entry.fact, InfiniteToOne) for entry in self.ledger):
            return Status.INFINITE
        worst_first = (Status.INFINITE, Status.UNDECIDED, Status.FINITE)
        return next((status for status in worst_first if status in found), Status.IDENTIFIED)

    @cached_property
    def df(self) -> int:
        """The degrees of freedom: the number of moments, less the Jacobian's rank."""
        model, known = self.model, self.settings.known
        # Only how many parameters are tied counts here, and that does not depend on the values.
        equations = [({p: 1}, 0) for p in [*model.fixed, *known]]
        constants = solve_constraints([*equations, *((weights, 0) for weights, _ in model.constraints)])
        return model.moment_count - (len(model.parameters) - len(constants) - self.tangent.dimension)

    @property
    def globally_identifiable(self) -> bool | None:
        """Whether Σ determines the parameters everywhere; None if no criterion said."""
        facts = (entry.fact for entry in self.ledger)
        return next((fact.holds for fact in facts if isinstance(fact, GloballyIdentifiable)), None)
