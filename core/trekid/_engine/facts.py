"""Facts: what criteria propose and the ledger records."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Set
from enum import StrEnum
from fractions import Fraction
from typing import Any, ClassVar, TypedDict

import attrs

from trekid._base.json_text import Json
from trekid._formulas.formula import Formula, Operand, as_formula
from trekid._graphs.nodeset import NodeSet
from trekid._graphs.parameters import Parameter, Reference, parse_reference


class Status(StrEnum):
    IDENTIFIED = "identified"
    FINITE = "finite"
    INFINITE = "infinite"
    UNDECIDED = "undecided"


_ATOMS = frozenset({str, int, bool, type(None)})


def plain(value: Any) -> Json:
    """A copy made of what JSON holds, so that a check sees the same before and after storage."""
    if type(value) in _ATOMS:
        return value  # type: ignore[no-any-return]
    if type(value) in (list, tuple, NodeSet):
        return list(map(plain, value))
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, Parameter | Fraction | Formula | str):
        return str(value)
    if isinstance(value, Set):
        return sorted(map(plain, value), key=str)
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, Iterable):
        return list(map(plain, value))
    if hasattr(value, "__int__"):
        return int(value)
    raise TypeError(f"a witness holds plain data such as lists, dicts and labels, not {value!r}")


class Witness(dict[str, Json]):
    """A witness that is made plain once, for sharing among several facts."""

    def __init__(self, **parts: object) -> None:
        for key, part in parts.items():
            self[key] = plain(part)

    @classmethod
    def as_is(cls, **parts: Any) -> Witness:
        """A witness that is not copied. Give it only lists, dicts and labels that will not be changed."""
        witness = dict.__new__(cls)
        witness.update(parts)
        return witness


def _witness(value: object) -> Json:
    return value if type(value) is Witness else plain(value)


def _premises(values: Iterable[Fact | Reference]) -> tuple[Fact | Reference, ...]:
    return tuple(values)


def _optional_formula(value: Operand | None) -> Formula | None:
    return value if value is None or type(value) is Formula else as_formula(value)


def _coefficients(values: Iterable[Operand] | None) -> tuple[Formula, ...] | None:
    return None if values is None else tuple(map(as_formula, values))


class Claim(TypedDict):
    kind: str
    about: Mapping[str, Json]


@attrs.frozen
class Fact:
    """The base of all facts. Subclass it, with `@attrs.frozen`, for facts of your own.

    `witness` is the evidence, as plain data. `uses` lists premises that the formula does not name:
    parameters, or other facts. `reason` is a sentence for the user. A rule that proves most of what
    it finds marks the rest as `conjectured`.
    """

    # Its shape is its rule's to declare, as a TypedDict.
    witness: Any = attrs.field(kw_only=True, default=None, converter=_witness, eq=False, repr=False)
    uses: tuple[Fact | Reference, ...] = attrs.field(
        kw_only=True, default=(), converter=_premises, eq=False, repr=False
    )
    reason: str | None = attrs.field(kw_only=True, default=None, eq=False, repr=False)
    conjectured: bool = attrs.field(kw_only=True, default=False, eq=False, repr=False)

    @property
    def formulas(self) -> tuple[Formula, ...]:
        """Its formula, or its polynomial's coefficients."""
        return ()

    def claim(self) -> Claim:
        """What the fact says, without its evidence, as plain data."""
        own = (field.name for field in attrs.fields(type(self)) if field.eq)
        return {"kind": type(self).__name__, "about": {n: plain(getattr(self, n)) for n in own}}


@attrs.frozen
class ParameterFact(Fact):
    """How many values one parameter takes among those that give the same generic Σ."""

    parameter: Parameter = attrs.field(converter=parse_reference)
    status: ClassVar[Status]

    @property
    def count(self) -> float | None:
        """The number of values; None when it is only known to be finite."""
        raise NotImplementedError


@attrs.frozen
class Identified(ParameterFact):
    """The parameter has one value, which `formula` gives if there is one."""

    formula: Formula | None = attrs.field(default=None, converter=_optional_formula, eq=False)
    status = Status.IDENTIFIED

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return () if self.formula is None else (self.formula,)

    @property
    def count(self) -> int:
        return 1

    def __str__(self) -> str:
        return f"{self.parameter} is identified"


@attrs.frozen
class Finite(ParameterFact):
    """The parameter has finitely many complex values: exactly `solutions`, if that is given.

    They are roots of `polynomial`, whose coefficients are formulas, the constant term first. Two values
    that differ only by the direction of a latent variable's scale are the same `up_to_sign`.
    """

    solutions: int | None = attrs.field(default=None)
    polynomial: tuple[Formula, ...] | None = attrs.field(
        kw_only=True, default=None, converter=_coefficients, eq=False
    )
    up_to_sign: bool = attrs.field(kw_only=True, default=False)
    status = Status.FINITE

    @solutions.validator
    def _two_or_more(self, _: object, solutions: object) -> None:
        if solutions is not None and (type(solutions) is not int or solutions < 2):
            raise ValueError(f"Finite counts 2 or more solutions, not {solutions!r}; see Identified")
        degree = None if self.polynomial is None else len(self.polynomial) - 1
        if degree is not None and (degree < 2 or solutions not in (None, degree)):
            raise ValueError(
                "a polynomial needs one coefficient more than there are solutions, and 3 or more"
            )
        if self.up_to_sign and solutions != 2:
            raise ValueError("what is known up to sign has 2 solutions")

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return self.polynomial or ()

    @property
    def count(self) -> int | None:
        return self.solutions

    def __str__(self) -> str:
        if self.up_to_sign:
            return f"{self.parameter} is identified up to sign"
        if self.polynomial and not self.solutions:
            return f"{self.parameter} has at most {len(self.polynomial) - 1} solutions"
        return f"{self.parameter} has {self.solutions or 'finitely many'} solutions"


@attrs.frozen
class Infinite(ParameterFact):
    """The parameter has infinitely many values."""

    status = Status.INFINITE

    @property
    def count(self) -> float:
        return math.inf

    def __str__(self) -> str:
        return f"{self.parameter} has infinitely many solutions"


@attrs.frozen
class InfiniteToOne(Fact):
    """Some parameter of the model has infinitely many values."""

    def __str__(self) -> str:
        return "the model is infinite-to-one"


@attrs.frozen
class GloballyIdentifiable(Fact):
    """Whether Σ determines the parameters at every point, and not only at almost every one."""

    holds: bool

    def __str__(self) -> str:
        return f"the model is {'' if self.holds else 'not '}globally identifiable"


@attrs.frozen
class StoredFact(Fact):
    """A plugin's own kind of fact, read back from a file as data."""

    kind: str
    about: Mapping[str, Json]

    def claim(self) -> Claim:
        return {"kind": self.kind, "about": self.about}

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(f'{key}={value!r}' for key, value in self.about.items())})"
