"""Work on a witness that several facts share is done once."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from trekid import State
from trekid.toolkit import Label

Kept = TypeVar("Kept")
Shape = TypeVar("Shape")


def once(state: State, witness: object, what: Hashable, compute: Callable[[], Kept]) -> Kept:
    # Keeping the witness keeps its id from being used again.
    return state.remember((what, id(witness)), lambda: (witness, compute()))[1]


def holds_once(holds: Callable[[State, Label, Shape], bool], state: State, v: Label, witness: Shape) -> bool:
    """For the edges into one node, which are checked one after another. What holds goes on holding."""
    last: list[object] = state.remember(holds, list)
    if last and last[0] is witness and last[1] == v:
        return True
    if is_held := holds(state, v, witness):
        last[:] = witness, v
    return is_held
