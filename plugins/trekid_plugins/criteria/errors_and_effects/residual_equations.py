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


def unsolved_weights(
    state: State, nodes: Iterable[Label]
) -> Iterator[tuple[tuple[Label, Label], dict[Parameter, nmod]]]:
    """Each pair of these nodes, with the weights at the generic point of its unsolved error terms."""
    numeric = Moments(state.model, state.point.value, state.point.evaluate(number(1)))
    for pair in combinations_with_replacement(nodes, 2):
        yield pair, {e: weight for e, weight in numeric.error_side(*pair).items() if not state.is_solved(e)}


def equation_in(
    state: State, moments: Moments[Formula], E: list[Parameter], v: Label, w: Label
) -> tuple[list[Formula], Formula]:
    """The weights of E, and what they add up to once the other error terms are moved across."""
    weights, rest = moments.error_side(v, w), moments.observed_side(v, w, cov)
    own = [weights.pop(error, number(0)) for error in E]
    for other, weight in weights.items():
        rest -= weight * _given(state, other)
    return own, rest
