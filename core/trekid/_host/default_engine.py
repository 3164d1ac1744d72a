"""The functions that use an engine with the installed plugins."""

from __future__ import annotations

import functools
import sys
import types
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

from trekid._host.engine import Engine

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


@functools.lru_cache(maxsize=1)
def _engine_for(path: tuple[str, ...]) -> Engine:
    """Discovery is slow and depends on the import path alone. Runs leave nothing in an engine."""
    return Engine()


def default_engine() -> Engine:
    return _engine_for(tuple(sys.path))


def _on_default_engine(
    method: Callable[Concatenate[Engine, Arguments], Returned],
) -> Callable[Arguments, Returned]:
    def function(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        return method(default_engine(), *args, **kwargs)

    functools.update_wrapper(function, types.MethodType(method, Engine))
    function.__module__, function.__qualname__ = "trekid", function.__name__
    return function


read = _on_default_engine(Engine.read)
read_all = _on_default_engine(Engine.read_all)
write = _on_default_engine(Engine.write)
identify = _on_default_engine(Engine.identify)
load = _on_default_engine(Engine.load)
verify = _on_default_engine(Engine.verify)
estimate = _on_default_engine(Engine.estimate)
compare = _on_default_engine(Engine.compare)
census = _on_default_engine(Engine.census)
implications = _on_default_engine(Engine.implications)
relate = _on_default_engine(Engine.relate)
weak_points = _on_default_engine(Engine.weak_points)
plan = _on_default_engine(Engine.plan)
sensitivity = _on_default_engine(Engine.sensitivity)
bounds = _on_default_engine(Engine.bounds)
combinations = _on_default_engine(Engine.combinations)
non_gaussian = _on_default_engine(Engine.non_gaussian)
suggest = _on_default_engine(Engine.suggest)
