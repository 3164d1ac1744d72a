"""Why a model is not identified, in an analyst's terms."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

from flint import nmod

from trekid import Parameter, Result, Status, Verdict
from trekid.toolkit import Echelon, Label, residue
from trekid_plugins.common.movement import Direction, independent_parts, unscaled
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import joined, listed
from trekid_plugins.reports.several_values import several_values

_NUMBERS = "no one two three four five six seven eight nine ten eleven twelve"
_MOST_CAUSES, _MOST_TO_TRACE = 6, 60

Moment = tuple[Label, Label] | Parameter


def _spelt(number: int, noun: str = "") -> str:
    """The number in words if it is small, with the noun in the singular or the plural."""
    words = _NUMBERS.split()
    text = words[number] if number < len(words) else f"{number:,}"
    if not noun:
        return text
    return f"{text} {noun}" if number == 1 else f"{text} {noun}s"


def _constraint_span(result: Result, parameters: list[Parameter]) -> Echelon[int, nmod]:
    span: Echelon[int, nmod] = Echelon()
    for weights, _ in result.model.constraints:
        span.add({k: residue(weights[p]) for k, p in enumerate(parameters) if p in weights})
    return span


def _constant_moments(result: Result, parameters: list[Parameter], part: list[Direction]) -> list[Moment]:
    """The moments that hold all that the data say about these parameters, or none if no such are found.

    They are variances, covariances and means of nearby nodes, latent or not, that stay constant as the
    parameters move.
    """
    model, point, span = result.model, result.point, _constraint_span(result, parameters)
    ends = model.graph.node_set(end for p in parameters for end in p[1 : 2 if p.kind == "threshold" else 3])
    around = ends | [v for end in ends for v in (*model.graph.children(end), *model.graph.parents(end))]
    nearest = sorted(
        combinations_with_replacement(ends, 2), key=lambda pair: sum(v in model.latent for v in pair)
    )
    pairs: list[Moment] = [*nearest, *combinations_with_replacement(around, 2)]
    chosen: list[Moment] = []
    for moment in [*dict.fromkeys(pairs), *model.first_moments]:
        if isinstance(moment, Parameter):
            row = {p: point.mean_slope(p, moment) for p in parameters}
        else:
            row = {p: point.slope(p, *moment) for p in parameters}
        is_constant = not any(sum(row[p] * step for p, step in direction.items()) for direction in part)
        if is_constant and span.add(dict(enumerate(row.values()))):
            chosen.append(moment)
        if len(span) + len(part) == len(parameters):
            return chosen
    return []


def _enter_only_through(result: Result, parameters: list[Parameter], moments: list[Moment]) -> bool:
    """Whether no other moment holds these parameters.

    Those of a latent's indicators count as the latent's.
    """
    model, point = result.model, result.point
    pairs = {frozenset(moment) for moment in moments if not isinstance(moment, Parameter)}
    latent = {node for pair in pairs for node in pair if node in model.latent}
    measuring = {v for node in latent for v in model.graph.descendants(node)} - set().union(*pairs)
    for pair in combinations_with_replacement(latent.union(model.observed) - measuring, 2):
        if frozenset(pair) not in pairs and any(point.slope(p, *pair) for p in parameters):
            return False
    others = (m for m in model.first_moments if m not in moments and m.source not in measuring)
    return not any(point.mean_slope(p, moment) for moment in others for p in parameters)


def _described(result: Result, parameters: list[Parameter], moments: list[Moment], name: Notation) -> str:
    pairs = [moment for moment in moments if not isinstance(moment, Parameter)]
    nodes = list(dict.fromkeys(node for pair in pairs for node in pair))
    is_all = _enter_only_through(result, parameters, moments)
    if is_all and len(nodes) > 1 and len(moments) == len(pairs) == len(nodes) * (len(nodes) + 1) // 2:
        factors = f"the {_spelt(len(nodes), 'factor')} " if set(nodes) <= set(result.model.latent) else ""
        return (
            f"the {_spelt(len(pairs))} variances and covariances of {factors}{joined(map(name.node, nodes))}"
        )

    def text(moment: Moment) -> str:
        if isinstance(moment, Parameter):
            return (
                f"mean({name.node(moment.source)})"
                if moment.kind == "intercept"
                else f"the observed {name(moment)}"
            )
        one, other = map(name.node, moment)
        return f"var({one})" if one == other else f"cov({one}, {other})"

    if is_all:
        return f"{_spelt(len(moments), 'moment')}, {listed(map(text, moments))}"
    return f"{_spelt(len(moments), 'independent moment')}, such as {listed(map(text, moments))}"


def _explained(result: Result, part: list[Direction], name: Notation) -> Iterator[str]:
    moving = {parameter for direction in part for parameter in direction}
    parameters = [parameter for parameter in result.model.parameters if parameter in moving]
    scales = [nodes for nodes in unscaled(result) if any(p.source in nodes for p in parameters)]
    for first, *others in scales:
        also = f" (nor has {listed(map(name.node, others))})" if others else ""
        yield (
            f"The latent variable {name.node(first)} has no scale{also}: "
            "fix one of its loadings or its variance."
        )
    origins = [
        free_means[0]
        for direction in part
        if all(p.kind in ("intercept", "threshold") for p in direction)
        if (
            free_means := [
                p.source for p in direction if p.kind == "intercept" and p.source in result.model.latent
            ]
        )
    ]
    for node in dict.fromkeys(origins):
        yield (
            f"The latent variable {name.node(node)} has no origin: "
            "fix its mean, or the intercept of one indicator."
        )
    if len(scales) + len(origins) < len(part):
        free = len(parameters) - len(_constraint_span(result, parameters))
        moments = _constant_moments(result, parameters, part) if len(parameters) <= _MOST_TO_TRACE else []
        rest_on = (
            _described(result, parameters, moments, name)
            if moments
            else _spelt(free - len(part), "independent moment")
        )
        shown = listed((name(p) for p in parameters if p in result and name.is_shown(p)), 12)
        if free == 1:
            yield f"No moment depends on {shown}."
        else:
            yield _too_few(free, rest_on, shown)


def _too_few(free: int, moments: str, shown: str) -> str:
    return f"{_spelt(free, 'parameter').capitalize()} rest on only {moments}, so they move together: {shown}."


def causes(result: Result, asked: list[Verdict]) -> list[str]:
    """A sentence for each fault; only for those that touch the `asked` verdicts, if there are any."""
    name = Notation(result.model)
    several = [v for v in asked or result if v.status is Status.FINITE and v.solutions and not v.up_to_sign]
    lines: list[str] = []
    has_infinite = any(verdict.status is Status.INFINITE for verdict in asked or result)
    if has_infinite and result.tangent.is_wide:
        moving = [p for p in result.model.parameters if result.tangent.moves(p)]
        moments = _spelt(len(moving) - result.tangent.dimension, "independent moment")
        lines.append(
            _too_few(
                len(moving),
                moments,
                listed((name(p) for p in moving if p in result and name.is_shown(p)), 12),
            )
        )
    elif has_infinite:
        touched = {parameter for verdict in asked for parameter in verdict.moves_with}
        for part in independent_parts(result.tangent):
            if len(lines) <= _MOST_CAUSES and (not asked or any(not touched.isdisjoint(d) for d in part)):
                lines += _explained(result, part, name)
    if len(lines) > _MOST_CAUSES:
        lines[_MOST_CAUSES:] = ["There are further causes; the table has what moves with what."]
    if several and not asked:
        lines += several_values(result, several)
    return lines
