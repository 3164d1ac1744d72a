"""`trekid.plan`: standard errors and power at guessed values, from the expected information."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import ceil
from numbers import Integral, Real

import numpy as np

from trekid import Engine, MixedGraph, Model, ModelError, Parameter, Result, Status, Verdict, solved
from trekid.toolkit import DERIVED, Edge, GenericPoint, Tangent, printable
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.models import with_known_fixed
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.origin import listed_pairs
from trekid_plugins.common.wording import joined, model_notes, outcome
from trekid_plugins.estimators.fitting.distances import NEAR, Distances
from trekid_plugins.estimators.unseen import without_copies
from trekid_plugins.estimators.weakness import Measured, Weakness
from trekid_plugins.planning.design import Forms, group_shares, information, never_together, read_forms
from trekid_plugins.planning.given_values import given_values, starting_values
from trekid_plugins.planning.plans import Plan, Planned
from trekid_plugins.planning.population import Population
from trekid_plugins.planning.power import least_n, power_at
from trekid_plugins.weakness.wording import equations_text, is_loading

_MOST_EFFECTS, _WORK = 12, 250_000
_SINGULAR = 1e-12


def _check(model: Model, n: object, power: object, alpha: object) -> None:
    if model.design.ordinals:
        raise ModelError("a study with ordered items cannot be planned here")
    if any(block.level > 1 for block in model.design.blocks):
        raise ModelError("a study with two levels cannot be planned here")
    if not isinstance(n, Integral) or not 2 <= int(n) <= 10**15:
        raise ModelError(f"n must be a whole number of at least 2, not {n!r}")
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise ModelError(f"alpha must lie between 0 and 1, such as 0.05, not {alpha!r}")
    if not isinstance(power, Real) or not float(alpha) < float(power) < 1:
        raise ModelError(f"the power must lie between alpha and 1, such as 0.8, not {power!r}")


def _mediated(model: Model) -> list[Edge]:
    """The pairs that a chain of two or more paths joins, if there are few. Loadings do not count."""
    name = Notation(model)
    paths = [
        p for p in model.parameters if p.kind == "directed" and model.fixed.get(p) != 0 and name.is_shown(p)
    ]
    graph = MixedGraph(model.graph.nodes, [p[1:] for p in paths if not is_loading(model, name, p)])
    pairs = [
        (cause, last)
        for cause in graph.nodes
        for last in graph.node_set(v for child in graph.children(cause) for v in graph.descendants(child))
        if cause != last
    ]
    return pairs if len(pairs) <= _MOST_EFFECTS else []


def _with_effects(model: Model, effects: Iterable[Edge]) -> tuple[Model, list[Edge]]:
    """The model with the indirect effects defined, and the pairs whose total effects are wanted."""
    asked = [model.parameter(Parameter("total_effect", *pair))[1:] for pair in [*model.effects, *effects]]
    pairs, name, indirect = list(dict.fromkeys([*asked, *_mediated(model)])), Notation(model).node, {}
    for cause, last in pairs:
        if model.graph.children(cause).isdisjoint(model.graph.ancestral_closure([last]) - {last}):
            continue
        total = model.definition(Parameter("total_effect", cause, last))
        direct = solved((cause, last)) if last in model.graph.children(cause) else 0
        indirect[printable(f"indirect effect of {name(cause)} on {name(last)}")] = total - direct
    return model.replace(definitions={**indirect, **model.definitions}) if indirect else model, pairs


class _Precision:
    """The variance of one case's estimates. The exact Jacobian says how many directions it leaves out."""

    def __init__(self, population: Population, judged: Result, matrix: Array) -> None:
        self._structure, theta = population.structure, population.theta
        exact: dict[Parameter, Fraction | None] = {
            parameter: Fraction(f"{value:.12g}")
            for parameter, value in zip(self._structure.free, theta, strict=True)
        }
        self.tangent = Tangent(GenericPoint(judged.model, 0, exact))
        self._values = self._structure.by_parameter(theta)
        diagonal = np.diag(matrix)
        self._scale = 1 / np.sqrt(np.where(diagonal > 1e-30, diagonal, 1))
        strengths, directions = np.linalg.eigh(matrix * np.outer(self._scale, self._scale))
        kept = (np.arange(len(theta)) >= self.tangent.dimension) & (strengths > _SINGULAR)
        across = self._scale[:, None] * directions[:, kept] / np.sqrt(strengths[kept])
        self.variance, self._flat = across @ across.T, directions[:, ~kept]

    def value_and_se(self, model: Model, parameter: Parameter) -> tuple[float | None, float | None]:
        try:
            value, slopes = (
                model.definition(parameter) if parameter.kind in DERIVED else solved(parameter)
            ).differentiate(self._values)
        except (ArithmeticError, ValueError):
            return None, None
        rows = [self._structure.position[own] for own in slopes]
        gradient = np.array(list(slopes.values())) @ self._structure.spread[rows]
        scaled = gradient * self._scale
        if np.linalg.norm(scaled @ self._flat) > 1e-5 * np.linalg.norm(scaled):
            return value, None
        return value, float(np.sqrt(max(0.0, gradient @ self.variance @ gradient)))


