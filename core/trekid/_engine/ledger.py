"""The ledger: every accepted fact, in order, with where it came from."""

from __future__ import annotations

import json
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, overload

from trekid._engine.facts import Fact, Finite, GloballyIdentifiable, Identified, Infinite, ParameterFact
from trekid._formulas.formula import Formula
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import Parameter

# Entries that are assumed, not derived. No criterion may take these names.
KNOWN, FIXED = "known", "fixed"


# Where a fact was found: a view's name and its nodes, or (None, ()) for the whole model.
Place = tuple[str | None, tuple[Label, ...]]


class Entry(NamedTuple):
    """One fact with its provenance. `premises` are the numbers of the earlier entries it used.

    It is `proved` when its witness was checked and all its premises are proved; anything less is
    probabilistic. `view` is None on the whole model. `proved_by` names the prover, where that
    proved the formula in place of the rule's own check.
    """

    number: int
    round: int
    fact: Fact
    criterion: str
    cite: str = ""
    package: str = ""
    version: str = ""
    premises: tuple[int, ...] = ()
    proved: bool = True
    view: str | None = None
    view_nodes: tuple[Label, ...] = ()
    proved_by: str | None = None

    @property
    def parameter(self) -> Parameter | None:
        return self.fact.parameter if isinstance(self.fact, ParameterFact) else None

    @property
    def witness(self) -> Any:
        return self.fact.witness

    @property
    def formula(self) -> Formula | None:
        return self.fact.formula if isinstance(self.fact, Identified) else None

    @property
    def assumed(self) -> bool:
        return self.criterion in (KNOWN, FIXED)

    def __str__(self) -> str:
        view = f" in the {self.view} view" if self.view else ""
        premises = f", from {', '.join(f'[{n}]' for n in self.premises)}" if self.premises else ""
        return f"[{self.number}] {self.fact}, by {self.criterion}{view}{premises}"


class Ledger(Sequence[Entry]):
    """The accepted facts, in order. Entries are only ever added.

    For each subject it knows the first entry that says the most. `about`, `bound`, `derivation`,
    `is_settled` and `is_certified` are public; its other members are for the core alone.
    """

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.unproved_kinds: set[type[Fact]] = set()
        self._unproved: set[int] = set()
        self._bounds: dict[Parameter, Entry] = {}
        self._by_fact: dict[int, Entry] = {}
        self._best: dict[Hashable, Entry] = {}

    @overload
    def __getitem__(self, number: int) -> Entry: ...
    @overload
    def __getitem__(self, number: slice) -> Sequence[Entry]: ...
    def __getitem__(self, number: int | slice) -> Entry | Sequence[Entry]:
        return self.entries[number]

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __repr__(self) -> str:
        return "\n".join(map(str, self)) or "<empty ledger>"

    def about(self, parameter: Parameter) -> Entry | None:
        """The entry that gives the parameter its verdict."""
        return self._best.get(parameter)

    def is_settled(self, parameter: Parameter) -> bool:
        """Whether the parameter's number of values is known."""
        entry = self._best.get(parameter)
        return entry is not None and isinstance(entry.fact, ParameterFact) and entry.fact.count is not None

    def bound(self, parameter: Parameter) -> Entry | None:
        """The entry with the parameter's polynomial of lowest degree."""
        return self._bounds.get(parameter)

    def is_certified(self, parameter: Parameter) -> bool:
        """Whether the parameter's verdict is proved, with a formula or a polynomial where one is due."""
        entry = self._best.get(parameter)
        if entry is None or not entry.proved or not self.is_settled(parameter):
            return False
        if entry.assumed or isinstance(entry.fact, Infinite):
            return True
        return entry.formula is not None or parameter in self._bounds

    def are_proved(self, numbers: set[int]) -> bool:
        return numbers.isdisjoint(self._unproved)

    def improves_on(self, earlier: Entry, fact: Fact, proved: bool) -> bool:
        """Whether the fact would add anything to the best entry on its subject."""
        return _supersedes(fact, proved, earlier) or self._has_better_polynomial(fact, proved)

    def _has_better_polynomial(self, fact: Fact, proved: bool) -> bool:
        """Whether its polynomial is the parameter's first, has a lower degree, or has the first proof."""
        if not isinstance(fact, Finite) or not fact.polynomial:
            return False
        best, old = self._best.get(fact.parameter), self._bounds.get(fact.parameter)
        if best and isinstance(best.fact, Identified):
            return False
        return old is None or (len(fact.polynomial), not proved) < (len(old.fact.formulas), not old.proved)

    def derivation(self, numbers: Iterable[int]) -> list[Entry]:
        """These entries and all that they rest on, in the ledger's order."""
        needed = set(numbers)
        pending = list(needed)
        while pending:
            fresh = set(self.entries[pending.pop()].premises) - needed
            needed |= fresh
            pending += fresh
        return [self.entries[number] for number in sorted(needed)]

    def entry_of(self, fact: Fact) -> Entry | None:
        """The entry whose fact is this very object."""
        return self._by_fact.get(id(fact))

    def best_on_subject(self, fact: Fact, place: Place | None) -> Entry | None:
        """The entry that says the most on the same subject as the fact."""
        return self._best.get(_subject(fact, place))

    def append(self, entry: Entry) -> None:
        fact = entry.fact
        subject = _subject(fact, (entry.view, entry.view_nodes))
        earlier = self._best.get(subject)
        if earlier is None or _supersedes(fact, entry.proved, earlier):
            self._best[subject] = entry
        if isinstance(fact, Finite) and self._has_better_polynomial(fact, entry.proved):
            self._bounds[fact.parameter] = entry
        self._by_fact[id(fact)] = entry
        if not entry.proved:
            self._unproved.add(entry.number)
            self.unproved_kinds.add(type(fact))
        self.entries.append(entry)


def _subject(fact: Fact, place: Place | None) -> Hashable:
    if isinstance(fact, ParameterFact):
        return fact.parameter
    if isinstance(fact, GloballyIdentifiable):
        return GloballyIdentifiable
    # What a plugin's own fact means outside the view where it was found, only the plugin knows.
    return json.dumps(fact.claim(), sort_keys=True), place


def _strength(fact: Fact, proved: bool) -> tuple[bool, ...]:
    """Ranks the facts on one subject: a larger tuple says more."""
    if not isinstance(fact, ParameterFact):
        return (proved,)
    is_counted, has_formulas = fact.count is not None, bool(fact.formulas)
    if not is_counted:
        return is_counted, has_formulas, proved
    return is_counted, isinstance(fact, Finite) and fact.up_to_sign, proved, has_formulas


def _supersedes(fact: Fact, proved: bool, earlier: Entry) -> bool:
    """Whether the fact says more than an entry on the same subject: a count, a proof or a formula."""
    return not earlier.assumed and _strength(fact, proved) > _strength(earlier.fact, earlier.proved)


def contradicts(new: Fact, old: Fact) -> bool:
    """Whether two facts on the same subject cannot both hold."""
    if not isinstance(new, ParameterFact) or not isinstance(old, ParameterFact):
        return isinstance(new, GloballyIdentifiable) and new != old
    for one, other in ((new, old), (old, new)):
        if isinstance(one, Finite) and one.polynomial and len(one.polynomial) - 1 < (other.count or 0):
            return True
    if None in (new.count, old.count):
        return math.inf in (new.count, old.count)
    return new.count != old.count
