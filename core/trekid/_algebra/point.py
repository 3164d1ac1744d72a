"""A generic point of a model: random parameters modulo the prime, and their exact covariances."""

from __future__ import annotations

import random
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction

from flint import nmod, nmod_mat, nmod_poly

from trekid._base.errors import ModelError
from trekid._base.linear import solve_recursion
from trekid._formulas.modular import PRIME, ModularEvaluator, draw, residue
from trekid._formulas.nodes import Variable
from trekid._graphs.nodeset import Label, bits
from trekid._graphs.parameters import Parameter, Reference
from trekid._models.model import Model

_ATTEMPTS = 3
_UNIT = nmod_poly([1], PRIME)


class GenericPoint(ModularEvaluator):
    """Random Λ and Ω that honour the model's fixed values and constraints, with their Σ.

    What is non-zero here is generically non-zero: that is a proof. What is zero here is generically
    zero, except with a probability of its degree over the prime. Values are `flint.nmod`.

    `effect_rows`, `error_rows` and `sigma_rows` hold (I − Λ)⁻¹, Ω(I − Λ)⁻¹ and Σ by position. They are
    for the core alone.
    """

    def __init__(
        self, model: Model, seed: int | str = 0, known: Mapping[Parameter, Fraction | None] | None = None
    ) -> None:
        super().__init__()
        self.model, self.seed = model, seed
        self._index = model.graph.masks.index
        self._observed = {v: self._index[v] for v in model.observed} if model.latent else self._index
        self._tied = model.tied_parameters(known or {})
        self._random = random.Random(seed)
        self.searches: dict[Hashable, object] = {}  # what searches have found here
        for _ in range(_ATTEMPTS):
            self._draw_parameters()
            try:
                self._propagate()
            except ZeroDivisionError:
                continue
            return
        raise ModelError("the fixed values give a feedback loop a gain of 1: I − Λ is singular")

    def _draw_parameters(self) -> None:
        source = self._random
        self._drawn = drawn = {parameter: draw(source) for parameter in self.model.parameters}
        for parameter, (constant, weights) in self._tied.items():
            terms = (residue(weight) * drawn[other] for other, weight in weights.items())
            drawn[parameter] = sum(terms, residue(constant))

    def _propagate(self) -> None:
        """Three sparse solves, with polynomials serving as FLINT's fast row vectors."""
        index, masks = self._index, self.model.graph.masks
        nodes = range(masks.size)
        into: dict[int, dict[int, nmod]] = {node: {} for node in nodes}
        out_of: dict[int, dict[int, nmod]] = {node: {} for node in nodes}
        errors = []
        for (kind, source, target), value in self._drawn.items():
            if kind == "directed":
                into[index[target]][index[source]] = out_of[index[source]][index[target]] = value
            else:
                errors.append((index[source], index[target], value))
        blocks = [bits(component) for component in masks.components]
        units = {node: _UNIT.left_shift(node) for node in nodes}
        self.effect_rows = effects = solve_recursion(units, out_of, reversed(blocks))
        self.error_rows = rows = dict.fromkeys(nodes, _UNIT - _UNIT)
        for one, other, value in errors:
            rows[one] = rows[one] + effects[other] * value
            if one != other:
                rows[other] = rows[other] + effects[one] * value
        self.sigma_rows = solve_recursion(rows, into, blocks)

    def draw(self) -> nmod:
        """One more residue from the point's own seeded stream."""
        return draw(self._random)

    def sigma(self, one: Label, other: Label) -> nmod:
        return self.sigma_rows[self._observed[one]][self._observed[other]]

    def parameter(self, parameter: Parameter) -> nmod:
        value = self._drawn.get(parameter)
        return self.value(parameter) if value is None else value

    def value(self, reference: Reference) -> nmod:
        """The true value here of any parameter, total effect or derived quantity."""
        parameter = self.model.parameter(reference)
        if parameter in self._drawn:
            return self._drawn[parameter]
        return self.evaluate(self.model.definition(parameter))

    def cov(self, one: Variable, other: Variable) -> nmod:
        """The covariance of two observed variables or residuals."""
        return self._covariance(one, other, self.sigma)

    def error_cov(self, node: Label, other: Label) -> nmod:
        """The covariance of `node`'s error term with the variable `other`."""
        return self.error_rows[self._index[node]][self._index[other]]

    def effect(self, cause: Label, outcome: Label) -> nmod:
        """Entry (cause, outcome) of (I − Λ)⁻¹."""
        return self.effect_rows[self._index[cause]][self._index[outcome]]

    def rank(self, rows: Iterable[Variable], columns: Iterable[Variable]) -> int:
        """The rank of Σ[rows, columns] here."""
        columns = list(columns)
        entries = [[self.cov(row, column) for column in columns] for row in rows]
        return int(nmod_mat(entries, PRIME).rank()) if entries and columns else 0
