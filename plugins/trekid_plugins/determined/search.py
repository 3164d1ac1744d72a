"""Candidates are kept, the plainest first, while their gradients are independent."""

from collections.abc import Iterator

from flint import nmod

from trekid import Parameter, Result
from trekid.toolkit import Echelon
from trekid_plugins.common.movement import unscaled
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.slopes import Slopes
from trekid_plugins.determined.candidates import (
    Candidate,
    moments,
    products_and_sums,
    standardised_values,
    total_effects,
)


class Independent:
    """The span of the gradients of what is kept, starting with the parameters that do not move."""

    def __init__(self, result: Result) -> None:
        self._result, model, point = result, result.model, result.point
        tied = model.tied_parameters({})
        self.free = [parameter for parameter in model.parameters if parameter not in tied]
        steps: dict[Parameter, dict[Parameter, nmod]] = {p: {p: point.one} for p in self.free}
        for parameter, (_, weights) in tied.items():
            for free, weight in weights.items():
                steps[free][parameter] = point.number(weight)
        self.moving = [parameter for parameter in self.free if result.tangent.moves(parameter)]
        self._gradients = Slopes(point, [steps[parameter] for parameter in self.moving])
        self._movement = Slopes(point, result.tangent.directions)
        self._span: Echelon[int, nmod] = Echelon()

    @property
    def is_complete(self) -> bool:
        return len(self._span) == len(self.moving) - self._result.tangent.dimension

    def candidates(self, with_moments: bool = True) -> Iterator[Candidate]:
        kinds = [products_and_sums, standardised_values, total_effects, *([moments] if with_moments else ())]
        if unscaled(self._result):
            kinds.insert(0, kinds.pop(1))
        is_shown = Notation(self._result.model).is_shown
        for kind in kinds:
            for candidate in () if self.is_complete else kind(self._result.model, self.moving):
                if self.is_complete:
                    return
                is_constant = all(
                    map(is_shown, candidate.rational.parameters())
                ) and not self._movement.along(candidate.rational)
                if is_constant and self._span.add(self._gradients.along(candidate.rational)):
                    yield candidate
