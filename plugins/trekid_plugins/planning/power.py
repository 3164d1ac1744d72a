"""The power of a two-sided Wald test, in a large sample."""

import math
from statistics import NormalDist

_NORMAL = NormalDist()


def power_at(z: float, alpha: float) -> float:
    """`z` is the true value over its standard error."""
    critical = -_NORMAL.inv_cdf(alpha / 2)
    return _NORMAL.cdf(abs(z) - critical) + _NORMAL.cdf(-abs(z) - critical)


def least_n(z_of_one_case: float, power: float, alpha: float) -> int | None:
    """None if the value is 0, so that no sample is enough."""
    if abs(z_of_one_case) < 1e-9:
        return None
    # One tail alone reaches the power here.
    too_few, enough = (
        0,
        math.ceil(((_NORMAL.inv_cdf(power) - _NORMAL.inv_cdf(alpha / 2)) / z_of_one_case) ** 2) + 1,
    )
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if power_at(z_of_one_case * math.sqrt(middle), alpha) >= power:
            enough = middle
        else:
            too_few = middle
    return enough
