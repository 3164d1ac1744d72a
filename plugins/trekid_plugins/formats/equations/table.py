"""The parameter table: what the statements say, before and after the defaults are added."""

import re
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from itertools import combinations, pairwise

import attrs

from trekid import Constraint, Formula, Model, ModelError, Parameter, solved
from trekid.toolkit import Reading, number, self_loop, unknown
from trekid_plugins.formats.equations.expressions import Modifier, Side, Term
from trekid_plugins.formats.parsing.draft import Draft

_MEANS = (
    "Intercepts are read, but the verdicts concern the covariance structure.",
    "Some means are fixed or tied. Constrained means could identify more than the verdicts say.",
)
_INEQUALITIES = "Inequalities and bounds are not used. They may rule out some of several solutions."


@attrs.define(eq=False)
class Row:
    """One parameter. An intercept has no `parameter`."""

    parameter: Parameter | None
    line: int
    value: Fraction | None = None
    is_freed: bool = False
    labels: list[str] = attrs.Factory(list)
    equal_to: list[str] = attrs.Factory(list)

    def fix(self, value: Fraction, line: int) -> None:
        if self.value not in (None, value):
            raise ModelError(
                f"{self.parameter or 'an intercept'} is fixed to both {self.value} and {value}", line=line
            )
        self.value = value


