"""The ledger's own formulas at the sample covariance, with delta-method standard errors."""

from trekid import Result, Status
from trekid_plugins.common.wording import listed
from trekid_plugins.estimators.data.sample import read_sample
from trekid_plugins.estimators.estimates import Estimates, assemble, require_level
from trekid_plugins.estimators.fitting.delta_method import (
    normal_variance,
    robust_variances,
    weak_denominators,
)
from trekid_plugins.estimators.fitting.implied_moments import degrees_of_freedom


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
    _, df = degrees_of_freedom(result)
    sample = read_sample(result.model, data, n, encoding, decimal, needs_rows=bool(robust))
    is_robust = sample.rows is not None and robust is not False
    solver = result.at(sample.covariance)
    near = solver.linearised()
    gradients = [item.gradient for item in near.values()]
    variances = (
        robust_variances(gradients, sample) if is_robust else [normal_variance(g, sample) for g in gradients]
    )
    warnings = weak_denominators({parameter: item.denominators for parameter, item in near.items()}, sample)
    if degenerate := [parameter for parameter in solver.explicit if parameter not in near]:
        warnings.append(
            f"A denominator is zero in these data, so there is no estimate for {listed(degenerate)}."
        )
    return assemble(
        result,
        sample,
        {p: (item.value, variance**0.5) for (p, item), variance in zip(near.items(), variances, strict=True)},
        {v.parameter: solver.real_values(v.parameter) for v in result if v.status is Status.FINITE},
        why_none="identified, but formulas give no value; use --method ml",
        warnings=warnings,
        method="formula",
        standard_errors="robust" if is_robust else "plain",
        level=level,
        df=df,
        chi_square=None,
        p_value=None,
        converged=True,
    )
