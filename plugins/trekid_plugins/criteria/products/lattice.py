"""Which products of unknowns are known, given some that are."""

import math
from collections.abc import Mapping

Powers = dict[int, int]


def plus(one: Mapping[int, int], other: Mapping[int, int], times: int) -> Powers:
    total = dict(one)
    for key, power in other.items():
        total[key] = total.get(key, 0) + times * power
        if not total[key]:
            del total[key]
    return total


class Lattice:
    """The exponent vectors of the known products, in Hermite's form. Each row says how it is made."""

    def __init__(self) -> None:
        self._rows: dict[int, tuple[Powers, Powers]] = {}

    def reduce(self, vector: Powers) -> tuple[Powers, Powers]:
        """The one representative of the vector's class, and the known products that lead to it."""
        made: Powers = {}
        below = math.inf
        while pivots := [symbol for symbol in vector if symbol < below and symbol in self._rows]:
            below = pivot = max(pivots)
            row, factors = self._rows[pivot]
            if times := vector[pivot] // row[pivot]:
                vector, made = plus(vector, row, -times), plus(made, factors, times)
        return vector, made

    def add(self, vector: Powers, name: int) -> None:
        vector, made = self.reduce(vector)
        factors = plus({name: 1}, made, -1)
        while vector:
            pivot = max(vector)
            if vector[pivot] < 0:
                vector, factors = plus({}, vector, -1), plus({}, factors, -1)
            if pivot not in self._rows:
                self._rows[pivot] = vector, factors
                return
            # One step of Euclid's algorithm on the two leading powers.
            row, theirs = self._rows[pivot]
            if vector[pivot] < row[pivot]:
                self._rows[pivot], (vector, factors) = (vector, factors), (row, theirs)
            else:
                times = vector[pivot] // row[pivot]
                vector, factors = plus(vector, row, -times), plus(factors, theirs, -times)
