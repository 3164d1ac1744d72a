"""Finding a vector of polynomials that the Jacobian annihilates for all values of the parameters."""

from collections.abc import Sequence
from functools import reduce

from flint import fmpq, fmpq_mpoly, nmod

from trekid import Parameter, State
from trekid.toolkit import PRIME, Echelon, OutOfWork
from trekid_plugins.criteria.checks.exact_jacobian import KERNEL, Jacobian, Row, Vector, jacobian_of
from trekid_plugins.tools.equations.rational_functions import kernel_vector

_WORK_PER_STORED_TERM = 2_000


def _independent_rows(state: State, jacobian: Jacobian, columns: Sequence[Parameter]) -> list[Row]:
    """The shortest rows that have the full rank at the generic point."""
    values = [fmpq(int(state.point.value(parameter))) for parameter in jacobian.point.free] or [fmpq(0)]
    position = {column: k for k, column in enumerate(columns)}

    def at_point(polynomial: fmpq_mpoly) -> nmod:
        jacobian.point.one.meter.spend(len(polynomial))
        value = polynomial.leading_coefficient() if polynomial.is_constant() else polynomial(*values)
        return nmod(value.p, PRIME) / nmod(value.q, PRIME)

    span: Echelon[int, nmod] = Echelon()
    chosen = []
    for row in sorted(jacobian.rows, key=lambda row: sum(map(len, row.values()))):
        if len(span) == len(columns) - 1:
            break
        if span.add({position[c]: at_point(x.top) / at_point(x.bottom) for c, x in row.items() if x}):
            chosen.append(row)
    return chosen


def exact_vector(state: State, circuit: Sequence[Parameter]) -> Vector:
    """The kernel vector of these columns, with its denominators cleared.

    Raises OutOfWork if finding it, or storing it, is past the budget.
    """
    jacobian = jacobian_of(state, circuit)
    point = jacobian.point
    vector = kernel_vector(_independent_rows(state, jacobian, circuit), circuit[0], point.one)
    common = reduce(lambda a, b: a * (b / a.gcd(b)), (entry.bottom for entry in vector.values()))
    entries = [vector.get(column, point.zero) for column in circuit]
    point.one.meter.spend(sum(len(entry.top) * len(common) for entry in entries))
    polynomials = [entry.top * (common / entry.bottom) for entry in entries]
    if sum(map(len, polynomials)) * _WORK_PER_STORED_TERM > state.limit(KERNEL):
        raise OutOfWork
    return Vector(
        symbols=list(map(str, point.free)),
        vector=[str(polynomial).replace(" ", "") for polynomial in polynomials],
    )
