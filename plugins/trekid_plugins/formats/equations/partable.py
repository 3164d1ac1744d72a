"""lavaan's parameter table: the model after every default, so that none is applied here."""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise, product

from trekid import Model, ModelError
from trekid.toolkit import Json, Reading
from trekid_plugins.formats.equations.assembly import Assembly
from trekid_plugins.formats.equations.composites import beyond_lavaan, write_as_equations
from trekid_plugins.formats.equations.expressions import Modifier
from trekid_plugins.formats.equations.partable_file import Record, records_and_options
from trekid_plugins.formats.equations.table import Part, Relation, Row, Table

_PARAMETERS = ("=~", "<~", "~", "~~", "~1", "|", "~*~")
_RELATIONS = ("==", "<", ">", ":=")
_WITHOUT_EFFECT = ("%", "da")  # a group's share of the cases, and the order of the data's columns
_NOT_MODELLED = {"efa": "exploratory factors", "rv": "random slopes"}
_THETA_OR_DELTA = re.compile(r"""\s*\w+\(\s*parameterization\s*=\s*["'](theta|delta)["']\s*\)\s*""")
_FOR_ESTIMATION = (
    "estimator",
    "missing",
    "se",
    "test",
    "information",
    "likelihood",
    "std.ov",
    "group",
    "group.label",
    "cluster",
    "sampling.weights",
)


def _by_block(records: Sequence[Record]) -> dict[tuple[str, str], list[Record]]:
    """The parameters' rows, by group and level."""
    blocks: dict[tuple[str, str], list[Record]] = {}
    numbers: dict[str, tuple[str, str]] = {}
    for record in records:
        operator = record.cells["op"]
        if operator not in (*_PARAMETERS, *_RELATIONS, *_WITHOUT_EFFECT):
            raise record.error(f"the operator {operator[:20]!r} is not modelled")
        for column, what in _NOT_MODELLED.items():
            if record.text(column):
                raise record.error(f"{what} are not modelled")
        if operator in _PARAMETERS:
            key = (record.cells.get("group", "1"), record.cells.get("level", "1"))
            if (
                "" in key
                or record.cells.get("block") == "0"
                or numbers.setdefault(record.cells.get("block", str(key)), key) != key
            ):
                raise record.error("the group, level and block do not agree with the other rows")
            blocks.setdefault(key, []).append(record)
    if not blocks:
        raise ModelError("the table has no parameters")
    if len(numbers) > len(blocks):
        raise ModelError(
            "the table has several blocks, and no column that says whether they are groups or levels"
        )
    return blocks


def _add_row(table: Table, record: Record) -> Row | None:
    left, operator, right = (record.cells[key] for key in ("lhs", "op", "rhs"))
    if not left or (not right and operator != "~1"):
        raise record.error("a name is missing")
    table.variable(left, record.line)
    if operator in ("=~", "<~"):
        table.latent[left] = None
        if left == right:  # lavaan's way to declare a latent with no indicators
            if record.whole("free"):
                raise record.error("a free loading of a variable on itself is not modelled")
            return None
        (table.indicators if operator == "=~" else table.components).setdefault(left, []).append(right)
    if operator == "~1":
        right = ""
    elif operator != "|":
        right = table.variable(right, record.line)
    if earlier := table.find(left, operator, right):
        raise record.error(f"the parameter of line {earlier.line} is given again")
    row = table.row(left, operator, right, record.line)
    is_covariates = record.whole("exo") and operator in ("~~", "~1")
    if is_covariates and left not in table.covariates:
        table.covariates.append(left)
    if not record.whole("free") and not is_covariates:
        row.value = record.number("ustart")
    elif not is_covariates:
        row.start = record.number("ustart")
    for side in ("lower", "upper"):
        if (bound := record.number(side)) is not None:
            row.bounds.append(Modifier(side, bound))
    return row


def _count_thresholds(table: Table) -> None:
    for row in table.rows.values():
        if row.operator == "|":
            table.ordered[row.left] = table.ordered.get(row.left, 0) + 1
    for row in table.rows.values():
        if row.operator == "|" and row.right not in (f"t{k + 1}" for k in range(table.ordered[row.left])):
            raise ModelError(f"the thresholds of {row.left} are not t1, t2 and so on", line=row.line)
        if row.operator == "|" and row.left in table.latent:
            raise ModelError(f"the latent variable {row.left} has a threshold", line=row.line)
        if row.operator == "~*~" and (row.left != row.right or row.left not in table.ordered):
            problem = f"{row.left} has a scale factor and no thresholds: correlation = TRUE is not modelled"
            raise ModelError(problem, line=row.line)
        if row.operator == "~*~" and row.value is not None and row.value <= 0:
            raise ModelError(f"the scale factor of {row.left} is not positive", line=row.line)


