"""Counting solutions with a Gröbner basis. Within its budget it settles all that is finite.

Fix the Jacobian's free columns at their generic values, which changes no finite count, and substitute
what is solved. The degree of a quantity's minimal polynomial modulo the remaining moment equations is
its number of complex values. With cycles, solutions where I − Λ is singular are removed first.

The count is made modulo a prime at a random point, and again at a second. It is probabilistic.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from flint import nmod_mpoly_ctx

from trekid import Budget, Finite, Identified, Parameter, State, criterion
from trekid.toolkit import PRIME, Evaluator, GenericPoint, Label, NodeSet, PolynomialSystem, residue
from trekid_plugins.criteria.algebra.buchberger import Ideal, OutOfWork
from trekid_plugins.criteria.algebra.sparse_determinant import determinant

WORK = Budget("groebner", 150_000_000, "terms handled for each Gröbner basis")


class Quotient(NamedTuple):
    """A rational function of the unknowns, kept reduced modulo the ideal."""

    top: Any
    bottom: Any
    ideal: Ideal

    def _of(self, top: Any, bottom: Any) -> "Quotient":
        return Quotient(self.ideal.reduce(top), self.ideal.reduce(bottom), self.ideal)

    def __add__(self, other: Any) -> "Quotient":
        return self._of(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __mul__(self, other: Any) -> "Quotient":
        return self._of(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: "Quotient") -> "Quotient":
        return self._of(self.top * other.bottom, self.bottom * other.top)

    def __neg__(self) -> "Quotient":
        return self._replace(top=-self.top)


class Fibre(Evaluator):
    """The solutions that share one generic point's Σ."""

    def __init__(self, state: State, point: GenericPoint, given: list[Parameter]) -> None:
        super().__init__()
        self._state, self._point = state, point
        self._loops = [loop for loop in state.graph.strong_components() if len(loop) > 1]
        self._system = PolynomialSystem(
            state.model,
            point.sigma,
            {parameter: point.value(parameter) for parameter in given},
            lambda size: nmod_mpoly_ctx.get(("x", size), modulus=PRIME, ordering="degrevlex"),
            residue,
            spare=len(self._loops),
        )
        self._one = self._system.context.constant(1)
        self._ideal = Ideal(self._system.context, state.limit(WORK))
        self.nodes_used: set[Label] = set()

    def counts(self, wanted: list[Parameter]) -> dict[Parameter, int]:
        """Those that the budget allows."""
        counts = {}
        try:
            self._solve()
            for parameter in wanted:
                is_own = parameter.kind not in ("total_effect", "derived")
                model = self._state.model
                value = self.parameter(parameter) if is_own else self.evaluate(model.definition(parameter))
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

    def _determinant(self, loop: NodeSet) -> Any:
        """det(I − Λ) on a strong component, up to a constant factor."""
        columns: dict[Label, dict[Label, Any]] = {}
        for head in loop:
            columns[head] = {head: self._one}
            for tail in self._state.graph.parents(head) & loop:
                edge = self._system.polynomial(Parameter("directed", tail, head))
                columns[head][tail] = -self._ideal.substitute(edge)
        return determinant(columns, self._ideal.spend)

    def number(self, value: Fraction) -> Quotient:
        return Quotient(self._one * residue(value), self._one, self._ideal)

    def parameter(self, parameter: Parameter) -> Quotient:
        return Quotient(self._system.polynomial(parameter), self._one, self._ideal)


def is_countable(state: State, parameter: Parameter) -> bool:
    if parameter.kind == "derived" and any(
        n.op == "function" for n in state.model.definition(parameter).walk()
    ):
        return False
    return state.tangent.moves(parameter) is False


def check(state: State, fact: Identified | Finite) -> bool:
    return bool(fact.witness["degree"] == fact.count)


@criterion(
    "groebner",
    cite="Gröbner basis of the moment equations at two generic points",
    cost=1000,
    check=check,
    proves=False,
    general=True,
    wakes_on=[Identified],
    budgets=[WORK],
)
def groebner(state: State) -> Iterator[Identified | Finite]:
    """The degree of the parameter's minimal polynomial is its number of complex values."""
    wanted = [parameter for parameter in state.open_parameters() if is_countable(state, parameter)]
    if not wanted:
        return
    model = state.model
    solved = [
        p
        for p in state.solved()
        if p.kind == "directed" or (p in model.parameters and not model.is_mixed_graph)
    ]
    fibre = Fibre(state, state.point, solved + state.tangent.free)
    counts = fibre.counts(wanted)
    if counts:
        second = Fibre(state, state.another_point(1), solved + state.tangent.free).counts(wanted)
        counts = {p: counts[p] for p in wanted if p in counts and counts[p] == second.get(p)}
    state.cut_short(WORK, [parameter for parameter in wanted if parameter not in counts])
    # New edges may give formulas for error terms and effects, so those wait for the next round.
    only_edges = any(count == 1 and p.kind == "directed" for p, count in counts.items())
    for parameter, count in counts.items():
        if parameter.kind == "directed" or not only_edges:
            is_local = model.is_mixed_graph and parameter.kind not in ("total_effect", "derived")
            nodes = fibre.nodes_used if parameter.kind == "directed" else {*fibre.nodes_used, *parameter[1:]}
            uses = [p for p in solved if p.target in nodes or not is_local]
            if count == 1:
                yield Identified(parameter, witness={"degree": 1}, uses=uses)
            else:
                yield Finite(parameter, count, witness={"degree": count}, uses=uses)
