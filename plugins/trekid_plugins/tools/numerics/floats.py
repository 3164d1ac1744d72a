"""Formulas in floating point, with exact derivatives by the complex step.

A value is an array with one entry for each direction in which Σ is perturbed: the real part is the
value, and the imaginary part over STEP is the derivative. No verdict rests on any of this.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from trekid import Formula, Parameter
from trekid.toolkit import Evaluator, Label

Perturbed: TypeAlias = NDArray[np.complex128]

STEP = 1e-25
# A denominator counts as zero if a relative change in Σ of about the inverse would make it so.
_LARGEST_SENSITIVITY = 1e11


class FloatEvaluator(Evaluator[Perturbed]):
    """`entry(a, b)` gives perturbed covariances, and `values` the perturbed parameters.

    `denominators` collects the derivative of the logarithm of everything divided by.
    """

    def __init__(
        self,
        width: int,
        entry: Callable[[Label, Label], Perturbed] | None = None,
        spelling: Callable[[Parameter], Parameter] = lambda parameter: parameter,
        first_moment: Callable[[Parameter], Perturbed] | None = None,
    ) -> None:
        super().__init__()
        self._width, self._entry, self._spelling = width, entry, spelling
        self._first_moment = first_moment
        self.values: dict[Parameter, Perturbed] = {}
        self.denominators: list[NDArray[np.float64]] = []

    def constant(self, value: complex) -> Perturbed:
        return np.full(self._width, value, dtype=complex)

    def number(self, value: Fraction) -> Perturbed:
        return self.constant(float(value))

    def parameter(self, parameter: Parameter) -> Perturbed:
        return self.values[self._spelling(parameter)]

    def sigma(self, one: Label, other: Label) -> Perturbed:
        assert self._entry is not None
        return self._entry(one, other)

    def mean(self, moment: Parameter) -> Perturbed:
        if self._first_moment is None:
            raise KeyError(moment)
        return self._first_moment(moment)

    def _note_denominator(self, phase: Perturbed, log_size: NDArray[np.float64]) -> None:
        with np.errstate(all="ignore"):
            slope = phase.imag / phase.real / STEP
            # Where a double zero is perturbed, the size itself depends on the direction.
            is_steady = np.ptp(log_size) < 1e-3 and np.abs(slope).max() < _LARGEST_SENSITIVITY
        if not is_steady:
            raise ZeroDivisionError
        self.denominators.append(slope)

    def quotient(self, numerator: Perturbed, denominator: Perturbed) -> Perturbed:
        with np.errstate(divide="ignore"):
            self._note_denominator(denominator, np.log(np.abs(denominator)))
        return numerator / denominator

    def determinant(self, square: list[list[Perturbed]]) -> Perturbed:
        return np.linalg.det(np.moveaxis(np.array(square), -1, 0)) if square else self.constant(1)

    def solution(self, square: list[list[Perturbed]], column: list[Perturbed]) -> list[Perturbed]:
        stack = np.moveaxis(np.array(square), -1, 0)
        self._note_denominator(*np.linalg.slogdet(stack))
        return list(np.linalg.solve(stack, np.array(column).T[..., None])[..., 0].T)

    def function(self, name: str, arguments: list[Perturbed]) -> Perturbed:
        first = arguments[0]
        if name == "abs":
            return first * np.sign(first.real)
        if name in ("sqrt", "log", "pow") and first.real.min() <= 0:
            raise ZeroDivisionError
        with np.errstate(over="ignore", invalid="ignore"):
            return np.exp(arguments[1] * np.log(first)) if name == "pow" else getattr(np, name)(first)


def differentiate(
    formula: Formula, values: Mapping[Parameter, float]
) -> tuple[float, dict[Parameter, float]]:
    named = formula.parameters()
    floats = FloatEvaluator(len(named) + 1)
    sizes = [abs(values[parameter]) or 1.0 for parameter in named]
    for parameter, size, perturbation in zip(named, sizes, np.eye(len(named), len(named) + 1), strict=True):
        floats.values[parameter] = values[parameter] + 1j * STEP * size * perturbation
    result = floats.evaluate(formula)
    if not np.isfinite(result).all():
        raise ZeroDivisionError
    slopes = (result.imag[:-1] / STEP / sizes).tolist()
    return float(result[0].real), dict(zip(named, slopes, strict=True))
