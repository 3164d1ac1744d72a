"""Finitely or infinitely many values, by the rank of the Jacobian.

A quantity takes infinitely many values exactly when it changes along some direction in which Σ does
not: a vector of the Jacobian's kernel. The kernel is taken at one random point, where a rank can be
too low by chance, so the verdicts are probabilistic.
"""

from collections.abc import Iterator

from trekid import Finite, Infinite, State, Status, criterion


def check(state: State, fact: Finite | Infinite) -> bool:
    return bool(fact.witness["free_directions"] == state.tangent.dimension)


@criterion(
    "jacobian",
    cite="Jacobian rank at a generic point",
    check=check,
    proves=False,
    general=True,
    in_views=False,
    wakes_on=[],
    only_for="verdicts",
)
def jacobian(state: State) -> Iterator[Finite | Infinite]:
    """A parameter has infinitely many values if some direction that keeps Σ fixed moves it, and
    finitely many otherwise."""
    for parameter in state.open_parameters():
        if state.status(parameter) is Status.UNDECIDED:
            moves, witness = (state.tangent.moves(parameter), {"free_directions": state.tangent.dimension})
            if moves:
                yield Infinite(parameter, witness=witness)
            elif moves is not None:
                yield Finite(parameter, witness=witness, uses=state.known)
