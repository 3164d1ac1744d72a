"""The graph of premises as SVG: each verdict's entry stands to the right of those that it uses."""

from collections import Counter
from html import escape

from trekid import Parameter, Result
from trekid.toolkit import printable
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.tables import text_width

_MOST_ENTRIES, _ROW, _GAP = 150, 46, 56


def premises_svg(result: Result, numbers: dict[Parameter, int], chosen: Parameter | None) -> str:
    """Empty if nothing rests on anything. Of a large ledger, only what the chosen verdict rests on."""
    verdicts = result if chosen is None or len(result.ledger) <= _MOST_ENTRIES else [result[chosen]]
    entries = result.ledger.derivation(v.entry.number for v in verdicts if v.entry and v.entry.premises)
    if not 0 < len(entries) <= _MOST_ENTRIES:
        return ""
    name = Notation(result.model)
    titles = {e.number: printable(name(e.parameter) if e.parameter else e.fact) for e in entries}
    width = 7.4 * max(text_width(text) for e in entries for text in (titles[e.number], e.criterion)) + 20
    column: dict[int, int] = {}
    corner: dict[int, tuple[float, int]] = {}
    heights: Counter[int] = Counter()
    lines, boxes = [], []
    for entry in entries:
        column[entry.number] = depth = max((column[number] + 1 for number in entry.premises), default=0)
        corner[entry.number] = x, y = 2 + depth * (width + _GAP), 2 + heights[depth] * _ROW
        heights[depth] += 1
        for left, top in map(corner.__getitem__, entry.premises):
            bend = f"{left + width + _GAP / 2:.0f},{top + 18} {x - _GAP / 2:.0f},{y + 18}"
            lines.append(f'<path d="M{left + width:.0f},{top + 18} C{bend} {x:.0f},{y + 18}"/>')
        hook = f' data-verdict="{numbers[entry.parameter]}"' if entry.parameter in numbers else ""
        dashes = "" if entry.proved else ' stroke-dasharray="4 3"'
        middle = f'x="{x + width / 2:.0f}"'
        boxes.append(
            f'<g class="entry"{hook}><rect x="{x:.0f}" y="{y}" width="{width:.0f}" '
            f'height="36" rx="5"{dashes}/>'
            f'<text {middle} y="{y + 16}">{escape(titles[entry.number])}</text>'
            f'<text class="by" {middle} y="{y + 30}">{escape(printable(entry.criterion))}</text></g>'
        )
    size = f'width="{len(heights) * (width + _GAP) - _GAP + 4:.0f}" height="{max(heights.values()) * _ROW}"'
    return f'<svg {size} role="img" aria-label="The graph of premises">{"".join(lines + boxes)}</svg>'
