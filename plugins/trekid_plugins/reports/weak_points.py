"""Weak points in a report on verdicts, as far as a short search finds them."""

from trekid import Result
from trekid_plugins.common.wording import asked_effects, is_determined, is_model_determined
from trekid_plugins.weakness.search import KINDS, WeakPoint, find_weak_points

_MOST_PARAMETERS = 400
_HEADLINE_WORK, _PAGE_WORK = 40_000, 500_000


def _found(result: Result, work: int, kinds: int) -> list[WeakPoint]:
    """Only a run that says "identified" is qualified. Effects that were asked about come before the model."""
    effects = asked_effects(result)
    is_identified = all(map(is_determined, effects)) if effects else is_model_determined(result)
    if (
        not is_identified
        or result.interrupted
        or result.settings.known
        or len(result.model.parameters) > _MOST_PARAMETERS
    ):
        return []
    points, searched = find_weak_points(result.model, 0, work, kinds)
    asked = {verdict.parameter for verdict in effects}
    return [point for point in points if not asked or not asked.isdisjoint(point.loses)] if searched else []


def chief_weak_point(result: Result) -> list[str]:
    return [point.text for point in _found(result, _HEADLINE_WORK, 2)[:1]]


def weak_points_to_mark(result: Result) -> list[WeakPoint]:
    return _found(result, _PAGE_WORK, len(KINDS))
