"""The smallest sets of changes that identify the targets.

The Jacobian screens the candidates, and the engine confirms those that will be shown.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, takewhile
from math import inf
from typing import Any, NamedTuple

from trekid import Engine, Model, ModelError, Parameter, Result, Status, Verdict
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.partial import keeping
from trekid_plugins.common.progress import progress_bar
from trekid_plugins.common.wording import asked_effects, is_determined, is_model_determined
from trekid_plugins.repairs.changes import Change, candidates
from trekid_plugins.repairs.edits import Edited, edited, first_lines

_MOST_CHANGES, _MOST_SLIPS = 3, 8
# A try on a model with more parameters than this counts as several, and so does a confirmation.
_SMALL, _CONFIRMATION = 30, 8
_OVERDRAFT = 400  # tries that confirmations may take beyond the limit
_COUNTING = {
    "groebner": 2_000_000,
    "relation": 0,
    "univariate": 5000,
    "elimination": 100_000,
    "kernel": 0,
    "work": 250_000,
}


class Repair(NamedTuple):
    changes: tuple[Change, ...]
    identifies: list[Parameter]
    proved: bool
    is_complete: bool
    lines: list[str]
    model: Model
    df: int
    is_counted: bool = True  # False if it leaves finitely many solutions, which were not counted


class Advice(NamedTuple):
    """If no repair is complete, `repairs` has the single changes that help at all.

    `unconfirmed` counts the further sets of changes that passed the Jacobian's screen.
    """

    model: Model
    targets: list[Parameter]
    repairs: list[Repair]
    cut_short: bool
    df: int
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
        """None if the changes conflict, leave a latent with no loading, or undo an effect asked about."""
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
        kept.update(
            p.source for change in changes if change.variant == "component" for p in change.parameters
        )
        graph, before = after.model.graph, self._model.graph
        effects = (
            p for p in self.targets if p.kind == "total_effect" and p.target in before.descendants(p.source)
        )
        keeps_effects = all(p.target in graph.descendants(p.source) for p in effects)
        return (
            after
            if keeps_effects and kept.issuperset(v for v in self._model.latent if before.children(v))
            else None
        )

    def _remaining(self, result: Result) -> list[Verdict]:
        return [result[target] for target in self.targets if target in result]

    def screen(self, model: Model) -> tuple[int, int]:
        """How many targets stay infinite, and df. The Jacobian alone says so, cheaply."""
        try:
            result = self.run(model, criteria=[], views=[], log=None, effort="verdicts")
            tangent, known = result.tangent, result.settings.known
        except ModelError:  # a known edge is gone, or a loop has a gain of 1
            return len(self.targets) + 1, 0
        # result.df would take a second Jacobian, at the referee's own point.
        rank = len(model.parameters) - len({*model.tied_parameters(known), *known}) - tangent.dimension
        return sum(
            bool(tangent.moves(v.parameter)) for v in self._remaining(result)
        ), model.moment_count - rank

    def confirm(self, changes: tuple[Change, ...], after: Edited) -> Repair | None:
        self.tries -= self._cost * _CONFIRMATION
        result = self.run(after.model)
        remaining = self._remaining(result)
        gained = list(filter(is_determined, remaining))
        is_complete = len(gained) == len(remaining) and (
            not self.is_whole_model or is_model_determined(result)
        )
        judged = list(result) if self.is_whole_model else remaining
        if not is_complete and all(
            is_determined(v) or (v.status is Status.FINITE and not v.solutions) for v in judged
        ):
            targets = [verdict.parameter for verdict in remaining]
            return Repair(
                changes, targets, False, True, after.lines, after.model, result.df, is_counted=False
            )
        if not gained and not is_complete:
            return None
        return Repair(
            changes,
            [v.parameter for v in gained],
            all(v.proved for v in gained),
            is_complete,
            after.lines,
            after.model,
            result.df,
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


class _Screened(NamedTuple):
    changes: tuple[Change, ...]
    after: Edited
    moving: int
    df: int

    def order(self, df_before: int) -> tuple[int, bool, bool, int]:
        """By kind. Then those that cost no df, those that the field has a name for, and the cheapest."""
        kind = max(change.preference for change in self.changes)
        if any(change.is_addition for change in self.changes):
            return kind, False, False, 0
        is_named = all(
            change.variant not in ("", "cross-loading", "errors", "loadings") for change in self.changes
        )
        return kind, self.df > df_before, not is_named, self.df


def _screened(search: _Search, subsets: Iterable[tuple[Change, ...]], dimension: int) -> list[_Screened]:
    found, tries = [], int(search.tries)
    with progress_bar("suggest") as advance:
        for subset in takewhile(lambda _: search.tries > 0, subsets):
            advance(tries - int(search.tries), tries)
            if (len(subset) == 1 or _can_be_enough(subset, dimension)) and (after := search.edit(subset)):
                found.append(_Screened(subset, after, *search.screen(after.model)))
    return found


def _confirm(search: _Search, screened: list[_Screened], most: float, df: int) -> int:
    """Returns how many passed the screen and were left unconfirmed."""
    passed = sorted((item for item in screened if not item.moving), key=lambda item: item.order(df))
    for done, (changes, after, _, _) in enumerate(passed):
        if len(search.repairs) >= most or search.tries < -_OVERDRAFT:
            return len(passed) - done
        if (repair := search.confirm(changes, after)) and repair.is_complete:
            search.repairs.append(repair)
    return 0


def _advice(search: _Search, result: Result, changes: list[Change], most: float) -> Advice:
    model, targets, tries = result.model, search.targets, search.tries
    dimension = result.tangent.dimension if search.is_whole_model and not model.is_mixed_graph else 0
    slips = [change for change in changes if not change.preference][:_MOST_SLIPS]
    singles = _screened(search, ((change,) for change in changes if not change.preference), dimension)
    # Mending several slips is better than making one assumption.
    together: list[_Screened] = []
    for size in range(2, _MOST_CHANGES + 1):
        if all(item.moving for item in [*singles, *together]):
            together = _screened(search, _subsets(slips, size), dimension)
    singles += _screened(search, ((change,) for change in changes if change.preference), dimension)
    moving_before = sum(result[target].status is Status.INFINITE for target in targets)
    helpful = [item for item in singles if item.moving < moving_before or not item.moving]
    # Changes that help alone are the likeliest to help together.
    changes.sort(key=lambda change: not any(item.changes == (change,) for item in helpful))
    for size in range(1, _MOST_CHANGES + 1):
        screened = (
            [*singles, *together] if size == 1 else _screened(search, _subsets(changes, size), dimension)
        )
        is_cut_short = search.tries <= 0
        unconfirmed = _confirm(search, screened, most, result.df)
        if search.repairs:
            return Advice(model, targets, search.repairs, is_cut_short, result.df, unconfirmed)
    search.tries = max(60, tries / 4)
    for subset, after, _, _ in helpful:
        if search.tries > 0 and (repair := search.confirm(subset, after)):
            search.repairs.append(repair)
    search.repairs.sort(key=lambda repair: -len(repair.identifies))
    return Advice(model, targets, search.repairs, is_cut_short, result.df)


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
        return Advice(model, [], [], False, result.df)
    search.is_whole_model = parameter is None and not model.effects
    found = candidates(result, targets, keep_targets=parameter is not None)
    changes = list({first_lines(model, change): change for change in reversed(found)}.values())
    changes.sort(key=found.index)
    with keeping(lambda: Advice(model, targets, search.repairs, True, result.df, is_interrupted=True)):
        return _advice(search, result, changes, most)
