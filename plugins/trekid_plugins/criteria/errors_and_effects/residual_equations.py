"""The covariance of two observed residuals, as a linear equation in the error terms."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import combinations_with_replacement

from flint import nmod

from trekid import Formula, Parameter, State, cov, solved
from trekid.toolkit import Label, number
from trekid_plugins.tools.equations.moments import Moments


def _given(state: State, parameter: Parameter) -> Formula:
    fixed = state.model.fixed
    return number(fixed[parameter]) if parameter in fixed else solved(parameter)


def symbolic_moments(state: State) -> Moments[Formula]:
    return state.remember(symbolic_moments, lambda: Moments(state.model, partial(_given, state), number(1)))


def unsolved_errors(
    state: State, nodes: Iterable[Label], most: int
) -> Iterator[tuple[tuple[Label, Label], set[Parameter]]]:
    """Each pair of these nodes with the unsolved error terms of its equation, if there are 1 to `most`."""
    model, graph = state.model, state.graph
    partners: dict[Label, dict[Label, Parameter]] = {}
    for error in model.parameters:
        if error.kind in ("variance", "covariance") and not state.is_solved(error):
            partners.setdefault(error.source, {})[error.target] = error
            partners.setdefault(error.target, {})[error.source] = error
    behind = {v: partners.keys() & graph.ancestral_closure([v], model.latent) for v in nodes}
    for v, w in combinations_with_replacement([v for v, own in behind.items() if own], 2):
        if len(behind[v] & behind[w]) <= most:
            errors = {partners[a][b] for a in behind[v] for b in behind[w].intersection(partners[a])}
            if 0 < len(errors) <= most:
                yield (v, w), errors


def numeric_moments(state: State) -> Moments[nmod]:
    point = state.point
    return point.remember(numeric_moments, lambda: Moments(state.model, point.value, point.one))


def equation_in(
    state: State, moments: Moments[Formula], E: list[Parameter], v: Label, w: Label
) -> tuple[list[Formula], Formula]:
    """The weights of E, and what they add up to once the other error terms are moved across."""
    weights, rest = moments.error_side(v, w), moments.observed_side(v, w, cov)
    own = [weights.pop(error, number(0)) for error in E]
    for other, weight in weights.items():
        rest -= weight * _given(state, other)
    return own, rest
