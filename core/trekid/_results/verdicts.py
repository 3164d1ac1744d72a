"""Reading a finished ledger: a verdict for each parameter, and one on the whole model."""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from trekid._algebra.point import GenericPoint
from trekid._algebra.tangent import Tangent
from trekid._base.budget import RUN_WORK
from trekid._base.cached import cached_property
from trekid._base.errors import UnknownName
from trekid._base.provided import provided
from trekid._engine.facts import Finite, GloballyIdentifiable, InfiniteToOne, ParameterFact, Status
from trekid._engine.ledger import Entry, Ledger
from trekid._engine.run import Limit, Run, Skipped
from trekid._formulas.formula import Formula
from trekid._graphs.parameters import Parameter, Reference
from trekid._models.constraints import solve_constraints
from trekid._models.equation_names import named_by_alias


@attrs.frozen
class Verdict:
    """What the data can say about one parameter, and the ledger entry that shows it."""

    parameter: Parameter
    status: Status
    solutions: int | None
    entry: Entry | None = attrs.field(repr=False, eq=False)
    _verdicts: Verdicts = attrs.field(repr=False, eq=False)

    def _repr_latex_(self) -> str:
        return str(provided("verdict_latex")(self))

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
        return self._verdicts.referees_tangent.companions(self.parameter)

    @property
    def reason(self) -> str | None:
        """Why the verdict is no sharper, or what its criterion has to add."""
        is_settled = self.solutions is not None or self.status is Status.INFINITE
        lacks_proof = not self.proved and self._verdicts.settings.wants_proofs
        if is_settled and self.entry and (self.entry.fact.reason or not lacks_proof):
            return self.entry.fact.reason
        if self._verdicts.interrupted:
            return "the run was interrupted"
        if budgets := {limit.budget: limit.value for limit in self._verdicts.limits_on(self.parameter)}:
            lacking = "proved" if is_settled else "settled"
            if RUN_WORK.name in budgets:
                return f"not {lacking} within the run's budget of work; --effort thorough goes on"
            advice = (f"--budget {name}={max(10 * was, 10)} (it was {was})" for name, was in budgets.items())
            return f"not {lacking} within the budget; raise it with {' or '.join(advice)}"
        if self.entry is None:
            return "none of the criteria that ran applies"
        if not is_settled:
            return "none of the criteria that ran counts its solutions"
        if not self._verdicts.ledger.are_proved(set(self.entry.premises)):
            return "it rests on a probabilistic verdict"
        if self.polynomial:
            return "none of the criteria that ran proves that there are no fewer solutions"
        return "none of the criteria that ran proves it"


class Verdicts:
    """All that a run found. `limits_on` and `referees_tangent` are for the core alone."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self.model, self.settings, self.interrupted = run.model, run.settings, run.interrupted

    @property
    def ledger(self) -> Ledger:
        return self._run.ledger

    @property
    def skipped(self) -> tuple[Skipped, ...]:
        return tuple(self._run.skipped)

    @cached_property
    def _subjects(self) -> dict[Parameter, None]:
        return dict.fromkeys(self.settings.subjects(self.model))

    def _verdict(self, parameter: Parameter) -> Verdict:
        entry = self.ledger.about(parameter)
        if entry is None or not isinstance(entry.fact, ParameterFact):
            return Verdict(parameter, Status.UNDECIDED, None, None, self)
        count = entry.fact.count
        return Verdict(parameter, entry.fact.status, count if isinstance(count, int) else None, entry, self)

    def __getitem__(self, reference: Reference) -> Verdict:
        if isinstance(reference, str):
            reference = named_by_alias(reference, self.model.origin) or reference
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
        order = {parameter: position for position, parameter in enumerate(self._subjects)}
        limits = [x for x in self._run.limits if x.parameter in order and self._could_improve(x.parameter)]
        return sorted(limits, key=lambda x: (x.budget, x.value, x.criterion, order[x.parameter]))

    def _could_improve(self, parameter: Parameter) -> bool:
        if self.settings.wants_proofs:
            return not self.ledger.is_certified(parameter)
        verdict = self._verdict(parameter)
        has_several_values = verdict.status is Status.INFINITE or (verdict.solutions or 0) > 1
        return not has_several_values and verdict.formula is None

    @cached_property
    def _limits_by_parameter(self) -> dict[Parameter, list[Limit]]:
        grouped: dict[Parameter, list[Limit]] = {}
        for limit in self.limits:
            grouped.setdefault(limit.parameter, []).append(limit)
        return grouped

    def limits_on(self, parameter: Parameter) -> list[Limit]:
        return self._limits_by_parameter.get(parameter, [])

    @property
    def referees_tangent(self) -> Tangent:
        return self._run.at_own_prime.tangent

    @property
    def tangent(self) -> Tangent:
        """The Jacobian's kernel at `point`."""
        return self._run.at_fixed_prime.tangent

    @property
    def point(self) -> GenericPoint:
        """A generic point of the model, modulo PRIME."""
        return self._run.at_fixed_prime.point

    @cached_property
    def status(self) -> Status:
        """The verdict on the model as a whole: the worst among its parameters'.

        In a mixed graph the edges decide it, since they determine the error terms.
        """
        own = self.model.edge_parameters.values() if self.model.is_mixed_graph else self.model.parameters
        facts = (entry and entry.fact for entry in map(self.ledger.about, own))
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
        return model.moment_count - (len(model.parameters) - len(constants) - self.referees_tangent.dimension)

    @property
    def globally_identifiable(self) -> bool | None:
        """Whether Σ determines the parameters everywhere; None if no criterion said."""
        facts = (entry.fact for entry in self.ledger)
        return next((fact.holds for fact in facts if isinstance(fact, GloballyIdentifiable)), None)
