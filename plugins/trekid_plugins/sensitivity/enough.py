"""The fewest quantities that, taken as known, leave an effect finitely many values."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import combinations, islice, permutations

from flint import nmod

from trekid import Model, ModelError, Parameter, solved
from trekid.toolkit import Echelon, GenericPoint, Tangent
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.slopes import Slopes
from trekid_plugins.sensitivity.quantities import as_itself, is_indicator, rational_form, with_free

_MOST_SETS, _MOST_ABSENT, _MOST_PROPOSED = 5000, 60, 4


def _easiest_first(model: Model, effect: Parameter) -> list[Parameter]:
    """People can judge correlations and reliabilities best, and those near the effect first."""

    def difficulty(parameter: Parameter) -> tuple[int, int]:
        is_easy = parameter.kind == "covariance" or (
            parameter.kind == "variance" and is_indicator(model, parameter.source)
        )
        return (0 if is_easy else 1 if parameter.kind == "directed" else 2), len(
            set(parameter[1:]) - set(effect[1:])
        )

    is_shown = Notation(model).is_shown
    own = (p for p in model.parameters if p.kind != "intercept" and p != effect and is_shown(p))
    return sorted(own, key=difficulty)


def more_needed(model: Model, effect: Parameter, given: Sequence[Parameter]) -> list[Parameter]:
    """Empty if those `given` are enough: on the kernel, the effect's gradient lies in the span of theirs.

    That must hold for the parameters, which the formula has, and for the scales on which they are varied.
    A covariance can be enough while its correlation is not, if a variance still moves.
    """
    point = GenericPoint(model)
    slopes = Slopes(point, Tangent(point).directions)
    wanted = slopes.along(as_itself(model, effect).formula)
    rows = {
        p: row
        for p in [*given, *_easiest_first(model, effect)]
        if (row := slopes.along(solved(p))) or p in given
    }
    judged = {}
    for parameter in rows:
        with suppress(ZeroDivisionError):
            judged[parameter] = slopes.along(rational_form(model, parameter))

    def spans(gradients: Mapping[Parameter, dict[int, nmod]], chosen: Sequence[Parameter]) -> bool:
        span: Echelon[int, nmod] = Echelon()
        for parameter in chosen:
            span.add(gradients.get(parameter, {}))
        return not span.add(wanted)

    def are_enough(more: Sequence[Parameter]) -> bool:
        return spans(rows, [*given, *more]) and spans(judged, [*given, *more])

    others = [parameter for parameter in rows if parameter not in given]
    # To know a part of the effect itself says little, so that is the last resort.
    parts = as_itself(model, effect).formula.parameters()
    if are_enough(outside := [parameter for parameter in others if parameter not in parts]):
        others = outside
    if not are_enough(others):
        raise ModelError(f"nothing else that could be known would determine {Notation(model)(effect)}")
    fewest = others
    for parameter in reversed(others):
        if are_enough(without := [p for p in fewest if p != parameter]):
            fewest = without
    smaller = (subset for size in range(1, len(fewest)) for subset in combinations(others, size))
    return list(next(filter(are_enough, islice(smaller, _MOST_SETS)), fewest))


def assumed_away(model: Model, effect: Parameter) -> list[Parameter]:
    """Edges and error terms that the model lacks or fixes at 0, and that would each leave the effect open."""
    ends = {end for p in as_itself(model, effect).formula.parameters() for end in p[1:]}
    near = list(model.graph.ancestral_closure(ends))
    group = {node: k for k, block in enumerate(model.design.blocks) for node in block.variables}
    pairs = [(one, other) for one, other in permutations(near, 2) if group.get(one) == group.get(other)]
    pairs.sort(key=lambda pair: len(set(pair) - ends))

    def candidates() -> Iterator[Parameter]:
        yield from (
            p
            for p, value in model.fixed.items()
            if p.kind == "variance" and not value and is_indicator(model, p.source)
        )
        for one, other in pairs:
            if one not in model.graph.descendants(other):
                yield Parameter("directed", one, other)
                yield model.error_term(one, other)

    def opens(parameter: Parameter) -> bool:
        return bool(Tangent(GenericPoint(with_free(model, [parameter]))).moves(effect))

    is_shown = Notation(model).is_shown
    absent = (
        p
        for p in dict.fromkeys(candidates())
        if is_shown(p) and (p not in model.parameters or model.fixed.get(p) == 0)
    )
    return list(islice(filter(opens, islice(absent, _MOST_ABSENT)), _MOST_PROPOSED))
