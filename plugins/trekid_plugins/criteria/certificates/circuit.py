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

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import TypedDict, cast

from flint import nmod

from trekid import Finite, Infinite, Parameter, State, criterion
from trekid.toolkit import DERIVED, Echelon, OutOfWork, Tangent, Witness
from trekid_plugins.common.movement import Direction, knots_of
from trekid_plugins.criteria.certificates.exact_kernel import KERNEL, Vector, exact_vector, is_annihilated
from trekid_plugins.criteria.negative.gap_network import GapCut, cut_size, smallest_cut
from trekid_plugins.criteria.witness_memory import once

_MOST_CIRCUITS_APART = 6  # in one knot; more are first tried together, under one cut
_MOST_EDGES = 1000  # open at once, unless the budget is raised
_LARGEST_VECTOR, _MOST_FAILURES = 80, 3


class Evidence(TypedDict, total=False):
    """The first fact that rests on a set holds it. Others name that fact's parameter, under `like`."""

    C: list[str]
    cut: GapCut
    kernel: Vector
    moments: int
    like: list[str]


class _Outside:
    def __init__(self, members: Collection[Parameter]) -> None:
        self._members = set(members)

    def __contains__(self, parameter: object) -> bool:
        return parameter not in self._members


def kernel_on(state: State, C: Sequence[Parameter]) -> Tangent:
    return state.remember((circuit, *C), lambda: Tangent(state.point, _Outside(C)))


def whole_kernel(state: State) -> Tangent:
    return state.remember(circuit, lambda: Tangent(state.point, set(state.known)))


def saturating_moments(state: State) -> int | None:
    """The number of moments, if the Jacobian's rank at the point reaches it."""
    model = state.model
    moments = model.moment_count
    rank = len(model.parameters) - len(model.tied_parameters({})) - whole_kernel(state).dimension
    return moments if rank == moments and set(state.known) <= set(model.fixed) else None


def proved_kernel(state: State, witness: Evidence) -> Tangent | None:
    """The kernel of the columns C, if the witness shows that it is the generic one."""
    C = list(map(state.model.parameter, witness["C"]))
    allowed = ("directed",) if state.model.is_mixed_graph else None
    is_unknown = all(
        p.kind not in DERIVED and p.kind in (allowed or (p.kind,)) and p not in state.model.fixed for p in C
    )
    if not is_unknown or len(set(C)) < len(C) or not set(C).isdisjoint(state.known):
        return None
    kernel = kernel_on(state, C)
    if "moments" in witness:
        return kernel if witness["moments"] == saturating_moments(state) else None
    if "cut" in witness:
        size = cut_size(state.graph, witness["cut"], [edge[1:] for edge in C]) if allowed else None
        return kernel if size == len(C) - kernel.dimension else None
    return kernel if kernel.dimension == 1 and is_annihilated(state, C, witness["kernel"]) else None


def checked_kernel(state: State, witness: Evidence) -> Tangent | None:
    return once(state, witness, circuit, lambda: proved_kernel(state, witness))


def _holder(state: State, name: str) -> tuple[Infinite, Tangent] | None:
    """An earlier fact of this rule that holds a set, with that set's kernel."""
    fact = state.fact(name)
    if not isinstance(fact, Infinite) or not isinstance(fact.witness, dict) or "C" not in fact.witness:
        return None
    kernel = checked_kernel(state, cast(Evidence, fact.witness))
    return (fact, kernel) if kernel and state.relies_on(fact) else None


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


def spans_kernel(state: State, kernels: list[Tangent]) -> bool:
    order = {p: position for position, p in enumerate(state.model.parameters)}
    span: Echelon[int, nmod] = Echelon()
    rank = sum(
        span.add({order[p]: step for p, step in d.items()}) for kernel in kernels for d in kernel.directions
    )
    return rank == whole_kernel(state).dimension


def is_finite(state: State, parameter: Parameter, like: list[str]) -> bool:
    holders = [holder for name in like if (holder := _holder(state, name))]
    moving = {state.model.parameter(name) for fact, _ in holders for name in fact.witness["C"]}
    is_whole = state.remember((circuit, "whole", *like), lambda: spans_kernel(state, [k for _, k in holders]))
    is_whole &= not any("moments" in fact.witness for fact, _ in holders)
    return len(holders) == len(like) and is_whole and moving.isdisjoint(depends_on(state, parameter))


def check(state: State, fact: Finite | Infinite) -> bool:
    witness: Evidence = fact.witness
    if isinstance(fact, Finite):
        return fact.count is None and not fact.formulas and is_finite(state, fact.parameter, witness["like"])
    if "C" in witness:
        kernel = checked_kernel(state, witness)
    else:
        (name,) = witness["like"]
        kernel = (holder := _holder(state, name)) and holder[1]
    return kernel is not None and kernel.moves(fact.parameter) is True


