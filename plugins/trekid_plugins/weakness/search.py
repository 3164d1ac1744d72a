"""The smallest sets of conditions under which parameters are lost.

A set is listed if the Jacobian's kernel, at a generic point that meets it, moves a parameter that none of
its subsets' kernels does.

More conditions never raise the Jacobian's rank, and while the rank stays the same the kernel changes
continuously, so that nothing more is lost. So many conditions are tried at once. If the rank holds, all their
subsets are cleared; if not, they are halved.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from trekid import Model, Parameter
from trekid.toolkit import Meter, OutOfWork
from trekid_plugins.common.notation import Notation
from trekid_plugins.weakness.conditions import Condition, SpecialPoints
from trekid_plugins.weakness.wording import is_loading, sentence

Conditions = tuple[Condition, ...]
Pair = tuple[Parameter, Parameter]

# The kinds of condition, in the order in which they are searched.
KINDS = (
    "each path, loading or covariance at 0",
    "zeros that cut one variable off from its causes, or a latent from all but its indicators",
    "each pair of zeros",
    "each path or loading at 1",
    "each pair of equal paths or loadings",
)


class WeakPoint(NamedTuple):
    """Where all the `conditions` hold, the data no longer determine the parameters in `loses`."""

    conditions: Conditions
    loses: tuple[Parameter, ...]
    text: str


class Found(NamedTuple):
    """The likeliest first. `searched` counts the KINDS whose search was finished."""

    points: list[WeakPoint]
    searched: int


def _pairs_across(
    one: list[Parameter], other: list[Parameter], is_clear: Callable[[list[Parameter]], bool]
) -> Iterator[Pair]:
    if not one or not other or is_clear([*one, *other]):
        return
    if len(one) == len(other) == 1:
        yield one[0], other[0]
        return
    if len(one) < len(other):
        one, other = other, one
    yield from _pairs_across(one[::2], other, is_clear)
    yield from _pairs_across(one[1::2], other, is_clear)


def _pairs_within(items: list[Parameter], is_clear: Callable[[list[Parameter]], bool]) -> Iterator[Pair]:
    """The pairs that are not clear."""
    if len(items) > 1 and not is_clear(items):
        yield from _pairs_within(items[::2], is_clear)
        yield from _pairs_within(items[1::2], is_clear)
        yield from _pairs_across(items[::2], items[1::2], is_clear)


def _zeros(parameters: Sequence[Parameter]) -> list[Condition]:
    return [Condition(parameter, 0) for parameter in parameters]


class _Search:
    def __init__(self, model: Model, seed: int, work: int) -> None:
        self._model, self._name = model, Notation(model)
        self._at = SpecialPoints(model, seed, Meter(work))
        self._order = {parameter: k for k, parameter in enumerate(model.parameters)}
        self._edges = self._at.can_vary("directed")
        zeros = self._at.distinct(_zeros([*self._edges, *self._at.can_vary("covariance")]))
        self._can_vanish = [condition.parameter for condition in zeros]
        # Neighbours are the likeliest to fail together, so they are kept apart.
        random.Random(0).shuffle(self._can_vanish)
        self._weak_alone: list[Parameter] = []
        self.points: dict[object, WeakPoint] = {}

    def _lowering(self, base: Sequence[Condition], more: list[Condition]) -> Iterator[Condition]:
        """Each of `more` that lowers the rank when it is added to `base`."""
        if not more or self._at.dimension([*base, *more]) == self._at.dimension(base):
            return
        if len(more) == 1:
            yield more[0]
        else:
            yield from self._lowering(base, more[::2])
            yield from self._lowering(base, more[1::2])

    def _lost_without_one(self, conditions: Sequence[Condition]) -> set[Parameter]:
        """What is lost if one condition is left out, or under any smaller set that is listed."""
        lost = self._at.moving(()).union(*map(self._at.moving, combinations(conditions, len(conditions) - 1)))
        return lost.union(*(p.loses for p in self.points.values() if set(p.conditions) < set(conditions)))

    def _consider(self, conditions: Sequence[Condition]) -> None:
        ordered = tuple(sorted(conditions, key=lambda condition: self._order[condition.parameter]))
        key = frozenset(frozenset(self._at.equation(condition).items()) for condition in ordered)
        if key not in self.points and self._at.moving(ordered) - self._lost_without_one(ordered):
            loses = tuple(sorted(self._at.moving(ordered) - self._at.moving(()), key=self._order.__getitem__))
            loses += tuple(self._at.derived_moving(ordered))
            self.points[key] = WeakPoint(ordered, loses, sentence(self._model, self._name, ordered, loses))

    def single_zeros(self) -> None:
        for condition in self._lowering((), _zeros(self._can_vanish)):
            self._weak_alone.append(condition.parameter)
            self._consider([condition])

    def _shrunk(self, conditions: list[Condition]) -> list[Condition]:
        """A subset that still lowers the rank, and from which no condition can be left out."""
        for condition in list(conditions):
            fewer = [other for other in conditions if other != condition]
            if self._at.dimension(fewer) != self._at.dimension(()):
                conditions = fewer
        return conditions

    def variables_cut_off(self) -> None:
        """As when all of several instruments are irrelevant."""
        structural = [
            p
            for p in self._can_vanish
            if p not in self._weak_alone and not is_loading(self._model, self._name, p)
        ]
        structural.sort(key=self._order.__getitem__)
        if len(structural) < 2 or self._at.dimension(_zeros(structural)) == self._at.dimension(()):
            return
        for node in self._model.graph.nodes:
            causes = [p for p in structural if p.kind == "directed" and p.target == node]
            ties = [p for p in structural if node in p[1:]] if node in self._model.latent else []
            for own in (_zeros(causes), _zeros(ties)):
                if len(own) > 1 and self._at.dimension(own) != self._at.dimension(()):
                    self._consider(self._shrunk(own))

    def pairs_of_zeros(self) -> None:
        def is_clear(parameters: list[Parameter]) -> bool:
            return self._at.dimension(_zeros(parameters)) == self._at.dimension(())

        others = [parameter for parameter in self._can_vanish if parameter not in self._weak_alone]
        for pair in _pairs_within(others, is_clear):
            self._consider(_zeros(pair))
        for k, first in enumerate(self._weak_alone):
            base = _zeros([first])
            if self._at.tangent(base) is None:
                continue
            # Another weak point lowers the rank nearly always, so halving would not pay for those.
            for second in [*self._lowering(base, _zeros(others)), *_zeros(self._weak_alone[k + 1 :])]:
                self._consider([*base, second])

    def ones(self) -> None:
        for condition in self._lowering((), [Condition(edge, 1) for edge in self._edges]):
            self._consider([condition])

    def equal_pairs(self) -> None:
        def is_clear(edges: list[Parameter]) -> bool:
            return self._at.dimension([Condition(edges[0], e) for e in edges[1:]]) == self._at.dimension(())

        for pair in _pairs_within(self._edges, is_clear):
            self._consider([Condition(*sorted(pair, key=self._order.__getitem__))])

    def unlikeliness(self, point: WeakPoint) -> tuple[int, int, list[int]]:
        """A path or covariance at 0 is the likeliest; then a loading at 0; then the special values."""

        def of(condition: Condition) -> int:
            if condition.equals == 0:
                return 7 if is_loading(self._model, self._name, condition.parameter) else 2
            return 8 if condition.equals == 1 else 10

        return (
            sum(map(of, point.conditions)),
            -len(point.loses),
            [self._order[c.parameter] for c in point.conditions],
        )


def find_weak_points(model: Model, seed: int, work: int, kinds: int = len(KINDS)) -> Found:
    """Search the first `kinds` of KINDS, until the work runs out."""
    search, searched = _Search(model, seed, work), 0
    steps = (
        search.single_zeros,
        search.variables_cut_off,
        search.pairs_of_zeros,
        search.ones,
        search.equal_pairs,
    )
    with suppress(OutOfWork):
        for step in steps[:kinds]:
            step()
            searched += 1
    return Found(sorted(search.points.values(), key=search.unlikeliness), searched)
