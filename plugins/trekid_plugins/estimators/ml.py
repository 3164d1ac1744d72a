"""Gaussian maximum likelihood, started from the formulas' values."""

from fractions import Fraction
from typing import Any

import numpy as np
from scipy.special import chdtrc

from trekid import Constraint, ModelError, Parameter, Result
from trekid.toolkit import DERIVED, decimal
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.notation import Notation
from trekid_plugins.estimators.admissible import admissible_solutions, has_several_values, roots_of
from trekid_plugins.estimators.estimates import Estimates, assemble
from trekid_plugins.estimators.fitting.distances import Distances
from trekid_plugins.estimators.fitting.implied_moments import Structure, rank_of
from trekid_plugins.estimators.fitting.indices import fit_indices
from trekid_plugins.estimators.fitting.likelihood import Fit, Likelihood
from trekid_plugins.estimators.fitting.search import Search, slack
from trekid_plugins.estimators.fitting.signs import oriented
from trekid_plugins.estimators.fitting.standardised import standardised
from trekid_plugins.estimators.request import Request, request, solver_at
from trekid_plugins.estimators.weakness import weakness_of_fit


def _numbers(
    result: Result, structure: Structure, fit: Fit, variance: Array | None
) -> dict[Parameter, tuple[float, float | None]]:
    values = structure.by_parameter(fit.theta)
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


def _moved_to(result: Result, likelihood: Likelihood, fit: Fit, solution: dict[Parameter, float]) -> Fit:
    """The fit at another solution for the same moments, if the likelihood confirms it."""
    structure = likelihood.structure
    values = structure.by_parameter(fit.theta)
    start = structure.theta(oriented(result, values | solution))
    other = likelihood.maximise(structure.with_intercepts_fitted(start))
    there = structure.by_parameter(other.theta)
    is_within_bounds = all(slack(bound, there) > -1e-9 for bound in result.model.inequalities)
    return (
        other if other.converged and other.discrepancy < fit.discrepancy + 1e-8 and is_within_bounds else fit
    )


def rank_in(asked: Request, structure: Structure) -> int:
    """The rank of the Jacobian of the moments that the data show."""
    unseen = asked.judged.tangent.dimension - asked.result.tangent.dimension
    return rank_of(structure.model, asked.result.settings.known) - unseen


def distances_at_fit(asked: Request) -> Distances | None:
    """For estimators that have no covariance matrix of all the estimates."""
    try:
        likelihood, fit, _ = Search(asked).run()
    except ModelError:
        return None
    variance = likelihood.variance(fit.theta, rank_in(asked, likelihood.structure), False, False)
    return variance and Distances(likelihood.structure, fit.theta, variance.matrix, asked.judged.tangent)


def estimate(result: Result, data: object, **options: Any) -> Estimates:
    asked = request(result, data, **options)
    result, search = asked.result, Search(asked)
    likelihood, fit, active = search.run()
    structure, judged, warnings = likelihood.structure, asked.judged, []
    sigma, means = _moments(structure, fit, asked.data.means)
    # Every solution for the fitted moments has the same likelihood.
    fitted = solver_at(result, sigma, means)
    several = [parameter for parameter in has_several_values(judged) if parameter in result]
    solutions = admissible_solutions(result, fitted) if several and fit.converged and not active else None
    fit = _moved_to(result, likelihood, fit, solutions[0]) if solutions else fit
    rank = rank_in(asked, structure)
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
    real = {}
    for parameter in several:
        found = fitted.real_values(parameter)
        if parameter in numbers and not np.isclose(found, numbers[parameter][0], rtol=1e-3).any():
            found = sorted([*found, numbers[parameter][0]])
        real[parameter] = roots_of(parameter, found, solutions)
        if (
            parameter in numbers
            and not np.isclose(real[parameter].admissible or [], numbers[parameter][0], rtol=1e-3).any()
        ):
            del numbers[parameter]
    weakness = weakness_of_fit(judged, asked.data)
    distances = Distances(structure, fit.theta, variance.matrix, judged.tangent) if variance else None
    near = weakness.measured(distances, asked.data)
    warnings += [*weakness.warnings(near), *(weakness.scaling_warnings(distances, near) if distances else ())]
    notes = [*(_bound_note(result, bound) for bound in active), *weakness.notes(near)]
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
        near=near,
        method="ml",
        standard_errors="robust" if asked.robust else "plain",
        chi_square=chi_square,
        p_value=float(chdtrc(df, chi_square)) if df else None,
        converged=fit.converged,
        indices=fit_indices(
            asked, likelihood, fit.theta, chi_square, df, sandwich.trace if sandwich else None
        ),
    )
