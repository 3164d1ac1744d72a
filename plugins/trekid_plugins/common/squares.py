"""Facts that give a parameter's square."""

from trekid import Fact, Finite, Formula, Parameter


def square_fact(parameter: Parameter, square: Formula, witness: object) -> Finite:
    return Finite(parameter, polynomial=(-square, 0, 1), witness=witness)


def known_square(fact: Fact | None) -> Formula | None:
    if fact is None or len(fact.formulas) != 3:
        return None
    constant, linear, leading = fact.formulas
    return -constant / leading if linear.op == "number" and not linear.value else None
