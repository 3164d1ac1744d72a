"""Damaged witnesses, to see whether a rule's own check can fail."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import attrs

from trekid import Criterion, Entry, Fact, State
from trekid.toolkit import Json, Label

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


class _Done(BaseException):
    """Ends a run from inside a check. The engine would report an Exception as the rule's fault."""


def acceptances(rule: Criterion, entry: Entry, run: Callable[[Criterion], object]) -> list[bool]:
    """Whether the rule's check accepts each of a few damaged copies of the entry's witness.

    A check needs the state in which the fact was proposed. So `run` repeats the run that gave the entry,
    with a stand-in for the rule, whose check tries the copies when the same fact comes up.
    """
    accepted = []

    def try_copies(state: State, fact: Fact) -> bool:
        if fact.witness != entry.witness or state.view != entry.view:
            return accepts(rule, state, fact)
        copies = list(damaged(fact.witness, state.graph.nodes))
        for witness in random.Random(entry.number).sample(copies, min(len(copies), _MOST_FOR_A_WITNESS)):
            accepted.append(accepts(rule, state, attrs.evolve(fact, witness=witness)))
        raise _Done

    with suppress(_Done):
        run(attrs.evolve(rule, name=f"{rule.name}.damaged", check=try_copies))
    return accepted


def accepts(rule: Criterion, state: State, fact: Fact) -> bool:
    """A check that raises has refused."""
    try:
        return rule.check is not None and bool(rule.check(state, fact))
    except Exception:
        return False
