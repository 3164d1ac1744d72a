"""Lists as users type them."""


def names(text: str) -> list[str]:
    """A comma-separated list, where "none" is the empty one."""
    return [] if text.strip() == "none" else [name.strip() for name in text.split(",") if name.strip()]
