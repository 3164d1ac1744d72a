"""The range of an effect by numerical search, where the solutions have several dimensions."""

from collections.abc import Iterator
from contextlib import suppress
from math import inf

import numpy as np
from scipy.linalg import qr
from scipy.optimize import minimize

from trekid import Formula, Parameter
from trekid.toolkit import function, number
from trekid_plugins.common.arrays import Array
from trekid_plugins.estimators.fitting.implied_moments import rank_of
from trekid_plugins.sensitivity.assumptions import Assumption
from trekid_plugins.sensitivity.fitted import Fitted

_STARTS, _STEPS = 6, 150
_FAR = 12  # an effect this many times its standardised unit is taken to have no bound
_TOLERANCE = 1e-6


class _Solutions:
    """The free parameters, each over its natural unit, that give the fitted moments and are admissible."""

    def __init__(self, fitted: Fitted, effect: Formula, assumptions: list[Assumption]) -> None:
        self._fitted, self._structure, self._effect = fitted, fitted.structure, effect
        structure, implied = fitted.structure, fitted.structure.implied(fitted.theta)
        self._spread = structure.spread.toarray()
        variances = np.abs(np.diag(implied.effects.T @ implied.errors @ implied.effects))[
            : len(structure.index)
        ]
        self._deviations = deviations = np.sqrt(np.where(variances > 1e-12, variances, 1))

        def unit(kind: str, source: int, target: int) -> float:
            other = {"directed": 1 / deviations[source], "intercept": 1}.get(kind, deviations[source])
            return float(deviations[target] * other)

        self.units = np.array(
            [unit(kind, structure.index[a], structure.index[b]) for kind, a, b in structure.free]
        )
        pairs = [(i, j) for places in structure.places for i in places for j in places if i <= j]
        self._rows, self._columns = np.array(pairs).T
        observed = np.sqrt(np.diag(implied.sigma))
        self._sizes = observed[self._rows] * observed[self._columns]
        self._target = implied.sigma[self._rows, self._columns]
        generic = fitted.theta / self.units + 0.05 * np.random.default_rng(0).normal(size=len(self.units))
        order = qr(self._misfit(generic)[1].T, mode="r", pivoting=True)[1]
        self._independent = order[: rank_of(fitted.model, {})]
        self._inequalities = [
            left - number(factor) * function("sqrt", root) for _, left, factor, root in assumptions
        ]
        self._terms = [
            (k, structure.index[p.source], structure.index[p.target])
            for k, p in enumerate(structure.parameters)
            if p.kind in ("variance", "covariance")
        ]
        self.effect_unit = (
            float(np.linalg.norm(fitted.linearised([effect], generic * self.units)[1] * self.units)) or 1.0
        )

    def _misfit(self, x: Array) -> tuple[Array, Array]:
        sigma, u, v, _, _ = self._structure.implied(x * self.units)
        i, j = self._rows, self._columns
        slopes = (u[:, i] * v[:, j] + u[:, j] * v[:, i]).T @ self._spread * self.units
        return (sigma[i, j] - self._target) / self._sizes, slopes / self._sizes[:, None]

    def _slack(self, x: Array) -> tuple[Array, Array]:
        """The eigenvalues of the errors' covariance matrix, and the room that each inequality leaves."""
        theta, size = x * self.units, len(self._deviations)
        errors = self._structure.implied(theta).errors[:size, :size] / np.outer(
            self._deviations, self._deviations
        )
        eigenvalues, vectors = np.linalg.eigh(errors)
        vectors = vectors / self._deviations[:, None]
        rows, sources, targets = np.array(self._terms).T
        slopes = (
            (vectors[sources] * vectors[targets]).T * np.where(sources == targets, 1, 2) @ self._spread[rows]
        )
        if self._inequalities:
            values, gradients = self._fitted.linearised(self._inequalities, theta)
            eigenvalues, slopes = np.r_[eigenvalues, values], np.r_[slopes, gradients]
        return eigenvalues, slopes * self.units

    def _value(self, x: Array) -> tuple[float, Array]:
        values, gradients = self._fitted.linearised([self._effect], x * self.units)
        return float(values[0]) / self.effect_unit, gradients[0] * self.units / self.effect_unit

    def values_on_the_way(self, start: Array, sign: int) -> Iterator[float]:
        """The effect, in its unit, at the solutions that a search for its greatest or least value passes."""
        own, passed = self._independent, [start]

        def objective(x: Array) -> tuple[float, Array]:
            value, gradient = self._value(x)
            return -sign * value, -sign * gradient

        constraints = [
            {
                "type": "eq",
                "fun": lambda x: self._misfit(x)[0][own],
                "jac": lambda x: self._misfit(x)[1][own],
            },
            {"type": "ineq", "fun": lambda x: self._slack(x)[0], "jac": lambda x: self._slack(x)[1]},
            {
                "type": "ineq",
                "fun": lambda x: 1.25 * _FAR + objective(x)[0],
                "jac": lambda x: objective(x)[1],
            },
        ]
        with suppress(ArithmeticError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            options = {"maxiter": _STEPS, "ftol": 1e-11}
            passed.append(
                minimize(
                    objective,
                    start,
                    jac=True,
                    method="SLSQP",
                    constraints=constraints,
                    options=options,
                    callback=lambda x: passed.append(x.copy()),
                ).x
            )
        for x in passed:
            with suppress(ArithmeticError, np.linalg.LinAlgError), np.errstate(all="ignore"):
                if np.abs(self._misfit(x)[0]).max() < _TOLERANCE and self._slack(x)[0].min() > -_TOLERANCE:
                    yield self._value(x)[0]


def searched_range(
    fitted: Fitted, effect: Formula, assumptions: list[Assumption], flips: list[list[Parameter]]
) -> tuple[float, float] | None:
    """None if no admissible solution is found. Each flip has the parameters that turning a factor negates."""
    solutions, random = _Solutions(fitted, effect, assumptions), np.random.default_rng(0)
    fit, found = fitted.theta / solutions.units, list[float]()
    is_variance = np.array([parameter.kind == "variance" for parameter in fitted.structure.free])
    starts = [fit, *(fit * [-1 if p in negated else 1 for p in fitted.structure.free] for negated in flips)]
    for attempt in range(1, _STARTS):
        scattered = fit + 0.15 * attempt * random.normal(size=len(fit))
        starts.append(np.where(is_variance, np.abs(scattered), scattered))
    for start in starts:
        for sign in (1, -1):
            if not any(sign * value > _FAR for value in found):
                found += solutions.values_on_the_way(start, sign)
    if not found:
        return None
    least, most = min(found), max(found)
    return (
        -inf if least < -_FAR else least * solutions.effect_unit,
        inf if most > _FAR else most * solutions.effect_unit,
    )
