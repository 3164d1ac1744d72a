"""Several facts may share one witness. Work on that witness is done once for all of them."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from trekid import State

Kept = TypeVar("Kept")


def once_per_witness(state: State, witness: object, key: Hashable, compute: Callable[[], Kept]) -> Kept:
    """What `compute` gave when it was first called for this witness object and this key."""
    # Keeping the witness keeps its id from being used again.
    return state.remember((key, id(witness)), lambda: (witness, compute()))[1]
