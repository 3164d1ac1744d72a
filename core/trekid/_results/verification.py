"""Checking a stored result: its ledger is replayed before a referee with a fresh point."""

from __future__ import annotations

import json
import secrets
from collections.abc import Iterator, Mapping
from typing import NamedTuple, cast

import attrs

from trekid._base.errors import ModelError, VerificationError
from trekid._base.json_text import MALFORMED, parse_json
from trekid._engine.blame import printing_aside
from trekid._engine.criterion import Criterion
from trekid._engine.examiners import Auditor, Prover
from trekid._engine.facts import Fact, Finite, GloballyIdentifiable, Infinite, InfiniteToOne, StoredFact
from trekid._engine.judge import Judge
from trekid._engine.ledger import Entry, Ledger
from trekid._engine.plugin_names import HOME
from trekid._engine.referee import Objection, Referee, assumptions, in_terms_of
from trekid._engine.stages import Stages
from trekid._engine.state import Stage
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
    """The plugins that a ledger can be replayed with."""

    criteria: Mapping[str, Criterion]
    views: Mapping[str, Decomposition | Relaxation]
    examiners: Mapping[str, Prover | Auditor]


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
        stored = Verdicts(*run_from(document)[:4])
        replay = _Replay(installed, stored, secrets.randbits(64) if seed is None else seed)
        with printing_aside(installed.criteria.values()):
            for entry, data in zip(stored.ledger, document["ledger"], strict=True):
                replay.admit(entry, data)
        _compare_summary(document, replay.result())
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
    def __init__(self, installed: Installed, stored: Verdicts, seed: int) -> None:
        self._installed, self._ledger = installed, Ledger()
        settings = stored.settings._replace(seed=seed)
        self._referee = Referee(stored.model, settings, self._ledger, seed)
        self._stages = Stages(stored.model, settings, self._ledger, installed.views.values())
        self._assumptions = assumptions(stored.model, settings)
        if len(stored.ledger) < len(self._assumptions):
            raise VerificationError("the ledger lacks the fixed and known values")
        self._proposed: dict[tuple[int, Stage], dict[str, Fact]] = {}
        self.unchecked: dict[int, str] = {}
        self.recomputed = 0
        self.trusted: dict[str, list[int]] = {}
        self._judge = Judge(self._referee, self._stages.whole, list(installed.examiners.values()))

    def result(self) -> Verdicts:
        return Verdicts(self._referee, [], [])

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
        rival = self._ledger.rival(entry.fact, (entry.view, entry.view_nodes))
        self._require_premises(entry, self._referee.examine(entry.fact, rival))
        if entry.proved and not all(self._ledger[number].proved for number in entry.premises):
            raise Objection("it is marked as proved and rests on a probabilistic entry")
        rule = self._installed.criteria.get(entry.criterion)
        if rule is None:
            raise _Missing(f"the criterion {entry.criterion!r} is not installed")
        if entry.proved_by is not None:
            if entry.proved_by not in self._installed.examiners:
                raise _Missing(f"the prover {entry.proved_by!r} is not installed")
            if not entry.proved or self._judge.prover_of(entry.fact, entry.proved_by) is None:
                raise Objection(f"{entry.proved_by} does not prove it")
        elif entry.proved and not rule.proves:
            raise Objection("it is marked as proved, and that criterion proves nothing")
        elif entry.proved and rule.package != HOME and self._judge.prover_of(entry.fact) is None:
            self.trusted.setdefault(rule.name, []).append(entry.number)
        self._judge.audit(rule, entry.fact)
        if doubtful := [number for number in entry.premises if number in self.unchecked]:
            raise _Missing(f"it rests on entry {doubtful[0]}, which is unchecked")
        objections = []
        for state in self._states(rule, entry):
            try:
                return self._check_in(state, rule, entry)
            except Objection as error:
                objections.append(error)
        raise next(
            iter(objections),
            Objection(f"the rule does not run on such a view: {entry.view or 'whole model'}"),
        )

    def _check_in(self, state: Stage, rule: Criterion, entry: Entry) -> Entry:
        state.catch_up()
        fact = entry.fact
        if state.carried(state.as_seen(fact), {}) != fact:
            raise Objection("that does not carry back from its view")
        # The referee vouches for formulas, and a witness for negative claims and our own bounds.
        # A count is sought again, since a check that expects no count would let any pass.
        is_negative = isinstance(fact, Infinite | InfiniteToOne | GloballyIdentifiable)
        has_proof = rule.proves and (is_negative or (rule.package == HOME and isinstance(fact, Finite)))
        if (not fact.formulas and not has_proof) or (isinstance(fact, Finite) and fact.solutions):
            again = self._recompute(rule, state, entry)
            self._require_premises(entry, {self._referee.premise(u, state.place) for u in again.uses})
            if isinstance(fact, StoredFact):
                fact = attrs.evolve(again, witness=fact.witness)
        if (relied_on := [] if rule.check is None else state.passes(rule.check, fact)) is None:
            raise Objection("its witness does not show that")
        self._require_premises(entry, {self._referee.premise(used, state.place) for used in relied_on})
        return entry._replace(fact=fact)

    @staticmethod
    def _require_premises(entry: Entry, needed: set[int]) -> None:
        if lacking := needed - set(entry.premises):
            raise Objection(f"it uses entry {min(lacking)} without listing it as a premise")

    def _states(self, rule: Criterion, entry: Entry) -> Iterator[Stage]:
        """The states that the entry may have come from: views with the same nodes can differ."""
        both = [self._stages.strict] if rule.only_for == "proofs" else [self._stages, self._stages.strict]
        return (state for stages in both for state in self._states_among(stages, rule, entry))

    def _states_among(self, stages: Stages, rule: Criterion, entry: Entry) -> list[Stage]:
        place = (entry.view, entry.view_nodes)
        smaller = stages.smaller_models() if rule.general and entry.view else []
        states = [state for state in stages.for_rule(rule) + smaller if state.place == place]
        if states or entry.view is None:
            return states
        if missing := [name for name in entry.view.split("+") if name not in self._installed.views]:
            raise _Missing(f"the view {missing[0]!r} is not installed")
        bases = [(base, head) for base in stages.mixed_graphs for head in entry.view_nodes]
        around = (s for base, head in bases if head in base.graph.nodes for s in stages.around(base, head))
        return [state for state in dict.fromkeys(around) if state.place == place]

    def _recompute(self, rule: Criterion, state: Stage, entry: Entry) -> Fact:
        """Run the rule again, once for all the entries of one of its rounds."""
        claim = json.dumps(fact_data(entry.fact), sort_keys=True)
        if claim not in self._proposed.get((entry.round, state), ()):
            facts = [state.carried(in_terms_of(state.model, fact), {}) for fact in rule(state)]
            proposed = {json.dumps(fact_data(f), sort_keys=True): f for f in reversed(facts) if f}
            self._proposed[entry.round, state] = proposed
            if claim not in proposed:
                raise Objection("the rule does not find that again with a new seed")
        self.recomputed += 1
        return self._proposed[entry.round, state][claim]
