"""The ledger's own formulas at the sample moments, with delta-method standard errors."""

from contextlib import suppress
from typing import Any

import numpy as np

from trekid import ModelError, Parameter, Result, Status
from trekid.toolkit import DERIVED
from trekid_plugins.common.squares import square_from
from trekid_plugins.common.wording import listed
from trekid_plugins.estimators.estimates import Estimates, assemble
from trekid_plugins.estimators.fitting.delta_method import Gradient, standard_errors, weak_denominators
from trekid_plugins.estimators.fitting.search import slack
from trekid_plugins.estimators.fitting.signs import oriented
from trekid_plugins.estimators.fitting.standardised import standardised
from trekid_plugins.estimators.request import request, solver_at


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
    found = {p: (item.value, item.gradient) for p, item in near.items()} | _up_to_sign(result, solver)
    values = {parameter: value for parameter, (value, _) in found.items()}
    for bound in result.model.inequalities:
        with suppress(KeyError):
            if slack(bound, values) < 0:
                raise ModelError(f"the formulas break a bound on {listed(bound.weights)}; use --method ml")
    errors = standard_errors([gradient for _, gradient in found.values()], sample, is_robust)
    warnings = weak_denominators({parameter: item.denominators for parameter, item in near.items()}, sample)
    if degenerate := [parameter for parameter in solver.explicit if parameter not in near]:
        warnings.append(
            f"A denominator is zero in these data, so there is no estimate for {listed(degenerate)}."
        )
    return assemble(
        asked,
        dict(zip(values, zip(values.values(), errors, strict=True), strict=True)),
        {
            v.parameter: solver.real_values(v.parameter)
            for v in result
            if v.status is Status.FINITE and not v.up_to_sign
        },
        standardised(result, values, sample.covariance),
        why_none="identified, but formulas give no value; use --method ml",
        warnings=warnings,
        notes=[],
        method="formula",
        standard_errors="robust" if is_robust else "plain",
        chi_square=None,
        p_value=None,
        converged=True,
    )
