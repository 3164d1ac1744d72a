"""A script that proves a result's formulas and polynomials again, with SymPy alone.

The script is a fixed text. The model and the formulas go in as one JSON string, so no name is ever code.
"""

import json
from fractions import Fraction
from importlib.resources import files

from trekid import Entry, Parameter, Result
from trekid.toolkit import DERIVED, Evaluator, Label, intercept

Step = tuple[str | int | tuple[int, ...], ...]


class _Line:
    """A value, as the number of the step that computes it."""

    def __init__(self, program: "_Program", number: int) -> None:
        self._program, self.number = program, number

    def __add__(self, other: "_Line") -> "_Line":
        return self._program.line("+", self.number, other.number)

    def __sub__(self, other: "_Line") -> "_Line":
        return self._program.line("-", self.number, other.number)

    def __mul__(self, other: "_Line") -> "_Line":
        return self._program.line("*", self.number, other.number)

    def __truediv__(self, other: "_Line") -> "_Line":
        return self._program.line("/", self.number, other.number)

    def __neg__(self) -> "_Line":
        return self._program.number(Fraction(0)) - self


class _Program(Evaluator[_Line]):
    """Formulas as a list of plain steps, each of which names earlier ones."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self._model = result.model
        self.steps: dict[Step, int] = {}

    def line(self, *step: str | int | tuple[int, ...]) -> _Line:
        return _Line(self, self.steps.setdefault(step, len(self.steps)))

    def number(self, value: Fraction) -> _Line:
        return self.line("number", str(value))

    def parameter(self, parameter: Parameter) -> _Line:
        parameter = self._model.parameter(parameter)
        if parameter.kind in DERIVED:
            return self.evaluate(self._model.definition(parameter))
        return self.line("parameter", str(parameter))

    def sigma(self, one: Label, other: Label) -> _Line:
        return self.line("cov", *sorted((one, other), key=str))

    def mean(self, moment: Parameter) -> _Line:
        means = (self.line("mean", node) for node in self._model.first_moments[moment])
        total = sum(means, self.number(Fraction(0)))
        if moment.kind == "intercept":
            return total
        scale = next(o.scale for o in self._model.design.ordinals if o.response == moment.source)
        return (self.parameter(moment) - total) * (
            self.parameter(scale) if scale else self.number(Fraction(1))
        )

    def determinant(self, square: list[list[_Line]]) -> _Line:
        return self.line("det", *(tuple(entry.number for entry in row) for row in square))

    def solution(self, square: list[list[_Line]], column: list[_Line]) -> list[_Line]:
        return [
            self.determinant([[*row[:k], b, *row[k + 1 :]] for row, b in zip(square, column, strict=True)])
            / self.determinant(square)
            for k in range(len(square))
        ]

    def function(self, name: str, arguments: list[_Line]) -> _Line:
        raise ArithmeticError(f"{name} is not rational")


def _claims(result: Result, entries: list[Entry], program: _Program) -> list[dict[str, object]]:
    claims: list[dict[str, object]] = []
    for entry in entries:
        if entry.parameter is None or entry.assumed:
            continue
        claim: dict[str, object] = {"name": str(entry.parameter)}
        try:
            if formulas := [program.evaluate(formula).number for formula in entry.fact.formulas]:
                claims.append(
                    claim | {"value": program.parameter(entry.parameter).number, "formulas": formulas}
                )
        except ArithmeticError:
            claims.append(claim)
    return claims


def render(result: Result, parameter: Parameter | None) -> str:
    model, program = result.model, _Program(result)
    verdicts = list(result) if parameter is None else [result[parameter]]
    best = [entry for v in verdicts for entry in (v.entry, result.ledger.bound(v.parameter)) if entry]
    claims = _claims(result, list(result.ledger.derivation([entry.number for entry in best])), program)
    tied = model.tied_parameters(result.settings.known)
    data = {
        "free": [str(p) for p in model.parameters if p not in tied],
        "tied": {
            str(p): [str(constant), {str(free): str(weight) for free, weight in weights.items()}]
            for p, (constant, weights) in tied.items()
        },
        "nodes": list(model.graph.nodes),
        "edges": [[*p[1:], str(p)] for p in model.parameters if p.kind == "directed"],
        "errors": [[*p[1:], str(p)] for p in model.parameters if p.kind in ("variance", "covariance")],
        "intercepts": [
            [p.source, str(intercept(p.source))] for p in model.parameters if p.kind == "intercept"
        ],
        "steps": list(program.steps),
        "claims": claims,
    }
    text = json.dumps(data)
    lines = "\n".join(f"    {text[start : start + 96]!r}" for start in range(0, len(text), 96))
    script = (files(__package__) / "templates" / "proof.py.txt").read_text(encoding="utf-8")
    return script.replace("    JSON_TEXT", lines).rstrip()
