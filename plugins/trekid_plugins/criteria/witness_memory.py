"""Work on a witness that several facts share is done once."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from trekid import State

Kept = TypeVar("Kept")


def once(state: State, witness: object, what: Hashable, compute: Callable[[], Kept]) -> Kept:
    # Keeping the witness keeps its id from being used again.
    return state.remember((what, id(witness)), lambda: (witness, compute()))[1]
