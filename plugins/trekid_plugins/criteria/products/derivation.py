"""Steps that lead from the moment equations to products of unknowns whose values are known."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from flint import nmod

from trekid import Finite, Formula, Parameter, State, solved
from trekid.toolkit import Echelon, Label, matrix, number, residue, solve
from trekid_plugins.common.squares import known_square
from trekid_plugins.criteria.products.lattice import Lattice, Powers, plus

Name = Sequence[Label]
Key = tuple[tuple[int, int], ...]


class Term(NamedTuple):
    """weight × given symbols × known products × the representative of a class of unknown products."""

    weight: Fraction | int
    given: tuple[int, ...]
    known: Powers


class Step:
    """Equations that are an invertible linear system in the ratios of their classes; or a known square."""

    def __init__(
        self,
        derivation: Derivation,
        names: Sequence[Name],
        rows: list[list[list[Term]]],
        square: Finite | None = None,
    ) -> None:
        self._derivation, self.names, self._rows, self.square = derivation, names, rows, square
        self.products: list[Powers] = []  # what its formulas give
        self.terms = [term for row in rows for entry in row for term in entry]

    @cached_property
    def formulas(self) -> list[Formula]:
        if square := known_square(self.square):
            return [square]
        table = [
            [sum(map(self._derivation.term_formula, entry), number(0)) for entry in row] for row in self._rows
        ]
        if len(table) == 1 and table[0][1].op in ("negative", "number") and self._rows[0][1][0].weight < 0:
            return [table[0][0] / -table[0][1]]
        return solve(matrix([row[1:] for row in table]), matrix([[-row[0]] for row in table]))


class Finding(NamedTuple):
    """A formula, with the steps, solved parameters and known squares that it rests on."""

    formula: Formula
    steps: list[Sequence[Name]]
    given: list[Parameter]
    squares: list[Finite]


class Derivation:
    """What follows from the equations once the `given` parameters, or all solved ones, are substituted."""

    def __init__(self, state: State, given: Iterable[Parameter] | None = None) -> None:
        self._equations = state.equations
        self._is_solved = state.is_solved if given is None else set(given).__contains__
        self._lattice = Lattice()
        self.steps: list[Step] = []
        self._products: list[tuple[int, int, nmod]] = []  # a step, a position in it, and the value
        self._unknown: dict[int, None] = {}
        self._sources: dict[int, tuple[Parameter, Fraction] | None] = {}
        self._split: dict[tuple[Label, ...], list[tuple[Fraction | int, tuple[int, ...], Powers]]] = {}

    def _source(self, symbol: int) -> tuple[Parameter, Fraction] | None:
        if symbol not in self._sources:
            shared = self._equations.parameters[symbol]
            self._sources[symbol] = next((pair for pair in shared if self._is_solved(pair[0])), None)
        return self._sources[symbol]

    def is_given(self, symbol: int) -> bool:
        return symbol in self._equations.moments or self._source(symbol) is not None

    def _terms(self, name: Name) -> list[tuple[Fraction | int, tuple[int, ...], Powers]]:
        if (key := tuple(name)) not in self._split:
            self._split[key] = terms = []
            for monomial, weight in self._equations[name].items():
                given = tuple(filter(self.is_given, monomial))
                terms.append((weight, given, {s: monomial.count(s) for s in monomial if s not in given}))
        return self._split[key]

    def classes(self, name: Name) -> set[Key]:
        """The classes of unknown products that the equation involves; () is that of the known ones."""
        return {_key(self._lattice.reduce(powers)[0]) for _, _, powers in self._terms(name)}

    def _grouped(self, names: Sequence[Name]) -> tuple[dict[Key, Powers], list[dict[Key, list[Term]]]]:
        """Each class's representative, and each equation's terms by class."""
        first: dict[Key, tuple[Powers, Powers]] = {(): ({}, {})}
        rows: list[dict[Key, list[Term]]] = []
        for name in names:
            rows.append({})
            for weight, given, powers in self._terms(name):
                rest, made = self._lattice.reduce(powers)
                key = _key(rest)
                _, offset = first.setdefault(key, (powers, made))
                rows[-1].setdefault(key, []).append(Term(weight, given, plus(made, offset, -1)))
        used = set().union(*rows)
        return {key: powers for key, (powers, _) in first.items() if key in used}, rows

    def _value(self, terms: Iterable[Term]) -> nmod:
        total = residue(0)
        for weight, given, known in terms:
            factors = [
                *(self._equations.values[s] for s in given),
                *(self._products[k][2] ** n for k, n in known.items()),
            ]
            total += math.prod(factors, start=residue(weight))
        return total

    def weights(self, names: Sequence[Name]) -> list[dict[Key, nmod]]:
        """Each equation's coefficients at the generic point, by class."""
        return [{key: self._value(terms) for key, terms in row.items()} for row in self._grouped(names)[1]]

    def solve(self, names: Sequence[Name]) -> bool:
        """Take a step, if these k equations involve k + 1 classes and determine their ratios."""
        classes, grouped = self._grouped(names)
        if len(classes) != len(names) + 1:
            return False
        rows = [[row.get(key, []) for key in classes] for row in grouped]
        span: Echelon[int, nmod] = Echelon()
        base, *others = classes.values()
        ratios = [plus(powers, base, -1) for powers in others]
        values = self._equations.values
        is_invertible = all(span.add(dict(enumerate(map(self._value, row[1:])))) for row in rows)
        if not is_invertible or not all(values[symbol] for powers in classes.values() for symbol in powers):
            return False
        self._take(Step(self, names, rows), ratios)
        return True

    def take_square(self, fact: Finite) -> None:
        """Build on a parameter's known square."""
        for monomial, weight in self._equations.term(fact.parameter).items():
            if weight == 1 and monomial and self._lattice.reduce({monomial[0]: 2})[0]:
                self._take(Step(self, [], [], fact), [{monomial[0]: 2}])

    def _take(self, step: Step, ratios: list[Powers]) -> None:
        for position, powers in enumerate(ratios):
            value = math.prod((self._equations.values[s] ** n for s, n in powers.items()), start=residue(1))
            self._lattice.add(powers, len(self._products))
            self._products.append((len(self.steps), position, value))
            self._unknown.update(dict.fromkeys(powers))
        step.products = ratios
        self.steps.append(step)

    def _product(self, known: Powers, start: Formula) -> Formula:
        above, below = start, number(1)
        for product, power in sorted(known.items()):
            step, position, _ = self._products[product]
            factor = self.steps[step].formulas[position]
            factor = factor if abs(power) == 1 else factor ** abs(power)
            above, below = (above * factor, below) if power > 0 else (above, below * factor)
        return above / below

    def term_formula(self, term: Term) -> Formula:
        product = number(abs(term.weight))
        for symbol in dict.fromkeys(term.given):
            source = self._source(symbol)
            factor = solved(source[0]) / source[1] if source else self._equations.moments[symbol]
            power = term.given.count(symbol)
            product *= factor if power == 1 else factor**power
        product = self._product(term.known, product)
        return product if term.weight > 0 else -product

    def powers_known(self) -> Iterator[tuple[int, int, Powers]]:
        """Each symbol whose first or second power is known, with that power and how it is made."""
        for symbol in self._unknown:
            for power in (1, 2):
                rest, made = self._lattice.reduce({symbol: power})
                if not rest:
                    yield symbol, power, made
                    break

    def findings(self) -> Iterator[tuple[Parameter, int, Finding]]:
        for symbol, power, made in self.powers_known():
            if self._equations.parameters[symbol]:
                formula, steps = self._product(made, number(1)), self._needed(made)
                symbols = (s for step in steps for term in step.terms for s in term.given)
                given = list(dict.fromkeys(source[0] for s in symbols if (source := self._source(s))))
                systems = [step.names for step in steps if step.names]
                squares = [step.square for step in steps if step.square]
                for parameter, multiple in self._equations.parameters[symbol]:
                    yield parameter, power, Finding(formula * multiple**power, systems, given, squares)

    def _needed(self, made: Powers) -> list[Step]:
        needed = {self._products[product][0] for product in made}
        for position in range(max(needed), -1, -1):
            if position in needed:
                terms = self.steps[position].terms
                needed.update(self._products[product][0] for term in terms for product in term.known)
        return [self.steps[position] for position in sorted(needed)]


def _key(powers: Powers) -> Key:
    return tuple(sorted(powers.items()))
