"""Facts that give a parameter's square."""

from collections.abc import Sequence

from trekid import Fact, Finite, Formula, Parameter


def square_fact(parameter: Parameter, square: Formula, witness: object) -> Finite:
    return Finite(parameter, polynomial=(-square, 0, 1), witness=witness)


def known_square(fact: Fact | None) -> Formula | None:
    return square_from(fact.formulas if fact else ())


def square_from(polynomial: Sequence[Formula]) -> Formula | None:
    if len(polynomial) != 3:
        return None
    constant, linear, leading = polynomial
    return -constant / leading if linear.op == "number" and not linear.value else None
