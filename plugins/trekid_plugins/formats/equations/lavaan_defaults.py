"""What lavaan adds to the statements of a model: defaults in each table, then ties across groups."""

import re
from collections.abc import Sequence

from trekid import ModelError
from trekid_plugins.formats.equations.composites import beyond_lavaan, component_rows
from trekid_plugins.formats.equations.lavaan_call import Call
from trekid_plugins.formats.equations.table import Part, Row, Table


def _choose_kind_of_composite(table: Table, call: Call) -> None:
    """Without the option `composites`, `<~` is a regression with no error."""
    if not table.components:
        return
    if "composites" in call.on and (what := beyond_lavaan(table)):
        call.on.remove("composites")
        table.notes.append(
            f"lavaan 0.7 cannot fit {what}. So composites are read as in 0.6, as regressions with no error; "
            "but the first weight is 1 unless you write another."
        )
    elif "composites" in call.on:
        table.notes.append(
            "Composites are as in lavaan 0.7: the first weight is 1 unless you write another, the variance "
            "and mean are derived, and the components covary with other variables only through their "
            "composite. 0.6 differs."
        )
    elif call.switched.get("composites") is False:
        has_marker = "auto.fix.first" in call.on and "std.lv" not in call.on
        if table.indicators.keys() & table.components or not has_marker or call.words.get("effect.coding"):
            raise call.error(
                "here composites = FALSE gives a composite a free loading on itself, which is not modelled"
            )
        table.dependent.update(table.components)
        for row in table.rows.values():
            if row.operator == "<~":
                row.operator = "~"


def find_roles(table: Table, call: Call, categories: int) -> None:
    """Say which variables are covariates, and which are ordered with how many thresholds."""
    latent = table.latent.keys()
    for name in table.variables:
        if ":" in name and not latent.isdisjoint(name.split(":")):
            line = min(row.line or 1 for key, row in table.rows.items() if name in key)
            raise ModelError(f"interactions with latent variables ({name}) are not modelled", line=line)
    _choose_kind_of_composite(table, call)
    exogenous = (
        table.predictors - table.dependent - latent - set(table.times_indicated()) - table.mentioned_apart
    )
    if "composites" in call.on:
        exogenous -= {name for names in table.components.values() for name in names}
    table.is_conditional = call.switched.get("conditional.x", True)
    table.covariates = [
        x
        for x in table.variables
        if x in exogenous and (":" not in x or table.dependent.isdisjoint(x.split(":")))
    ]
    for name in table.variables:
        if (
            name not in latent
            and name not in table.covariates
            and (call.ordered is True or name in (call.ordered or ()))
        ):
            table.ordered[name] = categories - 1
    for row in table.rows.values():
        if row.operator == "|":
            if row.left in latent or not re.fullmatch(r"t[1-9]\d?", row.right):
                raise ModelError(
                    "thresholds belong to observed variables, and are named t1, t2 and so on", line=row.line
                )
            table.ordered[row.left] = max(table.ordered.get(row.left, categories - 1), int(row.right[1:]))
    for row in table.rows.values():
        if row.operator == "~*~" and (
            row.left != row.right or row.left not in table.ordered or (row.value or 1) < 0 or row.value == 0
        ):
            raise ModelError(
                "a scale factor is written a ~*~ a, is positive, and needs an ordered variable", line=row.line
            )


def _set_scales(table: Table, call: Call) -> None:
    indicated = table.times_indicated()
    fixes_first = "auto.fix.first" in call.on
    codes_loadings = "loadings" in call.words.get("effect.coding", ())
    has_markers = fixes_first and "std.lv" not in call.on and not codes_loadings
    for name in table.variables:
        is_free = "auto.var" in call.on or (name in table.covariates and "fixed.x" in call.on)
        table.row(name, "~~", name).default(None if is_free and name not in table.components else 0)
    for factor, indicators in table.indicators.items():
        if indicators and has_markers:
            table.row(factor, "=~", indicators[0]).suggest(1)
        if len(indicators) == 1 == indicated[indicators[0]] and "auto.fix.single" in call.on:
            table.row(indicators[0], "~~", indicators[0]).default(0)
    if "std.lv" in call.on:
        for factor in table.indicators.keys() - table.components:
            table.row(factor, "~~", factor).default(1)
            table.row(factor, "~~", factor).suggest(1)
    for composite, components in table.components.items():
        if (
            call.switched.get("composites", True)
            and (fixes_first or "std.lv" in call.on)
            and not codes_loadings
        ):
            table.row(composite, "<~", components[0]).suggest(1)
        if "composites" in call.on:
            for row in component_rows(table, composite):
                row.default(None)


