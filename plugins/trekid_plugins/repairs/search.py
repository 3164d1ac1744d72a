"""The smallest sets of changes that identify the targets. The engine confirms each one."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations
from typing import Any, NamedTuple

from trekid import Engine, Model, ModelError, Parameter, Result, Status
from trekid_plugins.repairs.changes import Change, applied, candidates

_MOST_CHANGES = 3


class Repair(NamedTuple):
    changes: tuple[Change, ...]
    identifies: list[Parameter]
    proved: bool
    is_complete: bool


class Advice(NamedTuple):
    """If no repair is complete, `repairs` has the single changes that help at all."""

    targets: list[Parameter]
    repairs: list[Repair]
    cut_short: bool


class _Search:
    def __init__(
        self, engine: Engine, model: Model, targets: list[Parameter], arguments: dict[str, Any]
    ) -> None:
        self._engine, self._model, self._targets, self._arguments = (engine, model, targets, arguments)
        self.is_whole_model = False

    def _run(self, changes: Sequence[Change], **overrides: Any) -> Result | None:
        try:
            return self._engine.identify(reduce(applied, changes, self._model), **self._arguments | overrides)
        except ModelError:  # the changes conflict with each other or with a constraint
            return None

    def _remaining(self, changes: Sequence[Change]) -> list[Parameter]:
        gone = {change.parameter for change in changes}
        return [target for target in self._targets if target not in gone]

    def moving(self, changes: Sequence[Change]) -> int:
        """How many targets stay infinite. The Jacobian alone says so, cheaply."""
        result = self._run(changes, criteria=["jacobian"], views=[], proved_only=False, log=None)
        if result is None:
            return len(self._targets) + 1
        return sum(result[target].status is Status.INFINITE for target in self._remaining(changes))

    def confirm(self, changes: tuple[Change, ...]) -> Repair | None:
        result, remaining = self._run(changes), self._remaining(changes)
        if result is None:
            return None
        gained = [v for v in map(result.__getitem__, remaining) if v.status is Status.IDENTIFIED]
        is_complete = len(gained) == len(remaining) and (
            not self.is_whole_model or result.status is Status.IDENTIFIED
        )
        if not gained and not is_complete:
            return None
        return Repair(changes, [v.parameter for v in gained], all(v.proved for v in gained), is_complete)


def _subsets(changes: list[Change], size: int) -> Iterator[tuple[Change, ...]]:
    """All sets among the first k changes come before any that has a later one."""
    for last, change in enumerate(changes):
        yield from ((*others, change) for others in combinations(changes[:last], size - 1))


def _targets(result: Result, parameter: str | None) -> list[Parameter]:
    verdicts = list(result) if parameter is None else [result[parameter]]
    if parameter is None and result.model.is_mixed_graph:
        # The edges determine the error terms.
        verdicts = [v for v in verdicts if v.parameter.kind not in ("variance", "covariance")]
    return [verdict.parameter for verdict in verdicts if verdict.status is not Status.IDENTIFIED]


def find_repairs(
    engine: Engine, model: Model, parameter: str | None, arguments: dict[str, Any], tries: int
) -> Advice:
    if parameter is not None and (asked := model.parameter(parameter)).kind == "total_effect":
        arguments = arguments | {"effects": [*arguments["effects"], asked[1:]]}
    result = engine.identify(model, **arguments)
    targets = _targets(result, parameter)
    if not targets:
        return Advice([], [], False)
    search = _Search(engine, model, targets, arguments)
    search.is_whole_model = parameter is None
    changes = candidates(result, targets, keep_targets=parameter is not None)
    helpful: list[tuple[Change, ...]] = []
    moving_before = search.moving([])
    for size in range(1, _MOST_CHANGES + 1):
        repairs = []
        for subset in _subsets(changes, size):
            if (tries := tries - 1) < 0:
                break
            moving = search.moving(subset)
            if size == 1 and (moving < moving_before or not moving):
                helpful.append(subset)
            if not moving and (repair := search.confirm(subset)) and repair.is_complete:
                repairs.append(repair)
        if repairs:
            return Advice(targets, repairs, tries < 0)
        # Changes that help alone are the likeliest to help together.
        changes.sort(key=lambda change: (change,) not in helpful)
    partial = filter(None, map(search.confirm, helpful))
    return Advice(targets, sorted(partial, key=lambda repair: -len(repair.identifies)), tries < 0)
