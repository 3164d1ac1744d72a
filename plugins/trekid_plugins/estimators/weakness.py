"""How near some values are to the model's weak points, and to a failure of the way that it is scaled."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from trekid import Model, Parameter, Result
from trekid.toolkit import Label
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import joined
from trekid_plugins.estimators.data.sample import Data
from trekid_plugins.estimators.fitting.distances import NEAR, Distances
from trekid_plugins.weakness.scaling import unit_scaled
from trekid_plugins.weakness.search import KINDS, WeakPoint, find_weak_points
from trekid_plugins.weakness.wording import equations_text, is_loading

_MOST_WARNINGS, _WORK_IN_A_FIT = 4, 600_000


class Measured(NamedTuple):
    point: WeakPoint
    distance: float


class Weakness:
    """The weak points are those of the model with standardised factors, however it scales them."""

    def __init__(self, model: Model, work: int) -> None:
        self._model, self._name, self._scaled = model, Notation(model), unit_scaled(model)
        found = find_weak_points(self._scaled.model, 0, work)
        self.points = [p for p in found.points if all(map(self._scaled.is_free_of_scale, p.conditions))]
        self.is_complete = found.searched == len(KINDS)

    @property
    def has_nothing_to_measure(self) -> bool:
        return not self.points and not self._scaled.classes

    def instrumented(self, point: WeakPoint) -> Label | None:
        """The variable whose instruments have no effect on it there, if that is what the point says."""
        graph, edges = self._model.graph, [condition.parameter for condition in point.conditions]
        head = edges[0].target
        is_into_one = all(
            c.equals == 0 and c.parameter.kind == "directed" and c.parameter.target == head
            for c in point.conditions
        )
        is_observed = {head, *(edge.source for edge in edges)}.isdisjoint(self._model.latent)
        if (
            is_into_one
            and is_observed
            and graph.half_trek_reachable(head).isdisjoint(edge.source for edge in edges)
        ):
            return head
        return None

    def _first_stage(self, point: WeakPoint, data: Data) -> float | None:
        """The F of least squares, where the variable's own equation is a plain regression."""
        model, head = self._model, self.instrumented(point)
        if (
            head is None
            or len(data.groups) > 1
            or (data.groups[0].rows is not None and np.isnan(data.groups[0].rows).any())
        ):
            return None
        causes = model.graph.parents(head)
        is_tied = any(Parameter("directed", cause, head) in model.tied_parameters({}) for cause in causes)
        if (
            is_tied
            or len(model.observed) != len(data.covariance)
            or not causes.isdisjoint([*model.latent, *model.graph.half_trek_reachable(head)])
        ):
            return None
        sigma, at = data.covariance, model.observed.index(head)

        def left_by(nodes: list[Label]) -> float:
            own = [model.observed.index(node) for node in nodes]
            return float(
                sigma[at, at] - sigma[at, own] @ np.linalg.solve(sigma[np.ix_(own, own)], sigma[own, at])
            )

        instruments = [condition.parameter.source for condition in point.conditions]
        whole, without = left_by(list(causes)), left_by(list(causes - instruments))
        return (without / whole - 1) * (data.n - len(causes) - 1) / len(instruments)

    def measured(self, distances: Distances | None, data: Data | None = None) -> list[Measured]:
        """The nearest first."""
        found = []
        for point in self.points:
            distance = self._first_stage(point, data) if data else None
            if distance is None and distances:
                distance = distances.to(point.conditions)
            if distance is not None:
                found.append(Measured(point, distance))
        return sorted(found, key=lambda item: round(item.distance, 3))

    def _strength(self, item: Measured) -> str | None:
        if (head := self.instrumented(item.point)) is None:
            return None
        instruments = joined(self._name.node(c.parameter.source) for c in item.point.conditions)
        return f"first-stage F of {instruments} for {self._name.node(head)} is {item.distance:.1f}"

    def _consequence(self, point: WeakPoint) -> str:
        scale = ", with the factors standardised," if self._scaled.classes else ""
        return f"{point.text} Their estimates and intervals{scale} may mislead."

    def _near(self, measured: list[Measured]) -> list[Measured]:
        """A parameter that a likelier weak point makes imprecise is hard to tell from any value, so points
        that rest on it are left out. So are those that hold another."""
        near: list[Measured] = []
        for item in sorted(measured, key=lambda item: self.points.index(item.point)):
            own = {condition.parameter for condition in item.point.conditions}
            is_explained = any(
                not own.isdisjoint(point.loses) or set(point.conditions) < set(item.point.conditions)
                for point, _ in near
            )
            if item.distance < NEAR and not is_explained:
                near.append(item)
        return near

    def warnings(self, measured: list[Measured]) -> list[str]:
        near, lines = self._near(measured), []
        for item in near[:_MOST_WARNINGS]:
            where = equations_text(self._name, item.point.conditions)
            how = self._strength(item) or f"distance to {where} is {item.distance:.1f}"
            lines.append(
                f"These values are near a weak point: the {how}, below {NEAR}. "
                f"{self._consequence(item.point)}"
            )
        if len(near) > _MOST_WARNINGS:
            lines.append(f"Further weak points are near too: {len(near) - _MOST_WARNINGS} more.")
        return lines

    def notes(self, measured: list[Measured]) -> list[str]:
        lines = [
            f"The {text}." for item in measured if item.distance >= NEAR and (text := self._strength(item))
        ]
        if not self.is_complete:
            lines.append("The search for weak points was cut short, so one may be near without a warning.")
        return lines

    def _best_marker(self, distances: Distances, factor: Label) -> str:
        model = self._model
        loadings = [p for p in model.parameters if p.source == factor and is_loading(model, self._name, p)]
        best = max(loadings, key=lambda p: distances.from_zero([distances.standardised({p: 1})]) or 0)
        return self._name.variable(best.target)

    def scaling_warnings(self, distances: Distances, measured: list[Measured]) -> Iterator[str]:
        """No other scaling helps a factor whose loadings a weak point nearby loses."""
        model, name = self._model, self._name
        lost = {
            p.source for point, _ in self._near(measured) for p in point.loses if is_loading(model, name, p)
        }
        for factor in (
            factor for factors in self._scaled.classes for factor in factors if factor not in lost
        ):
            variance, marker = model.error_term(factor, factor), self._scaled.markers.get(factor)
            if marker is None and not (model.fixed.get(variance) and model.graph.parents(factor)):
                continue
            distance = distances.from_zero(
                [distances.standardised(marker.weights if marker else {variance: 1})]
            )
            if distance is None or distance >= NEAR:
                continue
            best, advice = self._best_marker(distances, factor), "Fix its variance instead (std.lv = TRUE)"
            if marker is None:
                cause, advice = (
                    "its residual variance, which is near 0 as a share of its variance",
                    f"Make {best} its marker instead",
                )
            elif len(marker.weights) > 1:
                cause = "the sum of its loadings, which is near 0"
            else:
                own = name.variable(next(iter(marker.weights)).target)
                cause = f"its marker {own}, whose standardised loading is hard to tell from 0"
                advice += "" if own == best else f", or make {best} the marker"
            yield (
                f"The scale of {name.node(factor)} rests on {cause} (distance {distance:.1f}, below "
                f"{NEAR}). That inflates the standard errors in this scaling. {advice}."
            )


def weakness_of_fit(judged: Result, data: Data) -> Weakness:
    model = judged.model if data.means is not None else judged.model.without_means()
    known = judged.settings.known
    return Weakness(model.replace(fixed={**model.fixed, **known}) if known else model, _WORK_IN_A_FIT)
