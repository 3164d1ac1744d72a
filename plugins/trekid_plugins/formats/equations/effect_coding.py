"""lavaan's effect.coding: loadings that add up to their number, and intercepts that add up to 0."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from trekid_plugins.formats.equations.lavaan_call import GIVE_THE_FIT, Call
from trekid_plugins.formats.equations.table import Part, Row, Table


def code_ordered_variables(parts: Sequence[Part], call: Call) -> None:
    """If all observed variables are ordered, each takes its scale and origin from its outer thresholds."""
    table = parts[0].table
    if not call.words.get("effect.coding") or table.variables.keys() - table.latent != table.ordered.keys():
        return
    indicators = table.times_indicated()
    is_written = any(
        row.is_written and row.left in table.ordered and row.right in ("", row.left, "t1", "t2")
        for row in table.rows.values()
    )
    if (
        len(parts) > 1
        or min(table.ordered.values()) < 2
        or table.ordered.keys() != indicators.keys()
        or is_written
    ):
        raise call.error(
            "effect.coding with ordered variables is modelled only for one group, where they are the "
            f"indicators, have three categories or more, and keep their defaults. {GIVE_THE_FIT}"
        )
    for name, thresholds in table.ordered.items():
        table.row(name, "|", "t1").value = Fraction(3, 2)
        table.row(name, "|", f"t{thresholds}").value = thresholds + Fraction(1, 2)
        table.row(name, "~1").default(None)
        table.row(name, "~~" if call.word("parameterization") == "theta" else "~*~", name).default(None)


def _sums(table: Table, kind: str, frees_means: bool) -> list[tuple[list[Row], int]]:
    sums = []
    for factor, indicators in table.indicators.items():
        if kind == "loadings":
            rows = [table.row(factor, "=~", indicator) for indicator in indicators]
        else:
            rows = [row for indicator in indicators if (row := table.find(indicator, "~1"))]
        if rows and all(row.value is None for row in rows):
            sums.append((rows, len(rows) if kind == "loadings" else 0))
            if frees_means and not (mean := table.row(factor, "~1")).is_written and mean.value == 0:
                # lavaan frees it after its ties are made, so group.equal does not reach it.
                mean.value, mean.equal_to = None, []
    return sums


def coded_sums(parts: Sequence[Part], call: Call) -> list[tuple[list[Row], int]]:
    """Lists of rows, each with the number that they add up to. Where groups are tied, the first has them."""
    sums = []
    for part, kind in product(parts, call.words.get("effect.coding", ())):
        has_sums = part.group == 1 or kind not in call.ties
        own = _sums(part.table, kind, frees_means=has_sums and kind == "intercepts")
        if "ceq.simple" in call.on and any(row.labels for rows, _ in own for row in rows):
            raise call.error(
                f"effect.coding of labelled parameters is not modelled with ceq.simple. {GIVE_THE_FIT}"
            )
        if has_sums:
            sums += own
        if kind == "intercepts" and kind in call.ties and parts[-1].group > 1:
            # lavaan ties these once more, even those of latents and those in group.partial.
            for row in (row for rows, _ in own for row in rows):
                row.equal_to.append(f"#coded {part.level} {row}")
    return sums
