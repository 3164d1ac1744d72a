"""Damaged witnesses, to see whether a rule's own check can fail."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress

import attrs

from trekid._base.json_text import Json
from trekid._engine.criterion import Criterion
from trekid._engine.ledger import Entry
from trekid._engine.state import Stage
from trekid._graphs.nodeset import Label

_MOST_FOR_A_WITNESS = 8


def damaged(witness: Json, nodes: Sequence[Label]) -> Iterator[Json]:
    """The witness with one item dropped, or one value changed."""
    if isinstance(witness, dict):
        for key, part in witness.items():
            yield from ({**witness, key: changed} for changed in damaged(part, nodes))
    elif isinstance(witness, list):
        for position, part in enumerate(witness[:_MOST_FOR_A_WITNESS]):
            before, after = witness[:position], witness[position + 1 :]
            yield [*before, *after]
            yield from ([*before, changed, *after] for changed in damaged(part, nodes))
    elif isinstance(witness, bool):
        yield not witness
    elif witness in nodes:
        yield from (node for node in nodes if node != witness)
    elif isinstance(witness, int | str):
        yield witness + 1 if isinstance(witness, int) else witness[:-1]


def acceptances(rule: Criterion, state: Stage, entry: Entry) -> Iterator[bool]:
    """Whether the check accepts each of a few damaged witnesses. To raise is to refuse."""
    variants = list(damaged(entry.witness, state.graph.nodes))
    for witness in random.Random(entry.number).sample(variants, min(len(variants), _MOST_FOR_A_WITNESS)):
        is_accepted = False
        with suppress(Exception):
            fact = attrs.evolve(entry.fact, witness=witness)
            is_accepted = rule.check is not None and state.passes(rule.check, fact) is not None
        yield is_accepted
