"""Many alike weak points in one sentence."""

from collections import Counter
from collections.abc import Iterable

from trekid import Model, Parameter
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import counted, joined
from trekid_plugins.weakness.search import WeakPoint
from trekid_plugins.weakness.wording import equations_text, kind_of

_MOST_NAMED = 8


def grouped(model: Model, points: Iterable[WeakPoint]) -> list[str]:
    """Points are alike if their conditions are of the same kinds, and they lose as many of each kind."""
    name = Notation(model)
    groups: dict[object, list[WeakPoint]] = {}

    def lost_kinds(point: WeakPoint) -> list[tuple[str, int]]:
        return sorted(Counter(kind_of(model, name, parameter) for parameter in point.loses).items())

    for point in points:
        kinds = (
            (kind_of(model, name, p), "equal" if isinstance(equals, Parameter) else str(equals))
            for p, equals in point.conditions
        )
        groups.setdefault((*sorted(kinds), None, *lost_kinds(point)), []).append(point)
    lines = []
    for first, *others in groups.values():
        lines.append(first.text)
        if others:
            places = [equations_text(name, point.conditions) for point in others]
            more = (
                f"; and in {len(places) - _MOST_NAMED} more such cases" if len(places) > _MOST_NAMED else ""
            )
            lost = joined(counted(count, kind) for kind, count in lost_kinds(first))
            verb = "is" if len(first.loses) == 1 else "are"
            lines[-1] += f" Likewise {lost} {verb} lost if {'; or if '.join(places[:_MOST_NAMED])}{more}."
    return lines
