"""Replaying a stored ledger, entry by entry. What is marked as proved is worked out again."""

from __future__ import annotations

import json
from collections.abc import Callable, Container, Iterator, Mapping
from typing import NamedTuple

import attrs

from trekid._algebra.further_solutions import Steps, further_solution
from trekid._base.errors import VerificationError
from trekid._base.json_text import MALFORMED
from trekid._engine.criterion import Criterion
from trekid._engine.facts import (
    Fact,
    Finite,
    GloballyIdentifiable,
    Identified,
    Infinite,
    InfiniteToOne,
    ParameterFact,
    StoredFact,
)
from trekid._engine.ledger import Entry
from trekid._engine.point_tests import Objection, in_terms_of, premise_number
from trekid._engine.provers import Auditor, Prover
from trekid._engine.referee import Referee
from trekid._engine.run import Run
from trekid._engine.state import MutableState
from trekid._engine.states import States
from trekid._engine.views import Decomposition, Relaxation
from trekid._formulas.comparison import Shapes, degree_bound
from trekid._formulas.nodes import Node
from trekid._formulas.printing import FirstTextPrinter, TextPrinter
from trekid._models.model import Model
from trekid._results.records import StoredEntry
from trekid._results.result_file import fact_data, stored_formulas

# A false identity of a lower degree fails at a random point, but for a negligible chance.
_HIGHEST_DEGREE = 2**32


class Installed(NamedTuple):
    """The plugins that a ledger can be replayed with, and the criteria among them that the host trusts."""

    criteria: Mapping[str, Criterion]
    views: Mapping[str, Decomposition | Relaxation]
    examiners: Mapping[str, Prover | Auditor]
    trusted: Container[Criterion]
    read: Callable[..., Model]


class _Missing(Exception):
    """An entry cannot be checked, mostly because a plugin that it needs is not installed."""


