"""The Gaussian likelihood: its maximum by damped scoring, and the variance of the estimates."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, null_space, solve_triangular

from trekid_plugins.common.arrays import Array
from trekid_plugins.common.origin import listed_pairs
from trekid_plugins.estimators.data.incomplete_rows import IncompleteRows
from trekid_plugins.estimators.data.sample import Sample, with_constant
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


def expected_information(implied: Implied) -> Array:
    """That of one case: the same with Σ⁻¹ in both places, in half the work."""
    root = np.linalg.cholesky(implied.sigma)
    u, v = (solve_triangular(root, side.T, lower=True, check_finite=False) for side in (implied.u, implied.v))
    mixed = u.T @ v
    return np.asarray((u.T @ u) * (v.T @ v) + mixed * mixed.T)


class Group:
    """One sample's part in the likelihood. With `has_constant` its moments are raw, about its means."""

    def __init__(self, sample: Sample, has_constant: bool) -> None:
        self.n, self.rows, self.moments = sample.n, sample.rows, sample.covariance
        self.unseen = sample.unseen
        if has_constant and sample.rows is not None:
            self.rows, self.moments = with_constant(sample.rows), block_diag(sample.covariance, 1)
        self.gaps = IncompleteRows(self.rows) if self.rows is not None and np.isnan(self.rows).any() else None
        self._root = np.linalg.cholesky(self.moments)
        self._least = self.gaps.expect(self.moments).deviance if self.gaps else 0.0

    def discrepancy(self, sigma: Array) -> float:
        if self.gaps:
            return self.gaps.expect(sigma).deviance - self._least
        ratio = solve_triangular(np.linalg.cholesky(sigma), self._root, lower=True, check_finite=False)
        return float((ratio**2).sum() - len(ratio) - 2 * np.log(np.diag(ratio)).sum())

    def misfit(self, sigma: Array) -> tuple[Array, Array]:
        """Σ⁻¹, and Σ⁻¹(Σ − S)Σ⁻¹, where S is what the sample's moments are expected to be."""
        inverse = np.linalg.inv(sigma)
        moments = self.gaps.expect(sigma).moments if self.gaps else self.moments
        return inverse, inverse @ (sigma - moments) @ inverse

    def scores(self, implied: Implied) -> Iterator[Array]:
        """Each row's gradient in all the parameters, in blocks."""
        sigma, u, v, _, _ = implied
        if self.gaps:
            pairs = (u[:, :, None] * v[:, None, :]).reshape(len(u), -1).T
            for precisions, rows in self.gaps.precisions(sigma):
                yield (rows @ u.T) * (rows @ v.T) - precisions.reshape(len(rows), -1) @ pairs
        elif self.rows is not None:
            left, right = np.linalg.solve(sigma, u.T), np.linalg.solve(sigma, v.T)
            centre = (u * right.T).sum(axis=1)
            yield from ((block @ left) * (block @ right) - centre for block in row_blocks(self.rows, len(u)))


class Variance(NamedTuple):
    """The estimates' covariance matrix. Where it is robust, `trace` is that of Hessian⁻¹ · the
    scores' variance."""

    matrix: Array
    trace: float | None


