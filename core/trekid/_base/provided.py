"""Public names whose code lies in a plugin. Each is looked up when it is first used.

The lookup has an entry-point group of its own, since plugins ask for these names while they are
themselves being loaded. `trekid/_provided.pyi` gives type checkers the same names.
"""

from collections.abc import Callable
from functools import cache
from importlib import metadata
from typing import Any


@cache
def _hooks() -> list[Callable[[str], Any]]:
    return [point.load() for point in metadata.entry_points(group="trekid.provided")]


def provided(name: str) -> Any:
    """The object that a plugin provides under this name. Raises AttributeError if none does."""
    for hook in _hooks():
        if (found := hook(name)) is not None:
            return found
    raise AttributeError(f"no installed plugin provides {name!r}; trekid must be installed with pip")


def module_getattr(module: str, public: list[str]) -> Callable[[str], Any]:
    """A `__getattr__` for a module, which looks up those of its public names that it lacks."""

    def lookup(name: str) -> Any:
        if name not in public:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return provided(name)

    return lookup
