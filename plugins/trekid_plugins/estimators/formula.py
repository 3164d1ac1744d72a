"""The ledger's own formulas at the sample moments, with delta-method standard errors."""

from contextlib import suppress
from typing import Any

import numpy as np

from trekid import ModelError, Parameter, Result
from trekid.toolkit import DERIVED
from trekid_plugins.common.squares import square_from
from trekid_plugins.common.wording import listed
from trekid_plugins.estimators.admissible import admissible_solutions, has_several_values, roots_of
from trekid_plugins.estimators.estimates import Estimates, assemble
from trekid_plugins.estimators.fitting.delta_method import Gradient, standard_errors
from trekid_plugins.estimators.fitting.search import slack
from trekid_plugins.estimators.fitting.signs import oriented
from trekid_plugins.estimators.fitting.standardised import standardised
from trekid_plugins.estimators.ml import distances_at_fit
from trekid_plugins.estimators.precise import most_precise
from trekid_plugins.estimators.request import request, solver_at
from trekid_plugins.estimators.weakness import weakness_of_fit


def _up_to_sign(result: Result, solver: Any) -> dict[Parameter, tuple[float, Gradient]]:
    """The roots of the squares' formulas, with signs that go together."""
    own = (v for v in result if v.up_to_sign and v.parameter.kind not in DERIVED)
    squares = solver.near({v.parameter: square for v in own if (square := square_from(v.polynomial or ()))})
    signs = oriented(result, solver.one_solution(squares)) if squares else {}
    roots = {
        p: float(np.copysign(squares[p].value ** 0.5, sign))
        for p, sign in signs.items()
        if squares[p].value > 0
    }
    return {
        p: (root, {pair: x / (2 * root) for pair, x in squares[p].gradient.items()})
        for p, root in roots.items()
    }


def _root(result: Result, solver: Any, parameter: Parameter, root: float) -> tuple[float, Gradient] | None:
    """A root of the parameter's polynomial, with the gradient that keeps the polynomial at zero."""
    polynomial = result[parameter].polynomial or ()
    coefficients = solver.near(dict(enumerate(polynomial)))
    slope = sum(k * item.value * root ** (k - 1) for k, item in coefficients.items() if k)
    if len(coefficients) < len(polynomial) or not slope:
        return None
    gradient: dict[tuple[int, int], float] = {}
    for power, item in coefficients.items():
        for pair, x in item.gradient.items():
            gradient[pair] = gradient.get(pair, 0.0) - x * root**power / slope
    return root, gradient


def estimate(result: Result, data: object, **options: Any) -> Estimates:
    asked = request(result, data, **options)
    result, sample = asked.result, asked.data
    if any(group.rows is not None and np.isnan(group.rows).any() for group in sample.groups):
        raise ModelError(
            "formulas take complete rows; use --method ml for full information, or pass --missing listwise"
        )
    is_robust = sample.means is not None and asked.robust is not False
    solver = solver_at(result, sample.covariance, sample.means)
    near = solver.linearised()
    own = {parameter: (item.value, item.gradient) for parameter, item in near.items()}
    best = most_precise(result, sample, own)
    found = best | _up_to_sign(result, solver)
    several = has_several_values(result)
    solutions = admissible_solutions(result, solver) if several else None
    roots = {p: roots_of(p, solver.real_values(p), solutions) for p in several}
    for parameter, (_, admissible) in roots.items():
        if admissible and len(admissible) == 1 and (root := _root(result, solver, parameter, admissible[0])):
            found[parameter] = root
    values = {parameter: value for parameter, (value, _) in found.items()}
    for bound in result.model.inequalities:
        with suppress(KeyError):
            if slack(bound, values) < 0:
                raise ModelError(f"the formulas break a bound on {listed(bound.weights)}; use --method ml")
    errors = standard_errors([gradient for _, gradient in found.values()], sample, is_robust)
    weakness = weakness_of_fit(result, sample)
    distances = None if weakness.has_nothing_to_measure else distances_at_fit(asked)
    measured = weakness.measured(distances, sample)
    warnings = [
        *weakness.warnings(measured),
        *(weakness.scaling_warnings(distances, measured) if distances else ()),
    ]
    notes = weakness.notes(measured)
    if best is not own:
        notes.append(
            "Other instruments than those that identify prints are more precise in these data, and were used."
        )
    if degenerate := [parameter for parameter in solver.explicit if parameter not in best]:
        warnings.append(
            f"A denominator is zero in these data, so there is no estimate for {listed(degenerate)}."
        )
    return assemble(
        asked,
        dict(zip(values, zip(values.values(), errors, strict=True), strict=True)),
        roots,
        standardised(result, values, sample.covariance),
        why_none="identified, but formulas give no value; use --method ml",
        warnings=warnings,
        notes=notes,
        near=measured,
        method="formula",
        standard_errors="robust" if is_robust else "plain",
        chi_square=None,
        p_value=None,
        converged=True,
    )
