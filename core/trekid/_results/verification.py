"""Checking a stored result: its ledger is replayed before a referee with a fresh point."""

from __future__ import annotations

import json
import secrets
from collections.abc import Container, Iterator, Mapping
from typing import NamedTuple, cast

import attrs

from trekid._base.errors import ModelError, VerificationError
from trekid._base.json_text import MALFORMED, parse_json
from trekid._engine.criterion import Criterion
from trekid._engine.facts import Fact, Finite, GloballyIdentifiable, Infinite, InfiniteToOne, StoredFact
from trekid._engine.ledger import Entry
from trekid._engine.point_tests import Objection, in_terms_of, premise_number
from trekid._engine.provers import Auditor, Prover
from trekid._engine.referee import Referee
from trekid._engine.run import Run
from trekid._engine.state import MutableState
from trekid._engine.states import States
from trekid._engine.views import Decomposition, Relaxation
from trekid._formulas.printing import FirstTextPrinter, TextPrinter
from trekid._results.records import StoredEntry, StoredResult
from trekid._results.result_file import (
    BadEntry,
    fact_data,
    run_from,
    stored_formulas,
    summary_data,
    verdict_data,
)
from trekid._results.verdicts import Verdicts

# Files of the same format that were written before these keys existed lack them.
_NEWER_KEYS = ("up_to_sign",)


class Installed(NamedTuple):
    """The plugins that a ledger can be replayed with, and the criteria among them that the host trusts."""

    criteria: Mapping[str, Criterion]
    views: Mapping[str, Decomposition | Relaxation]
    examiners: Mapping[str, Prover | Auditor]
    trusted: Container[Criterion]


@attrs.frozen
class Verification:
    """No entry failed. `unchecked` gives, by entry number, why some could not be checked.

    It is true only if there are none of those. `trusted` names the outside rules, with their entries,
    whose own checks had to be taken on trust as proofs.
    """

    checked: int
    recomputed: int
    unchecked: dict[int, str]
    trusted: dict[str, list[int]] = attrs.Factory(dict)

    def __bool__(self) -> bool:
        return not self.unchecked


class _Missing(Exception):
    """A plugin that an entry needs is not installed."""


def verify(installed: Installed, text: str | bytes, seed: int | None) -> Verification:
    try:
        document = parse_json(text)
        stored, _ = run_from(document)
        replay = _Replay(installed, stored, secrets.randbits(64) if seed is None else seed)
        for entry, data in zip(stored.ledger, document["ledger"], strict=True):
            replay.admit(entry, data)
        _compare_summary(document, Verdicts(replay.run))
    except BadEntry as error:
        raise VerificationError(error.cause, error.number) from None
    except ModelError as error:
        raise VerificationError(str(error)) from None
    unchecked = replay.unchecked
    return Verification(len(stored.ledger) - len(unchecked), replay.recomputed, unchecked, replay.trusted)


def _same(one: object, other: object) -> bool:
    """Equality that tells true from 1."""
    return json.dumps(one, sort_keys=True) == json.dumps(other, sort_keys=True)


def _compare_summary(document: StoredResult, result: Verdicts) -> None:
    try:
        rows = document["parameters"]
        if len(rows) != len(result):
            raise VerificationError(f'"parameters" lists {len(rows)} verdicts, not {len(result)}')
        expected = [
            (row, verdict_data(v), f"the verdict on {v.parameter}")
            for row, v in zip(rows, result, strict=True)
        ]
        if result.tangent.is_wide:
            # A file may list the companions along a narrower direction than a wide kernel gives.
            moving = {str(p) for p in result.model.parameters if result.tangent.moves(p)}
            for row, truth, _ in expected:
                if truth["moves_with"]:
                    truth["moves_with"] = [
                        name for name in cast(list[str], row["moves_with"]) if name in moving
                    ]
        expected.append((document["summary"], summary_data(result), "the summary"))
        if "df" in document:
            expected.append(({"df": document["df"]}, {"df": result.df}, "the result"))
        for row, truth, what in expected:
            for key, value in truth.items():
                if (key in row or key not in _NEWER_KEYS) and not _same(row[key], value):
                    raise VerificationError(f"{what} has {key} {row[key]!r}, but the ledger gives {value!r}")
    except MALFORMED as error:
        raise VerificationError(f"the summary is malformed ({error!r})") from None