def _require_whole(part: Part, has_means: bool) -> None:
    """lavaan lists every variance and intercept, even those that are 0."""
    table = part.table
    for name in table.variables:
        if ":" in name and not table.latent.keys().isdisjoint(name.split(":")):
            raise ModelError(f"interactions with latent variables ({name}) are not modelled")
        needed = [("~~", name), ("~1", "")] if has_means else [("~~", name)]
        for operator, right in needed:
            if not table.find(name, operator, right):
                place = f" for {part.title}" if part.title else ""
                raise ModelError(
                    f"the table has no row {name} {operator} {right}".rstrip() + f"{place}: is it cut short?"
                )


def _is_theta(rows: Mapping[Row, Record], ordered: set[str], given: Json) -> bool:
    """Unless it is given, the parameterization shows in which rows lavaan freed, or derived a value for."""
    if given in ("theta", "delta"):
        return given == "theta"
    shown = set()
    for row, record in rows.items():
        if row.left == row.right and row.left in ordered:
            if record.whole("free"):
                if record.text("user") == "0":
                    shown.add(row.operator == "~~")
            elif None not in (estimate := record.number("est"), row.value) and estimate != row.value:
                shown.add(row.operator == "~*~")
    if len(shown) != 1:
        raise ModelError(
            "the table does not show whether its ordered variables have the delta or the theta "
            'parameterization. Pass --call \'sem(parameterization = "delta")\' or "theta"; in R, '
            "trekid::trekid(fit) passes it on"
        )
    return shown.pop()


def _tie(rows: Mapping[Row, Record], records: Sequence[Record], notes: list[str]) -> list[Relation]:
    """Tie the rows that share a free number or that `==` joins, and return the other relations."""
    named: dict[str, Row] = {}
    classes: dict[Row, list[Row]] = {row: [row] for row in rows}

    def join(one: Row, other: Row) -> None:
        smaller, larger = sorted((classes[one], classes[other]), key=len)
        if smaller is not larger:
            larger += smaller
            classes.update(dict.fromkeys(smaller, larger))

    by_number: dict[int, Row] = {}
    for row, record in rows.items():
        for name in filter(None, (record.text("plabel"), record.text("label"))):
            named.setdefault(name, row)
        if number := record.whole("free"):
            join(by_number.setdefault(number, row), row)
    relations = []
    for record in (record for record in records if record.cells["op"] in _RELATIONS):
        left, operator, right = (record.cells[key] for key in ("lhs", "op", "rhs"))
        if operator == "==" and left in named and right in named:
            join(named[left], named[right])
        else:
            relations.append(Relation(left, operator, right, record.line))
    for row, record in rows.items():
        if len(classes[row]) > 1:
            row.equal_to.append(f"#{classes[row][0].line}")
        label = record.text("label")
        if label and classes[named[label]] is classes[row]:
            if not re.fullmatch(r"\.p\d+\.", label):
                row.labels.append(label)
        elif label and record.whole("free"):
            notes.append(
                f"Several rows have the label {label}, and no == row ties them. As in lavaan, they may "
                "differ."
            )
    return relations


