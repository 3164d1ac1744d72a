"""Sets of criteria as users give them: "htc,edgewise@tian", or a list of names and rules."""

from collections.abc import Sequence

from trekid import Criterion
from trekid_plugins.common.lists import names

Asked = str | Criterion | Sequence[str | Criterion]


def members(asked: Asked) -> list[str | Criterion]:
    if isinstance(asked, str):
        return list(names(asked.partition("@")[0]))
    return [asked] if isinstance(asked, Criterion) else list(asked)


def criteria_and_views(asked: Asked, views: Asked | None) -> tuple[list[str | Criterion], list[str] | None]:
    """The set's own views come before `views`."""
    if isinstance(asked, str) and "@" in asked:
        views = asked.partition("@")[2]
    return members(asked), None if views is None else list(map(str, members(views)))


def set_name(asked: Asked) -> str:
    if isinstance(asked, str):
        return asked
    return ",".join(item.name if isinstance(item, Criterion) else item for item in members(asked))
