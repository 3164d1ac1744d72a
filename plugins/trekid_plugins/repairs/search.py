"""The smallest sets of changes that identify the targets.

The Jacobian screens the candidates, and the engine confirms those that will be shown.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, takewhile
from math import inf
from typing import Any, NamedTuple

from trekid import Engine, Model, ModelError, Parameter, Result, Verdict
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.partial import keeping
from trekid_plugins.common.progress import progress_bar
from trekid_plugins.common.wording import asked_effects, is_determined, is_model_determined
from trekid_plugins.repairs.changes import Change, candidates
from trekid_plugins.repairs.edits import Edited, edited, first_lines

_MOST_CHANGES = 3
# A try on a model with more parameters than this counts as several, and so does a confirmation.
_SMALL, _CONFIRMATION = 30, 8
_COUNTING = {"groebner": 2_000_000, "relation": 0, "univariate": 5000, "elimination": 100_000, "kernel": 0}


class Repair(NamedTuple):
    changes: tuple[Change, ...]
    identifies: list[Parameter]
    proved: bool
    is_complete: bool
    lines: list[str]


class Advice(NamedTuple):
    """If no repair is complete, `repairs` has the single changes that help at all.

    `unconfirmed` counts the further sets of changes that passed the Jacobian's screen.
    """

    model: Model
    targets: list[Parameter]
    repairs: list[Repair]
    cut_short: bool
    unconfirmed: int = 0
    is_interrupted: bool = False


class _Search:
    def __init__(self, engine: Engine, model: Model, arguments: dict[str, Any], tries: float) -> None:
        self._engine, self._model, self._arguments, self.tries = engine, model, arguments, tries
        self._cost = max(1, (len(model.parameters) / _SMALL) ** 1.5)
        self.targets: list[Parameter] = []
        self.is_whole_model = False
        self.repairs: list[Repair] = []

    def run(self, model: Model, **overrides: Any) -> Result:
        budgets = _COUNTING | self._arguments["budgets"]
        return self._engine.identify(model, **self._arguments | {"budgets": budgets} | overrides)

    def edit(self, changes: Sequence[Change]) -> Edited | None:
        """None if the changes conflict, or leave a latent with no loading."""
        self.tries -= self._cost
        try:
            after = edited(self._engine, self._model, changes)
        except ModelError:
            return None
        kept = {
            edge.source
            for edge in after.model.parameters
            if edge.kind == "directed" and after.model.fixed.get(edge) != 0
        }
        return (
            after if kept.issuperset(v for v in self._model.latent if self._model.graph.children(v)) else None
        )

    def _remaining(self, result: Result) -> list[Verdict]:
        return [result[target] for target in self.targets if target in result]

    def moving(self, model: Model) -> int:
        """How many targets stay infinite. The Jacobian alone says so, cheaply."""
        try:
            result = self.run(model, criteria=[], views=[], log=None, effort="verdicts")
            return sum(bool(result.tangent.moves(verdict.parameter)) for verdict in self._remaining(result))
        except ModelError:  # a known edge is gone, or a loop has a gain of 1
            return len(self.targets) + 1

    def confirm(self, changes: tuple[Change, ...], after: Edited) -> Repair | None:
        self.tries -= self._cost * _CONFIRMATION
        result = self.run(after.model)
        remaining = self._remaining(result)
        gained = list(filter(is_determined, remaining))
        is_complete = len(gained) == len(remaining) and (
            not self.is_whole_model or is_model_determined(result)
        )
        if not gained and not is_complete:
            return None
        return Repair(
            changes, [v.parameter for v in gained], all(v.proved for v in gained), is_complete, after.lines
        )


def _subsets(changes: list[Change], size: int) -> Iterator[tuple[Change, ...]]:
    """All sets among the first k changes come before any that has a later one."""
    for last, change in enumerate(changes):
        yield from ((*others, change) for others in combinations(changes[:last], size - 1))


def _targets(result: Result, parameter: str | None) -> list[Parameter]:
    verdicts = (asked_effects(result) or list(result)) if parameter is None else [result[parameter]]
    if parameter is None and result.model.is_mixed_graph:
        # The edges determine the error terms.
        verdicts = [v for v in verdicts if v.parameter.kind not in ("variance", "covariance", "intercept")]
    is_shown = Notation(result.model).is_shown
    return [v.parameter for v in verdicts if not is_determined(v) and is_shown(v.parameter)]


def _can_be_enough(subset: Sequence[Change], dimension: int) -> bool:
    """Each parameter that is fixed or tied takes at most one dimension from the Jacobian's kernel."""
    return any(change.is_addition for change in subset) or sum(len(c.parameters) for c in subset) >= dimension


def _advice(search: _Search, result: Result, changes: list[Change], most: float) -> Advice:
    model, targets, tries = result.model, search.targets, search.tries
    dimension = result.tangent.dimension if search.is_whole_model and not model.is_mixed_graph else 0
    helpful: dict[tuple[Change, ...], Edited] = {}
    moving_before, unconfirmed = search.moving(model), 0
    with progress_bar("suggest") as advance:
        for size in range(1, _MOST_CHANGES + 1):
            for subset in takewhile(lambda _: search.tries > 0, _subsets(changes, size)):
                advance(int(tries - search.tries), int(tries))
                if size > 1 and not _can_be_enough(subset, dimension):
                    continue
                if (after := search.edit(subset)) is None:
                    continue
                moving = search.moving(after.model)
                if size == 1 and (moving < moving_before or not moving):
                    helpful[subset] = after
                if moving:
                    continue
                if len(search.repairs) >= most:
                    unconfirmed += 1
                elif (repair := search.confirm(subset, after)) and repair.is_complete:
                    search.repairs.append(repair)
            if search.repairs:
                return Advice(model, targets, search.repairs, search.tries <= 0, unconfirmed)
            # Changes that help alone are the likeliest to help together.
            changes.sort(key=lambda change: (change,) not in helpful)
    is_cut_short, search.tries = search.tries <= 0, max(60, tries / 4)
    for subset, after in helpful.items():
        if search.tries > 0 and (repair := search.confirm(subset, after)):
            search.repairs.append(repair)
    search.repairs.sort(key=lambda repair: -len(repair.identifies))
    return Advice(model, targets, search.repairs, is_cut_short)


def find_repairs(
    engine: Engine,
    model: Model,
    parameter: str | None,
    arguments: dict[str, Any],
    tries: int,
    most: float = inf,
) -> Advice:
    """`most` is the number of complete repairs that are confirmed."""
    if parameter is not None and (asked := model.parameter(parameter)).kind == "total_effect":
        arguments = arguments | {"effects": [*arguments["effects"], asked[1:]]}
    search = _Search(engine, model, arguments, tries)
    result = search.run(model)
    search.targets = targets = _targets(result, parameter)
    if not targets:
        return Advice(model, [], [], False)
    search.is_whole_model = parameter is None and not model.effects
    found = candidates(result, targets, keep_targets=parameter is not None)
    changes = list({first_lines(model, change): change for change in reversed(found)}.values())
    changes.sort(key=found.index)
    with keeping(lambda: Advice(model, targets, search.repairs, True, is_interrupted=True)):
        return _advice(search, result, changes, most)
