"""The search for the best fit: from several starts, and within the model's bounds."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain

import numpy as np

from trekid import Constraint, DegenerateCovariance, Model, ModelError, Parameter
from trekid.toolkit import intercept
from trekid_plugins.common.arrays import Array
from trekid_plugins.estimators.fitting.implied_moments import Structure
from trekid_plugins.estimators.fitting.likelihood import Fit, Group, Likelihood
from trekid_plugins.estimators.fitting.signs import oriented
from trekid_plugins.estimators.fitting.starting_values import Starts
from trekid_plugins.estimators.request import Request, solver_at

_MOST_FAILURES = 8
_AGREEING_STARTS, _MOST_FOR_SEVERAL_STARTS, _MOST_BOUND_CHANGES = 3, 150, 60


def _with_free_means(model: Model) -> Model:
    fixed = {**model.fixed, **{intercept(node): 0 for node in model.latent}}
    return model.replace(design=model.design._replace(means=True), fixed=fixed)


def slack(bound: Constraint, values: Mapping[Parameter, float]) -> float:
    return sum(float(weight) * values[p] for p, weight in bound.weights.items()) - float(bound.value)


class Search:
    """`model` is what is fitted: full information needs means, and a matrix has none."""

    def __init__(self, asked: Request) -> None:
        self._result, data = asked.result, asked.data
        model = self._result.model
        if data.means is None:
            model = model.without_means()
        elif asked.full_information and not model.design.means:
            model = _with_free_means(model)
        self.model, self._means = model, data.means if model.design.means else None
        self._groups = [Group(sample, model.design.means) for sample in data.groups]
        self._starts = Starts(model, data.covariance)
        self.solver = solver_at(self._result, data.covariance, data.means)

    def _guesses(self) -> Iterator[Mapping[Parameter, float]]:
        """Solving the moment equations numerically is the surest way where formulas end. It is cheap in a
        mixed graph, and otherwise the last resort."""
        explicit = self.solver.explicit_values()
        yield explicit
        if self.model.is_mixed_graph:
            with suppress(DegenerateCovariance):
                for edges in self.solver.real_edges()[:1]:
                    yield {Parameter("directed", *edge): value for edge, value in edges.items()}
        yield {}
        yield from self._starts.scattered(explicit)
        yield self.solver.values(self._result.model.parameters)

    def _from(self, likelihood: Likelihood, given: Mapping[Parameter, float]) -> Fit | None:
        structure = likelihood.structure
        for start in self._starts.around(given):
            with suppress(np.linalg.LinAlgError):
                if (
                    likelihood.discrepancy(theta := structure.with_intercepts_fitted(structure.theta(start)))
                    < np.inf
                ):
                    return likelihood.maximise(theta)
        return None

    def _best(self, likelihood: Likelihood, first: Mapping[Parameter, float] | None) -> Fit:
        """One start is enough when formulas give it whole, and two on a large model. Otherwise
        three must agree."""
        free = likelihood.structure.free
        is_whole = all(p in self.solver.explicit or p.kind == "intercept" for p in free)
        needed = _AGREEING_STARTS - 1 if len(free) > _MOST_FOR_SEVERAL_STARTS else _AGREEING_STARTS
        fits: list[Fit] = []
        for given in chain([first] if first else (), self._guesses()):
            if fit := self._from(likelihood, given):
                fits.append(fit)
                least = min(fit.discrepancy for fit in fits)
                best = [fit for fit in fits if fit.converged and fit.discrepancy < least + 1e-9]
                if best and (
                    least < 1e-12 or len(best) >= needed or (is_whole and len(fits) == 1 and least < 0.1)
                ):
                    return best[0]
                if len(fits) >= _MOST_FAILURES and not any(fit.converged for fit in fits):
                    break
        if not fits:
            raise ModelError(
                "no values of the free parameters were found that make the model's Σ positive definite"
            )
        return best[0] if best else min(fits, key=lambda fit: fit.discrepancy)

    def _likelihood(self, active: list[Constraint]) -> Likelihood:
        try:
            model = (
                self.model.replace(constraints=[*self.model.constraints, *active]) if active else self.model
            )
        except ModelError:
            raise ModelError("the bounds contradict each other, or the fixed values") from None
        return Likelihood(Structure(model, self._result.settings.known, self._means), self._groups)

    def run(self) -> tuple[Likelihood, Fit, list[Constraint]]:
        """A broken bound is made an equality, and freed again if the likelihood pulls away from it."""
        active: list[Constraint] = []
        whole, values = self._likelihood([]), None
        for _ in range(_MOST_BOUND_CHANGES + 2 * len(self.model.inequalities)):
            likelihood = self._likelihood(active) if active else whole
            structure, fit = likelihood.structure, self._best(likelihood, values)
            values = structure.by_parameter(fit.theta)
            turned = oriented(self._result, values)
            if all(
                slack(bound, turned) > -1e-9 or slack(bound, values) < -1e-9
                for bound in self.model.inequalities
            ) and all(abs(slack(bound, turned)) < 1e-9 for bound in active):
                values, fit = turned, fit._replace(theta=structure.theta(turned))
            slacks = [
                (slack(bound, values), k)
                for k, bound in enumerate(self.model.inequalities)
                if bound not in active
            ]
            if slacks and min(slacks)[0] < -1e-9:
                active.append(self.model.inequalities[min(slacks)[1]])
            elif active and (pulls := _multipliers(whole, active, values)).min() < -1e-7:
                del active[pulls.argmin()]
            else:
                return likelihood, fit, active
        raise ModelError("no fit was found within the bounds")


def _multipliers(whole: Likelihood, active: list[Constraint], values: Mapping[Parameter, float]) -> Array:
    structure = whole.structure
    normals = np.array([[float(bound.weights.get(p, 0)) for p in structure.parameters] for bound in active])
    gradient = whole.gradient(structure.implied(structure.theta(values)))
    return np.asarray(np.linalg.lstsq(structure.spread.T @ normals.T, gradient)[0])
