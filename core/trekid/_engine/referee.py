"""The referee holds every claim against a generic point that no criterion has seen."""

from __future__ import annotations

import attrs

from trekid._algebra.point import GenericPoint
from trekid._algebra.tangent import Tangent
from trekid._base.cached import cached_property
from trekid._base.errors import UnknownName
from trekid._engine.facts import (
    Fact,
    GloballyIdentifiable,
    Identified,
    Infinite,
    InfiniteToOne,
    ParameterFact,
)
from trekid._engine.ledger import FIXED, KNOWN, Entry, Ledger, Place, contradicts
from trekid._engine.settings import Settings
from trekid._formulas.formula import Formula, number
from trekid._graphs.parameters import Parameter, Reference
from trekid._models.model import Model


class Objection(Exception):
    """Why a fact cannot be accepted."""


class Undefined(Objection):
    """A formula divides by zero on this model."""


class Conflict(Objection):
    """A fact contradicts an entry."""

    def __init__(self, rival: Entry) -> None:
        super().__init__(f"it contradicts {rival}")
        self.rival = rival


def assumptions(model: Model, settings: Settings) -> list[Entry]:
    """The entries that every ledger starts with."""
    fixed = [(p, model.fixed[p], FIXED) for p in model.parameters if p in model.fixed] if model.fixed else []
    known = [(edge, value, KNOWN) for edge, value in settings.known.items()]
    return [
        Entry(position, 0, Identified(parameter, None if value is None else number(value)), name)
        for position, (parameter, value, name) in enumerate(fixed + known)
    ]


def in_terms_of(model: Model, fact: Fact) -> Fact:
    """The fact with its parameter spelt as the model spells it."""
    if not isinstance(fact, ParameterFact):
        return fact
    try:
        parameter = model.parameter(fact.parameter)
    except UnknownName as error:
        raise Objection(f"the model has no such parameter ({error})") from None
    return fact if parameter == fact.parameter else attrs.evolve(fact, parameter=parameter)


class Referee:
    def __init__(self, model: Model, settings: Settings, ledger: Ledger, seed: int) -> None:
        self.model, self.settings, self.ledger = model, settings, ledger
        self._seed = seed
        self._named: dict[Formula, tuple[Parameter, ...]] = {}

    @cached_property
    def point(self) -> GenericPoint:
        return GenericPoint(self.model, f"{self._seed} referee", self.settings.known)

    @cached_property
    def tangent(self) -> Tangent:
        # Each of these is assumed or was found equal to a function of Σ, so it cannot move.
        return Tangent(self.point, {e.fact.parameter for e in self.ledger if isinstance(e.fact, Identified)})

    def examine(self, fact: Fact, rival: Entry | None) -> set[int]:
        """Raise an Objection, or return the entries that the fact's formula rests on.

        `rival` is the ledger's best entry on the same subject.
        """
        formulas = fact.formulas
        premises = self._test_formulas(fact, formulas) if formulas else set()  # type: ignore[arg-type]
        if rival is not None:
            if contradicts(fact, rival.fact):
                raise Conflict(rival)
        elif not formulas:
            self._test_against_jacobian(fact)
        return premises

    def premise(self, used: Fact | Reference, place: Place | None) -> int:
        """The entry for a fact, or the one that identifies a parameter."""
        if isinstance(used, Fact):
            entry = self.ledger.holding(used) or self.ledger.rival(in_terms_of(self.model, used), place)
            if entry is None or contradicts(used, entry.fact):
                raise Objection(f"it uses a fact that is not in the ledger: {used}")
            return entry.number
        try:
            parameter = self.model.parameter(used)
        except UnknownName as error:
            raise Objection(f"it uses a parameter that the model lacks ({error})") from None
        entry = self.ledger.about(parameter)
        if entry is None or not isinstance(entry.fact, Identified):
            raise Objection(f"it uses {parameter}, which is not identified")
        return entry.number

    def _test_formulas(self, fact: ParameterFact, formulas: tuple[Formula, ...]) -> set[int]:
        premises = set()
        try:
            for formula in formulas:
                # The entries of one linear system share their premises.
                shared = formula.args[0] if formula.op == "item" else formula
                if (named := self._named.get(shared)) is None:
                    named = self._named[shared] = tuple(shared.parameters())
                for parameter in named:
                    premises.add(self.premise(parameter, None))
            holds = self._holds(fact.parameter, formulas)
        except ZeroDivisionError:
            raise Undefined("its formula divides by zero on this model") from None
        except KeyError as error:
            raise Objection(f"its formula reads {error}, which is not an observed variable") from None
        except (TypeError, ValueError, IndexError) as error:
            raise Objection(f"its formula is malformed ({error})") from None
        if not holds and isinstance(fact, Identified):
            raise Objection(f"its formula, {fact.formula}, gives the wrong value at a generic point")
        if not holds:
            raise Objection("its value at a generic point is no root of its polynomial")
        return premises

    def _holds(self, parameter: Parameter, formulas: tuple[Formula, ...]) -> bool:
        point, first = self.point, formulas[0]
        truth = point.parameter(parameter)
        if len(formulas) > 1:
            coefficients = list(map(point.evaluate, formulas))
            if not coefficients[-1]:
                raise ZeroDivisionError
            return not sum(coefficient * truth**power for power, coefficient in enumerate(coefficients))
        if first.data == "sqrt" and any(parameter == o.scale for o in self.model.design.ordinals):
            # A scale is positive, so its square gives it.
            first, truth = first.args[0], truth * truth
        value = point.evaluate(first)
        return type(value) is type(truth) and value == truth

    def _test_against_jacobian(self, fact: Fact) -> None:
        if isinstance(fact, ParameterFact):
            moves = self.tangent.moves(fact.parameter)
            if moves is None:
                raise Objection("the Jacobian can neither confirm nor refute it")
            if moves != isinstance(fact, Infinite):
                values = "infinitely" if moves else "finitely"
                raise Objection(f"the Jacobian shows that it takes {values} many values")
        elif isinstance(fact, InfiniteToOne) and not self.tangent.dimension:
            raise Objection("the Jacobian has full rank")
        elif isinstance(fact, GloballyIdentifiable) and fact.holds and self.tangent.dimension:
            raise Objection("the Jacobian shows that the model is infinite-to-one")