def _add_covariances(table: Table, call: Call) -> None:
    latent, indicated = set(table.latent), set(table.times_indicated())
    exogenous = latent - table.dependent - indicated
    outcomes = table.dependent - table.predictors - indicated
    if call.switched.get("composites") is False:
        outcomes -= table.components.keys()
    table.let_covary(table.covariates)
    table.let_covary(outcomes if "auto.cov.y" in call.on else ())
    table.let_covary(exogenous if "auto.cov.lv.x" in call.on else ())
    if "auto.cov.x" in call.on and not call.switched.get(
        "conditional.x", bool(table.ordered and table.covariates)
    ):
        table.let_covary({*exogenous, *table.covariates})
    for option, nodes in (
        ("orthogonal", latent),
        ("orthogonal.x", exogenous),
        ("orthogonal.y", outcomes & latent),
    ):
        if option in call.on:
            for row in table.added:
                ends = {row.left, row.right}
                if option == "orthogonal.x" and not ends.isdisjoint(nodes):
                    ends -= set(table.covariates)
                if ends <= nodes:
                    row.default(0)


def _set_ordered(table: Table, call: Call) -> None:
    is_theta = call.word("parameterization") == "theta"
    for name, thresholds in table.ordered.items():
        for number in range(thresholds):
            if not table.row(name, "|", f"t{number + 1}").is_written and "auto.th" not in call.on:
                raise call.error(
                    f"without auto.th = TRUE, lavaan fixes {name} | t{number + 1} at a value from the data, "
                    "which is not modelled"
                )
        scale, variance = table.row(name, "~*~", name), table.row(name, "~~", name)
        own, derived = (variance, scale) if is_theta else (scale, variance)
        own.default(1)
        if derived.is_written:
            table.notes.append(
                f"Line {derived.line} has no effect: in the {'theta' if is_theta else 'delta'} "
                "parameterization "
                f"{derived.left} {derived.operator} {derived.right} follows from the other parameters. "
                "lavaan 0.6 counts it as free."
            )
        derived.derive()


def _add_means(table: Table, call: Call, shown_elsewhere: set[str]) -> None:
    for name in table.variables:
        if name in table.latent:
            is_free = "int.lv.free" in call.on and name not in table.components
        else:
            is_free = "int.ov.free" in call.on or (name in table.covariates and "fixed.x" in call.on)
            is_free &= name not in table.ordered
        table.row(name, "~1").default(None if is_free else 0)
        if name in shown_elsewhere and name not in table.latent:
            table.row(name, "~1").suggest(0)
    if "marker.int.zero" in call.on and not table.ordered:
        for factor, indicators in table.indicators.items():
            markers = [name for name in indicators if table.row(factor, "=~", name).value is not None]
            if markers:
                table.row(markers[0], "~1").default(0)
                table.row(factor, "~1").default(None)


def apply_defaults(parts: Sequence[Part], call: Call) -> None:
    tables = [part.table for part in parts]
    has_means = (
        "meanstructure" in call.on
        or any(part.level > 1 or part.table.ordered for part in parts)
        or any(row.operator == "~1" for table in tables for row in table.rows.values())
    )
    for table, group, level, _ in parts:
        _set_scales(table, call)
        _add_covariances(table, call)
        _set_ordered(table, call)
        if has_means:
            higher = (part.table for part in parts if part.group == group and part.level > level)
            _add_means(table, call, {name for other in higher for name in other.variables})


