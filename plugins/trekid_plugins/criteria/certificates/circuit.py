"""The search for sets of parameters that move together. `checks.circuit` has the theorem.

Each vector in a basis of the Jacobian's kernel gives a set, called a circuit. A cut is tried on it first,
since that is cheapest; then an exact vector; then the number of moments.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from trekid import Finite, Infinite, Parameter, State, criterion
from trekid.toolkit import DERIVED, OutOfWork, Tangent, Witness
from trekid_plugins.common.movement import Direction, independent_parts
from trekid_plugins.criteria.certificates.kernel_vectors import exact_vector
from trekid_plugins.criteria.checks.circuit import (
    Evidence,
    check,
    depends_on,
    kernel_on,
    rank_is_the_number_of_moments,
    span_the_whole_kernel,
)
from trekid_plugins.criteria.checks.exact_jacobian import KERNEL, is_annihilated
from trekid_plugins.criteria.negative.gap_flow import smallest_cut

_MOST_CIRCUITS_APART = 6  # in one part of the kernel; more are first tried together, under one cut
_MOST_EDGES = 1000  # open at once, unless the budget is raised
_LARGEST_VECTOR = 80
_MOST_FAILED_VECTORS = 3  # in one part of the kernel

Method = Callable[[State, Sequence[Parameter]], Evidence | None]


class ProvedSet(NamedTuple):
    """A witness and its kernel, with the parameters that it is the first to show infinite."""

    witness: Evidence
    kernel: Tangent
    infinite: list[Parameter]

    def facts(self) -> Iterator[Infinite]:
        first, *others = self.infinite
        yield Infinite(first, witness=self.witness)
        like = Witness(like=[first])
        for parameter in others:
            yield Infinite(parameter, witness=like)


def by_cut(state: State, C: Sequence[Parameter]) -> Evidence | None:
    cut, rank = smallest_cut(state.graph, [edge[1:] for edge in C]), len(C) - kernel_on(state, C).dimension
    return Evidence(C=list(map(str, C)), cut=cut) if len(cut["gaps"]) + len(cut["copies"]) == rank else None


def by_vector(state: State, C: Sequence[Parameter]) -> Evidence | None:
    # Standard scales tie variances together, so a dependence at the point may not be one for all values.
    has_tied_variances = any(ordinal.derived for ordinal in state.model.design.ordinals)
    try:
        vector = exact_vector(state, C)
        if has_tied_variances and not is_annihilated(state, C, vector):
            return None
    except OutOfWork:
        state.cut_short(KERNEL, set().union(*kernel_on(state, C).directions))
        return None
    return Evidence(C=list(map(str, C)), kernel=vector)


def may_have_too_few_moments(state: State) -> bool:
    """A quick test before `rank_is_the_number_of_moments`, which takes the whole Jacobian."""
    model = state.model
    free = len(model.parameters) - len(model.tied_parameters({}))
    return 0 < model.moment_count == free - state.tangent.dimension


def by_counting(state: State, C: Sequence[Parameter]) -> Evidence | None:
    if may_have_too_few_moments(state) and rank_is_the_number_of_moments(state):
        return Evidence(C=list(map(str, C)), moments=state.model.moment_count)
    return None


def attempts(state: State, part: list[Direction]) -> list[tuple[list[Parameter], Method]]:
    """The sets to try, each with a method: the part's circuits, smallest first, and their union."""
    model = state.model
    column = {
        p: k for k, p in enumerate(model.parameters) if p.kind == "directed" or not model.is_mixed_graph
    }
    circuits = [sorted(direction.keys() & column, key=column.__getitem__) for direction in part]
    circuits.sort(key=len)
    union = sorted(set().union(*circuits), key=column.__getitem__)
    if len(circuits) == 1:
        for_cuts = circuits
    elif len(circuits) > _MOST_CIRCUITS_APART:
        for_cuts = [union, *circuits]
    else:
        for_cuts = [*circuits, union]
    found: list[tuple[list[Parameter], Method]] = [(C, by_cut) for C in for_cuts if model.is_mixed_graph]
    found += [(C, by_vector) for C in circuits if len(C) <= _LARGEST_VECTOR]
    if may_have_too_few_moments(state):
        found.append((union, by_counting))
    return found


def moved_by(kernel: Tangent, wanted: Collection[Parameter]) -> list[Parameter]:
    own = dict.fromkeys(p for direction in kernel.directions for p in direction if p in wanted)
    return [*own, *(p for p in wanted if p.kind in DERIVED and kernel.moves(p))]


def prove_part(state: State, part: list[Direction], wanted: dict[Parameter, None]) -> Iterator[ProvedSet]:
    """Sets that show `wanted` parameters of one part of the kernel to be infinite. Those leave `wanted`."""
    members, failed_vectors = set().union(*part), 0
    for C, method in attempts(state, part):
        if not any(p in members or p.kind in DERIVED for p in wanted):
            return
        if method is by_vector and failed_vectors == _MOST_FAILED_VECTORS:
            continue
        kernel = kernel_on(state, C)
        if not (moved := moved_by(kernel, wanted)):
            continue
        if witness := method(state, C):
            for parameter in moved:
                del wanted[parameter]
            yield ProvedSet(witness, kernel, moved)
        elif method is by_vector:
            failed_vectors += 1


def finite_facts(state: State, proved: list[ProvedSet], candidates: list[Parameter]) -> Iterator[Finite]:
    """If the proved sets account for the whole kernel, what depends on none of their members is finite."""
    if not candidates or any("moments" in found.witness for found in proved):
        return
    # Outside mixed graphs the whole Jacobian is written out for this.
    if not state.model.is_mixed_graph and len(state.model.parameters) ** 2 > state.meter(KERNEL, 1).left:
        return
    if span_the_whole_kernel(state, [found.kernel for found in proved]):
        moving = set().union(*state.tangent.directions)
        witness = Witness(like=[found.infinite[0] for found in proved])
        for parameter in candidates:
            if moving.isdisjoint(depends_on(state, parameter)):
                yield Finite(parameter, witness=witness)


def all_edges_as_one_set(state: State, unproved: list[Parameter]) -> Iterator[Infinite]:
    """For a kernel with too many circuits to list."""
    tangent = state.tangent
    C = [p for p in state.model.parameters if p.kind == "directed" and tangent.moves(p)]
    moving = [parameter for parameter in unproved if tangent.moves(parameter)]
    if moving and (witness := by_counting(state, C) or by_cut(state, C)):
        yield from ProvedSet(witness, tangent, moving).facts()


def lacks_a_finite_count(state: State, parameter: Parameter) -> bool:
    fact = state.fact(parameter)
    return fact is None or fact.count in (None, math.inf)


@criterion(
    "circuit",
    cite="dependent columns of the Jacobian, by a cut or an exact vector",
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
    unproved = [p for p in state.open_parameters() if lacks_a_finite_count(state, p)]
    if not unproved:
        return
    if state.tangent.is_wide:
        yield from all_edges_as_one_set(state, unproved)
        return
    if sum(p.kind == "directed" for p in unproved) > max(_MOST_EDGES, math.isqrt(state.limit(KERNEL) // 10)):
        state.cut_short(KERNEL, unproved)
        return
    moves = {parameter: state.tangent.moves(parameter) for parameter in unproved}
    wanted = dict.fromkeys(parameter for parameter in unproved if moves[parameter])
    proved: list[ProvedSet] = []
    if wanted:
        for part in independent_parts(state.tangent):
            proved += prove_part(state, part, wanted)
    for found in proved:
        yield from found.facts()
    yield from finite_facts(state, proved, [p for p in unproved if moves[p] is False])
