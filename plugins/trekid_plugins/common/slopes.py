"""Exact derivatives of formulas in the parameters, at a generic point."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from flint import nmod

from trekid import Formula, ModelError, Parameter
from trekid.toolkit import Dual, Evaluator, GenericPoint


class Slopes(Evaluator[Dual]):
    """A direction says how far each parameter moves."""

    def __init__(self, point: GenericPoint, directions: Sequence[Mapping[Parameter, nmod]]) -> None:
        super().__init__()
        self._point, self._directions = point, directions

    def along(self, formula: Formula) -> dict[int, nmod]:
        """The derivatives that are not zero, by the position of each direction."""
        return {position: slope for position, slope in self.evaluate(formula).slopes.items() if slope}

    def number(self, value: Fraction) -> Dual:
        return Dual(self._point.number(value))

    def parameter(self, parameter: Parameter) -> Dual:
        parameter = self._point.model.parameter(parameter)
        dual = Dual(self._point.value(parameter))
        dual.slopes.update(
            (k, steps[parameter]) for k, steps in enumerate(self._directions) if parameter in steps
        )
        return dual

    def function(self, name: str, arguments: list[Dual]) -> Dual:
        raise ModelError(f"{name}() has no exact derivative, so a quantity that uses it is not handled here")
