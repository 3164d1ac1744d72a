"""A formula in the moments alone, with each solved parameter replaced by its own formula."""

from collections.abc import Callable
from fractions import Fraction

from trekid import Entry, Formula, Parameter, Result, cov, solved
from trekid.toolkit import Evaluator, Label, det, function, matrix, mean, number, solve


class _Inliner(Evaluator[Formula]):
    def __init__(self) -> None:
        super().__init__()
        self.inlined: dict[Parameter, Formula] = {}
        self._covariances: dict[frozenset[Label], Formula] = {}

    def number(self, value: Fraction) -> Formula:
        return number(value)

    def parameter(self, parameter: Parameter) -> Formula:
        return self.inlined.get(parameter) or solved(parameter)

    def sigma(self, one: Label, other: Label) -> Formula:
        return self._covariances.setdefault(frozenset((one, other)), cov(one, other))

    def mean(self, moment: Parameter) -> Formula:
        return mean(moment)

    def determinant(self, square: list[list[Formula]]) -> Formula:
        if len(square) == 2:
            return square[0][0] * square[1][1] - square[0][1] * square[1][0]
        return det(matrix(square)) if len(square) > 2 else square[0][0] if square else number(1)

    def solution(self, square: list[list[Formula]], column: list[Formula]) -> list[Formula]:
        return solve(matrix(square), matrix([[entry] for entry in column]))

    def function(self, name: str, arguments: list[Formula]) -> Formula:
        return function(name, *arguments)


def _expansions(result: Result, entries: list[Entry]) -> dict[int, Formula]:
    inliner, by_number = _Inliner(), dict[int, Formula]()
    for step in result.ledger.derivation(entry.number for entry in entries):
        if step.formula is not None:
            premises = {result.ledger[n].parameter: by_number[n] for n in step.premises if n in by_number}
            named = ((p, premises.get(result.model.parameter(p))) for p in step.formula.parameters())
            inliner.inlined = {p: formula for p, formula in named if formula}
            by_number[step.number] = inliner.evaluate(step.formula)
    return by_number


def expanded(result: Result, parameter: Parameter) -> Formula | None:
    """None if the parameter has no formula. A premise that has none stays by name."""
    entry = result[parameter].entry
    return _expansions(result, [entry]).get(entry.number) if entry else None


def expander(result: Result) -> Callable[[Formula], Formula]:
    """A function that puts the result's formulas, expanded, in place of the parameters in any formula."""
    entries, inliner = [verdict.entry for verdict in result if verdict.entry], _Inliner()
    by_number = _expansions(result, entries)
    inliner.inlined = {
        e.parameter: by_number[e.number] for e in entries if e.parameter and e.number in by_number
    }
    return inliner.evaluate
