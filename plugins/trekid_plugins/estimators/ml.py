"""Gaussian maximum likelihood, started from the formulas' values."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.special import chdtrc

from trekid import DegenerateCovariance, ModelError, Parameter, Result, Status
from trekid_plugins.common.arrays import Array
from trekid_plugins.estimators.data.sample import read_sample
from trekid_plugins.estimators.estimates import Estimates, assemble, require_level
from trekid_plugins.estimators.fitting.delta_method import weak_denominators
from trekid_plugins.estimators.fitting.implied_moments import Structure, degrees_of_freedom
from trekid_plugins.estimators.fitting.likelihood import Fit, Likelihood
from trekid_plugins.estimators.fitting.starting_values import Starts

_AGREEING_STARTS = 3


def _guesses(result: Result, solver: Any, starts: Starts) -> Iterator[Mapping[Parameter, float]]:
    """Values to start from. Solving the moment equations numerically is the surest way where formulas end;
    it is cheap in a mixed graph, and otherwise the last resort."""
    explicit = solver.explicit_values()
    yield explicit
    if result.model.is_mixed_graph:
        with suppress(DegenerateCovariance):
            for edges in solver.real_edges()[:1]:
                yield {Parameter("directed", *edge): value for edge, value in edges.items()}
    yield {}
    yield from starts.scattered(explicit)
    yield solver.values(result.model.parameters)


def _best_fit(
    result: Result, structure: Structure, likelihood: Likelihood, solver: Any, covariance: Array
) -> Fit:
    """One start is enough when formulas give it whole. Otherwise several must agree on the best."""
    starts = Starts(result.model, covariance)
    is_whole = all(parameter in solver.explicit for parameter in structure.free)
    fits: list[Fit] = []
    for given in _guesses(result, solver, starts):
        thetas = map(structure.theta, starts.around(given))
        theta = next((theta for theta in thetas if likelihood.discrepancy(theta) < np.inf), None)
        if theta is None:
            continue
        fits.append(likelihood.maximise(theta))
        least = min(fit.discrepancy for fit in fits)
        best = [fit for fit in fits if fit.converged and fit.discrepancy < least + 1e-9]
        if best and (
            least < 1e-12 or len(best) >= _AGREEING_STARTS or (is_whole and len(fits) == 1 and least < 0.1)
        ):
            return best[0]
    if not fits:
        raise ModelError(
            "no values of the free parameters were found that make the model's Σ positive definite"
        )
    return best[0] if best else min(fits, key=lambda fit: fit.discrepancy)


def _numbers(
    result: Result, structure: Structure, fit: Fit, variance: Array | None
) -> dict[Parameter, tuple[float, float | None]]:
    values = dict(zip(structure.parameters, structure.values(fit.theta).tolist(), strict=True))
    numbers = {}
    for parameter in (verdict.parameter for verdict in result):
        try:
            is_own = parameter in values
            value, slopes = (
                (values[parameter], {parameter: 1.0})
                if is_own
                else result.model.definition(parameter).differentiate(values)
            )
        except ZeroDivisionError:
            continue
        gradient = np.array(list(slopes.values())) @ structure.spread[[structure.position[p] for p in slopes]]
        numbers[parameter] = (
            value,
            None if variance is None else float(np.sqrt(max(0.0, gradient @ variance @ gradient))),
        )
    return numbers


def estimate(
    result: Result,
    data: object,
    *,
    n: int | None = None,
    robust: bool | None = None,
    level: float = 0.95,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Estimates:
    require_level(level)
    rank, df = degrees_of_freedom(result)
    sample = read_sample(result.model, data, n, encoding, decimal, needs_rows=bool(robust))
    structure, solver = Structure(result), result.at(sample.covariance)
    likelihood = Likelihood(structure, sample)
    warnings = weak_denominators({p: near.denominators for p, near in solver.linearised().items()}, sample)
    fit = _best_fit(result, structure, likelihood, solver, sample.covariance)
    variance = likelihood.variance(fit.theta, rank, bool(robust))
    if not fit.converged:
        warnings.append(
            "The fit did not converge. The numbers are where the search stopped; do not rely on them."
        )
    if variance is None:
        warnings.append(
            "The information matrix is singular at this fit: these data are too weak for standard errors."
        )
    numbers = _numbers(result, structure, fit, variance)
    # Every solution for the fitted Σ has the same likelihood.
    fitted, real = result.at(structure.implied(fit.theta).sigma), {}
    for parameter in (verdict.parameter for verdict in result if verdict.status is Status.FINITE):
        found = fitted.real_values(parameter)
        if parameter in numbers and not np.isclose(found, numbers[parameter][0], rtol=1e-3).any():
            found = sorted([*found, numbers[parameter][0]])
        real[parameter] = found
    chi_square = sample.n * fit.discrepancy
    return assemble(
        result,
        sample,
        numbers,
        real,
        why_none="it is undefined at the estimates",
        warnings=warnings,
        method="ml",
        standard_errors="robust" if robust else "plain",
        level=level,
        df=df,
        chi_square=chi_square,
        p_value=float(chdtrc(df, chi_square)) if df else None,
        converged=fit.converged,
    )
