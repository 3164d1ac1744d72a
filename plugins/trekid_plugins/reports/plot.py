"""Line and contour plots as SVG, with no script and no style sheet."""

import math
from collections.abc import Sequence
from html import escape
from itertools import pairwise
from typing import NamedTuple

from trekid.toolkit import printable

Point = tuple[float, float]

_LEFT, _TOP, _WIDTH, _HEIGHT, _LEGEND = 64, 16, 520, 320, 300
_COLOURS = ("#1f5fa8", "#b45f06", "#2e7d32", "#c0263a", "#6a3fa0", "#00838f", "#795548", "#5f6672")
_DASHES = ("none", "8 4", "2 3", "9 3 2 3")


class Curve(NamedTuple):
    name: str
    points: Sequence[Point]
    more: Sequence[Sequence[Point]] = ()  # further pieces, apart from the first


def _ticks(low: float, high: float) -> list[float]:
    rough = (high - low) / 6
    unit = 10 ** math.floor(math.log10(rough))
    step = next(unit * times for times in (1, 2, 5, 10) if unit * times >= rough)
    return [step * k for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _range(values: list[float]) -> Point:
    low, high = min(values), max(values)
    return (low, high) if high - low > 1e-9 * abs(high) else (low - 1, high + 1)


def _text(x: float, y: float, text: str, anchor: str, more: str = "") -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" dy="0.35em" text-anchor="{anchor}"'
    return f"<text {place}{more}>{escape(printable(text))}</text>"


def _line(points: Sequence[Point], style: str) -> str:
    return f'<polyline points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in points)}" fill="none" {style}/>'


def line_plot(
    curves: Sequence[Curve],
    titles: tuple[str, str],
    guides: Point,
    vertical: Point | None = None,
    band: Sequence[tuple[float, float, float]] = (),
    horizontal: Point | None = None,
) -> str:
    """`guides` places a vertical and a horizontal line. A `band` has x, and the two ends of y."""
    left, right = horizontal or _range([x for curve in curves for x, _ in curve.points])
    low, high = vertical or _range(
        [guides[1], *(y for curve in curves for _, y in curve.points), *(y for row in band for y in row[1:])]
    )
    bottom, edge = _TOP + _HEIGHT, _LEFT + _WIDTH

    def across(x: float) -> float:
        return _LEFT + _WIDTH * (x - left) / (right - left)

    def down(y: float) -> float:
        return bottom - _HEIGHT * (y - low) / (high - low)

    grid, guide, parts = 'stroke="#e4e7ec"', 'stroke="#5f6672" stroke-dasharray="4 4"', []
    for x in _ticks(left, right):
        parts += [
            _line([(across(x), _TOP), (across(x), bottom)], grid),
            _text(across(x), bottom + 14, f"{x:,g}", "middle"),
        ]
    for y in _ticks(low, high):
        parts += [
            _line([(_LEFT, down(y)), (edge, down(y))], grid),
            _text(_LEFT - 8, down(y), f"{y:,g}", "end"),
        ]
    if left <= guides[0] <= right:
        parts.append(_line([(across(guides[0]), _TOP), (across(guides[0]), bottom)], guide))
    parts += [
        _line([(_LEFT, down(guides[1])), (edge, down(guides[1]))], guide),
        _text(_LEFT + _WIDTH / 2, bottom + 36, titles[0], "middle"),
        _text(-_TOP - _HEIGHT / 2, 12, titles[1], "middle", ' transform="rotate(-90)"'),
    ]
    if band:
        outline = [*((x, y) for x, y, _ in band), *((x, y) for x, _, y in reversed(band))]
        corners = " ".join(f"{across(x):.1f},{down(y):.1f}" for x, y in outline)
        parts.append(f'<polygon points="{corners}" fill="{_COLOURS[0]}" fill-opacity="0.18"/>')
    for k, (name, points, more) in enumerate(curves):
        colour, dashes = _COLOURS[k % len(_COLOURS)], _DASHES[k % len(_DASHES)]
        style = f'stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
        row = _TOP + 10 + 22 * k
        parts += [
            *(_line([(across(x), down(y)) for x, y in piece], style) for piece in (points, *more)),
            _line([(edge + 18, row), (edge + 48, row)], style),
            _text(edge + 56, row, name, "start"),
        ]
    size, label = (edge + _LEGEND, bottom + 50), escape(printable(f"{titles[1]} against {titles[0]}"))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="{label}" '
        f'viewBox="0 0 {size[0]} {size[1]}" width="{size[0]}" height="{size[1]}" '
        f'font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#1d2430">{"".join(parts)}</svg>'
    )


Height = tuple[float, float, float]


def _cut(corners: Sequence[Height], level: float) -> list[Point]:
    """Where a level crosses the sides of a triangle."""
    sides = (
        pair for pair in pairwise([*corners, corners[0]]) if (pair[0][2] < level) != (pair[1][2] < level)
    )
    shares = ((a, b, (level - a[2]) / (b[2] - a[2])) for a, b in sides)
    return [(a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])) for a, b, t in shares]


def contour_plot(
    grid: Sequence[Sequence[Height | None]], titles: tuple[str, str], name: str, guides: Point
) -> str:
    """Each cell of the grid has x, y and the height, or None where there is none."""
    known = [cell for row in grid for cell in row if cell]
    if not known:
        return ""
    triangles = [
        corners
        for upper, lower in pairwise(grid)
        for (a, b), (c, d) in zip(pairwise(upper), pairwise(lower), strict=True)
        for cells in ((a, b, c), (b, c, d))
        if len(corners := [cell for cell in cells if cell]) == 3
    ]
    heights, curves = sorted(cell[2] for cell in known), []
    middle = heights[len(heights) // 10 : len(heights) - len(heights) // 10]
    for level in _ticks(*_range(middle)):
        if pieces := [piece for corners in triangles if (piece := _cut(corners, level))]:
            curves.append(Curve(f"{name} = {level:g}", pieces[0], pieces[1:]))
    across, down = (_range([cell[k] for cell in known] + [guides[k]]) for k in (0, 1))
    return line_plot(curves, titles, guides, vertical=down, horizontal=across)
