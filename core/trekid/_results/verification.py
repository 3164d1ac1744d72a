"""Checking a stored result: its ledger is replayed before a referee with a fresh point."""

from __future__ import annotations

import json
import secrets
from typing import cast

import attrs

from trekid._algebra.primes import refuse_multiples_of_the_prime
from trekid._base.errors import ModelError, VerificationError
from trekid._base.json_text import MALFORMED, parse_json
from trekid._results.records import StoredResult
from trekid._results.replay import Installed, Replay
from trekid._results.result_file import BadEntry, definitions_data, run_from, summary_data, verdict_data
from trekid._results.size_limits import Require
from trekid._results.source_text import source_notes
from trekid._results.verdicts import Verdicts

# Files of the same format that were written before these keys existed lack them.
_NEWER_KEYS = ("up_to_sign",)


@attrs.frozen
class Verification:
    """No entry failed. `unchecked` gives, by entry number, why some could not be checked.

    It is true only if there are none of those. `trusted` names the outside rules, with their entries,
    whose own checks had to be taken on trust as proofs. `notes` says what else in the file was not checked.
    """

    checked: int
    recomputed: int
    unchecked: dict[int, str]
    trusted: dict[str, list[int]] = attrs.Factory(dict)
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return not self.unchecked


def verify(installed: Installed, text: str | bytes, seed: int | None, require: Require) -> Verification:
    try:
        require("bytes", len(text))
        document = parse_json(text)
        stored, _ = run_from(document, require)
        refuse_multiples_of_the_prime(stored.model, stored.settings.known)
        replay = Replay(installed, stored, secrets.randbits(64) if seed is None else seed)
        for entry, data in zip(stored.ledger, document["ledger"], strict=True):
            replay.admit(entry, data)
        _compare_summary(document, Verdicts(replay.run))
        for number, steps in enumerate(stored.further_solutions or ()):
            if not replay.is_further_solution(steps):
                raise VerificationError(f"further solution {number} is not one")
    except BadEntry as error:
        raise VerificationError(error.cause, error.number) from None
    except ModelError as error:
        raise VerificationError(str(error)) from None
    checked, notes = len(stored.ledger) - len(replay.unchecked), source_notes(stored.model, installed.read)
    return Verification(checked, replay.recomputed, replay.unchecked, replay.trusted, notes)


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
        if result.referees_tangent.is_wide:
            # A file may list the companions along a narrower direction than a wide kernel gives.
            moving = {str(p) for p in result.model.parameters if result.referees_tangent.moves(p)}
            for row, truth, _ in expected:
                if truth["moves_with"]:
                    truth["moves_with"] = [
                        name for name in cast(list[str], row["moves_with"]) if name in moving
                    ]
        expected.append((document["summary"], summary_data(result), "the summary"))
        if "df" in document:
            expected.append(({"df": document["df"]}, {"df": result.df}, "the result"))
        if "definitions" in document and not _same(document["definitions"], definitions_data(result)):
            raise VerificationError("its definitions of semi-direct effects are not the model's")
        for row, truth, what in expected:
            for key, value in truth.items():
                if (key in row or key not in _NEWER_KEYS) and not _same(row[key], value):
                    raise VerificationError(f"{what} has {key} {row[key]!r}, but the ledger gives {value!r}")
    except MALFORMED as error:
        raise VerificationError(f"the summary is malformed ({error!r})") from None
