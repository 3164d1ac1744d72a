"""From parameter tables to a Model: each group or level is a copy of the graph, and labels tie them."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from trekid import Constraint, Formula, Model, ModelError, Parameter, solved
from trekid.toolkit import Block, Design, Json, Ordinal, Reading, intercept, number, unknown
from trekid_plugins.common.implied import implied_covariance, implied_mean
from trekid_plugins.common.singular import singular_covariance
from trekid_plugins.formats.equations.expressions import Side
from trekid_plugins.formats.equations.labels import Labels
from trekid_plugins.formats.equations.table import Part, Relation, Row
from trekid_plugins.formats.parsing.draft import Draft


class Assembly:
    """`sums` are further constraints: these rows add up to that number.

    In the `theta` parameterization an ordered variable's scale is derived, and otherwise its error variance.
    """

    def __init__(
        self,
        parts: Sequence[Part],
        relations: Sequence[Relation],
        reading: Reading,
        sums: Sequence[tuple[Sequence[Row], int]] = (),
        theta: bool = False,
    ) -> None:
        self._parts, self._relations, self._reading, self._theta = parts, relations, reading, theta
        self._draft = Draft(reading)
        self._draft.notes = parts[0].table.notes
        self._rows = [row for part in parts for row in part.table.rows.values()]
        self._labels = Labels(parts)
        self._parameters: dict[Row, Parameter] = {}
        self._fixed: dict[Parameter, Fraction] = {}
        self._ordinals: list[Ordinal] = []
        self._inequalities: list[Constraint] = []
        self._unused: list[str] = []
        self._has_means = any(row.operator == "~1" for row in self._rows)
        self._nodes: list[dict[str, str]] = []
        self._blocks = [self._place(part) for part in parts]
        self._constraints = [
            Constraint({one: 1, other: -1})
            for rows in self._labels.rows.values()
            for one, other in pairwise(dict.fromkeys(self._parameters[r] for r in rows if r.value is None))
        ]
        for rows, total in sums:
            free = [self._parameters[row] for row in rows if row.value is None]
            self._constraints.append(
                Constraint(dict.fromkeys(free, 1), total - sum(row.value or 0 for row in rows))
            )

    def _node(self, name: str) -> str:
        while name in self._draft.nodes:
            name += "_"
        return self._draft.node(name, None)

    def _place(self, part: Part) -> Block:
        table, draft = part.table, self._draft
        node = {name: self._node(name + part.suffix) for name in table.variables}
        self._nodes.append(node)
        draft.latent.update({node[name]: None for name in table.latent})
        variables = {node[name]: name for name in table.variables}
        standard = dict(node)
        for name, thresholds in table.ordered.items():
            if self._theta or table.row(name, "~*~", name).value != 1:
                standard[name] = copy = self._node(f"{name}{part.suffix}.std")
                variables[copy], draft.latent[node[name]] = f"{name}.std", None
                draft.directed[node[name], copy] = None
                self._fixed |= {Parameter("variance", copy, copy): Fraction(0), intercept(copy): Fraction(0)}
            self._ordinals.append(Ordinal(node[name], standard[name], thresholds, derived=not self._theta))
        for row in table.rows.values():
            left, right = node[row.left], row.right if row.operator == "|" else node.get(row.right, "")
            if row.operator in ("~1", "|"):
                parameter = intercept(left) if row.operator == "~1" else Parameter("threshold", left, right)
            elif row.operator == "~~":
                parameter = Parameter("variance" if left == right else "covariance", left, right)
            elif row.operator == "~*~":
                parameter = Parameter("directed", left, standard[row.left])
            else:
                parameter = Parameter("directed", *((left, right) if row.operator == "=~" else (right, left)))
            kind, source, target = parameter
            if kind in ("directed", "covariance"):
                if row.value == 0 or source == target:
                    continue
                (draft.directed if kind == "directed" else draft.bidirected)[str(source), str(target)] = None
            self._parameters[row] = parameter
            if row.value is not None:
                self._fixed[parameter] = row.value
            if row.value is None:
                for side, bound, *_ in row.bounds:
                    sign = 1 if side == "lower" else -1
                    self._inequalities.append(Constraint({parameter: sign}, sign * bound))
        return Block(dict(variables.items()), part.group, part.level, part.title)

    def _meaning(self, name: str, defined: dict[str, Formula], line: int) -> Formula:
        """What a name stands for in arithmetic."""
        if name in defined:
            return defined[name]
        row = self._labels.rows[name][0] if name in self._labels.rows else self._labels.named(name)
        if row is None:
            labels = [label for label in self._labels.rows if not label.startswith("#")]
            raise ModelError(str(unknown("label", name, [*labels, *defined])), line=line)
        return solved(self._parameters[row]) if row in self._parameters else number(row.value)

    def _relate(self) -> dict[str, Formula]:
        """Read the `:=`, `==`, `<` and `>` statements. Each may use any label, and earlier definitions."""
        defined: dict[str, Formula] = {}

        def read(text: str, line: int) -> Formula:
            return Side(text, line, self._reading).formula(lambda name: self._meaning(name, defined, line))

        for left, operator, right, line in sorted(self._relations, key=lambda r: r.operator != ":="):
            if operator == ":=":
                name = left.strip()
                if (
                    not re.fullmatch(r"[^\W\d][\w.]*|\.[\w.]+", name)
                    or name in defined
                    or name in self._labels.rows
                ):
                    raise ModelError(f"{name!r} is not a new name for a derived quantity", line=line)
                defined[name] = read(right, line)
                continue
            difference = (read(left, line) - read(right, line)) * (-1 if operator[0] == "<" else 1)
            try:
                weights = dict(Side(right, line, self._reading).linear(difference))
            except ModelError:
                if operator == "==":
                    raise
                self._unused.append(f"the nonlinear inequality on line {line}")
                continue
            constant = -weights.pop(None, Fraction(0))
            if constant and not weights and operator == "==":
                raise ModelError("the constraint can never hold", line=line)
            if weights:
                (self._constraints if operator == "==" else self._inequalities).append(
                    Constraint(weights, constant)
                )
        return defined

    def model(self, origin: dict[str, Json]) -> Model:
        definitions = self._relate()
        if self._inequalities or self._unused:
            self._draft.notes.append(
                "Inequalities and bounds play no part in verdicts. They may rule out some of several "
                "solutions."
            )
        present = self._parameters
        blocks = list(zip(self._parts, self._blocks, strict=True))
        covariates = [
            v
            for part, block in blocks
            for v, name in block.variables.items()
            if name in part.table.covariates
        ]
        operators = {str(p): row.operator for row, p in present.items() if row.operator in ("=~", "<~")}
        is_plain = not self._has_means and len(blocks) == 1
        conditions = [
            nodes[name]
            for part, nodes in zip(self._parts, self._nodes, strict=True)
            for name in part.table.covariates
            if part.table.is_conditional
        ]
        model = self._draft.model(
            fixed=self._fixed,
            constraints=self._constraints,
            definitions=definitions,
            labels={p: row.labels[0] for row, p in present.items() if row.labels},
            added=[present[row] for part in self._parts for row in part.table.added if row in present],
            inequalities=self._inequalities,
            design=None
            if is_plain
            else Design(
                self._has_means,
                tuple(self._blocks) if len(blocks) > 1 else (),
                tuple(self._ordinals),
                tuple(conditions),
            ),
            origin=origin
            | {"operators": operators, "covariates": covariates}
            | ({"unused": self._unused} if self._unused else {}),
        )
        model = self._with_written_names(model)
        singular = singular_covariance(model)
        return model.replace(notes=[singular, *model.notes]) if singular else model

    def _with_written_names(self, model: Model) -> Model:
        """Keep the user's names where the graph's differ: a covariance's order, and what was rewritten."""
        equations: dict[str, Json] = {}
        aliases, auxiliary, moments = {}, [], {}
        for position, (part, nodes) in enumerate(zip(self._parts, self._nodes, strict=True)):
            mark = f"@{position + 1}" if position else ""
            for row in part.table.rows.values():
                if row not in self._parameters:
                    continue
                parameter = model.parameter(self._parameters[row])
                if row.is_auxiliary:
                    auxiliary.append(str(parameter))
                elif row.shown_as:
                    equations[str(parameter)] = [*row.shown_as, position]
                    aliases["".join(row.shown_as) + mark] = str(parameter)
                elif parameter != self._parameters[row]:
                    equations[str(parameter)] = [row.left, row.operator, row.right, position]
            for row in part.table.moments:
                left = nodes[row.left]
                if row.operator == "~1":
                    name, sides = f"mean({left})", [row.left, "~", "1"]
                    moments[name] = implied_mean(model, left)
                else:
                    name, sides = f"cov({left}, {nodes[row.right]})", [row.left, "~~", row.right]
                    moments[name] = implied_covariance(model, left, nodes[row.right])
                equations[name] = [*sides, position]
                aliases["".join(sides) + mark] = name
                if row.operator == "~~":
                    aliases[f"{row.right}~~{row.left}{mark}"] = name
        found: dict[str, Json] = {"equations": equations, "aliases": aliases, "auxiliary": auxiliary}
        found["starts"] = {
            str(model.parameter(parameter)): float(row.start)
            for row, parameter in self._parameters.items()
            if row.start is not None and row.value is None
        }
        found["sample_covariances"] = [
            [nodes[one], nodes[other]]
            for part, nodes in zip(self._parts, self._nodes, strict=True)
            for one, other in part.table.sample_covariances
        ]
        if not any(found.values()):
            return model
        return model.replace(
            definitions={**model.definitions, **moments},
            origin={**model.origin, **{key: value for key, value in found.items() if value}},
        )