def _why_no_figure(verdict: Verdict, precision: _Precision) -> str:
    if verdict.status is Status.INFINITE:
        return "not identified"
    if verdict.status is Status.UNDECIDED:
        return "not known to be identified"
    if verdict.status is Status.FINITE and verdict.solutions and not verdict.up_to_sign:
        return f"not identified: {outcome(verdict)}"
    return "lost at these values" if precision.tangent.moves(verdict.parameter) else ""


def _planned(
    verdict: Verdict, model: Model, precision: _Precision, n: int, power: float, alpha: float
) -> Planned:
    parameter = verdict.parameter
    value, se = precision.value_and_se(model, parameter)
    item = Planned(parameter, Notation(model)(parameter), value)
    if parameter in model.fixed:
        return item._replace(se=0.0, note="fixed")
    if why := _why_no_figure(verdict, precision):
        return item._replace(note=why)
    if value is None or se is None:
        return item._replace(
            note="undefined at these values" if value is None else "the information is numerically singular"
        )
    if se < 1e-12 * abs(value) or not se:
        return item._replace(note="it does not vary, to first order, so the Wald test does not apply")
    is_uncounted = verdict.status is Status.FINITE and not verdict.solutions
    return item._replace(
        se=se / n**0.5,
        power=power_at(value / se * n**0.5, alpha),
        n_needed=least_n(value / se, power, alpha),
        note="there may be other solutions" if is_uncounted else "",
    )


def _nearest(model: Model, near: list[Measured], n: int) -> list[str]:
    if not near:
        return []
    point, distance = near[0]
    where = equations_text(Notation(model), point.conditions)
    text = f"The nearest weak point is {where}, at a distance of {distance:.1f}"
    return [
        f"{text}; n = {ceil(n * NEAR / distance):,} would make that {NEAR}."
        if 1e-9 < distance < NEAR
        else f"{text}."
    ]


def plan(
    engine: Engine,
    model: object,
    values: object = None,
    n: int = 200,
    *,
    power: float = 0.8,
    alpha: float = 0.05,
    shares: Sequence[float] | None = None,
    forms: Forms | None = None,
    effects: Iterable[Edge] = (),
) -> Plan:
    read = with_known_fixed(engine, model)
    _check(read, n, power, alpha)
    if declared := listed_pairs(read, "never_together"):
        read = without_copies(read)
    asked = [effect[1:] for effect in model.settings.effects] if isinstance(model, Result) else []
    read, pairs = _with_effects(read, [*asked, *effects])
    layout = read_forms(read, forms)
    unseen = never_together(read, layout)
    if together := [pair for pair in declared if pair not in unseen and pair[::-1] not in unseen]:
        raise ModelError(f"{joined(together[0])} are never seen together: give forms that keep them apart")
    population = Population(read, given_values(read, values), starting_values(read))
    structure, theta = population.structure, population.theta
    judged = engine.identify(
        engine.read(read, never_together=unseen) if unseen else read,
        effects=pairs,
        effort="verdicts",
        budgets={"groebner": 2_000_000},
    )
    precision = _Precision(
        population, judged, information(structure, theta, group_shares(read, shares), layout)
    )
    is_shown = Notation(judged.model).is_shown
    items = [
        _planned(verdict, read, precision, n, power, alpha)
        for verdict in judged
        if is_shown(verdict.parameter)
    ]

    weakness = Weakness(judged.model, _WORK)
    distances = Distances(structure, theta, precision.variance / n, judged.tangent)
    near = weakness.measured(distances)
    return Plan(
        judged,
        items,
        int(n),
        power,
        alpha,
        near,
        warnings=[*weakness.warnings(near), *weakness.scaling_warnings(distances, near)],
        notes=[*_nearest(read, near, n), *weakness.notes([]), *population.notes, *model_notes(read)],
    )
