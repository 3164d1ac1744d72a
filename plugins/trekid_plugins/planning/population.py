"""From the values that are given to all the parameters of a population."""

from collections.abc import Mapping

import numpy as np

from trekid import Model, ModelError, Parameter
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import joined, listed
from trekid_plugins.estimators.admissible import faults
from trekid_plugins.estimators.fitting.implied_moments import Structure

_ROUNDING = 1e-9
_SLACK = 2e-3  # by which printed estimates may miss a constraint


class _Equations:
    """Linear equations in the free parameters. `solution` meets them, and `open` spans what they leave."""

    def __init__(self, size: int) -> None:
        self.solution, self.open = np.zeros(size), np.eye(size)

    def leaves_open(self, weights: Array) -> bool:
        return bool(np.abs(self.open @ weights).max(initial=0) > _ROUNDING * np.abs(weights).max(initial=0))

    def add(self, weights: Array, value: float) -> bool:
        """False if the earlier ones already give it another value."""
        gap = value - weights @ self.solution
        if not self.leaves_open(weights):
            return bool(abs(gap) <= _SLACK * max(1, abs(value)))
        slopes = self.open @ weights
        pivot = np.abs(slopes).argmax()
        step = self.open[pivot] / slopes[pivot]
        self.solution = self.solution + gap * step
        changed = np.flatnonzero(slopes)
        self.open[changed] -= np.outer(slopes[changed], step)
        return True


class Population:
    """`theta` has the free parameters of `structure`. `notes` says what was filled in."""

    def __init__(
        self, model: Model, given: Mapping[Parameter, float], starts: Mapping[Parameter, float]
    ) -> None:
        self._model, self._name = model, Notation(model)
        means = np.zeros(len(model.observed)) if model.design.means else None
        self.structure = structure = Structure(model, {}, means)
        self._spread, self._equations = structure.spread.toarray(), _Equations(len(structure.free))
        self.notes: list[str] = []
        for parameter, value in given.items():
            if not self._set(parameter, value):
                held = structure.values(self._equations.solution)[structure.position[parameter]]
                by = (
                    "the model fixes it"
                    if parameter in model.fixed
                    else "the model's constraints and the other values put it"
                )
                raise ModelError(f"{self._name(parameter)} is given as {value:g}, but {by} at {held:g}")
        for parameter, value in starts.items():
            self._set(parameter, value)
        missing = [
            p for p in model.parameters if self._equations.leaves_open(self._spread[structure.position[p]])
        ]
        if others := [parameter for parameter in missing if parameter.kind != "variance"]:
            raise ModelError(f"no value is given for {listed(map(self._name, others), 60)}")
        self._fill_in(missing)
        self.theta = self._equations.solution
        self._require_a_covariance_matrix(missing)

    def _set(self, parameter: Parameter, value: float) -> bool:
        row = self.structure.position[parameter]
        return self._equations.add(self._spread[row], value - self.structure.offset[row])

    def _effects(self) -> Array:
        try:
            with np.errstate(all="ignore"):
                effects = self.structure.implied(self._equations.solution).effects
            if np.abs(effects).max() < 1e12:
                return effects
        except np.linalg.LinAlgError:
            pass
        loops = [list(loop) for loop in self._model.graph.strong_components() if len(loop) > 1]
        if not loops:
            raise ModelError("these values are too large to compute with")
        where = " or ".join(joined(map(self._name.node, loop)) for loop in loops)
        raise ModelError(
            f"these values give the feedback among {where} a gain of 1, so that there is no covariance matrix"
        )

    def _fill_in(self, variances: list[Parameter]) -> None:
        """A variable's variance is linear in the errors' variances and covariances."""
        structure, effects = self.structure, self._effects()
        terms = [p for p in structure.parameters if p.kind in ("variance", "covariance")]
        rows = [structure.position[term] for term in terms]
        sources, targets = ([structure.index[term[end]] for term in terms] for end in (1, 2))
        times = np.array([1 if term.kind == "variance" else 2 for term in terms])
        unmet = []
        for variance in variances:
            at = structure.index[variance.source]
            weights = times * effects[sources, at] * effects[targets, at]
            if not self._equations.add(weights @ self._spread[rows], 1 - weights @ structure.offset[rows]):
                unmet.append(variance.source)
        if made := [variance.source for variance in variances if variance.source not in unmet]:
            self.notes.append(
                f"Variances that were not given make the variance of {listed(made, 8, self._name.node)} 1."
            )
        if unmet:
            self.notes.append(
                f"The model's constraints keep the variance of {listed(unmet, 8, self._name.node)} from "
                f"being 1."
            )

    def _require_a_covariance_matrix(self, filled_in: list[Parameter]) -> None:
        structure, name = self.structure, self._name
        values = structure.by_parameter(self.theta)
        for variance in filled_in:
            if values[variance] < -_ROUNDING:
                raise ModelError(
                    f"the causes of {name.node(variance.source)} give it a variance of "
                    f"{1 - values[variance]:.3g}, so it cannot be 1. Make their effects smaller, or give a "
                    f"value for {name(variance)}"
                )
            values[variance] = max(0.0, values[variance])
        if fault := next(faults(self._model, values), None):
            raise ModelError(f"these values give no covariance matrix: {fault.text(self._model)}")
        with np.errstate(all="ignore"):
            sigma = structure.implied(self.theta).sigma
        if not np.isfinite(sigma).all() or np.abs(sigma).max() > 1e100:
            raise ModelError("these values are too large to compute with")
        if self._model.design.means:
            sigma = sigma[:-1, :-1] - np.outer(sigma[-1, :-1], sigma[-1, :-1])
        nodes = [node for sample in self._model.samples for node in sample]
        spread = np.sqrt(np.maximum(np.diag(sigma), 1e-300))
        strengths, directions = np.linalg.eigh(sigma / np.outer(spread, spread))
        if strengths[0] < _ROUNDING:
            involved = [
                name.node(v) for v, weight in zip(nodes, directions[:, 0], strict=True) if abs(weight) > 1e-6
            ]
            what = "has no variance" if len(involved) == 1 else "are exactly collinear"
            raise ModelError(f"these values give a singular covariance matrix: {joined(involved)} {what}")