def _parts(
    records: Sequence[Record], reading: Reading, notes: list[str]
) -> tuple[list[Part], dict[Row, Record]]:
    blocks = _by_block(records)
    groups, levels = (list(dict.fromkeys(key[k] for key in blocks)) for k in (0, 1))
    if len(levels) > 2 or len(blocks) != len(groups) * len(levels):
        raise ModelError("each group must have the same levels, and two at most")
    parts: list[Part] = []
    rows: dict[Row, Record] = {}
    variables = 0
    for group, level in product(sorted(groups, key=_numerically), sorted(levels, key=_numerically)):
        table = Table(reading, notes)
        for record in blocks[group, level]:
            if row := _add_row(table, record):
                rows[row] = record
                table.numbered[record.text("plabel")] = row
        reading.require("variables", variables := variables + len(table.variables))
        _count_thresholds(table)
        titles = [
            f"{word} {name}"
            for word, name, names in (("group", group, groups), ("level", level, levels))
            if len(names) > 1
        ]
        parts.append(
            Part(table, len(parts) // len(levels) + 1, len(parts) % len(levels) + 1, ", ".join(titles))
        )
    for within, between in pairwise(parts):
        if between.level > 1:
            # Only the sum of a covariate's two means is seen, so one of them says it all.
            for name in within.table.covariates:
                if name in between.table.variables and (mean := within.table.find(name, "~1")):
                    mean.value = Fraction(0)
    has_means = any(row.operator in ("~1", "|") for row in rows)
    for part in parts:
        _require_whole(part, has_means)
    return parts, rows


def _numerically(label: str) -> int:
    """Numbers are sorted, and other labels keep their order."""
    return int(label) if re.fullmatch("[0-9]{1,9}", label) else 0


def _set_ordered(parts: Sequence[Part], rows: Mapping[Row, Record], options: Mapping[str, Json]) -> bool:
    """Mark what is derived, and return whether the parameterization is theta."""
    ordered = {name for part in parts for name in part.table.ordered}
    if not ordered:
        return False
    if parts[-1].level > 1:
        raise ModelError("ordered variables in a model of two levels are not modelled")
    is_theta = _is_theta(rows, ordered, options.get("parameterization"))
    is_conditional = any(row.operator == "~" and record.whole("exo") for row, record in rows.items())
    for table, *_ in parts:
        table.is_conditional = bool(options.get("conditional.x", is_conditional))
        for name in table.ordered:
            table.row(name, "~*~", name).default(1)
            derived = table.row(name, "~*~" if is_theta else "~~", name)
            if derived in rows and rows[derived].whole("free"):
                table.notes.append(
                    f"lavaan counts {derived} as free, though it follows from the other parameters."
                )
            derived.derive()
    return is_theta


def _set_composites(table: Table, rows: Mapping[Row, Record]) -> None:
    """In lavaan 0.7 the components are no covariates. In 0.6 a composite is a plain regression on them."""
    own = [table.row(name, "~~", name) for name in table.components]
    components = [table.row(name, "~~", name) for names in table.components.values() for name in names]
    sampled = {
        row
        for row in table.rows.values()
        if row in rows and row.value is None and not rows[row].whole("free")
    }
    if any(row in sampled and row.left not in table.covariates for row in own + components):
        if what := beyond_lavaan(table):
            raise ModelError(f"lavaan 0.7 cannot fit {what}, so it is not modelled")
        write_as_equations(table, reports_covariances=sampled.isdisjoint(components))
        sampled = {
            row
            for row in sampled
            if not any(row.left in (c, *names) for c, names in table.components.items())
        }
    for row in table.rows.values():
        if row in sampled and not rows[row].whole("exo") and not row.is_freed:
            raise rows[row].error("the parameter is not free, and ustart gives it no value")


def _setting(name: str, value: Json) -> Json:
    """lavaan lists the tests that it always makes beside the one asked for, and the information twice."""
    if name not in ("test", "information") or not isinstance(value, list):
        return value
    asked = (item for item in value if item != "standard" and not str(item).startswith("browne"))
    return next(asked, "standard")


def _model(text: str, reading: Reading) -> Model:
    records, options = records_and_options(text, reading)
    if reading.call is not None:
        if not (match := _THETA_OR_DELTA.fullmatch(reading.call)):
            raise ModelError(
                "a table holds all of its call but the parameterization: 'sem(parameterization = \"theta\")'"
            )
        options["parameterization"] = match[1]
    if options.get("correlation"):
        raise ModelError("correlation = TRUE is not modelled")
    notes: list[str] = []
    if not reading.defaults:
        notes.append("--no-defaults was not used: a table's rows are all part of its model.")
    parts, rows = _parts(records, reading, notes)
    relations = _tie(rows, records, notes)
    is_theta = _set_ordered(parts, rows, options)
    for part in parts:
        _set_composites(part.table, rows)
    estimation = {name: _setting(name, options[name]) for name in _FOR_ESTIMATION if options.get(name)}
    estimation["fixed.x"] = any(part.table.covariates for part in parts)
    origin: dict[str, Json] = {"dialect": "partable", "groups": parts[-1].group, "options": estimation}
    return Assembly(parts, relations, reading, theta=is_theta).model(origin)


def read_all(text: str, reading: Reading) -> dict[str, Callable[[], Model]]:
    return {"model": partial(_model, text, reading)}


def read(text: str, reading: Reading) -> Model:
    return _model(text, reading)