class Table:
    def __init__(self, reading: Reading, na_is_free: bool) -> None:
        self.reading, self._na_is_free = reading, na_is_free
        self.draft = Draft(reading)
        self.rows: dict[tuple[str, str, str], Row] = {}
        self.indicators: dict[str, list[str]] = {}
        self.dependent: set[str] = set()
        self.predictors: set[str] = set()
        self.mentioned_apart: set[str] = set()
        self.relations: list[tuple[str, str, str, int]] = []
        self._added: list[Parameter] = []
        self._labelled: dict[str, list[Row]] = {}
        self._written = 0

    def add(self, left: str, operator: str, right: str, line: int) -> None:
        """A statement with "=~", "~" or "~~"."""
        sides = [Side(text, line, self.reading) for text in (left, right)]
        heads, terms = (side.terms(self._na_is_free) for side in sides)
        if sides[1].is_rounded:
            self.draft.notes.append(f"An irrational value on line {line} was rounded to a decimal.")
        self._written += len(heads) * len(terms)
        self.reading.require("edges", self._written, line)
        for head in heads:
            if head.name is None or head.modifiers:
                raise ModelError(f"only variables' names may stand to the left of {operator}", line=line)
            for term in terms:
                self._add_term(self._variable(head.name, line), operator, term, line)

    def _variable(self, name: str, line: int) -> str:
        swapped = ":".join(reversed(name.split(":")))
        return self.draft.node(swapped if swapped in self.draft.nodes else name, line)

    def _add_term(self, head: str, operator: str, term: Term, line: int) -> None:
        modifiers = term.modifiers
        if operator == "=~":
            self.draft.latent[head] = None
            self.indicators.setdefault(head, [])
        if term.name is None:
            if operator == "=~" and term.constant == 0:
                return
            if operator != "~" or term.constant not in (0, 1):
                raise ModelError(f"expected a variable, not the number {term.constant}", line=line)
            self.mentioned_apart.add(head)
            row = self.rows.setdefault((head, "~", "1"), Row(None, line))
            modifiers = modifiers + [Modifier("fixed", Fraction(0))] * (term.constant == 0)
        else:
            other = self._variable(term.name, line)
            if operator == "=~":
                self.indicators[head] += [other] * (other not in self.indicators[head])
                head, other = other, head
            elif operator == "~":
                self.dependent.add(head)
                self.predictors.add(other)
            else:
                self.mentioned_apart.update((head, other))
            row = self.row(head, "~~" if operator == "~~" else "~", other, line)
        for kind, value in modifiers:
            if kind == "fixed":
                row.fix(value, line)
            elif kind in ("label", "equal") and value:
                (row.labels if kind == "label" else row.equal_to).append(value)
            elif kind == "bound":
                self.draft.notes.append(_INEQUALITIES)
            row.is_freed |= kind == "free"

    def row(self, head: str, operator: str, other: str, line: int = 1) -> Row:
        """The row for `head ~ other` or `head ~~ other`, which is made if it is new."""
        if operator == "~~":
            head, other = sorted((head, other))
            parameter = Parameter("variance" if head == other else "covariance", head, other)
        elif head == other:
            raise ModelError(self_loop(head, "->"), line=line)
        else:
            parameter = Parameter("directed", other, head)
        return self.rows.setdefault((head, operator, other), Row(parameter, line))

    def let_covary(self, nodes: Iterable[str]) -> None:
        """Add the covariances among these nodes that no statement mentions."""
        chosen = set(nodes)
        if self.reading.defaults:
            self.reading.require(
                "edges", self._written + len(self._added) + len(chosen) * (len(chosen) - 1) // 2
            )
            for pair in combinations([node for node in self.draft.nodes if node in chosen], 2):
                if (min(pair), "~~", max(pair)) not in self.rows:
                    self.row(pair[0], "~~", pair[1])
                    self._added.append(Parameter("covariance", *pair))

    def times_indicated(self) -> Counter[str]:
        return Counter(node for nodes in self.indicators.values() for node in nodes)

    def model(self) -> Model:
        constraints = self._tie_labels()
        definitions = self._relate(constraints)
        draft, fixed = self.draft, {}
        for row in self.rows.values():
            if row.parameter is None:
                draft.notes += _MEANS[: 1 + (row.value is not None)]
            elif self._is_present(row):
                kind, source, target = row.parameter
                if kind != "variance":
                    (draft.directed if kind == "directed" else draft.bidirected)[str(source), str(target)] = (
                        None
                    )
                if row.value is not None:
                    fixed[row.parameter] = row.value
        labels = {
            r.parameter: r.labels[0]
            for r in self.rows.values()
            if r.labels and r.parameter and self._is_present(r)
        }
        return draft.model(
            fixed=fixed, constraints=constraints, definitions=definitions, labels=labels, added=self._added
        )

    @staticmethod
    def _is_present(row: Row) -> bool:
        return row.value != 0 or (row.parameter is not None and row.parameter.kind == "variance")

    def _named(self, name: str) -> Row | None:
        """The row that lavaan itself would call `y~x`, `f=~a` or `.p3.`."""
        if position := re.fullmatch(r"\.p([1-9]\d{0,8})\.", name):
            written = list(self.rows.values())[: self._written]
            return written[int(position[1]) - 1] if int(position[1]) <= len(written) else None
        if parts := re.fullmatch(r"(.+?)(=~|~~|~)(.+)", name.replace(" ", "")):
            left, operator, right = parts.groups()
            keys = {"=~": (right, "~", left), "~~": (min(left, right), "~~", max(left, right))}
            return self.rows.get(keys.get(operator, (left, "~", right)))
        return None

    def _tie_labels(self) -> list[Constraint]:
        """Rows that share a label are equal; if one of them is fixed, they all are."""
        for row in self.rows.values():
            for label in row.labels + row.equal_to:
                named = self._named(label)
                self._labelled.setdefault(label, [named] if named else []).append(row)
        for row in self.rows.values():
            for label in row.equal_to:
                if len(self._labelled[label]) == 1:
                    raise ModelError(f'equal("{label}") names no parameter', line=row.line)
        pairs = [(a, b) for rows in self._labelled.values() for a, b in pairwise(rows) if a is not b]
        while spread := [
            (a, b)
            for pair in pairs
            for a, b in (pair, pair[::-1])
            if a.value is not None and a.value != b.value
        ]:
            for source, row in spread:
                row.fix(source.value, row.line)  # type: ignore[arg-type]
        constraints = []
        for rows in self._labelled.values():
            own = list(dict.fromkeys(row.parameter for row in rows if row.parameter and row.value is None))
            constraints += [Constraint({one: 1, other: -1}) for one, other in pairwise(own)]
            if len(rows) > 1 and any(row.parameter is None for row in rows):
                self.draft.notes += _MEANS
        return constraints

    def _relate(self, constraints: list[Constraint]) -> dict[str, Formula]:
        """Read the `:=`, `==`, `<` and `>` statements. Each may use any label, and earlier definitions."""
        defined: dict[str, Formula | None] = {}
        for left, operator, right, line in sorted(self.relations, key=lambda relation: relation[1] != ":="):
            kinds: set[bool] = set()

            def look_up(name: str, line: int = line, kinds: set[bool] = kinds) -> Formula:
                formula = self._meaning(name, defined, line)
                kinds.add(formula is None)
                return number(1) if formula is None else formula

            side = Side(right, line, self.reading)
            formula = side.formula(look_up)
            if operator == ":=":
                name = left.strip()
                if (
                    not re.fullmatch(r"[^\W\d][\w.]*|\.[\w.]+", name)
                    or name in defined
                    or name in self._labelled
                ):
                    raise ModelError(f"{name!r} is not a new name for a derived quantity", line=line)
                defined[name] = None if True in kinds else formula
                if True in kinds:
                    self.draft.notes.append(
                        f"{name} (line {line}) involves an intercept, so it gets no verdict."
                    )
                continue
            formula = Side(left, line, self.reading).formula(look_up) - formula
            if operator != "==":
                self.draft.notes.append(_INEQUALITIES)
            elif kinds == {True}:
                self.draft.notes += _MEANS
            elif True in kinds:
                raise side.error("constraints that tie intercepts to other parameters are not modelled")
            else:
                weights = dict(side.linear(formula))
                constant = -weights.pop(None, Fraction(0))
                if constant and not weights:
                    raise side.error("the constraint can never hold")
                constraints += [Constraint(weights, constant)] * bool(weights)
        return {name: formula for name, formula in defined.items() if formula is not None}

    def _meaning(self, name: str, defined: dict[str, Formula | None], line: int) -> Formula | None:
        """What a name stands for in arithmetic; None if that is a mean."""
        if name in defined:
            return defined[name]
        rows: list[Row | None] = [*self._labelled.get(name, ())] or [self._named(name)]
        row = next((row for row in rows if row and row.parameter), rows[0])
        if row is None:
            raise ModelError(str(unknown("label", name, [*self._labelled, *defined])), line=line)
        if row.parameter is None:
            return None
        return solved(row.parameter) if self._is_present(row) else number(0)
