"""The referee's tests of a fact against the ledger, and at a generic point that no criterion has seen."""

from __future__ import annotations

import attrs

from trekid._base.cached import cached_property
from trekid._base.errors import UnknownName
from trekid._engine.facts import (
    Fact,
    Finite,
    GloballyIdentifiable,
    Identified,
    Infinite,
    InfiniteToOne,
    ParameterFact,
)
from trekid._engine.ledger import Entry, Place, contradicts
from trekid._engine.run import PointAndKernel, Run
from trekid._formulas.formula import Formula
from trekid._graphs.parameters import Parameter, Reference
from trekid._models.model import Model


class Objection(Exception):
    """Why a fact cannot be accepted."""


class Undefined(Objection):
    """A formula divides by zero on this model."""


class Conflict(Objection):
    """A fact contradicts an entry."""

    def __init__(self, earlier: Entry) -> None:
        super().__init__(f"it contradicts {earlier}")
        self.earlier = earlier


def in_terms_of(model: Model, fact: Fact) -> Fact:
    """The fact with its parameter spelt as the model spells it."""
    if not isinstance(fact, ParameterFact):
        return fact
    try:
        parameter = model.parameter(fact.parameter)
    except UnknownName as error:
        raise Objection(f"the model has no such parameter ({error})") from None
    return fact if parameter == fact.parameter else attrs.evolve(fact, parameter=parameter)


def premise_number(run: Run, used: Fact | Reference, place: Place | None = None) -> int:
    """The number of the entry that holds a fact, or that identifies a parameter."""
    if isinstance(used, Fact):
        entry = run.ledger.entry_of(used) or run.ledger.best_on_subject(in_terms_of(run.model, used), place)
        if entry is None or contradicts(used, entry.fact):
            raise Objection(f"it uses a fact that is not in the ledger: {used}")
        return entry.number
    try:
        parameter = run.model.parameter(used)
    except UnknownName as error:
        raise Objection(f"it uses a parameter that the model lacks ({error})") from None
    entry = run.ledger.about(parameter)
    if entry is None or not isinstance(entry.fact, Identified):
        raise Objection(f"it uses {parameter}, which is not identified")
    return entry.number


class PointTests:
    """They are made modulo the referee's own prime, unless `at_fixed_prime`."""

    def __init__(self, run: Run, at_fixed_prime: bool = False) -> None:
        self._run, self._at_fixed_prime = run, at_fixed_prime
        self._named: dict[Formula, list[Parameter]] = {}

    @cached_property
    def _at(self) -> PointAndKernel:
        return self._run.at_fixed_prime if self._at_fixed_prime else self._run.at_own_prime

    def test(self, fact: Fact, earlier: Entry | None) -> set[int]:
        """Raise an Objection if the fact is false. Otherwise return the entries that its formulas name.

        `earlier` is the ledger's best entry on the same subject.
        """
        premises: set[int] = set()
        if isinstance(fact, ParameterFact) and fact.formulas:
            premises = self._test_formulas(fact)
        elif earlier is None:
            self._test_against_jacobian(fact)
        if earlier is not None and contradicts(fact, earlier.fact):
            raise Conflict(earlier)
        return premises

    def _parameters_in(self, formula: Formula) -> list[Parameter]:
        # The unknowns of one linear system name the same parameters, so it is walked only once.
        shared = formula.args[0] if formula.op == "item" else formula
        if shared not in self._named:
            self._named[shared] = shared.parameters()
        return self._named[shared]

    def _test_formulas(self, fact: ParameterFact) -> set[int]:
        premises = set()
        try:
            for formula in fact.formulas:
                for parameter in self._parameters_in(formula):
                    premises.add(premise_number(self._run, parameter))
            if isinstance(fact, Identified):
                self._test_value(fact.parameter, fact.formulas[0])
            else:
                self._test_root(fact)
        except ZeroDivisionError:
            raise Undefined("its formula divides by zero on this model") from None
        except KeyError as error:
            raise Objection(f"its formula reads {error}, which is not an observed variable") from None
        except (TypeError, ValueError, IndexError) as error:
            raise Objection(f"its formula is malformed ({error})") from None
        return premises

    def _test_value(self, parameter: Parameter, formula: Formula) -> None:
        point, ordinals = self._at.point, self._run.model.design.ordinals
        truth = point.parameter(parameter)
        if (formula.op, formula.data) == ("function", "sqrt") and any(
            parameter == ordinal.scale for ordinal in ordinals
        ):
            # A scale is positive, so its square gives it.
            value, truth = point.evaluate(formula.args[0]), truth * truth
        else:
            value = point.evaluate(formula)
        if type(value) is not type(truth) or value != truth:
            raise Objection(f"its formula, {formula}, gives the wrong value at a generic point")

    def _test_root(self, fact: ParameterFact) -> None:
        point = self._at.point
        truth, coefficients = point.parameter(fact.parameter), list(map(point.evaluate, fact.formulas))
        if not coefficients[-1]:
            raise ZeroDivisionError
        if sum(coefficient * truth**power for power, coefficient in enumerate(coefficients)):
            raise Objection("its value at a generic point is no root of its polynomial")
        if isinstance(fact, Finite) and fact.up_to_sign and coefficients[1]:
            raise Objection("the roots of its polynomial are not each other's negative")

    def _test_against_jacobian(self, fact: Fact) -> None:
        if isinstance(fact, ParameterFact):
            moves = self._at.tangent.moves(fact.parameter)
            if moves is None:
                raise Objection("the Jacobian can neither confirm nor refute it")
            if moves != isinstance(fact, Infinite):
                values = "infinitely" if moves else "finitely"
                raise Objection(f"the Jacobian shows that it takes {values} many values")
        elif isinstance(fact, InfiniteToOne) and not self._at.tangent.dimension:
            raise Objection("the Jacobian has full rank")
        elif isinstance(fact, GloballyIdentifiable) and fact.holds and self._at.tangent.dimension:
            raise Objection("the Jacobian shows that the model is infinite-to-one")