def _tie_of(table: Table, row: Row) -> str:
    """The word of group.equal that ties this row."""
    is_latent = row.left in table.latent or (row.operator == "~~" and row.right in table.latent)
    if row.operator in ("~1", "~~") and not is_latent and row.left in table.covariates:
        return ""
    if row.operator in ("~1", "~~") and row.left == (row.right or row.left) and row.left in table.components:
        return ""
    if row.operator == "~~" and any(row.left in names for names in table.components.values()):
        return ""
    if row.operator == "~1":
        return "means" if is_latent else "intercepts"
    if row.operator == "~~" and row.left == row.right:
        return "lv.variances" if is_latent else "residuals"
    if row.operator == "~~":
        return "lv.covariances" if is_latent else "residual.covariances"
    return {"=~": "loadings", "<~": "composite.weights", "~": "regressions", "|": "thresholds"}.get(
        row.operator, ""
    )


def _free_later_group(table: Table, call: Call, partial: set[str]) -> None:
    """What the first group's scales and origins now set, once ties carry them over."""
    ties, is_theta = call.ties, call.word("parameterization") == "theta"
    for factor, indicators in table.indicators.items():
        if "loadings" in ties and "std.lv" in call.on and "lv.variances" not in ties:
            table.row(factor, "~~", factor).default(None)
        marker = table.row(factor, "=~", indicators[0]) if indicators else None
        if marker and "loadings" in ties and str(marker) in partial and marker.is_suggested:
            marker.value = None
            table.notes.append(
                f"The marker {marker} is free in later groups, as in lavaan 0.7; in 0.6 it stays 1."
            )
    if "intercepts" in ties and "means" not in ties:
        for name in table.latent.keys() - table.components:
            table.row(name, "~1").default(None)
    if "thresholds" in ties:
        for name, thresholds in table.ordered.items():
            if "int.lv.free" not in call.on:
                table.row(name, "~1").default(None)
            if thresholds > 1 and (is_theta or "auto.delta" in call.on):
                table.row(name, "~~" if is_theta else "~*~", name).default(None)


def _is_freed_mean(table: Table, row: Row) -> bool:
    return row.operator == "~1" and row.left in table.indicators and not row.is_written and row.value is None


def _order_of_variables(table: Table) -> dict[str, int]:
    """Latents, then indicators, outcomes, predictors, and the rest, each in the order of first mention."""
    rows = [row for row in table.rows.values() if row.is_written]
    names = [
        *table.latent,
        *(row.right for row in rows if row.operator in ("=~", "<~")),
        *(row.left for row in rows if row.operator == "~"),
        *(row.right for row in rows if row.operator == "~"),
        *(row.left for row in rows),
        *table.variables,
    ]
    return {name: position for position, name in enumerate(dict.fromkeys(names))}


def _name_in_lavaan(row: Row, order: dict[str, int]) -> str:
    """lavaan puts a covariance's ends in the order of the variables."""
    if row.operator == "~~" and order[row.left] > order[row.right]:
        return f"{row.right}~~{row.left}"
    return str(row)


def tie_groups(parts: Sequence[Part], call: Call, frees: bool) -> None:
    partial = {re.sub(r"\s", "", name) for name in call.words.get("group.partial", ())}
    matched = set()
    for table, group, level, _ in parts:
        if frees and group > 1:
            _free_later_group(table, call, partial)
        order = _order_of_variables(table)
        for key, row in table.rows.items():
            is_derived = (
                row.left in table.ordered
                and row.operator == "~~"
                and row.left == row.right
                and call.word("parameterization") != "theta"
            )
            if (name := _name_in_lavaan(row, order)) in partial:
                matched.add(name)
            elif "marker.int.zero" in call.on and _is_freed_mean(table, row):
                continue  # lavaan frees it after its ties are made
            elif _tie_of(table, row) in call.ties and not (row.labels or row.equal_to or is_derived):
                row.equal_to.append(f"#{level}{key}")
    if partial - matched:
        call.notes.append(
            f"As in lavaan, group.partial has no effect for {', '.join(sorted(partial - matched))}: no "
            "parameter is written so."
        )
    if {"thresholds", "intercepts"}.intersection(call.ties) and any(part.table.ordered for part in parts):
        call.notes.append(
            "Equal thresholds and equal intercepts do not imply each other, and binary items keep their "
            "scale, as in lavaan 0.7; 0.6 differs."
        )
