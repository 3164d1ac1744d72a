"""The Gaussian likelihood: its maximum by damped scoring, and the variance of the estimates."""

from typing import NamedTuple

import numpy as np

from trekid_plugins.common.arrays import Array
from trekid_plugins.estimators.data.sample import Sample
from trekid_plugins.estimators.fitting.delta_method import row_blocks
from trekid_plugins.estimators.fitting.implied_moments import Implied, Structure

_SCORING_STEPS, _STEPS = 40, 200


class Fit(NamedTuple):
    """`discrepancy` is log|Σ| + tr(SΣ⁻¹) − log|S| − p, so that χ² is n times it."""

    theta: Array
    discrepancy: float
    converged: bool


def _half_traces(implied: Implied, one: Array, other: Array) -> Array:
    """Half of trace(one · ∂Σ · other · ∂Σ) for each pair of parameters."""
    u, v = implied.u, implied.v
    mixed = (u @ one @ v.T) * (v @ other @ u.T)
    return ((u @ one @ u.T) * (v @ other @ v.T) + (u @ other @ u.T) * (v @ one @ v.T) + mixed + mixed.T) / 2


class Likelihood:
    """Gradients and information are those of half the discrepancy: minus one case's log-likelihood."""

    def __init__(self, structure: Structure, sample: Sample) -> None:
        self._structure, self._sample = structure, sample
        self._gather = structure.spread.T.tocsr()
        self._root = np.linalg.cholesky(sample.covariance)

    def discrepancy(self, theta: Array) -> float:
        try:
            with np.errstate(all="ignore"):
                ratio = np.linalg.solve(np.linalg.cholesky(self._structure.implied(theta).sigma), self._root)
                value = (ratio**2).sum() - len(ratio) - 2 * np.log(np.diag(ratio)).sum()
        except np.linalg.LinAlgError:
            return np.inf
        return max(0.0, float(value)) if np.isfinite(value) else np.inf

    def _misfit(self, implied: Implied) -> tuple[Array, Array]:
        """Σ⁻¹, and Σ⁻¹(Σ − S)Σ⁻¹."""
        inverse = np.linalg.inv(implied.sigma)
        return inverse, inverse @ (implied.sigma - self._sample.covariance) @ inverse

    def _gradient(self, implied: Implied) -> Array:
        return np.asarray(self._gather @ ((implied.u @ self._misfit(implied)[1]) * implied.v).sum(axis=1))

    def _on_free(self, square: Array) -> Array:
        return np.asarray(self._gather @ (self._gather @ square).T)

    def _information(self, implied: Implied) -> Array:
        inverse = np.linalg.inv(implied.sigma)
        return self._on_free(_half_traces(implied, inverse, inverse))

    def _hessian(self, implied: Implied) -> Array:
        inverse, misfit = self._misfit(implied)
        first_order = _half_traces(implied, inverse, inverse - 2 * misfit)
        return self._on_free(first_order + self._structure.bending(implied, misfit))

    def maximise(self, theta: Array) -> Fit:
        """Scoring first. Where the model fits badly it crawls, and Newton's method takes over."""
        value, damping = self.discrepancy(theta), 1e-6
        if not len(theta) or value == np.inf:
            return Fit(theta, value, value < np.inf)
        for step in range(_STEPS):
            implied = self._structure.implied(theta)
            gradient, curvature = self._gradient(implied), self._information(implied)
            scale = 1 / np.sqrt(np.maximum(np.diag(curvature), 1e-300))
            gradient, identity = gradient * scale, np.eye(len(theta))
            curvature = curvature * np.outer(scale, scale)
            decrement = gradient @ np.linalg.solve(curvature + 1e-10 * identity, gradient)
            if decrement < 1e-18:
                return Fit(theta, value, True)
            if step >= _SCORING_STEPS:
                curvature = self._hessian(implied) * np.outer(scale, scale)
            while damping < 1e10:
                trial = theta - scale * np.linalg.solve(curvature + damping * identity, gradient)
                if (new := self.discrepancy(trial)) < value:
                    theta, value, damping = trial, new, max(damping / 10, 1e-12)
                    break
                damping *= 10
            else:
                # No step gains any more: rounding has the last word.
                return Fit(theta, value, bool(np.abs(gradient).max() < 1e-6))
        return Fit(theta, value, False)

    def variance(self, theta: Array, rank: int, robust: bool) -> Array | None:
        """The estimates' covariance matrix, valid for identified functions; None if it is singular.

        Plain: the inverse expected information. Robust: the sandwich with the observed Hessian.
        Both are taken across the `rank` directions that move Σ.
        """
        if not rank:
            return np.zeros((len(theta), len(theta)))
        implied = self._structure.implied(theta)
        information = self._information(implied)
        scale = 1 / np.sqrt(np.maximum(np.diag(information), 1e-300))
        strengths, directions = np.linalg.eigh(information * np.outer(scale, scale))
        if strengths[-rank] < 1e-13:
            return None
        across = scale[:, None] * directions[:, -rank:] / np.sqrt(strengths[-rank:])
        if not robust:
            return np.asarray(across @ across.T / self._sample.n)
        bread = across @ np.linalg.pinv(across.T @ self._hessian(implied) @ across) @ across.T
        return np.asarray(bread @ self._score_variance(implied) @ bread / self._sample.n)

    def _score_variance(self, implied: Implied) -> Array:
        sigma, u, v, _, _ = implied
        left, right = np.linalg.solve(sigma, u.T), np.linalg.solve(sigma, v.T)
        centre, total = (u * right.T).sum(axis=1), np.zeros((len(u), len(u)))
        for block in row_blocks(self._sample, len(u)):
            scores = (block @ left) * (block @ right) - centre
            total += scores.T @ scores
        return self._on_free(total) / self._sample.n
