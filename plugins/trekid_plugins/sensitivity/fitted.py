"""A fit of a model that need not be identified, and the fits that hold some quantities at other values."""

import copy
import random
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import null_space

from trekid import Engine, Formula, Model, ModelError, Parameter, Result
from trekid.toolkit import Edge
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.models import with_known_fixed
from trekid_plugins.estimators.fitting.implied_moments import Structure, rank_of
from trekid_plugins.estimators.fitting.likelihood import Likelihood
from trekid_plugins.estimators.fitting.search import Search
from trekid_plugins.estimators.request import Request, request

QUICK = {"work": 600_000}  # the budget of a run that only serves the numbers
_MOST_STEPS, _MOST_HALVINGS = 25, 10


class NoFit(ModelError):
    def __init__(self) -> None:
        super().__init__("the model's fit to these data did not converge")


def read_request(engine: Engine, source: object, data: object, options: Mapping[str, Any]) -> Request:
    """Its result has the model, with any known values fixed, and no verdicts."""
    asked = request(engine.identify(with_known_fixed(engine, source), []), data, **options)
    if asked.judged is not asked.result:
        raise ModelError("some variables are never seen together, which is not handled here")
    return asked


def effect_in(model: Model, reference: object) -> Parameter:
    """With no reference, the effect that a diagram asks about."""
    if reference is None:
        if len(model.effects) != 1:
            raise ModelError("name the effect, such as 'x -> y'")
        return Parameter("total_effect", *model.effects[0])
    effect = model.parameter(reference)  # type: ignore[arg-type]
    if effect.kind == "semi_direct":
        raise ModelError("a semi-direct effect is not handled here; name an edge or a total effect")
    return effect


def effects_for(effect: Parameter) -> list[Edge]:
    return [effect[1:]] if effect.kind == "total_effect" else []


class Fitted:
    """`theta` is the best fit, with the parameters in `held` at those values.

    They are free in `structure`.
    """

    def __init__(
        self, engine: Engine, asked: Request, model: Model, held: Mapping[Parameter, Fraction]
    ) -> None:
        self._asked = asked
        narrower = model.replace(fixed={**model.fixed, **held}) if held else model
        result: Result = engine.identify(narrower, effort="verdicts", budgets={"groebner": 200_000})
        search = Search(asked._replace(result=result, judged=result))
        likelihood, fit, _ = search.run()
        if not fit.converged:
            raise NoFit
        own = likelihood.structure
        values = own.by_parameter(fit.theta)
        self.model = search.model.replace(
            fixed={p: x for p, x in search.model.fixed.items() if p not in held}
        )
        self.means = asked.data.means if self.model.design.means else None
        self.structure = Structure(self.model, {}, self.means)
        self.theta, self.discrepancy = self.structure.theta(values), fit.discrepancy
        self.likelihood = Likelihood(self.structure, likelihood.groups)
        self._spread = self.structure.spread.toarray()

    def linearised(self, formulas: Sequence[Formula], theta: Array) -> tuple[Array, Array]:
        """The formulas' values, and their gradients in the free parameters. Raises ArithmeticError."""
        values, found, rows = self.structure.by_parameter(theta), [], []
        for formula in formulas:
            try:
                value, slopes = formula.differentiate(values)
            except ValueError:
                raise ArithmeticError("the square root of a negative number") from None
            found.append(value)
            rows.append(
                np.array(list(slopes.values())) @ self._spread[[self.structure.position[p] for p in slopes]]
            )
        if not np.isfinite(found).all() or not np.isfinite(rows).all():
            raise ArithmeticError("a quantity is undefined")
        return np.array(found), np.array(rows)

    def _refit(self, theta: Array, formulas: Sequence[Formula], target: Array) -> Array | None:
        """Fisher scoring under the linearised constraints. None unless its steps keep shrinking."""
        last = first = np.inf
        for count in range(_MOST_STEPS):
            try:
                implied = self.structure.implied(theta)
                information, gradient = (
                    self.likelihood.information(implied),
                    self.likelihood.gradient(implied),
                )
                values, rows = self.linearised(formulas, theta)
                scale = 1 / np.sqrt(np.where(np.diag(information) > 1e-30, np.diag(information), 1))
                lengths = np.linalg.norm(rows * scale, axis=1)
                if not lengths.all():
                    return None
                normals = rows * scale / lengths[:, None]
                curvature = information * np.outer(scale, scale) + 1e-11 * np.eye(len(theta))
                system = np.block([[curvature, normals.T], [normals, np.zeros((len(rows), len(rows)))]])
                step = np.linalg.solve(system, np.r_[-gradient * scale, (target - values) / lengths])[
                    : len(theta)
                ]
            except (ArithmeticError, np.linalg.LinAlgError):
                return None
            # Steps along directions that the data cannot see are rounding, and do not count.
            size = np.sqrt(abs(step @ curvature @ step) + ((normals @ step) ** 2).sum())
            theta = theta + scale * step
            if size < 1e-8:
                return theta
            if not size < (last if count > 1 else np.inf) or np.linalg.norm(step) > first + 1e-3:
                return None
            last, first = size, first if count else float(np.linalg.norm(step))
        return None

    def follow(self, theta: Array, formulas: Sequence[Formula], target: Array) -> tuple[Array, bool]:
        """Move the formulas' values to the target in steps, so as to stay on one branch of solutions.

        It gives the last fit that it reached, and whether that is at the target.
        """
        start, done, step = self.linearised(formulas, theta)[0], 0.0, 1.0
        halvings = 0
        with np.errstate(all="ignore"):
            while done < 1 and halvings <= _MOST_HALVINGS:
                share = min(1.0, done + step)
                if (found := self._refit(theta, formulas, start + share * (target - start))) is None:
                    step, halvings = step / 2, halvings + 1
                else:
                    theta, done, step = found, share, 1.3 * step
        return theta, done == 1

    def rank_given(self, known: Sequence[Parameter]) -> int:
        """The rank of the Jacobian in what is free once these parameters are held."""
        source = random.Random(0)
        fixed = {parameter: Fraction(source.getrandbits(60)) for parameter in known}
        return rank_of(self.model.replace(fixed={**self.model.fixed, **fixed}), {})

    def standard_error(
        self, theta: Array, effect: Formula, held: Sequence[Formula], rank: int
    ) -> float | None:
        """With the `held` quantities constant. `rank` is that of the Jacobian in what is left free."""
        gradient, *rows = self.linearised([effect, *held], theta)[1]
        scale = 1 / np.sqrt(
            np.maximum(np.diag(self.likelihood.information(self.structure.implied(theta))), 1e-12)
        )
        basis = scale[:, None] * null_space(np.array(rows) * scale)
        structure = copy.copy(self.structure)
        structure.offset, structure.spread = (
            self.structure.values(theta),
            sparse.csr_matrix(self._spread @ basis),
        )
        asked, likelihood = self._asked, Likelihood(structure, self.likelihood.groups)
        variance = likelihood.variance(
            np.zeros(basis.shape[1]), rank, bool(asked.robust), asked.observed_information
        )
        return variance and float(np.sqrt(max(0.0, gradient @ basis @ variance.matrix @ basis.T @ gradient)))