class Replay:
    def __init__(self, installed: Installed, stored: Run, seed: int) -> None:
        self._installed = installed
        effort = "thorough" if stored.settings.wants_proofs else "verdicts"  # so that no check is cut short
        self.run = run = Run(stored.model, stored.settings._replace(seed=seed, effort=effort))
        self._ledger, self._assumptions = run.ledger, run.assumptions()
        if len(stored.ledger) < len(self._assumptions):
            raise VerificationError("the ledger lacks the fixed and known values")
        self._states = States(run.model, run.settings, run.ledger, installed.views.values())
        self._referee = Referee(run, self._states.whole, installed.examiners.values(), installed.trusted)
        self._proposed: dict[tuple[str, int, MutableState], dict[str, Fact]] = {}
        self.unchecked: dict[int, str] = {}
        self.recomputed = 0
        self.trusted: dict[str, list[int]] = {}
        self._shapes, self._degrees = Shapes(run.model.parameter), dict[Node, tuple[int, int]]()

    def admit(self, entry: Entry, data: StoredEntry) -> None:
        try:
            texts = [stored["text"] for stored in stored_formulas(data)]
            if all(
                texts != list(map(printer.print, entry.fact.formulas))
                for printer in (TextPrinter(), FirstTextPrinter())
            ):
                raise Objection("its formula's text is not that of its formula")
            if entry.assumed or entry.number < len(self._assumptions):
                self._check_assumption(entry)
            else:
                entry = self._check_derivation(entry)
        except _Missing as missing:
            self.unchecked[entry.number] = str(missing)
        except Exception as error:
            why = error if isinstance(error, Objection) else f"checking it raised {error!r}"
            problem = f"{entry.criterion} claims that {entry.fact}, but {why}"
            raise VerificationError(problem, entry.number) from None
        self._ledger.append(entry)

    def _check_assumption(self, entry: Entry) -> None:
        expected = self._assumptions[entry.number : entry.number + 1]
        if expected != [entry] or str(expected[0].formula) != str(entry.formula):
            raise Objection("the model and the settings assume something else there")

    def _check_derivation(self, entry: Entry) -> Entry:
        if isinstance(entry.fact, ParameterFact) and entry.fact.parameter.kind != "derived":
            self._require_rational(entry.fact)
        earlier = self._ledger.best_on_subject(entry.fact, (entry.view, entry.view_nodes))
        self._require_premises(entry, self._referee.point_tests.test(entry.fact, earlier))
        if entry.proved and not self._ledger.are_proved(set(entry.premises)):
            raise Objection("it is marked as proved and rests on a probabilistic entry")
        rule = self._installed.criteria.get(entry.criterion)
        if rule is None:
            raise _Missing(f"the criterion {entry.criterion!r} is not installed")
        if entry.proved_by is not None and entry.proved_by not in self._installed.examiners:
            raise _Missing(f"the prover {entry.proved_by!r} is not installed")
        if entry.proved and entry.proved_by is None and not rule.proves:
            raise Objection("it is marked as proved, and that criterion proves nothing")
        self._referee.test_count(rule, entry.fact)
        if unchecked := [number for number in entry.premises if number in self.unchecked]:
            raise _Missing(f"it rests on entry {unchecked[0]}, which is unchecked")
        objections = []
        for state in self._possible_states(rule, entry):
            try:
                checked = self._check_in(state, rule, entry)
                self._check_proof(state, rule, entry)
                return checked
            except Objection as error:
                objections.append(error)
        if objections:
            raise objections[0]
        raise Objection(f"the rule does not run on such a view: {entry.view or 'whole model'}")

    def _require_rational(self, fact: ParameterFact) -> None:
        """A point cannot test a function, but for the square root that gives a scale."""
        is_scale = any(fact.parameter == ordinal.scale for ordinal in self.run.model.design.ordinals)
        for formula in fact.formulas:
            if any(node.op == "function" and not (is_scale and node is formula) for node in formula.walk()):
                raise Objection("its formula has a function, which only a derived quantity's may")

    def _check_proof(self, state: MutableState, rule: Criterion, entry: Entry) -> None:
        """A witness proves the formula that it gives, and no other. Any other needs a prover."""
        fact = entry.fact
        is_high = any(degree_bound(formula, self._degrees) > _HIGHEST_DEGREE for formula in fact.formulas)
        if is_high and not self._is_given_by_witness(state, rule, entry):
            raise _Missing("its formula may have too high a degree to be tested at a point")
        if entry.proved_by is not None:
            if not entry.proved or self._referee.prover_of(fact, entry.proved_by) is None:
                raise Objection(f"{entry.proved_by} does not prove it")
            return
        is_outside = rule not in self._installed.trusted
        if not entry.proved or (is_outside and self._referee.prover_of(fact)):
            return
        if not self._is_given_by_witness(state, rule, entry):
            bound = attrs.evolve(fact, solutions=None, up_to_sign=False) if isinstance(fact, Finite) else fact
            if self._referee.prover_of(bound) is None:
                raise Objection(
                    "its formula is not the one that its witness gives, nor does a prover prove it"
                )
        if is_outside:
            self.trusted.setdefault(rule.name, []).append(entry.number)

    def _is_given_by_witness(self, state: MutableState, rule: Criterion, entry: Entry) -> bool:
        """Whether the rule's `derive`, or else its search, gives the entry's formulas."""
        fact = entry.fact
        if not fact.formulas and not isinstance(fact, Identified):
            return True
        if rule.derive:
            found = rule.derive(state, state.for_view(fact))
            candidates = [state.for_whole_model(in_terms_of(state.model, other)) for other in found]
        else:
            candidates = [self._proposals(rule, state, entry).get(_claim(fact))]
        shapes = list(map(self._shapes.number_of, fact.formulas))
        return any(
            list(map(self._shapes.number_of, other.formulas)) == shapes
            for other in candidates
            if isinstance(other, ParameterFact) and other.parameter == entry.parameter
        )

    def _needs_recomputing(self, rule: Criterion, fact: Fact) -> bool:
        """Whether neither the referee's point nor the rule's witness would show the fact to be false."""
        if isinstance(fact, Finite) and fact.solutions:
            return True  # a check that expects no count would let any pass
        if fact.formulas:
            return False
        if isinstance(fact, Infinite | InfiniteToOne | GloballyIdentifiable):
            return not rule.proves
        return not (isinstance(fact, Finite) and rule.proves and rule in self._installed.trusted)

    def _check_in(self, state: MutableState, rule: Criterion, entry: Entry) -> Entry:
        state.update()
        fact = entry.fact
        if state.for_whole_model(state.for_view(fact)) != fact:
            raise Objection("that does not carry back from its view")
        if self._needs_recomputing(rule, fact):
            again = self._recompute(rule, state, entry)
            self._require_premises(
                entry, {premise_number(self.run, used, state.place) for used in again.uses}
            )
            if entry.proved and entry.proved_by is None and again.conjectured:
                raise Objection("it is marked as proved, and its rule does not prove it")
            if isinstance(fact, StoredFact):
                fact = attrs.evolve(again, witness=fact.witness)
        if (relied_on := state.run_check(rule.check, fact)) is None:
            raise Objection("its witness does not show that")
        self._require_premises(entry, {premise_number(self.run, used, state.place) for used in relied_on})
        return entry._replace(fact=fact)

    @staticmethod
    def _require_premises(entry: Entry, needed: set[int]) -> None:
        if lacking := needed - set(entry.premises):
            raise Objection(f"it uses entry {min(lacking)} without listing it as a premise")

    def _possible_states(self, rule: Criterion, entry: Entry) -> Iterator[MutableState]:
        """The states that the entry may have come from."""
        if missing := [n for n in (entry.view or "").split("+") if n and n not in self._installed.views]:
            raise _Missing(f"the view {missing[0]!r} is not installed")
        if rule.only_for != "proofs":
            yield from self._states.at((entry.view, entry.view_nodes), rule)
        yield from self._states.proved_only.at((entry.view, entry.view_nodes), rule)

    def _proposals(self, rule: Criterion, state: MutableState, entry: Entry) -> dict[str, Fact]:
        """What the rule finds when it runs again, by claim. One run serves all the entries of a round."""
        key = (rule.name, entry.round, state)
        if _claim(entry.fact) not in self._proposed.get(key, ()):
            facts = [state.for_whole_model(in_terms_of(state.model, fact)) for fact in rule(state)]
            self._proposed[key] = {_claim(fact): fact for fact in reversed(facts) if fact}
        return self._proposed[key]

    def _recompute(self, rule: Criterion, state: MutableState, entry: Entry) -> Fact:
        again = self._proposals(rule, state, entry).get(_claim(entry.fact))
        if again is None:
            raise Objection("the rule does not find that again with a new seed")
        self.recomputed += 1
        return again

    def is_further_solution(self, steps: Steps) -> bool:
        """Whether the steps give the same moments, and change nothing that the ledger says is identified."""
        point = self.run.at_own_prime.point
        try:
            other = further_solution(point, steps)
        except MALFORMED:
            return False
        facts = (entry.fact for entry in self._ledger)
        identified = [fact.parameter for fact in facts if isinstance(fact, Identified)]
        return other is not None and all(other.value(p) == point.value(p) for p in identified)


def _claim(fact: Fact) -> str:
    return json.dumps(fact_data(fact), sort_keys=True)
