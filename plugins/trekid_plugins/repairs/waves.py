"""One more wave for a lavaan model over time: a copy of the last."""

import re

from trekid import Model, Parameter
from trekid.toolkit import Label
from trekid_plugins.repairs.roles import Roles


def _following_name(model: Model, before: Label, last: Label) -> str:
    """x2 and x3 give x4: the number in which they differ goes up."""
    earlier, parts = re.split(r"(\d+)", str(before)), re.split(r"(\d+)", str(last))
    changed = [k for k, (a, b) in enumerate(zip(earlier, parts, strict=False)) if a != b and b.isdigit()]
    name = "".join(str(int(part) + 1) if k in changed[:1] else part for k, part in enumerate(parts))
    while name in model.graph.nodes:
        name += "_next"
    return name


def next_wave(model: Model, roles: Roles) -> dict[Parameter, Parameter]:
    """Each parameter of the last wave, with its copy. Empty unless the waves are plain to continue."""
    chains = roles.waves()
    if (
        model.origin.get("dialect") != "lavaan"
        or "text" not in model.origin
        or model.design.blocks
        or model.design.ordinals
        or not chains
    ):
        return {}
    pairs = [(chain[-2], chain[-1]) for chain in chains]
    for before, last in pairs:
        pairs += [
            pair
            for pair in zip(roles.indicators(before), roles.indicators(last), strict=False)
            if pair not in pairs
        ]
    new = {last: _following_name(model, before, last) for before, last in pairs}
    later: dict[Label, Label] = dict(pairs) | new
    own = [p for p in model.parameters if p.target in new or (p.kind == "covariance" and p.source in new)]
    fixed = [
        (p, Parameter("directed", p.source, before))
        for before, last in pairs
        for p in own
        if p.kind == "directed" and p.target == last and p.source not in later
    ]
    # A slope's next loading would be a guess.
    if any(model.fixed.get(p) != model.fixed.get(previous) for p, previous in fixed):
        return {}
    return {p: Parameter(p.kind, later.get(p.source, p.source), later.get(p.target, p.target)) for p in own}
