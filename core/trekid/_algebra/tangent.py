"""The directions in which parameters can move while Σ stays put: the kernel of the Jacobian."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache
from math import comb

from flint import nmod, nmod_mat

from trekid._algebra.dual import Dual
from trekid._algebra.kernel import Kernel, kernel_of
from trekid._algebra.point import GenericPoint
from trekid._algebra.triangular import TriangularKernel, triangular_kernel
from trekid._base.cached import cached_property
from trekid._formulas.evaluator import Evaluator
from trekid._graphs.nodeset import bits
from trekid._graphs.parameters import DERIVED, Parameter, Reference
from trekid._models.design import intercept

Direction = dict[Parameter, nmod]
_Basis = dict[int, dict[int, nmod]]

# A basis is too large to list with this many entries, where nodes have this many moving edges each.
_WIDE, _DENSE = 250_000, 15
# Up to this many nodes, writing down every equation costs less than finding out which are needed.
_MOST_WRITTEN_WHOLE = 12


class Tangent:
    """The tangent space of the fibre through a generic point, with `constants` held still.

    A quantity takes infinitely many values exactly when it moves along some direction.
    """

    def __init__(self, point: GenericPoint, constants: Container[Parameter] = ()) -> None:
        self._point, self._model = point, point.model
        self._supports: dict[int, list[Parameter]] = {}
        self._triangular: TriangularKernel | None = None
        if not self._model.is_mixed_graph:
            self._basis = _moment_kernel(point, constants)
            return
        self._edges = [edge for edge in self._model.edge_parameters.values() if edge not in constants]
        if len(self._edges) ** 2 > _WIDE and _are_dense(self._edges):
            self._triangular = triangular_kernel(point, self._edges)

    @cached_property
    def _basis(self) -> dict[Parameter, Direction]:
        """A vector for each free column. In a mixed graph it has only the edges, which determine the rest."""
        point, edges = self._point, self._edges
        kernel = _whole_gap_kernel if len(self._model.graph.nodes) <= _MOST_WRITTEN_WHOLE else _gap_kernel
        return point.remember((Tangent, *edges), lambda: _by_parameter(kernel(point, edges), edges))

    @property
    def dimension(self) -> int:
        return len(self._triangular.free if self._triangular else self._basis)

    @property
    def free(self) -> list[Parameter]:
        """Parameters that, once fixed, leave finitely many solutions; one for each dimension."""
        return list(self._triangular.free if self._triangular else self._basis)

    @cached_property
    def is_wide(self) -> bool:
        """Whether the kernel is so large that listing `directions` could take many seconds.

        `companions` then gives everything that moves.
        """
        moving = self._moving_edges if self._model.is_mixed_graph else ()
        return self.dimension * (len(moving) - self.dimension) > _WIDE and _are_dense(moving)

    @cached_property
    def directions(self) -> list[Direction]:
        """A basis: how far each parameter moves along each of its vectors."""
        if not self._model.is_mixed_graph:
            return list(self._basis.values())
        return list(_with_errors(self._point, self._basis.values()))

    @cached_property
    def _moving_edges(self) -> set[Parameter]:
        return set(self._triangular.direction) if self._triangular else set().union(*self._basis.values())

    @cached_property
    def _listed_directions(self) -> list[Direction]:
        if not self.is_wide:
            return self.directions
        combined = (
            self._triangular.direction
            if self._triangular
            else _random_combination(self._point, self._basis.values())
        )
        return list(_with_errors(self._point, [combined]))

    @cached_property
    def _sparsest_direction(self) -> dict[Parameter, Direction]:
        widest_first = sorted(self._listed_directions, key=len, reverse=True)
        return {parameter: direction for direction in widest_first for parameter in direction}

    def moves(self, reference: Reference) -> bool | None:
        """Whether it moves. None for a derived quantity that is not rational and may move."""
        parameter = self._model.parameter(reference)
        if parameter.kind == "directed":
            return parameter in self._moving_edges
        try:
            return self._direction_of(parameter) is not None
        except ArithmeticError:
            return None

    def companions(self, reference: Reference) -> list[Parameter]:
        """The other parameters that change along the sparsest basis vector that moves this one."""
        parameter = self._model.parameter(reference)
        if (direction := self._direction_of(parameter)) is None:
            return []
        if id(direction) not in self._supports:
            self._supports[id(direction)] = sorted(direction, key=self._order.__getitem__)
        others = list(self._supports[id(direction)])
        if parameter in direction:
            del others[bisect_left(others, self._order[parameter], key=self._order.__getitem__)]
        return others

    @cached_property
    def _order(self) -> dict[Parameter, int]:
        return {parameter: position for position, parameter in enumerate(self._model.parameters)}

    def _direction_of(self, parameter: Parameter) -> Direction | None:
        if parameter.kind not in DERIVED:
            return self._sparsest_direction.get(parameter)
        definition = self._model.definition(parameter)
        self._point.evaluate(definition)
        for direction in sorted(self._listed_directions, key=len):
            if _Derivative(self._point, direction).evaluate(definition).slopes.get(0):
                if any(node.op == "function" for node in definition.walk()):
                    raise ArithmeticError("an identity among functions could cancel the movement")
                return direction
        return None


def _are_dense(edges: Collection[Parameter]) -> bool:
    return len(edges) >= _DENSE * len({edge.target for edge in edges})


def _whole_gap_kernel(point: GenericPoint, edges: list[Parameter]) -> _Basis:
    """One row per gap {v, w}: the entry for edge a → v is Cov(X_a, ε_w)."""
    masks, errors = point.model.graph.masks, point.tables.errors
    equations = nmod_mat(comb(masks.size, 2) - len(point.model.graph.bidirected), len(edges), point.prime)
    rows: dict[int, int] = {}
    for column, (_, source, target) in enumerate(edges):
        tail, head = masks.index[source], masks.index[target]
        for other in bits(masks.half_trek_reaching[tail] & masks.non_siblings[head]):
            equations[rows.setdefault(1 << head | 1 << other, len(rows)), column] = errors[other, tail]
    return kernel_of(equations)


def _gap_kernel(point: GenericPoint, edges: list[Parameter]) -> _Basis:
    """The same kernel for larger graphs. It skips the rows that cannot change it."""
    graph = point.model.graph
    masks, index, errors = graph.masks, graph.masks.index, point.tables.errors
    columns: dict[int, list[tuple[int, int]]] = {}
    for column, (_, tail, head) in enumerate(edges):
        columns.setdefault(index[head], []).append((column, index[tail]))
    equations = Kernel(len(edges), point.prime)
    unsettled = sum(1 << head for head in columns)
    # Gaps to nodes with no moving edge come first: they settle most heads with short rows.
    for shared in (False, True):
        for head in bits(unsettled):
            own = columns[head]
            partners = 0
            for _, tail in own:
                partners |= masks.half_trek_reaching[tail]
            partners &= masks.non_siblings[head]
            for other in bits(partners if shared else partners & ~unsettled):
                row = {column: errors[other, tail] for column, tail in own}
                if unsettled >> other & 1:
                    if other < head and any(errors[head, tail] for _, tail in columns[other]):
                        continue  # the same gap came up from its other end
                    row.update({column: errors[head, tail] for column, tail in columns[other]})
                if equations.add(row) and all(equations.determines(column) for column, _ in own):
                    unsettled ^= 1 << head
                    break
    return equations.basis()


def _by_parameter(basis: _Basis, columns: list[Parameter]) -> dict[Parameter, Direction]:
    return {
        columns[free]: {columns[column]: entry for column, entry in vector.items()}
        for free, vector in basis.items()
    }


def _random_combination(point: GenericPoint, basis: Iterable[Direction]) -> Direction:
    """A random combination, which moves all that any direction does."""
    combined: Direction = {}
    for direction in basis:
        weight = point.draw()
        for parameter, step in direction.items():
            combined[parameter] = combined.get(parameter, point.zero) + weight * step
    return combined


def _with_errors(point: GenericPoint, basis: Iterable[Direction]) -> Iterator[Direction]:
    """Each direction in the edges, with the steps in the error terms and intercepts that go with it.

    ω_vw = r_vᵀΣr_w, so a step in a → v moves it by −Cov(X_a, ε_w), and ω_vv by twice that. It moves v's
    intercept by minus the mean of a.
    """
    model = point.model

    @cache
    def effects(edge: Parameter) -> list[tuple[Parameter, nmod]]:
        _, tail, head = edge
        shared = [(model.error_term(head, w), point.error_cov(w, tail)) for w in model.graph.siblings(head)]
        if model.design.means:
            shared.append((intercept(head), point.node_mean(tail)))
        return [*shared, (model.error_term(head, head), 2 * point.error_cov(head, tail))]

    for edges in basis:
        direction = dict(edges)
        for edge, step in edges.items():
            for error, effect in effects(edge):
                direction[error] = direction.get(error, point.zero) - step * effect
        yield {parameter: step for parameter, step in direction.items() if step}


def _moment_kernel(point: GenericPoint, constants: Container[Parameter]) -> dict[Parameter, Direction]:
    """The kernel on the model's own parameters. Random quadratic forms xᵀΣx stand in for the
    entries of Σ: as many as there are columns have the same span."""
    model = point.model
    columns = [p for p in model.parameters if p not in constants and p not in model.fixed]
    if not columns:
        return {}
    place = {parameter: column for column, parameter in enumerate(columns)}
    second = [p for p in columns if p.kind not in ("intercept", "threshold")]
    count, padding = (
        min(len(second), model.moment_count - len(model.first_moments)),
        [point.zero] * (len(columns) - len(second)),
    )
    rows = [[*row, *padding] for row in _random_rows(point, second, count)] if count else []
    equations = Kernel(len(columns), point.prime, dense=True, rows=rows)
    for weights, _ in model.constraints:
        if row := {place[p]: point.number(weight) for p, weight in weights.items() if p in place}:
            equations.add(row)
    for moment, nodes in model.first_moments.items():
        causes = set(model.graph.ancestral_closure(nodes))
        equations.add({place[p]: point.mean_slope(p, moment) for p in columns if p.source in causes})
    return _by_parameter(equations.basis(), columns)


def _random_rows(point: GenericPoint, columns: list[Parameter], count: int) -> Iterator[list[nmod]]:
    """Half the gradient of xᵀΣx, from u = (I − Λ)⁻¹x and s = Σx."""
    index = point.model.graph.masks.index
    observed = [index[node] for node in point.model.observed]
    nodes = range(len(index))
    x = nmod_mat([[point.draw() for _ in observed] for _ in range(count)], point.prime)
    effects = nmod_mat([[point.tables.effects[i, j] for i in nodes] for j in observed], point.prime)
    sigma = nmod_mat([[point.tables.sigma[i, j] for i in nodes] for j in observed], point.prime)
    ends = [(kind, index[source], index[target]) for kind, source, target in columns]
    half = point.one / 2
    for u, s in zip((x * effects).tolist(), (x * sigma).tolist(), strict=True):
        yield [
            u[j] * (s[i] if kind == "directed" else u[i] if i != j else u[i] * half) for kind, i, j in ends
        ]


class _Derivative(Evaluator[Dual]):
    """A function of the parameters, with its derivative along one direction."""

    def __init__(self, point: GenericPoint, direction: Mapping[Parameter, nmod]) -> None:
        super().__init__()
        self._point, self._direction = point, direction

    def number(self, value: Fraction) -> Dual:
        return Dual(self._point.number(value))

    def parameter(self, parameter: Parameter) -> Dual:
        parameter = self._point.model.parameter(parameter)
        dual = Dual(self._point.value(parameter))
        dual.slopes[0] = self._direction.get(parameter, self._point.zero)
        return dual

    def function(self, name: str, arguments: list[Dual]) -> Dual:
        if any(argument.slopes.get(0) for argument in arguments):
            raise ArithmeticError(f"{name} has no exact derivative")
        return Dual(self._point.function(name, [argument.value for argument in arguments]))
