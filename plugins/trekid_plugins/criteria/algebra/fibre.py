"""The ideal of one generic fibre, and how many values a quantity takes on it."""

import sys
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from flint import nmod_mpoly, nmod_mpoly_ctx

from trekid import Model, Parameter
from trekid.toolkit import DERIVED, Evaluator, GenericPoint, Label, Meter, NodeSet, OutOfWork
from trekid_plugins.criteria.algebra.branches import counts_by_substitution
from trekid_plugins.criteria.algebra.buchberger import Ideal
from trekid_plugins.criteria.algebra.deviations import Deviations
from trekid_plugins.criteria.algebra.sparse_determinant import determinant
from trekid_plugins.tools.equations.polynomial_system import PolynomialSystem
from trekid_plugins.tools.equations.rational_functions import RationalFunction

_WORK_PER_EDGE, _WORK_PER_TERM = 50, 100


class Fibre(Evaluator[RationalFunction]):
    """The solutions that share one generic point's Σ and its values of the `given` parameters."""

    def __init__(self, point: GenericPoint, given: list[Parameter], meter: Meter) -> None:
        super().__init__()
        self._point, self._model = point, point.model
        self._scales = {ordinal.scale for ordinal in point.model.design.ordinals}
        self._loops = [loop for loop in point.model.graph.strong_components() if len(loop) > 1]
        self._system = PolynomialSystem(
            point.model,
            point.sigma,
            {parameter: point.value(parameter) for parameter in given},
            lambda size: nmod_mpoly_ctx.get(("x", size), modulus=point.prime, ordering="degrevlex"),
            point.number,
            spare=len(self._loops),
            mean=point.mean,
        )
        self._one = self._system.context.constant(1)
        self._ideal = Ideal(self._one.context(), meter)
        self.nodes_used: set[Label] = set()

    def counts(self, wanted: list[Parameter], squared: bool = False) -> dict[Parameter, int]:
        """The number of values of each parameter, or of its square, that the budget allows to count.

        A scale is positive, so it has as many values as its square.
        """
        counts = {}
        try:
            self._solve()
            for parameter in wanted:
                is_own = parameter.kind not in DERIVED
                model = self._model
                value = self.parameter(parameter) if is_own else self.evaluate(model.definition(parameter))
                if squared or parameter in self._scales:
                    value *= value
                counts[parameter] = self._ideal.count_values(value.top, value.bottom)
        except OutOfWork:
            # What is constant modulo part of the ideal is constant modulo all of it.
            for parameter in set(wanted).intersection(self._system.unknowns):
                if self._ideal.substitute(self._system.polynomial(parameter)).is_constant():
                    counts[parameter] = 1
        return counts

    def _solve(self) -> None:
        system, ideal = self._system, self._ideal
        equations = system.side_conditions()
        for one, other, polynomial in system.equations():
            ideal.spend(20 * len(polynomial))
            self.nodes_used.update((one, other))
            equations.append(polynomial)
        unknowns = system.context.nvars() - len(system.spare)
        ideal.extend(equations, unknowns)
        if ideal.rank < unknowns:
            determinants = [d for d in map(self._determinant, self._loops) if not d.is_constant()]
            inverses = [z * d - 1 for z, d in zip(system.spare, determinants, strict=False)]
            if inverses:
                ideal.extend(inverses, unknowns + len(inverses))

    def _determinant(self, loop: NodeSet) -> nmod_mpoly:
        """det(I − Λ) on a strong component, up to a constant factor."""
        columns: dict[Label, dict[Label, nmod_mpoly]] = {}
        for head in loop:
            columns[head] = {head: self._one}
            for tail in self._model.graph.parents(head) & loop:
                edge = self._system.polynomial(Parameter("directed", tail, head))
                columns[head][tail] = -self._ideal.substitute(edge)
        return determinant(columns, self._ideal.spend)

    def _as_function(self, polynomial: nmod_mpoly) -> RationalFunction:
        # The ideal counts the work of each normal form, so the function's own meter has no limit.
        return RationalFunction(polynomial, self._one, Meter(sys.maxsize), self._ideal.reduce)

    def number(self, value: Fraction) -> RationalFunction:
        return self._as_function(self._one * self._point.number(value))

    def parameter(self, parameter: Parameter) -> RationalFunction:
        return self._as_function(self._system.polynomial(parameter))


def _terms_in_equations(model: Model, given: list[Parameter]) -> int:
    """About how many terms it takes to write the equations down, which can be too many to try."""
    is_given, terms = {*given, *model.fixed}, dict[Label, int]()
    for node in model.graph.topological_order():
        counts = [
            (terms.get(p, 1) if p in model.latent else 1, Parameter("directed", p, node) in is_given)
            for p in model.graph.parents(node)
        ]
        terms[node] = max([1, *(n for n, is_known in counts if is_known)]) + sum(
            n for n, is_known in counts if not is_known
        )
    return sum(sum(terms[v] for v in sample) ** 2 for sample in model.samples)


def count_at(
    point: GenericPoint, given: list[Parameter], wanted: list[Parameter], new_meter: Callable[[], Meter]
) -> tuple[dict[Parameter, int], set[Label]]:
    """The counts that the work allows, and the nodes whose equations were used."""
    counts: dict[Parameter, int] = {}
    nodes: set[Label] = set()
    if point.model.is_mixed_graph:
        with suppress(OutOfWork):
            meter = new_meter()
            meter.spend(_WORK_PER_EDGE * len(wanted))
            deviations = Deviations(point, given)
            nodes = deviations.nodes_used
            counts.update(counts_by_substitution(deviations, wanted, meter))
    if lacking := [parameter for parameter in wanted if parameter not in counts]:
        with suppress(OutOfWork):
            meter = new_meter()
            if point.model.latent:
                meter.spend(_WORK_PER_TERM * _terms_in_equations(point.model, given))
            fibre = Fibre(point, given, meter)
            counts, nodes = counts | fibre.counts(lacking), nodes | fibre.nodes_used
    return counts, nodes
