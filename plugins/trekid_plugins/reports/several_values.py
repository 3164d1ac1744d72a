"""What can be said, without data, of parameters that have several values."""

from trekid import Result, Verdict
from trekid_plugins.common.expansion import expander
from trekid_plugins.common.formula_size import size_of
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import listed

_LARGEST_FACTORED = 60


def _has_one_positive_root(result: Result, verdict: Verdict) -> bool:
    """Whether the two roots multiply to minus a square."""
    if verdict.parameter.kind != "variance" or len(verdict.polynomial or ()) != 3:
        return False
    constant, _, leading = map(expander(result), verdict.polynomial or ())
    if size_of([constant, leading]) > _LARGEST_FACTORED:
        return False
    import sympy

    from trekid_plugins.tools.sympy_export import SymbolicEvaluator

    top, bottom = sympy.fraction(sympy.together(SymbolicEvaluator().evaluate(constant / leading)))
    try:
        number, factors = sympy.sqf_list(sympy.expand(top * bottom))
    except sympy.PolynomialError:
        return False
    return bool(number < 0) and all(power % 2 == 0 for _, power in factors)


def several_values(result: Result, verdicts: list[Verdict]) -> list[str]:
    name = Notation(result.model)
    lines = [f"Several values of {listed(name(v.parameter) for v in verdicts)} give the same moments."]
    if variance := next((v for v in verdicts if _has_one_positive_root(result, v)), None):
        return [
            f"{lines[0]} Of the two for the variance {name(variance.parameter)}, one is negative, so the "
            f"other "
            "is the estimate."
        ]
    return [
        f"{lines[0]} Given data, estimate keeps those that make a possible covariance matrix of the errors."
    ]
