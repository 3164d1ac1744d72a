"""A model's moments as exact functions of its free parameters. What vanishes here vanishes identically."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Set
from fractions import Fraction

from trekid import Formula, Model, Parameter
from trekid.toolkit import DERIVED, Combination, Label, Meter, Variable, intercept, solve_recursion
from trekid_plugins.tools.equations.rational_functions import RationalEvaluator, RationalFunction

_FEW_SYMBOLS = 100

Errors = Combination[Label, RationalFunction]


def nodes_named(
    model: Model, formulas: Iterable[Formula], parameters: Iterable[Parameter] = ()
) -> set[Label]:
    """The nodes whose moments or parameters the formulas read."""
    named = list(parameters)
    nodes: set[Label] = set()
    for formula in formulas:
        named += map(model.parameter, formula.parameters())
        for node in formula.walk():
            if node.op == "mean":
                named.append(node.parameter)
                nodes.update(model.first_moments[node.parameter])
            elif node.op in ("cov", "block", "rebuilt", "residuals"):
                variables = node.pair if node.op == "cov" else node.sides[0] + node.sides[1]
                nodes.update(v.node if isinstance(v, tuple) else v for v in variables)
    for parameter in named:
        own = model.definition(parameter).parameters() if parameter.kind in DERIVED else [parameter]
        nodes.update(end for p in own for end in p[1:])
    return nodes.intersection(model.graph.nodes)


class SymbolicPoint(RationalEvaluator):
    """It knows these `nodes` and their ancestors. Past the limit of `work` it raises OutOfWork."""

    def __init__(
        self,
        model: Model,
        known: Mapping[Parameter, Fraction | None],
        nodes: Iterable[Label],
        work: int | Meter,
    ) -> None:
        super().__init__()
        self.model, graph = model, model.graph
        self._nodes = graph.ancestral_closure(nodes)
        self._nodes |= [o.standard for o in model.design.ordinals if o.response in self._nodes]
        tied = model.tied_parameters(known)
        own = [
            p
            for p in model.parameters
            if p.source in self._nodes and (p.target in self._nodes or p.kind == "threshold")
        ]
        self.free = list(dict.fromkeys(free for p in own for free in (tied[p].weights if p in tied else [p])))
        meter = work if isinstance(work, Meter) else Meter(work)
        # A term stores an exponent for every symbol, so with many of them it takes more time and memory.
        if (weight := (len(self.free) / _FEW_SYMBOLS) ** 2) > 1:
            meter = Meter(int(meter.left / weight), meter, weight)
        self.one, generators = RationalFunction.generators(len(self.free), meter)
        self.zero = self.one.scaled(0)
        self._parameters = symbols = dict(zip(self.free, generators, strict=True))
        for parameter in tied.keys() & own:
            constant, weights = tied[parameter]
            symbols[parameter] = sum(
                (symbols[p].scaled(w) for p, w in weights.items()), self.one.scaled(constant)
            )
        self._errors: dict[Variable, Errors] = {}
        self._covariances: dict[frozenset[Variable], RationalFunction] = {}

    def parameter(self, parameter: Parameter) -> RationalFunction:
        parameter = self.model.parameter(parameter)
        return (
            self.evaluate(self.model.definition(parameter))
            if parameter.kind in DERIVED
            else self._parameters[parameter]
        )

    def errors(self, variable: Variable) -> Errors:
        """The variable as a combination of error terms: a column of (I − Λ)⁻¹, or a residual's."""
        if variable not in self._errors:
            graph = self.model.graph
            node, subtracted = variable if isinstance(variable, tuple) else (variable, ())
            edges = {
                p: self._parameters[Parameter("directed", p, node)] for p in graph.parents(node) - subtracted
            }
            if subtracted:
                self._errors[variable] = sum(
                    (self.errors(p) * w for p, w in edges.items()), Errors({node: self.one})
                )
            else:
                self._expand(graph.ancestral_closure([node]) - self._errors)
        return self._errors[variable]

    def _expand(self, nodes: Set[Label]) -> None:
        graph = self.model.graph
        for component in (part for part in graph.strong_components() if part <= nodes):
            weights = {
                v: {p: self._parameters[Parameter("directed", p, v)] for p in graph.parents(v)}
                for v in component
            }
            given = {
                v: sum(
                    (self._errors[p] * w for p, w in weights[v].items() if p not in component),
                    Errors({v: self.one}),
                )
                for v in component
            }
            inner = {v: {p: w for p, w in weights[v].items() if p in component} for v in component}
            for node, errors in solve_recursion(given, inner, [component]).items():
                self._errors[node] = errors

    def covariance_of(
        self, one: Mapping[Label, RationalFunction], other: Mapping[Label, RationalFunction]
    ) -> RationalFunction:
        """The covariance of two combinations of error terms."""
        graph, total = self.model.graph, self.zero
        for a, weight in one.items():
            shared = [
                self._parameters[self.model.error_term(a, b)] * other[b]
                for b in (a, *graph.siblings(a))
                if b in other
            ]
            total += weight * sum(shared, self.zero) if shared else self.zero
        return total

    def _covariance(
        self, one: Variable, other: Variable, sigma: Callable[[Label, Label], RationalFunction]
    ) -> RationalFunction:
        if sigma != self.sigma:
            return super()._covariance(one, other, sigma)
        if (key := frozenset((one, other))) not in self._covariances:
            self._covariances[key] = self.covariance_of(self.errors(one), self.errors(other))
        return self._covariances[key]

    def sigma(self, one: Label, other: Label) -> RationalFunction:
        return self._covariance(one, other, self.sigma)

    def node_mean(self, node: Label) -> RationalFunction:
        return sum(
            (weight * self._parameters[intercept(a)] for a, weight in self.errors(node).items()), self.zero
        )

    def mean(self, moment: Parameter) -> RationalFunction:
        total = sum(map(self.node_mean, self.model.first_moments[moment]), self.zero)
        if moment.kind == "intercept":
            return total
        scale = next(o.scale for o in self.model.design.ordinals if o.response == moment.source)
        return (self._parameters[moment] - total) * (self._parameters[scale] if scale else self.one)
