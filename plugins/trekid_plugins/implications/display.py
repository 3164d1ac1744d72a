"""Implications as text, JSON and a page."""

import json
from collections.abc import Sequence
from html import escape
from statistics import NormalDist
from typing import NamedTuple

from trekid.toolkit import printable, unknown
from trekid_plugins.common.formula_size import LARGEST_SHOWN, size_of
from trekid_plugins.common.tables import aligned
from trekid_plugins.implications.constraint import Implication
from trekid_plugins.reports.plain_page import plain_page
from trekid_plugins.reports.witnesses import witness_facts

_MOST_PLOTTED, _LONGEST_FORMULA = 40, 600


class Summary(NamedTuple):
    text: str
    df: int
    complete: bool
    n: int | None
    notes: list[str]


def formula_text(item: Implication) -> str:
    size = size_of([item.formula])
    if size > LARGEST_SHOWN or len(text := f"0 = {item.formula}") > _LONGEST_FORMULA:
        return f"a formula of {size:,} operations; --format json has it"
    return text


def _rows(item: Implication) -> list[tuple[str, str]]:
    rows = [
        ("formula", formula_text(item)),
        ("witness", "; ".join(f"{key}: {text}" for key, text in witness_facts(dict(item.witness)))),
    ]
    if item.z is not None:
        rows.append(
            (
                "test",
                f"{item.estimate:.4g} (se {item.se:.3g}), z = {item.z:.2f}, p = {item.p_value:.3g}, Holm's "
                f"p = {item.p_holm:.3g}",
            )
        )
    return rows


def _title(item: Implication) -> str:
    return f"{item.text} ({item.kind})" if item.proved else f"{item.text} ({item.kind}, probabilistic)"


def _closing(items: Sequence[Implication], summary: Summary) -> list[str]:
    lines = [summary.text]
    if summary.n is not None:
        rejected = sum(item.p_holm is not None and item.p_holm < 0.05 for item in items)
        lines.append(
            f"With n = {summary.n:,}, the data reject {rejected} of them at the 5% level, after Holm's "
            "adjustment."
        )
        if untested := sum(item.z is None for item in items):
            lines.append(
                f"{untested} could not be tested: they need means, or a denominator is zero in these data."
            )
    return [printable(line) for line in (*lines, *(f"Note: {note}" for note in summary.notes))]


def _plot(items: Sequence[Implication]) -> str:
    """Each z as a dot, over the band in which a single test at 5% does not reject."""
    points = [(item, item.z) for item in items if item.z is not None][:_MOST_PLOTTED]
    if not points:
        return ""
    unit, band, height = (
        200 / max(4.0, *(abs(z) for _, z in points)),
        NormalDist().inv_cdf(0.975),
        22 * len(points),
    )
    parts = [
        f'<rect x="{215 - band * unit:.1f}" width="{2 * band * unit:.1f}" height="{height}" fill="#eef1f6"/>',
        f'<path d="M215,0 V{height}" stroke="#7b828e"/>',
    ]
    for row, (item, z) in enumerate(points):
        colour, y = "#c0263a" if (item.p_holm or 0) < 0.05 else "#1f5fa8", 22 * row + 11
        parts.append(f'<path d="M215,{y} h{z * unit:.1f}" stroke="{colour}"/>')
        parts.append(f'<circle cx="{215 + z * unit:.1f}" cy="{y}" r="4.5" fill="{colour}"/>')
        parts.append(f'<text x="435" y="{y + 4}">z = {z:.2f}: {escape(printable(item.text))}</text>')
    parts.append(f'<text y="{height + 18}">Grey: |z| below 1.96. Red: rejected after adjustment.</text>')
    return f'<svg viewBox="0 0 1100 {height + 26}" font-size="13" role="img">{"".join(parts)}</svg>'


def render(items: Sequence[Implication], summary: Summary, format: str) -> str:
    if format == "json":
        keys = ("kind", "text", "witness", "proved", "estimate", "se", "z", "p_value", "p_holm")
        records = [
            {key: getattr(item, key) for key in keys} | {"formula": str(item.formula)} for item in items
        ]
        head = {"format": 1, "df": summary.df, "complete": summary.complete, "n": summary.n}
        return json.dumps(head | {"implications": records, "notes": summary.notes}, indent=1)
    if format == "html":
        members = (
            f"<li>{escape(printable(_title(item)))}"
            + "".join(f"<br>{key}: <code>{escape(printable(text))}</code>" for key, text in _rows(item))
            for item in items
        )
        opening = "".join(f"<p>{escape(line)}</p>" for line in _closing(items, summary))
        return plain_page("What the model implies", f"{opening}{_plot(items)}<ol>{''.join(members)}</ol>")
    if format != "table":
        raise unknown("format", format, ("table", "json", "html"))
    lines = []
    for position, item in enumerate(items, 1):
        lines += [printable(f"{position}. {_title(item)}"), *(f"   {line}" for line in aligned(_rows(item)))]
    if lines:
        lines.append("")
    return "\n".join([*lines, *_closing(items, summary)])