def by_cut(state: State, C: Sequence[Parameter]) -> Evidence | None:
    if not state.model.is_mixed_graph:
        return None
    cut = smallest_cut(state.graph, [edge[1:] for edge in C])
    is_tight = len(cut["gaps"]) + len(cut["copies"]) == len(C) - kernel_on(state, C).dimension
    return Evidence(C=list(map(str, C)), cut=cut) if is_tight else None


def by_vector(state: State, C: Sequence[Parameter]) -> Evidence | None:
    if len(C) > _LARGEST_VECTOR:
        return None
    try:
        vector = exact_vector(state, C)
        # Standard scales tie variances together, so a dependence at the point may not be one for all values.
        is_special = any(ordinal.derived for ordinal in state.model.design.ordinals)
        return (
            None
            if is_special and not is_annihilated(state, C, vector)
            else Evidence(C=list(map(str, C)), kernel=vector)
        )
    except OutOfWork:
        return None


def by_counting(state: State, C: Sequence[Parameter]) -> Evidence | None:
    moments = saturating_moments(state)
    return Evidence(C=list(map(str, C)), moments=moments) if moments else None


def candidate_sets(
    state: State, knot: list[Direction]
) -> Iterator[tuple[list[Parameter], Callable[[State, Sequence[Parameter]], Evidence | None]]]:
    """The circuits of the kernel's basis, smallest first, and their union. Cuts come before vectors."""
    order = {
        p: k
        for k, p in enumerate(state.model.parameters)
        if p.kind == "directed" or not state.model.is_mixed_graph
    }
    circuits = sorted(
        (sorted(direction.keys() & order, key=order.__getitem__) for direction in knot), key=len
    )
    together = [sorted(set().union(*circuits), key=order.__getitem__)] * (len(circuits) > 1)
    for C in together + circuits if len(circuits) > _MOST_CIRCUITS_APART else circuits + together:
        yield C, by_cut
    yield from ((C, by_vector) for C in circuits)
    yield from ((C, by_counting) for C in together or circuits)


def all_at_once(state: State, hopeful: list[Parameter]) -> Iterator[Infinite]:
    """A wide kernel has too many circuits to list, so only the set of all moving edges is tried."""
    C = [p for p in state.model.parameters if p.kind == "directed" and state.tangent.moves(p)]
    moving = [parameter for parameter in hopeful if state.tangent.moves(parameter)]
    if moving and (witness := by_counting(state, C) or by_cut(state, C)):
        yield Infinite(moving[0], witness=witness)
        like = Witness(like=moving[:1])
        yield from (Infinite(parameter, witness=like) for parameter in moving[1:])
    state.cut_short(KERNEL, hopeful)


@criterion(
    "circuit",
    cite="dependent columns of the Jacobian, by a cut or an exact vector",
    cost=1200,
    check=check,
    general=True,
    in_views=False,
    wakes_on=[],
    budgets=[KERNEL],
    only_for="proofs",
)
def circuit(state: State) -> Iterator[Finite | Infinite]:
    """The Jacobian's columns for the parameters C are dependent for all values, and the parameter moves
    along that dependence; or it has no part in any."""
    hopeful = [
        p
        for p in state.open_parameters()
        if (fact := state.fact(p)) is None or fact.count in (None, math.inf)
    ]
    if hopeful and state.tangent.is_wide:
        yield from all_at_once(state, hopeful)
        return
    if sum(p.kind == "directed" for p in hopeful) > max(_MOST_EDGES, math.isqrt(state.limit(KERNEL) // 10)):
        state.cut_short(KERNEL, hopeful)
        return
    moves = {parameter: state.tangent.moves(parameter) for parameter in hopeful}
    wanted = dict.fromkeys(parameter for parameter in hopeful if moves[parameter])
    finite = [parameter for parameter in hopeful if moves[parameter] is False]
    holders: list[str] = []
    proved: list[Tangent] = []
    for knot in knots_of(state.tangent) if wanted else ():
        failures, inside = 0, set().union(*knot)
        for C, prove in candidate_sets(state, knot):
            if not any(p in inside or p.kind in DERIVED for p in wanted):
                break
            kernel = kernel_on(state, C)
            own = [
                p
                for p in dict.fromkeys(p for direction in kernel.directions for p in direction)
                if p in wanted
            ]
            own += [p for p in wanted if p.kind in DERIVED and kernel.moves(p)]
            if own and (failures < _MOST_FAILURES or prove is by_counting) and (witness := prove(state, C)):
                holders.append(str(own[0]))
                proved += [kernel] * (prove is not by_counting)
                for parameter in own:
                    del wanted[parameter]
                    yield Infinite(
                        parameter, witness=witness if parameter is own[0] else {"like": holders[-1:]}
                    )
            failures += bool(own) and prove is by_vector and own[0] in wanted
    state.cut_short(KERNEL, wanted)
    moving = {p for direction in state.tangent.directions for p in direction} if finite else set()
    if finite and len(proved) == len(holders) and spans_kernel(state, proved):
        yield from (
            Finite(p, witness={"like": holders}) for p in finite if moving.isdisjoint(depends_on(state, p))
        )
