"""What the data determine all the same, in words."""

import trekid
from trekid import Model, Result, Status
from trekid_plugins.common.formula_size import size_of
from trekid_plugins.common.notation import Notation
from trekid_plugins.determined.search import Independent
from trekid_plugins.determined.values import Found, with_values
from trekid_plugins.reports.user_terms import UserText

_MOST_PARAMETERS, _HEADLINE_WORK, _LARGEST_SHOWN = 40, 60_000, 120


def sentence(model: Model, found: Found) -> str:
    text = UserText(model, Notation(model)).print
    subject = found.candidate.name or text(found.candidate.formula)
    if found.value is None:
        return f"{subject} has finitely many values"
    said = f"{subject} is determined{' up to sign' if found.how == 'up to sign' else ''}"
    if size_of([found.value]) <= _LARGEST_SHOWN:
        said += f": it is {'±' if found.how == 'up to sign' else ''}{text(found.value)}"
    return said if found.proved else f"{said} (probabilistic)"


def plainest_combination(result: Result) -> list[str]:
    """For a report on a small model that is not identified."""
    model = result.model
    is_cheap = len(model.parameters) - len(model.fixed) <= _MOST_PARAMETERS and not model.design.ordinals
    if result.status is not Status.INFINITE or result.settings.known or not is_cheap:
        return []
    if (first := next(Independent(result).candidates(with_moments=False), None)) is None:
        return []
    (found,) = with_values(trekid.identify, result, [first], _HEADLINE_WORK)
    return [f"All the same, {sentence(model, found)}."] if found.value is not None else []
