"""Functions that are constant while the parameters move: their gradients are orthogonal to the kernel."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from math import lcm, prod
from typing import NamedTuple

from flint import nmod, nmod_mat

from trekid import Formula, Model, Parameter, cov, solved
from trekid.toolkit import GenericPoint, Tangent, function, mean, number, pivot_columns
from trekid_plugins.common.formula_size import size_of
from trekid_plugins.common.implied import implied_covariance, implied_mean
from trekid_plugins.common.notation import Notation

_MOST_POINTS, _LARGEST_WEIGHT, _LARGEST_FORMULA = 12, 12, 60


class Candidate(NamedTuple):
    """`rational` is the formula itself, or its square. `name` is empty where the formula is the best name."""

    kind: str
    formula: Formula
    rational: Formula
    name: str = ""
    value: Formula | None = None  # in the moments, where that is plain


def _as_fraction(residue: nmod) -> Fraction | None:
    for bottom in range(1, _LARGEST_WEIGHT + 1):
        for sign in (1, -1):
            if (top := int(sign * bottom * residue)) <= _LARGEST_WEIGHT:
                return Fraction(sign * top, bottom)
    return None


def _small_solutions(rows: list[list[nmod]], prime: int) -> list[list[int]]:
    """Those vectors of a basis of the kernel that are small whole numbers, the shortest first."""
    reduced, rank = nmod_mat(rows, prime).rref()
    pivots, found = pivot_columns(reduced, rank), []
    for column in (k for k in range(len(rows[0])) if k not in pivots):
        entries = {pivot: _as_fraction(-reduced[row, column]) for row, pivot in enumerate(pivots)}
        weights = {k: weight for k, weight in entries.items() if weight is not None} | {column: Fraction(1)}
        if len(weights) == rank + 1:
            scale = lcm(*(weight.denominator for weight in weights.values()))
            found.append([int(weights.get(k, 0) * scale) for k in range(len(rows[0]))])
    return sorted(found, key=lambda vector: (sum(map(bool, vector)), sum(map(abs, vector))))


def _invariant(model: Model, moving: Sequence[Parameter], are_powers: bool) -> list[dict[Parameter, int]]:
    """The weights of a sum, or the powers of a product, that no direction moves at several points."""
    rows: list[list[nmod]] = []
    rank = -1
    for seed in range(_MOST_POINTS):
        point = GenericPoint(model, seed)
        for steps in Tangent(point).directions:
            rows.append([steps.get(p, point.zero) / (point.value(p) if are_powers else 1) for p in moving])
        rank, before = nmod_mat(rows, point.prime).rank(), rank
        if rank in (before, len(moving)):
            vectors = _small_solutions(rows, point.prime)
            return [
                {p: weight for p, weight in zip(moving, vector, strict=True) if weight} for vector in vectors
            ]
    return []


def products_and_sums(model: Model, moving: Sequence[Parameter]) -> Iterator[Candidate]:
    for powers in _invariant(model, moving, are_powers=True):
        top, bottom = (
            prod((solved(p) for p, power in powers.items() for _ in range(side * power)), start=number(1))
            for side in (1, -1)
        )
        yield Candidate("product", top / bottom, top / bottom)
    for weights in _invariant(model, moving, are_powers=False):
        ordered = sorted(weights.items(), key=lambda item: item[1] < 0)
        total = number(0)
        for parameter, weight in ordered:
            term = number(abs(weight)) * solved(parameter)
            total = total + term if weight > 0 else total - term
        yield Candidate("sum", total, total)


def standardised_values(model: Model, moving: Sequence[Parameter]) -> Iterator[Candidate]:
    name, latent = Notation(model), set(model.latent)
    for parameter in model.parameters:
        kind, source, target = parameter
        is_candidate = kind in ("directed", "covariance") and not latent.isdisjoint((source, target))
        if not is_candidate or parameter not in moving or not name.is_shown(parameter):
            continue
        if kind == "directed":
            ratio = implied_covariance(model, source, source) / implied_covariance(model, target, target)
            formula, square = (
                solved(parameter) * function("sqrt", ratio),
                solved(parameter) * solved(parameter) * ratio,
            )
        else:
            both = solved(model.error_term(source, source)) * solved(model.error_term(target, target))
            formula, square = (
                solved(parameter) / function("sqrt", both),
                solved(parameter) * solved(parameter) / both,
            )
        yield Candidate("standardised", formula, square, f"the standardised {name(parameter)}")


def total_effects(model: Model, moving: Sequence[Parameter]) -> Iterator[Candidate]:
    graph, name = model.graph, Notation(model).node
    heads = [parameter.target for parameter in moving if parameter.kind == "directed"]
    for cause in graph.ancestral_closure(heads):
        for outcome in graph.descendants(cause) - {cause}:
            formula = model.definition(Parameter("total_effect", cause, outcome))
            if size_of([formula]) <= _LARGEST_FORMULA:
                yield Candidate(
                    "total effect", formula, formula, f"the total effect of {name(cause)} on {name(outcome)}"
                )


def moments(model: Model, moving: Sequence[Parameter]) -> Iterator[Candidate]:
    """What the model says that each moment is. These complete any list, where they are short enough."""
    reached = model.graph.node_set(
        v
        for p in moving
        if p.kind != "threshold"
        for end in p[1:]
        for v in model.graph.descendants(end) | {end}
    )
    pairs = (pair for sample in model.samples for pair in combinations_with_replacement(sample, 2))
    formulas = [(implied_covariance(model, *pair), pair) for pair in pairs if not reached.isdisjoint(pair)]
    for formula, pair in sorted(formulas, key=lambda item: size_of(item[:1])):
        if size_of([formula]) <= _LARGEST_FORMULA:
            yield Candidate("sum", formula, formula, value=cov(*pair))

    for moment, nodes in model.first_moments.items():
        if moment.kind == "intercept" and not reached.isdisjoint(nodes):
            formula = sum((implied_mean(model, node) for node in nodes), number(0))
            if size_of([formula]) <= _LARGEST_FORMULA:
                yield Candidate("sum", formula, formula, value=mean(moment))
