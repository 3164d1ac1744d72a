"""Gaussian maximum likelihood, started from the formulas' values."""

from fractions import Fraction
from typing import Any

import numpy as np
from scipy.special import chdtrc

from trekid import Constraint, Parameter, Result, Status
from trekid.toolkit import DERIVED, decimal
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.notation import Notation
from trekid_plugins.estimators.estimates import Estimates, assemble
from trekid_plugins.estimators.fitting.delta_method import weak_denominators
from trekid_plugins.estimators.fitting.implied_moments import Structure, rank_of
from trekid_plugins.estimators.fitting.indices import fit_indices
from trekid_plugins.estimators.fitting.likelihood import Fit
from trekid_plugins.estimators.fitting.search import Search
from trekid_plugins.estimators.fitting.standardised import standardised
from trekid_plugins.estimators.request import request, solver_at

_MOST_TO_EXAMINE = 60  # observed variables, for the search for weak denominators


def _numbers(
    result: Result, structure: Structure, fit: Fit, variance: Array | None
) -> dict[Parameter, tuple[float, float | None]]:
    values = dict(zip(structure.parameters, structure.values(fit.theta).tolist(), strict=True))
    numbers = {}
    for parameter in (verdict.parameter for verdict in result):
        if not (is_own := parameter in values) and parameter.kind not in DERIVED:
            continue
        try:
            value, slopes = (
                (values[parameter], {parameter: 1.0})
                if is_own
                else result.model.definition(parameter).differentiate(values)
            )
        except (ZeroDivisionError, KeyError):
            continue
        gradient = np.array(list(slopes.values())) @ structure.spread[[structure.position[p] for p in slopes]]
        numbers[parameter] = (
            value,
            None if variance is None else float(np.sqrt(max(0.0, gradient @ variance @ gradient))),
        )
    return numbers


def _moments(structure: Structure, fit: Fit, means: Array | None) -> tuple[Array, Array | None]:
    """The fitted covariances and means."""
    sigma = structure.implied(fit.theta).sigma
    if means is None or not structure.model.design.means:
        return sigma, None
    return sigma[:-1, :-1] - np.outer(sigma[-1, :-1], sigma[-1, :-1]), means + sigma[-1, :-1]


def _bound_note(result: Result, bound: Constraint) -> str:
    labels, name = result.model.labels, Notation(result.model)
    terms = " + ".join(
        ("" if w == 1 else f"{decimal(Fraction(w))} * ") + labels.get(p, f"({name(p)})")
        for p, w in bound.weights.items()
    )
    return (
        f"The bound {terms} >= {decimal(Fraction(bound.value))} is active. Standard errors take it as an "
        "equality, "
        "and df does not."
    )


def estimate(result: Result, data: object, **options: Any) -> Estimates:
    asked = request(result, data, **options)
    result, search = asked.result, Search(asked)
    likelihood, fit, active = search.run()
    structure, warnings = likelihood.structure, []
    if len(result.model.observed) <= _MOST_TO_EXAMINE or not result.model.latent:
        warnings = weak_denominators(
            {p: near.denominators for p, near in search.solver.linearised().items()}, asked.data
        )
    judged = asked.judged
    rank = rank_of(structure.model, result.settings.known)
    if judged is not result:
        rank -= judged.tangent.dimension - result.tangent.dimension
    variance = likelihood.variance(fit.theta, rank, bool(asked.robust), asked.observed_information)
    sandwich = variance if asked.robust else None
    if asked.scales_test and not asked.robust:
        sandwich = likelihood.variance(fit.theta, rank, True, True)
    if not fit.converged:
        warnings.append(
            "The fit did not converge. The numbers are where the search stopped; do not rely on them."
        )
    if variance is None:
        warnings.append(
            "The information matrix is singular at this fit: these data are too weak for standard errors."
        )
    numbers = _numbers(result, structure, fit, variance.matrix if variance else None)
    sigma, means = _moments(structure, fit, asked.data.means)
    # Every solution for the fitted moments has the same likelihood.
    fitted, real = solver_at(result, sigma, means), {}
    for parameter in (
        v.parameter
        for v in judged
        if v.status is Status.FINITE and not v.up_to_sign and v.parameter in result
    ):
        found = fitted.real_values(parameter)
        if parameter in numbers and not np.isclose(found, numbers[parameter][0], rtol=1e-3).any():
            found = sorted([*found, numbers[parameter][0]])
        real[parameter] = found
    notes = [_bound_note(result, bound) for bound in active]
    if asked.full_information:
        notes.append("Missing values: full-information maximum likelihood.")
    chi_square, df = asked.data.n * fit.discrepancy, judged.df
    return assemble(
        asked,
        numbers,
        real,
        standardised(result, {parameter: value for parameter, (value, _) in numbers.items()}, sigma),
        why_none="a matrix has no means"
        if asked.data.means is None and result.model.design.means
        else "it is undefined at the estimates",
        warnings=warnings,
        notes=notes,
        method="ml",
        standard_errors="robust" if asked.robust else "plain",
        chi_square=chi_square,
        p_value=float(chdtrc(df, chi_square)) if df else None,
        converged=fit.converged,
        indices=fit_indices(
            asked, likelihood, fit.theta, chi_square, df, sandwich.trace if sandwich else None
        ),
    )
