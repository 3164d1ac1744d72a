"""The parameter table of one group or level: what the statements say, and what defaults add."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import attrs

from trekid import ModelError
from trekid.toolkit import Reading, self_loop
from trekid_plugins.formats.equations.expressions import Modifier, Side, Term


class Statement(NamedTuple):
    """Some variables, an operator such as "=~", and terms."""

    heads: list[str]
    operator: str
    terms: list[Term]
    line: int

    @property
    def modifiers(self) -> list[Modifier]:
        return [modifier for term in self.terms for modifier in term.modifiers]


class Relation(NamedTuple):
    """A line with :=, ==, < or >, whose sides are arithmetic on labels."""

    left: str
    operator: str
    right: str
    line: int


def statement(
    left: str, operator: str, right: str, line: int, reading: Reading, notes: list[str], na_is_free: bool
) -> Statement:
    sides = [Side(text, line, reading) for text in (left, right)]
    heads, terms = (side.terms(na_is_free) for side in sides)
    if sides[1].is_rounded:
        notes.append(f"An irrational value on line {line} was rounded to a decimal.")
    if sides[1].is_chained:
        notes.append(
            "Every modifier in a chain such as NA*b*x counts, as in lavaan 0.7; in 0.6 only the last does."
        )
    if sides[1].mixes_labels:
        notes.append(
            f"The c() on line {line} mixes numbers and labels, so lavaan takes each number for a label, and "
            "fixes nothing. To fix a value in the first group alone, write c(1, NA)*."
        )
    if any(head.name is None or head.modifiers for head in heads):
        raise ModelError(f"only variables' names may stand to the left of {operator}", line=line)
    return Statement([str(head.name) for head in heads], operator, terms, line)


@attrs.define(eq=False)
class Row:
    """One parameter, as it was first written. An intercept is `left ~ 1` with the operator "~1".

    Where a reader rewrites a model, `shown_as` is the row that the user wrote, and a row that stands for
    nothing of the user's `is_auxiliary`.
    """

    left: str
    operator: str
    right: str
    line: int | None = None  # None for a row that a default added
    value: Fraction | None = None
    is_freed: bool = False
    is_suggested: bool = False
    labels: list[str] = attrs.Factory(list)
    equal_to: list[str] = attrs.Factory(list)
    bounds: list[Modifier] = attrs.Factory(list)
    start: Fraction | None = None
    shown_as: tuple[str, str, str] | None = None
    is_auxiliary: bool = False

    def __str__(self) -> str:
        return f"{self.left}{self.operator}{self.right}"

    @property
    def is_written(self) -> bool:
        return self.line is not None

    def fix(self, value: Fraction, line: int | None) -> None:
        if self.value not in (None, value):
            raise ModelError(f"{self} is fixed to both {self.value} and {value}", line=line)
        self.value = value

    def suggest(self, value: int | None) -> None:
        """Apply a default, which a written value or NA overrides. A starting value takes its place."""
        if self.value is None and not self.is_freed and value is not None:
            self.value, self.is_suggested = Fraction(value) if self.start is None else self.start, True

    def default(self, value: int | None) -> None:
        """Fix or free the row, unless it is written."""
        if not self.is_written:
            self.value = None if value is None else Fraction(value)

    def derive(self) -> None:
        """Take back all that was said of the row, since it follows from the others."""
        self.value, self.is_freed = None, True
        self.labels, self.equal_to, self.bounds = [], [], []


def _key(left: str, operator: str, right: str) -> tuple[str, str, str]:
    if operator == "~~":
        return min(left, right), "~~", max(left, right)
    return (right, "~", left) if operator == "=~" else (left, "~" if operator == "<~" else operator, right)


class Table:
    """`entry` says which entry of a modifier such as c(a, b) is this table's.

    With `ignores_reversed`, `b ~~ a` has no effect after `a ~~ b`.
    """

    def __init__(
        self, reading: Reading, notes: list[str], entry: int = 0, ignores_reversed: bool = False
    ) -> None:
        self.reading, self.notes, self._entry = reading, notes, entry
        self._ignores_reversed = ignores_reversed
        self.variables: dict[str, None] = {}
        self.latent: dict[str, None] = {}
        self.rows: dict[tuple[str, str, str], Row] = {}
        self.indicators: dict[str, list[str]] = {}
        self.components: dict[str, list[str]] = {}
        self.dependent: set[str] = set()
        self.predictors: set[str] = set()
        self.mentioned_apart: set[str] = set()
        self.added: list[Row] = []
        self.ordered: dict[str, int] = {}
        self.covariates: list[str] = []
        self.is_conditional = True  # whether ordered variables have variance 1 given the covariates
        self.numbered: dict[str, Row | None] = {}  # by names such as ".p3."
        self.sample_covariances: list[tuple[str, str]] = []  # those that a rewrite hides
        self.moments: list[Row] = []  # rows that a rewrite turns into the observed moments that they equal

    def add(self, statement: Statement) -> None:
        heads, operator, terms, line = statement
        self.reading.require("edges", len(self.rows) + len(heads) * len(terms), line)
        for head in heads:
            for term in terms:
                count = len(self.rows)
                row = self._written_row(self.variable(head, line), operator, term, line)
                if row is None or len(self.rows) > count:
                    self.numbered[f".p{len(self.numbered) + 1}."] = row
                if row is None:
                    continue
                if operator == "~~" and row.left != head and self._ignores_reversed:
                    if term.modifiers:
                        self.notes.append(
                            f"As in lavaan, {head} ~~ {row.left} on line {line} is ignored, with its "
                            "modifier, "
                            f"since line {row.line} has {row.left} ~~ {head}. Write both in one order."
                        )
                else:
                    self._modify(row, term.modifiers, line)

    def variable(self, name: str, line: int) -> str:
        swapped = ":".join(reversed(name.split(":")))
        name = swapped if swapped in self.variables else name
        self.variables[name] = None
        self.reading.require("variables", len(self.variables), line)
        return name

    def _written_row(self, head: str, operator: str, term: Term, line: int) -> Row | None:
        if operator in ("=~", "<~"):
            self.latent[head] = None
            members = (self.indicators if operator == "=~" else self.components).setdefault(head, [])
        if term.name is None:
            return self._intercept(head, operator, term, line)
        other = term.name if operator == "|" else self.variable(term.name, line)
        if operator in ("=~", "<~") and other not in members:
            members.append(other)
        if operator in ("~", "<~"):
            self.predictors.add(other)
            if operator == "~":
                self.dependent.add(head)
        elif operator != "=~":
            self.mentioned_apart.update((head, other) if operator == "~~" else [head])
        return self.row(head, operator, other, line)

    def _intercept(self, head: str, operator: str, term: Term, line: int) -> Row | None:
        if operator == "=~" and term.constant == 0:
            return None
        if operator != "~":
            raise ModelError(f"expected a variable, not the number {term.constant}", line=line)
        self.mentioned_apart.add(head)
        row = self.row(head, "~1", "", line)
        if term.constant == 0 and not term.modifiers:
            row.fix(Fraction(0), line)
        elif term.constant not in (0, 1):
            self.notes.append(
                f"The number on line {line} stands for a free intercept, as in lavaan 0.7; 0.6 fixes it to 0."
            )
        return row

    def _modify(self, row: Row, modifiers: Sequence[Modifier], line: int) -> None:
        for modifier in modifiers:
            kind, number, name, _ = own = modifier.groups[self._entry] if modifier.groups else modifier
            if kind == "fixed":
                row.fix(number, line)
            elif kind == "label" and name:
                if row.labels not in ([], [name]):
                    self.notes.append(
                        f"On line {line} the label {name} takes the place of {row.labels[0]} for {row}, as "
                        f"in lavaan "
                        "0.7; 0.6 keeps the first."
                    )
                row.labels = [name]
            elif kind == "equal" and name:
                row.equal_to.append(name)
            elif kind in ("lower", "upper"):
                row.bounds.append(own)
            elif kind == "start":
                row.start = number
            row.is_freed |= kind == "free"

    def find(self, left: str, operator: str, right: str = "") -> Row | None:
        return self.rows.get(_key(left, operator, right))

    def row(self, left: str, operator: str, right: str = "", line: int | None = None) -> Row:
        """The row, which is made if it is new."""
        if left == right and operator in ("~", "=~", "<~"):
            raise ModelError(self_loop(left, "->"), line=line)
        return self.rows.setdefault(_key(left, operator, right), Row(left, operator, right, line))

    def let_covary(self, nodes: Iterable[str]) -> None:
        """Add the covariances among these nodes that no statement mentions."""
        chosen = set(nodes)
        if self.reading.defaults:
            self.reading.require("edges", len(self.rows) + len(chosen) * (len(chosen) - 1) // 2)
            for one, other in combinations([node for node in self.variables if node in chosen], 2):
                if not self.find(one, "~~", other):
                    self.added.append(self.row(one, "~~", other))

    def times_indicated(self) -> Counter[str]:
        return Counter(node for nodes in self.indicators.values() for node in nodes)


class Part(NamedTuple):
    """A table, with its place among the groups and levels."""

    table: Table
    group: int = 1
    level: int = 1
    title: str = ""

    @property
    def suffix(self) -> str:
        group = f".g{self.group}" if self.group > 1 else ""
        return f"{group}.l{self.level}" if self.level > 1 else group
