"""Limits on work."""

from typing import NamedTuple


class Budget(NamedTuple):
    """A limit on work, never on time, that users can raise by name."""

    name: str
    default: int
    about: str
