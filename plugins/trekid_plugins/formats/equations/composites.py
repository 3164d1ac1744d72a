"""Composites as lavaan 0.7 defines them, written as linear equations.

A composite c is exactly w₁x₁ + w₂x₂ + ... Its components have any covariance matrix, and covary with other
variables only through c. While c is only a cause, its weights are plain paths into it. Once it is an outcome
or covaries with something, the components must depend on it, and the same distributions are those of

    xᵢ = lᵢ c + eᵢ  for i > 1, where the eᵢ covary freely,      x₁ = c - (w₂x₂ + w₃x₃ + ...),  if w₁ = 1.

There the weights, and the paths, residual variance and intercept of c, keep their meaning.
"""

from fractions import Fraction
from itertools import combinations_with_replacement

from trekid import ModelError
from trekid_plugins.formats.equations.table import Row, Table


def beyond_lavaan(table: Table) -> str:
    """What lavaan 0.7 cannot fit in the table's composites, or else ""."""
    owner = {name: composite for composite, names in table.components.items() for name in names}
    for name in owner:
        if name in table.latent:
            return f"a composite of the latent variable {name}"
    for name in table.components:
        if table.indicators.get(name):
            return f"a composite with indicators ({name} =~)"
    for row in table.rows.values():
        is_outside = row.operator == "~~" and owner.get(row.left) != owner.get(row.right) and row.value != 0
        if is_outside or row.operator in ("~", "=~"):
            for name in (row.left, row.right):
                if name in owner:
                    return f"a composite of {name}, which has another part in the model"
    return ""


def component_rows(table: Table, composite: str) -> list[Row]:
    """The variances and covariances of the components, which are made if they are new."""
    pairs = combinations_with_replacement(table.components[composite], 2)
    return [table.row(one, "~~", other) for one, other in pairs]


def _is_only_a_cause(table: Table, composite: str) -> bool:
    for row in table.rows.values():
        is_outcome = (row.operator, composite) in (("~", row.left), ("=~", row.right))
        covaries = row.operator == "~~" and (row.left == composite) != (row.right == composite)
        if (is_outcome or covaries) and row.value != 0:
            return False
    return True


def _auxiliary(table: Table, left: str, operator: str, right: str, value: int | None) -> None:
    row = table.row(left, operator, right)
    row.value, row.is_auxiliary = None if value is None else Fraction(value), True


def _helper(table: Table, composite: str, role: str) -> str:
    """A new latent variable with no error."""
    name = f"{composite}.{role}"
    while name in table.variables:
        name += "_"
    table.variables[name] = table.latent[name] = None
    _auxiliary(table, name, "~~", name, 0)
    if table.find(composite, "~1"):
        _auxiliary(table, name, "~1", "", 0)
    return name


def _depend_on_composite(table: Table, composite: str, reports_covariances: bool) -> None:
    names = table.components[composite]
    weights = [table.row(composite, "<~", name) for name in names]
    marker = next((row for row in weights if row.value == 1), None)
    first = (marker or next((row for row in weights if row.value != 0), weights[0])).right
    intercepts = [row for name in names if (row := table.find(name, "~1"))]
    for row in [*component_rows(table, composite), *intercepts]:
        if row.value is not None or row.labels or row.equal_to:
            raise ModelError(
                f"{row} is fixed or tied, which is not modelled where its composite, {composite}, is an "
                "outcome or covaries with another variable",
                line=row.line,
            )
        if row.operator == "~1" or reports_covariances:
            table.moments.append(Row(row.left, row.operator, row.right))
        else:
            table.sample_covariances.append((row.left, row.right))
        _auxiliary(table, row.left, row.operator, row.right, 0 if first in (row.left, row.right) else None)
    total = _helper(table, composite, "sum")
    for row in weights:
        row.shown_as = (composite, "<~", row.right)
        row.left = total
        if row.right != first:
            _auxiliary(table, row.right, "~", composite, None)
    if marker:
        marker.left, marker.operator, marker.right = first, "~", composite
        _auxiliary(table, first, "~", total, -1)
    else:
        # No weight is 1, so x₁ = x₁ + c - (w₁x₁ + w₂x₂ + ...), by way of a helper since no path is a loop.
        loop = _helper(table, composite, "loop")
        for left, right, value in (
            (loop, first, 1),
            (loop, composite, 1),
            (loop, total, -1),
            (first, loop, 1),
        ):
            _auxiliary(table, left, "~", right, value)


def write_as_equations(table: Table, reports_covariances: bool) -> None:
    """With `reports_covariances`, those of the components count as parameters, not as sample values."""
    owners: dict[str, str] = {}
    for composite, names in table.components.items():
        for name in names:
            line = table.row(composite, "<~", name).line
            if owners.setdefault(name, composite) != composite:
                raise ModelError(f"{name} is part of two composites, which is not modelled", line=line)
            if name in table.ordered:
                raise ModelError(f"composites of ordered variables ({name}) are not modelled", line=line)
    for composite in table.components:
        derived = [row for row in (table.row(composite, "~~", composite), table.find(composite, "~1")) if row]
        weights = [table.row(composite, "<~", name).value for name in table.components[composite]]
        if derived[0].value and not any(weights):
            raise ModelError(
                f"a composite whose scale is set by its variance ({composite}) is not modelled; fix a weight",
                line=derived[0].line,
            )
        for row in derived:
            row.derive()
        if _is_only_a_cause(table, composite):
            for row in derived:
                row.value = Fraction(0)
        else:
            _depend_on_composite(table, composite, reports_covariances)
