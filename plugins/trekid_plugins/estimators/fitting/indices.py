"""Indices of fit, defined as lavaan defines them."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc, chndtr

from trekid_plugins.common.arrays import Array
from trekid_plugins.common.origin import listed_in_origin
from trekid_plugins.estimators.data.incomplete_rows import IncompleteRows
from trekid_plugins.estimators.data.sample import Sample, with_constant
from trekid_plugins.estimators.fitting.delta_method import row_blocks
from trekid_plugins.estimators.fitting.likelihood import Group, Likelihood
from trekid_plugins.estimators.request import Request

_MOST_VARIABLES_WITH_GAPS = 70
_LARGEST_CHI_SQUARE = 1e8  # for scipy's noncentral distribution, which by then is normal


def _least_deviance(sample: Sample, columns: Sequence[int]) -> float:
    """−2 log L of the best normal distribution for these variables."""
    if sample.rows is None or not np.isnan(rows := sample.rows[:, columns]).any():
        logarithm = np.linalg.slogdet(sample.covariance[np.ix_(columns, columns)])[1]
        return float(sample.n * (logarithm + len(columns) * (1 + math.log(2 * math.pi))))
    gaps = IncompleteRows(with_constant(rows))
    deviance = gaps.expect(gaps.unrestricted()).deviance - 1  # the constant adds 1
    return float(sample.n * deviance + (~np.isnan(rows)).sum() * math.log(2 * math.pi))


def _mean_square_residual(sample: Sample, sigma: Array, has_means: bool) -> float:
    size, spread = len(sample.covariance), np.sqrt(np.diag(sample.covariance))
    shift = sigma[-1, :size] if len(sigma) > size else np.zeros(size)
    residuals = (sample.covariance - sigma[:size, :size] + np.outer(shift, shift)) / np.outer(spread, spread)
    for one, other in sample.unseen:
        residuals[other, one] = np.nan
    return float(
        np.nanmean(
            np.concatenate([residuals[np.tril_indices(size)], shift / spread if has_means else []]) ** 2
        )
    )


def _noncentrality(chi_square: float, df: int, share: float) -> float:
    """Where so large a share of the distribution lies below the χ²."""
    if chi_square > _LARGEST_CHI_SQUARE:
        return chi_square - df - NormalDist().inv_cdf(share) * 2 * math.sqrt(chi_square)
    if chndtr(chi_square, df, 0) <= share:
        return 0.0
    return float(brentq(lambda shift: chndtr(chi_square, df, shift) - share, 0, 2 * chi_square + 100))


def _unrestricted_trace(group: Group, size: int) -> float | None:
    """The trace of Hessian⁻¹ · the scores' variance for the model that restricts nothing."""
    assert group.rows is not None
    width = len(group.moments)
    if group.gaps is None:
        precision = np.linalg.inv(group.moments[:size, :size])
        lengths = np.concatenate(
            [((b @ precision) * b).sum(axis=1) for b in row_blocks(group.rows[:, :size], size)]
        )
        return float((lengths**2).mean() - size) / 2 + (size if width > size else 0)
    if size > _MOST_VARIABLES_WITH_GAPS:
        return None
    a, b = (ends[:-1] for ends in np.triu_indices(width))
    upper, place = np.triu_indices(width), np.zeros((width, width), dtype=int)
    place[upper] = place.T[upper] = range(len(a) + 1)
    tensor, meat = np.zeros((len(a) + 1, len(a) + 1)), np.zeros((len(a), len(a)))
    for precisions, rows in group.gaps.precisions(group.moments):
        own, products = precisions[:, *upper], rows[:, upper[0]] * rows[:, upper[1]]
        tensor += own.T @ (products - own / 2)
        meat += (scores := (products - own)[:, :-1]).T @ scores
    hessian = sum(
        tensor[place[np.ix_(i, k)], place[np.ix_(j, m)]]
        for i, j in ((a, b), (b, a))
        for k, m in ((a, b), (b, a))
    )
    seen = [k for k, pair in enumerate(zip(a, b, strict=True)) if pair not in group.unseen]
    return float(np.trace(np.linalg.solve(np.asarray(hessian)[np.ix_(seen, seen)], meat[np.ix_(seen, seen)])))


def _scaled(
    asked: Request, likelihood: Likelihood, chi_square: float, df: int, trace: float | None
) -> dict[str, float | None]:
    """Yuan and Bentler's statistic, in the form that Mplus and lavaan use for MLR."""
    sizes = (len(sample.covariance) for sample in asked.data.groups)
    traces = list(map(_unrestricted_trace, likelihood.groups, sizes)) if trace is not None and df else [None]
    factor = None if None in traces else (sum(filter(None, traces)) - (trace or 0)) / df
    if factor is None or factor <= 0:
        return {"chi_square_scaled": 0.0 if trace is not None and not df else None}
    return {
        "chi_square_scaled": chi_square / factor,
        "scaling_factor": factor,
        "p_value_scaled": float(chdtrc(df, chi_square / factor)),
    }


def fit_indices(
    asked: Request, likelihood: Likelihood, theta: Array, chi_square: float, df: int, trace: float | None
) -> dict[str, float | None]:
    """The baseline lets only the covariates covary. With `given` ones, the likelihood is
    conditional on them."""
    model, n = asked.result.model, asked.data.n
    has_means = (model.design.means and asked.data.means is not None) or asked.full_information
    covariates = listed_in_origin(model, "covariates")
    baseline = deviance = srmr = 0.0
    baseline_df, free = 0, -df
    parts = likelihood.parts(likelihood.structure.implied(theta))
    for nodes, sample, (_, share, own) in zip(model.samples, asked.data.groups, parts, strict=True):
        size, exogenous = len(nodes), [k for k, node in enumerate(nodes) if node in covariates]
        given = [k for k, node in enumerate(nodes) if node in asked.given]
        best = _least_deviance(sample, range(size))
        blocks = [exogenous, *([k] for k in range(size) if k not in exogenous)]
        baseline += sum(_least_deviance(sample, block) for block in blocks) - best
        baseline_df += math.comb(size, 2) - math.comb(len(exogenous), 2)
        baseline_df -= sum(not set(pair) <= set(exogenous) for pair in sample.unseen)
        deviance += best - _least_deviance(sample, given)
        free += math.comb(size + 1, 2) - math.comb(len(given) + 1, 2) - len(sample.unseen)
        if has_means:
            free += size - len(given)
        srmr += share * _mean_square_residual(sample, own.sigma, has_means) ** 0.5
    deviance += chi_square
    excess, worst = max(chi_square - df, 0), max(chi_square - df, baseline - baseline_df, 0)

    def rmsea(noncentrality: float) -> float:
        return math.sqrt(noncentrality * len(model.samples) / (df * n)) if df else 0.0

    return {
        "cfi": 1 - excess / worst if worst > 1e-9 else 1.0,
        "tli": 1 - (chi_square - df) * baseline_df / ((baseline - baseline_df) * df)
        if df and baseline != baseline_df
        else 1.0,
        "rmsea": rmsea(excess),
        "rmsea_lower": rmsea(df and _noncentrality(chi_square, df, 0.95)),
        "rmsea_upper": rmsea(df and _noncentrality(chi_square, df, 0.05)),
        "srmr": srmr,
        "log_likelihood": -deviance / 2,
        "aic": deviance + 2 * free,
        "bic": deviance + free * math.log(n),
        **_scaled(asked, likelihood, chi_square, df, trace),
    }
