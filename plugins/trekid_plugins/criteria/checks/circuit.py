"""Infinitely or finitely many values, with a proof.

Take a set C of parameters, and the Jacobian's columns for them. Their rank at a point is at most their
generic rank. Suppose that it is also at least that, because

(a) in a mixed graph, a cut of that size separates the gaps from the edges C,
(b) it is |C| − 1, and a vector of polynomials is annihilated for all values of the parameters, or
(c) for all the columns together, it is the number of moments.

Then the kernel at the point is the generic kernel's value there. So whatever changes along it at the point
changes along the generic fibre, and has infinitely many values. Where sets of the first two kinds
account for the whole kernel of the Jacobian at the point, what depends on none of their members has
finitely many.

The manual's page on criteria has the proof of (a).
"""

from collections.abc import Collection, Sequence
from typing import TypedDict, cast

from flint import nmod

from trekid import Finite, Infinite, Parameter, State
from trekid.toolkit import DERIVED, Echelon, Tangent
from trekid_plugins.criteria.checks.exact_jacobian import Vector, is_annihilated
from trekid_plugins.criteria.checks.gap_network import GapCut, cut_size
from trekid_plugins.criteria.witness_memory import once_per_witness


class Evidence(TypedDict, total=False):
    """The first fact that rests on a set C holds it. Later ones name that fact's parameter under `like`."""

    C: list[str]
    cut: GapCut
    kernel: Vector
    moments: int
    like: list[str]


class _AllBut:
    """Contains every parameter but these."""

    def __init__(self, members: Collection[Parameter]) -> None:
        self._members = set(members)

    def __contains__(self, parameter: object) -> bool:
        return parameter not in self._members


def kernel_on(state: State, C: Sequence[Parameter]) -> Tangent:
    """The kernel, at the generic point, of the Jacobian's columns for C."""
    return state.remember((kernel_on, *C), lambda: Tangent(state.point, _AllBut(C)))


def whole_kernel(state: State) -> Tangent:
    """The kernel, at the generic point, of the columns of all the unknowns."""
    return state.remember(whole_kernel, lambda: Tangent(state.point, set(state.known)))


def are_unknowns(state: State, C: Sequence[Parameter]) -> bool:
    """Whether each member has a column in the Jacobian. In a mixed graph only edges do."""
    if state.model.is_mixed_graph and any(parameter.kind != "directed" for parameter in C):
        return False
    constants = {*state.model.fixed, *state.known}
    return not any(parameter.kind in DERIVED or parameter in constants for parameter in C)


def cut_has_the_rank(state: State, C: Sequence[Parameter], cut: GapCut) -> bool:
    """Condition (a)."""
    rank = len(C) - kernel_on(state, C).dimension
    return state.model.is_mixed_graph and cut_size(state.graph, cut, [edge[1:] for edge in C]) == rank


def vector_spans_the_kernel(state: State, C: Sequence[Parameter], vector: Vector) -> bool:
    """Condition (b)."""
    return kernel_on(state, C).dimension == 1 and is_annihilated(state, C, vector)


def rank_is_the_number_of_moments(state: State) -> bool:
    """Condition (c)."""
    model = state.model
    rank = len(model.parameters) - len(model.tied_parameters({})) - whole_kernel(state).dimension
    return rank == model.moment_count and set(state.known) <= set(model.fixed)


def proved_kernel(state: State, witness: Evidence) -> Tangent | None:
    """The kernel of the columns C, if the witness shows that it is the generic one."""

    def compute() -> Tangent | None:
        C = list(map(state.model.parameter, witness["C"]))
        if len(set(C)) < len(C) or not are_unknowns(state, C):
            return None
        if "moments" in witness:
            holds = witness["moments"] == state.model.moment_count and rank_is_the_number_of_moments(state)
        elif "cut" in witness:
            holds = cut_has_the_rank(state, C, witness["cut"])
        else:
            holds = vector_spans_the_kernel(state, C, witness["kernel"])
        return kernel_on(state, C) if holds else None

    return once_per_witness(state, witness, proved_kernel, compute)


def earlier_set(state: State, name: str) -> tuple[Evidence, Tangent] | None:
    """The witness of the named parameter's fact, with its proved kernel. The fact becomes a premise."""
    fact = state.fact(name)
    if not isinstance(fact, Infinite) or not isinstance(fact.witness, dict) or "C" not in fact.witness:
        return None
    witness = cast(Evidence, fact.witness)
    kernel = proved_kernel(state, witness)
    return (witness, kernel) if kernel and state.relies_on(fact) else None


def depends_on(state: State, parameter: Parameter) -> set[Parameter]:
    """The unknowns of which it is a function. In a mixed graph those are the edges."""
    model = state.model
    if parameter.kind in DERIVED:
        return set().union(
            *(depends_on(state, model.parameter(p)) for p in model.definition(parameter).parameters())
        )
    if parameter.kind == "directed" or not model.is_mixed_graph:
        return {parameter}
    return {Parameter("directed", p, v) for v in parameter[1:] for p in model.graph.parents(v)}


def span_the_whole_kernel(state: State, kernels: list[Tangent]) -> bool:
    column = {parameter: position for position, parameter in enumerate(state.model.parameters)}
    span: Echelon[int, nmod] = Echelon()
    for kernel in kernels:
        for direction in kernel.directions:
            span.add({column[parameter]: step for parameter, step in direction.items()})
    return len(span) == whole_kernel(state).dimension


def is_finite(state: State, parameter: Parameter, like: list[str]) -> bool:
    """Whether the named sets account for the whole kernel, and the parameter depends on none of them."""
    witnesses, kernels = [], []
    for name in like:
        if (found := earlier_set(state, name)) is None or "moments" in found[0]:
            return False
        witnesses.append(found[0])
        kernels.append(found[1])
    moving = {state.model.parameter(name) for witness in witnesses for name in witness["C"]}
    is_whole = state.remember((is_finite, *like), lambda: span_the_whole_kernel(state, kernels))
    return is_whole and moving.isdisjoint(depends_on(state, parameter))


def check(state: State, fact: Finite | Infinite) -> bool:
    witness: Evidence = fact.witness
    if isinstance(fact, Finite):
        return fact.count is None and not fact.formulas and is_finite(state, fact.parameter, witness["like"])
    if "C" in witness:
        kernel = proved_kernel(state, witness)
    else:
        (name,) = witness["like"]
        found = earlier_set(state, name)
        kernel = found[1] if found else None
    return kernel is not None and kernel.moves(fact.parameter) is True
