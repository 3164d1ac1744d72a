"""`trekid.relate`: whether one model's moments are among another's, by equalities alone.

Each model is irreducible. So one that lies within another of the same df is equivalent to it.
"""

from contextlib import suppress
from fractions import Fraction

from flint import nmod

from trekid import Engine, Model, ModelError, Parameter, Result
from trekid.toolkit import Evaluator, Label, residue
from trekid_plugins.common.expansion import expander
from trekid_plugins.common.wording import listed
from trekid_plugins.implications import WORK
from trekid_plugins.implications.constraint import Implication
from trekid_plugins.implications.equations import equations, in_error_terms, solved_equivalent
from trekid_plugins.implications.listing import independent, without_verdicts


class Relation(str):
    """The word, with the `df` of both models. Any `constraint` holds in the model that `holds_in`
    names, only. A model that `may_be_limit` meets the other's equalities, but was not shown to be a special
    case of it."""

    df: tuple[int, int]
    constraint: Implication | None = None
    holds_in: str | None = None
    may_be_limit: bool = False


class _AtOtherMoments(Evaluator[nmod]):
    """Another model's formulas at this one's generic moments."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self._point, self._node = result.point, result.model.graph.node
        self._means: dict[Parameter, nmod] = {}

    def number(self, value: Fraction) -> nmod:
        return residue(value)

    def parameter(self, parameter: Parameter) -> nmod:
        raise KeyError(parameter)

    def sigma(self, one: Label, other: Label) -> nmod:
        return self._point.sigma(self._node(one), self._node(other))

    def mean(self, moment: Parameter) -> nmod:
        if self._point.model.design.means:
            return self._point.mean(self._point.model.parameter(moment))
        return self._means.setdefault(moment, self._point.draw())

    def determinant(self, square: list[list[nmod]]) -> nmod:
        return self._point.determinant(square)

    def solution(self, square: list[list[nmod]], column: list[nmod]) -> list[nmod]:
        return self._point.solution(square, column)


def _is_special_case(inner: Result, outer: Model) -> bool:
    """Whether the inner model's parameters, by their names, are values that the outer one allows."""
    if outer.design.means and not inner.model.design.means:
        return False
    try:
        own = (p for p in inner.model.parameters if outer.design.means or p.kind != "intercept")
        values = {outer.parameter(p): value for p in own if (value := inner.point.value(p))}
    except ModelError:
        return False
    rules = [*outer.constraints, *(({p: 1}, value) for p, value in outer.fixed.items())]
    return all(
        sum(residue(w) * values.get(p, 0) for p, w in weights.items()) == residue(value)
        for weights, value in rules
    )


def _lies_within(engine: Engine, inner: Result, outer: Result, seed: int) -> bool | Implication:
    """True; or a constraint of the outer model that the inner one breaks; or False, where that is open."""
    if _is_special_case(inner, outer.model):
        return True
    there = _AtOtherMoments(inner)
    for item in independent(engine, outer, seed, WORK):
        with suppress(KeyError, ZeroDivisionError):
            if there.evaluate(item.formula):
                return item
    equivalent, is_defined = solved_equivalent(engine, outer, seed), True
    expand = expander(equivalent)
    # These are undefined where a loop is singular.
    weights = [expand(x) for own in in_error_terms(equivalent.model.graph).values() for x in own.values()]
    for formula, owner in [
        *((item.formula, item) for item in equations(equivalent)),
        *((x, None) for x in weights),
    ]:
        try:
            if there.evaluate(formula) and owner:
                return owner
        except (KeyError, ZeroDivisionError):
            is_defined = False
    return is_defined


def relate(engine: Engine, first: object, second: object, *, seed: int = 0) -> Relation:
    a, b = without_verdicts(engine, first, seed), without_verdicts(engine, second, seed)
    ours, theirs = ({(k, str(v)) for k, sample in enumerate(r.model.samples) for v in sample} for r in (a, b))
    if ours != theirs:
        raise ModelError(
            "the models must have the same observed variables, but only one has "
            f"{listed(sorted(v for _, v in ours ^ theirs))}"
        )
    shown = _lies_within(engine, a, b, seed), _lies_within(engine, b, a, seed)
    # A model with no degrees of freedom has no equalities, so any other meets them.
    inward, outward = shown[0] if b.df else True, shown[1] if a.df else True
    word = "undecided"
    if inward is True or outward is True:
        word = "equivalent" if a.df == b.df else "within" if inward is True else "contains"
    elif (inward or a.df < b.df or (outward and a.df == b.df)) and (
        outward or b.df < a.df or (inward and a.df == b.df)
    ):
        word = "distinct"
    relation = Relation(word)
    relation.df = a.df, b.df
    relation.may_be_limit = word in ("within", "contains") and not any(found is True for found in shown)
    for found, owner in ((inward, "second"), (outward, "first")):
        if isinstance(found, Implication):
            relation.constraint, relation.holds_in = found, owner
    return relation
