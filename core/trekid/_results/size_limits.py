"""Refusing a result that is too large, before anything is built from it."""

from collections.abc import Callable
from typing import Any

# Raises a ModelError if this many "variables", "edges" or "cells" are past the user's limit.
Require = Callable[[str, int], None]


def require_small_model(model: Any, require: Require) -> None:
    if not isinstance(model, dict):
        return  # reading it will say what is wrong
    require("variables", len(model.get("nodes", ())))
    require("edges", len(model.get("directed", ())) + len(model.get("bidirected", ())))
    for definition in model.get("definitions", ()):
        require_small_formulas(definition["formula"], require)


def require_small_formulas(rows: Any, require: Require) -> None:
    """A few bytes can name a huge matrix of covariances."""
    blocks = [row["data"] for row in rows if row["op"] == "block"]
    orders = [row["data"][0] for row in rows if row["op"] == "rebuilt"]
    require("cells", sum(len(one) * len(other) for one, other in blocks) + sum(len(o) ** 2 for o in orders))
