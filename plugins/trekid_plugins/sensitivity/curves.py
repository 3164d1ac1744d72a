"""An effect as a function of the quantities that are varied, on the branch through the model's own value."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from trekid import ModelError, Parameter, solved
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.wording import joined
from trekid_plugins.estimators.admissible import faults
from trekid_plugins.sensitivity.fitted import Fitted
from trekid_plugins.sensitivity.quantities import Quantity

_LIMITS = {"correlation": (-1, 1), "reliability": (0, 1), "itself": (-np.inf, np.inf)}
_FAR_STEPS, _GROWTH = 36, 1.22


class Point(NamedTuple):
    """`at` has the varied quantities' values.

    `admissible` is False if the errors' covariances are impossible.
    """

    at: tuple[float, ...]
    estimate: float
    se: float | None
    lower: float | None
    upper: float | None
    admissible: bool


def _crossing(function: Callable[[float], float], low: float, high: float) -> float:
    """By false position, with the Illinois rule. The signs at the two ends differ."""
    at_low, at_high = function(low), function(high)
    if not at_low or not at_high:
        return high if at_low else low
    for _ in range(30):
        middle = high - at_high * (high - low) / (at_high - at_low)
        if abs(value := function(middle)) < 1e-9 * (abs(at_low) + abs(at_high)) + 1e-13 or abs(
            high - middle
        ) < 1e-9 * abs(high):
            break
        low, at_low = (high, at_high) if value * at_high < 0 else (low, at_low / 2)
        high, at_high = middle, value
    return middle


class Curve:
    """`settled` has the parameters that the varied ones leave finitely many values."""

    def __init__(
        self, fitted: Fitted, effect: Quantity, varied: list[Quantity], settled: set[Parameter], level: float
    ) -> None:
        self._fitted, self.effect, self.varied, self._settled = fitted, effect, varied, settled
        self.level, self._z = level, NormalDist().inv_cdf((1 + level) / 2)
        self._formulas = [quantity.formula for quantity in varied]
        self._rank = fitted.rank_given([quantity.parameter for quantity in varied])
        try:
            self.start = tuple(np.round(fitted.linearised(self._formulas, fitted.theta)[0], 12).tolist())
        except ArithmeticError:
            raise ModelError(
                f"the {joined(q.name for q in varied)} is undefined at the model's fit, where a variance is "
                f"not positive"
            ) from None
        self._fits = {self.start: fitted.theta}
        self._points: dict[tuple[float, ...], Point] = {}

    def _reach(self, values: tuple[float, ...]) -> Array | None:
        if values not in self._fits:
            nearest = min(self._fits, key=lambda known: float(np.linalg.norm(np.subtract(known, values))))
            theta, is_there = self._fitted.follow(self._fits[nearest], self._formulas, np.array(values))
            if not is_there:
                self._fits.setdefault(
                    tuple(self._fitted.linearised(self._formulas, theta)[0].tolist()), theta
                )
                return None
            self._fits[values] = theta
        return self._fits[values]

    def _is_admissible(self, theta: Array) -> bool:
        values = self._fitted.structure.by_parameter(theta)
        return not any(
            faults(self._fitted.model, {p: round(x, 12) for p, x in values.items() if p in self._settled})
        )

    def point_at(self, *values: float) -> Point | None:
        """None if the branch does not reach these values."""
        if values not in self._points:
            if (theta := self._reach(values)) is None:
                return None
            estimate = float(self._fitted.linearised([self.effect.formula], theta)[0][0])
            se = self._fitted.standard_error(theta, self.effect.formula, self._formulas, self._rank)
            lower, upper = (None, None) if se is None else (estimate - self._z * se, estimate + self._z * se)
            self._points[values] = Point(values, estimate, se, lower, upper, self._is_admissible(theta))
        return self._points[values]

    def at(self, *values: float) -> Point:
        """The effect at one value of each varied quantity."""
        if len(values) != len(self.varied):
            raise ModelError(f"give a value for each of: {joined(quantity.name for quantity in self.varied)}")
        for quantity, value in zip(self.varied, values, strict=True):
            low, high = _LIMITS[quantity.scale]
            if not (low < value < high or (quantity.scale, value) == ("reliability", 1)):
                raise ModelError(f"the {quantity.name} cannot be {value:g}")
        if (point := self.point_at(*map(float, values))) is None:
            asked = joined(f"{q.name} at {value:g}" for q, value in zip(self.varied, values, strict=True))
            span = " It goes from {:.3g} to {:.3g}.".format(*self.reached()) if len(values) == 1 else ""
            raise ModelError(
                f"the curve through {joined(f'{x:.3g}' for x in self.start)} does not reach the "
                f"{asked}.{span}"
            )
        return point

    def reached(self) -> tuple[float, float]:
        """The least and the greatest value of the first quantity at which there is a fit so far."""
        return min(self._fits)[0], max(self._fits)[0]

    def _unit(self, quantity: Quantity) -> float:
        """The value of the parameter at which its standardised value is 1."""
        structure, (kind, source, target) = self._fitted.structure, quantity.parameter
        implied = structure.implied(self._fitted.theta)
        spread = np.sqrt(np.abs(np.diag(implied.effects.T @ implied.errors @ implied.effects)))
        one, other = (spread[structure.index[end]] or 1.0 for end in (source, target))
        return float(other / one if kind == "directed" else one * other)

    def grid(self, position: int, steps: int) -> list[float]:
        """Round values of one quantity, about so many on each side of the start."""
        quantity, start = self.varied[position], self.start[position]
        if quantity.scale == "reliability":
            return [k / (2 * steps) for k in range(1, 2 * steps + 1)]
        if quantity.scale == "correlation":
            return [k / steps for k in range(1 - steps, steps)]
        step = float(f"{self._unit(quantity) / 10:.0e}") * 10 / steps
        return [float(f"{start + k * step:.12g}") for k in range(-steps, steps + 1)]

    @cached_property
    def points(self) -> list[Point]:
        """Along the first quantity, outwards from the start as far as the branch goes. The others stay."""
        start, *others = self.start
        grid, found = self.grid(0, 20), [self.at(*self.start)]
        if self.varied[0].scale == "correlation":
            grid = [-0.999, -0.99, *grid, 0.99, 0.999]
        for side in ([x for x in grid if x > start], [x for x in reversed(grid) if x < start]):
            for value in side:
                if (point := self.point_at(value, *others)) is None:
                    break
                found.append(point)
        return sorted(found, key=lambda point: point.at)

    def _nearest_crossing(self, height: Callable[[Point], float | None], side: float = 0) -> float | None:
        """On one `side` of the start, or on both. A change of sign through a pole is no crossing."""
        start, *others = self.start

        def at(value: float) -> float:
            point = self.point_at(value, *others)
            if point is None or (found := height(point)) is None:
                raise ArithmeticError
            return found if abs(found) > 1e-12 * abs(self.at(*self.start).estimate) else 0.0

        ends = [point.at[0] for point in self.points if side * (point.at[0] - start) >= 0]
        if self.varied[0].scale == "itself":
            ends += [start + 8 * (ends[0] - start), start + 8 * (ends[-1] - start)]
        elif not others:
            ends += [end for end in self.reached() if side * (end - start) >= 0]
        ends = sorted(set(ends))
        for low, high in sorted(pairwise(ends), key=lambda pair: min(abs(end - start) for end in pair)):
            with suppress(ArithmeticError):
                if at(low) * at(high) <= 0 and abs(at(value := _crossing(at, low, high))) <= 1e-4 * abs(
                    at(low) - at(high)
                ):
                    return value
        return None

    @cached_property
    def zero(self) -> float | None:
        """The value of the first quantity, nearest the start, at which the effect is 0."""
        return self._nearest_crossing(lambda point: point.estimate)

    @property
    def is_significant(self) -> bool:
        start = self.at(*self.start)
        return start.se is not None and abs(start.estimate) > self._z * start.se

    @cached_property
    def loses_significance(self) -> float | None:
        """Where the interval first reaches 0, as the effect shrinks. None if it holds 0 already, or never."""
        if not self.is_significant:
            return None
        is_positive = self.at(*self.start).estimate > 0
        nearest = min(self.points, key=lambda point: abs(point.estimate)).at[0]
        side = (nearest if self.zero is None else self.zero) - self.start[0]
        return self._nearest_crossing(lambda point: point.lower if is_positive else point.upper, side)

    def _beyond(self, direction: int) -> Iterator[tuple[float, Array]]:
        """The admissible fits as the parameter itself grows, each with the quantity's value."""
        (quantity,), fitted = self.varied, self._fitted
        raw, theta = [solved(quantity.parameter)], fitted.theta
        start = fitted.linearised(raw, theta)[0]
        for step in range(1, _FAR_STEPS):
            distance = 0.05 * self._unit(quantity) * (_GROWTH**step - 1)
            theta, is_there = fitted.follow(theta, raw, start + direction * distance)
            if not is_there or not self._is_admissible(theta):
                return
            with suppress(ArithmeticError):
                yield float(fitted.linearised(self._formulas, theta)[0][0]), theta

    @cached_property
    def _turned_back(self) -> list[tuple[float, Array]]:
        """The fits past the place where a correlation stops growing with its covariance."""
        found: list[tuple[float, Array]] = []
        if [quantity.scale for quantity in self.varied] == ["correlation"]:
            ends = {1: self.points[-1].at[0], -1: self.points[0].at[0]}
            for direction in (side for side, end in ends.items() if abs(end) < 0.999):
                trace = list(self._beyond(direction))
                found += [b for a, b in pairwise(trace) if direction * (b[0] - a[0]) < 0]
        return found

    def others_at(self, value: float) -> list[float]:
        """The effect at the other solutions found that have the same correlation."""
        own, found = self.point_at(value), []
        side = [fit for fit in self._turned_back if (fit[0] - self.start[0]) * (value - self.start[0]) > 0]
        if side:
            theta = min(side, key=lambda fit: abs(fit[0] - value))[1]
            theta, is_there = self._fitted.follow(theta, self._formulas, np.array([value]))
            found = [float(self._fitted.linearised([self.effect.formula], theta)[0][0])] if is_there else []
        return [x for x in found if own is None or not np.isclose(x, own.estimate)]