class Likelihood:
    """Gradients and information are those of half the discrepancy: minus one case's log-likelihood."""

    def __init__(self, structure: Structure, groups: Sequence[Group]) -> None:
        self.structure, self.groups, self._n = structure, groups, sum(group.n for group in groups)
        self._gather = structure.spread.T.tocsr()

    def parts(self, implied: Implied) -> Iterator[tuple[Group, float, Implied]]:
        """Each group with its share of the cases, and its own part of what is implied."""
        for group, at in zip(self.groups, self.structure.places, strict=True):
            own = implied._replace(
                sigma=implied.sigma[np.ix_(at, at)], u=implied.u[:, at], v=implied.v[:, at]
            )
            yield group, group.n / self._n, own

    def discrepancy(self, theta: Array) -> float:
        try:
            with np.errstate(all="ignore"):
                parts = self.parts(self.structure.implied(theta))
                value = sum(share * group.discrepancy(own.sigma) for group, share, own in parts)
        except np.linalg.LinAlgError:
            return np.inf
        return max(0.0, float(value)) if np.isfinite(value) else np.inf

    def gradient(self, implied: Implied) -> Array:
        terms = (
            share * ((own.u @ group.misfit(own.sigma)[1]) * own.v).sum(axis=1)
            for group, share, own in self.parts(implied)
        )
        return np.asarray(self._gather @ sum(terms))

    def _on_free(self, squares: Iterable[Array]) -> Array:
        return np.asarray(self._gather @ (self._gather @ sum(squares)).T)

    def information(self, implied: Implied) -> Array:
        """That of complete data."""
        return self._on_free(share * expected_information(own) for _, share, own in self.parts(implied))

    def _hessian(self, theta: Array, implied: Implied, scale: Array) -> Array:
        """With missing values, by differences of the gradient, in steps that `scale` makes alike."""
        if any(group.gaps for group in self.groups):
            here, steps = self.gradient(implied), 1e-6 * scale
            there = [self.gradient(self.structure.implied(theta + step)) for step in np.diag(steps)]
            slopes = (np.array(there) - here) / steps[:, None]
            return np.asarray((slopes + slopes.T) / 2)

        def part(group: Group, own: Implied) -> Array:
            inverse, misfit = group.misfit(own.sigma)
            return _half_traces(own, inverse, inverse - 2 * misfit) + self.structure.second_derivatives(
                own, misfit
            )

        return self._on_free(share * part(group, own) for group, share, own in self.parts(implied))

    def maximise(self, theta: Array) -> Fit:
        """Scoring first. Where the model fits badly it crawls, and Newton's method takes over."""
        value, damping = self.discrepancy(theta), 1e-6
        if not len(theta) or value == np.inf:
            return Fit(theta, value, value < np.inf)
        for step in range(_STEPS):
            implied = self.structure.implied(theta)
            gradient, curvature = self.gradient(implied), self.information(implied)
            scale = 1 / np.sqrt(np.maximum(np.diag(curvature), 1e-300))
            gradient, identity = gradient * scale, np.eye(len(theta))
            curvature = curvature * np.outer(scale, scale)
            decrement = gradient @ np.linalg.solve(curvature + 1e-10 * identity, gradient)
            if decrement < (1e-14 if any(group.gaps for group in self.groups) else 1e-18):
                return Fit(theta, value, True)
            if step >= _SCORING_STEPS:
                curvature = self._hessian(theta, implied, scale) * np.outer(scale, scale)
            while damping < 1e10:
                trial = theta - scale * np.linalg.solve(curvature + damping * identity, gradient)
                if (new := self.discrepancy(trial)) < value:
                    theta, value, damping = trial, new, max(damping / 10, 1e-12)
                    break
                damping *= 10
            else:
                # No step lowers the discrepancy any more, because of rounding.
                return Fit(theta, value, bool(np.abs(gradient).max() < 1e-6))
        return Fit(theta, value, False)

    def _held_slopes(self, implied: Implied) -> Array:
        """The derivatives of the covariances that lavaan takes as constants: those within a composite."""
        model, u, v = self.structure.model, implied.u, implied.v
        column = {str(node): k for k, node in enumerate(node for sample in model.samples for node in sample)}
        pairs = [(column[one], column[other]) for one, other in listed_pairs(model, "sample_covariances")]
        slopes = [u[:, i] * v[:, j] + u[:, j] * v[:, i] for i, j in pairs]
        if model.design.means:  # Σ then holds raw moments
            shift = implied.sigma[-1]
            of_means = u * v[:, -1:] + v * u[:, -1:]
            slopes = [
                s - shift[i] * of_means[:, j] - shift[j] * of_means[:, i]
                for s, (i, j) in zip(slopes, pairs, strict=True)
            ]
        return np.array([self._gather @ slope for slope in slopes])

    def variance(self, theta: Array, rank: int, robust: bool, observed: bool) -> Variance | None:
        """It is valid for identified functions; None if the information is singular.

        Plain: the inverse information, expected or `observed`. Robust: the sandwich with the observed one.
        All are taken across the `rank` directions that move Σ.
        """
        if not rank:
            return Variance(np.zeros((len(theta), len(theta))), 0.0)
        implied = self.structure.implied(theta)
        information = self.information(implied)
        scale = 1 / np.sqrt(np.maximum(np.diag(information), 1e-300))
        if any(group.unseen for group in self.groups):
            # The expected information is that of complete rows, and so sees more than these data do.
            information = self._hessian(theta, implied, scale)
        strengths, directions = np.linalg.eigh(information * np.outer(scale, scale))
        if strengths[-rank] < 1e-13:
            return None
        across = scale[:, None] * directions[:, -rank:] / np.sqrt(strengths[-rank:])
        if len(held := self._held_slopes(implied)):
            across = across @ null_space(held @ across)
        if not robust and not observed:
            return Variance(across @ across.T / self._n, None)
        hessian = across.T @ self._hessian(theta, implied, scale) @ across
        if np.linalg.eigvalsh(hessian)[0] < 1e-9:
            return None
        bread = across @ np.linalg.inv(hessian) @ across.T
        if not robust:
            return Variance(bread / self._n, None)
        meat = (
            self._on_free(
                block.T @ block for group, _, own in self.parts(implied) for block in group.scores(own)
            )
            / self._n
        )
        return Variance(bread @ meat @ bread / self._n, float((bread * meat).sum()))