class _Replay:
    def __init__(self, installed: Installed, stored: Run, seed: int) -> None:
        self._installed = installed
        self.run = run = Run(stored.model, stored.settings._replace(seed=seed))
        self._ledger, self._assumptions = run.ledger, run.assumptions()
        if len(stored.ledger) < len(self._assumptions):
            raise VerificationError("the ledger lacks the fixed and known values")
        self._states = States(run.model, run.settings, run.ledger, installed.views.values())
        self._referee = Referee(run, self._states.whole, installed.examiners.values(), installed.trusted)
        self._proposed: dict[tuple[int, MutableState], dict[str, Fact]] = {}
        self.unchecked: dict[int, str] = {}
        self.recomputed = 0
        self.trusted: dict[str, list[int]] = {}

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
        earlier = self._ledger.best_on_subject(entry.fact, (entry.view, entry.view_nodes))
        self._require_premises(entry, self._referee.point_tests.test(entry.fact, earlier))
        if entry.proved and not self._ledger.are_proved(set(entry.premises)):
            raise Objection("it is marked as proved and rests on a probabilistic entry")
        rule = self._installed.criteria.get(entry.criterion)
        if rule is None:
            raise _Missing(f"the criterion {entry.criterion!r} is not installed")
        self._check_proof(rule, entry)
        self._referee.test_count(rule, entry.fact)
        if unchecked := [number for number in entry.premises if number in self.unchecked]:
            raise _Missing(f"it rests on entry {unchecked[0]}, which is unchecked")
        objections = []
        for state in self._possible_states(rule, entry):
            try:
                return self._check_in(state, rule, entry)
            except Objection as error:
                objections.append(error)
        if objections:
            raise objections[0]
        raise Objection(f"the rule does not run on such a view: {entry.view or 'whole model'}")

    def _check_proof(self, rule: Criterion, entry: Entry) -> None:
        """A proved entry needs a prover that proves it, or a rule whose check is a proof."""
        if entry.proved_by is not None:
            if entry.proved_by not in self._installed.examiners:
                raise _Missing(f"the prover {entry.proved_by!r} is not installed")
            if not entry.proved or self._referee.prover_of(entry.fact, entry.proved_by) is None:
                raise Objection(f"{entry.proved_by} does not prove it")
        elif entry.proved:
            if not rule.proves:
                raise Objection("it is marked as proved, and that criterion proves nothing")
            if rule not in self._installed.trusted and self._referee.prover_of(entry.fact) is None:
                self.trusted.setdefault(rule.name, []).append(entry.number)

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
        """The states that the entry may have come from: views with the same nodes can differ."""
        if rule.only_for != "proofs":
            yield from self._states_among(self._states, rule, entry)
        yield from self._states_among(self._states.proved_only, rule, entry)

    def _states_among(self, states: States, rule: Criterion, entry: Entry) -> list[MutableState]:
        place = (entry.view, entry.view_nodes)
        smaller = states.smaller_models() if rule.general and entry.view else []
        matching = [state for state in states.for_rule(rule) + smaller if state.place == place]
        if matching or entry.view is None:
            return matching
        if missing := [name for name in entry.view.split("+") if name not in self._installed.views]:
            raise _Missing(f"the view {missing[0]!r} is not installed")
        for base in states.mixed_graphs:
            for node in entry.view_nodes:
                if node in base.graph.index:
                    matching += [state for state in states.around(base, node) if state.place == place]
        return list(dict.fromkeys(matching))

    def _recompute(self, rule: Criterion, state: MutableState, entry: Entry) -> Fact:
        """Run the rule again, once for all the entries of one of its rounds."""
        claim = json.dumps(fact_data(entry.fact), sort_keys=True)
        if claim not in self._proposed.get((entry.round, state), ()):
            facts = [state.for_whole_model(in_terms_of(state.model, fact)) for fact in rule(state)]
            proposed = {json.dumps(fact_data(f), sort_keys=True): f for f in reversed(facts) if f}
            self._proposed[entry.round, state] = proposed
            if claim not in proposed:
                raise Objection("the rule does not find that again with a new seed")
        self.recomputed += 1
        return self._proposed[entry.round, state][claim]
