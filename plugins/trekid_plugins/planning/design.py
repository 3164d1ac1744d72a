"""Who is measured on what: the groups' shares, and the forms of a design with planned missingness."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from numbers import Real
from typing import NamedTuple

import numpy as np

from trekid import Model, ModelError
from trekid.toolkit import unknown
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.lists import names
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import counted, listed
from trekid_plugins.estimators.fitting.implied_moments import Structure
from trekid_plugins.estimators.fitting.likelihood import expected_information

Variables = str | Iterable[str]
Forms = Mapping[Variables, float] | Iterable[tuple[Variables, float]]


class Form(NamedTuple):
    variables: frozenset[str]
    share: float


def _as_shares(sizes: Iterable[object], what: str) -> list[float]:
    numbers = []
    for size in sizes:
        if not isinstance(size, Real) or not 0 < float(size) < math.inf:
            raise ModelError(f"the share of {what} must be a positive number, not {size!r}")
        numbers.append(float(size))
    return [number / sum(numbers) for number in numbers]


def _variables(model: Model) -> list[str]:
    return list(dict.fromkeys(map(Notation(model).variable, model.observed)))


def group_shares(model: Model, shares: Sequence[float] | None) -> list[float]:
    count = len(model.samples)
    if shares is not None and len(shares) != count:
        raise ModelError(
            f"the model has {counted(count, 'group')}, but there are {counted(len(shares), 'share')}"
        )
    return _as_shares([1] * count if shares is None else shares, "a group")


def read_forms(model: Model, forms: Forms | None) -> list[Form]:
    variables = _variables(model)
    pairs = list(forms.items() if isinstance(forms, Mapping) else forms or ())
    if not pairs:
        return [Form(frozenset(variables), 1.0)]
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise ModelError('each form is its variables and its share, as in {"a, b": 0.5, "a, c": 0.5}')
    asked = [frozenset(names(own) if isinstance(own, str) else map(str, own)) for own, _ in pairs]
    if strange := frozenset().union(*asked).difference(variables):
        raise unknown("observed variable", min(strange), variables)
    if absent := [variable for variable in variables if not any(variable in own for own in asked)]:
        raise ModelError(f"no form has {listed(absent)}")
    return list(map(Form, asked, _as_shares((share for _, share in pairs), "a form")))


def never_together(model: Model, forms: list[Form]) -> list[tuple[str, str]]:
    pairs = combinations(_variables(model) if len(forms) > 1 else (), 2)
    return [pair for pair in pairs if not any(form.variables.issuperset(pair) for form in forms)]


def information(structure: Structure, theta: Array, shares: list[float], forms: list[Form]) -> Array:
    """That of one case, about the free parameters."""
    implied, name = structure.implied(theta), Notation(structure.model).variable
    total = np.zeros((len(structure.parameters),) * 2)
    for nodes, places, share in zip(structure.model.samples, structure.places, shares, strict=True):
        own = np.flatnonzero(implied.v[:, places].any(axis=1))
        for form in forms:
            # A place past the variables is the constant, which every form has.
            at = [
                place for k, place in enumerate(places) if k >= len(nodes) or name(nodes[k]) in form.variables
            ]
            seen = implied._replace(
                sigma=implied.sigma[np.ix_(at, at)],
                u=implied.u[np.ix_(own, at)],
                v=implied.v[np.ix_(own, at)],
            )
            if at:
                total[np.ix_(own, own)] += share * form.share * expected_information(seen)
    return np.asarray(structure.spread.T @ (structure.spread.T @ total).T)
