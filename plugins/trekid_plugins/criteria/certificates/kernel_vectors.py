"""Finding a vector of polynomials that the Jacobian annihilates for all values of the parameters."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

from flint import fmpq_mpoly, nmod, nmod_mpoly_ctx

from trekid import Parameter, State
from trekid.toolkit import PRIME, Echelon, OutOfWork, residue
from trekid_plugins.criteria.checks.exact_jacobian import KERNEL, Jacobian, Row, Vector
from trekid_plugins.tools.equations.rational_functions import kernel_vector

_WORK_PER_STORED_TERM = 2_000


def _independent_rows(state: State, jacobian: Jacobian, columns: Sequence[Parameter]) -> list[Row]:
    """The shortest rows that have the full rank at the generic point."""
    values = [state.point.value(parameter) for parameter in jacobian.point.free]
    ring = nmod_mpoly_ctx.get(("x", max(len(values), 1)), modulus=PRIME, ordering="lex")

    def at_point(polynomial: fmpq_mpoly) -> nmod:
        terms = {powers: int(residue(Fraction(int(c.p), int(c.q)))) for powers, c in polynomial.terms()}
        return residue(int(ring.from_dict(terms)(*([int(value) for value in values] or [0]))))

    span: Echelon[int, nmod] = Echelon()
    chosen = []
    for row in sorted(jacobian.rows(), key=lambda row: sum(map(len, row.values()))):
        if len(span) < len(columns) - 1 and span.add(
            {columns.index(c): at_point(x.top) / at_point(x.bottom) for c, x in row.items()}
        ):
            chosen.append(row)
    return chosen


def exact_vector(state: State, circuit: Sequence[Parameter]) -> Vector:
    """The kernel vector of these columns, with its denominators cleared.

    Raises OutOfWork if finding it, or storing it, is past the budget.
    """
    jacobian = Jacobian(state, circuit)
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
