"""Pictures for notebooks. Values low in the stack ask here, and the host says how each kind is drawn."""

from functools import singledispatch


@singledispatch
def picture(value: object) -> str | None:
    """SVG, or None where nothing can draw the value."""
    return None
