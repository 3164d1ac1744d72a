"""The path diagram as SVG. It has no ids and no style sheet, so any number fit in one page."""

from collections.abc import Iterable
from html import escape

import numpy as np

from trekid import Parameter, Result, Verdict
from trekid.toolkit import Label, printable
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.tables import text_width
from trekid_plugins.common.wording import credit, is_probabilistic, outcome
from trekid_plugins.reports.answer import answer
from trekid_plugins.reports.diagram.layout import place
from trekid_plugins.reports.diagram.marks import LOOKS, Look, look_name, sign
from trekid_plugins.reports.diagram.routing import Arc, Box, Router
from trekid_plugins.weakness.search import WeakPoint

_WEAK_STYLE = 'fill="none" stroke="#f5a623" stroke-opacity="0.55" stroke-width="11" stroke-dasharray="3 3"'
_INK, _HEAD, _MARGIN = "#1d2430", 10.0, 22.0


def _safe(text: object) -> str:
    return escape(printable(text))


def _xy(point: complex) -> str:
    return f"{point.real:.1f},{point.imag:.1f}"


def _path(arc: Arc) -> str:
    return f"M{_xy(arc.start)} Q{_xy(arc.control)} {_xy(arc.end)}"


def _text(point: complex, text: object, style: str) -> str:
    return f'<text x="{point.real:.1f}" y="{point.imag:.1f}" dy="0.35em" {style}>{_safe(text)}</text>'


def _line(arc: Arc, look: Look, width: float) -> str:
    dashes = f' stroke-dasharray="{look.dashes}"' if look.dashes else ""
    width += 0.6 * look.dashes.startswith("0.1")
    return (
        f'<path class="line" d="{_path(arc)}" fill="none" stroke="{look.colour}" '
        f'stroke-width="{width:.1f}" stroke-linecap="round"{dashes}/>'
    )


def _arrowhead(base: complex, tip: complex, colour: str) -> str:
    back = (base - tip) / (abs(base - tip) or 1) * _HEAD
    corners = (tip, tip + back * (1 + 0.38j), tip + back * 0.82, tip + back * (1 - 0.38j))
    return f'<polygon points="{" ".join(map(_xy, corners))}" fill="{colour}"/>'


def _half_width(text: str) -> float:
    return max(9.0, 3.6 * len(text) + 4)


def _badge(point: complex, text: str, colour: str) -> str:
    half = _half_width(text)
    return (
        f'<rect x="{point.real - half:.1f}" y="{point.imag - 9:.1f}" width="{2 * half:.1f}" height="18" '
        f'rx="9" fill="#fff" stroke="{colour}"/>'
    ) + _text(
        point + 2.5j if text == "*" else point,
        text,
        f'text-anchor="middle" font-size="12" font-weight="600" fill="{colour}"',
    )


class Diagram:
    """With `numbers`, edges and nodes carry the number of their verdict, for a page's script.

    `labels` stand on the arrows in place of the verdicts' signs.
    The edges in the conditions of `weak_points` are marked.
    """

    def __init__(
        self,
        result: Result,
        numbers: dict[Parameter, int] | None = None,
        labels: dict[Parameter, str] | None = None,
        weak_points: Iterable[WeakPoint] = (),
    ) -> None:
        self._weak = {side for point in weak_points for condition in point.conditions for side in condition}
        self._labels = labels or {}
        self._result, self._numbers = result, numbers
        model = result.model
        self._name = Notation(model)
        # An ordered variable is drawn once, as the observed variable that it is.
        copies = {o.standard: o.response for o in model.design.ordinals if o.scale}
        latent = set(model.latent) - set(copies.values())
        widths = {
            node: max(40.0, 8.4 * text_width(printable(self._name.variable(node))) + 20)
            + (14 if node in latent else 0)
            for node in model.graph.nodes
            if node not in copies
        }
        points = place(model, widths, latent)
        self._boxes = {
            node: Box(points[node], width / 2, 20 if node in latent else 17, node in latent)
            for node, width in widths.items()
        }
        self._edges = [
            v
            for v in result
            if v.parameter.kind in ("directed", "covariance") and v.parameter.target in widths
        ]
        self._router, index = (Router(list(self._boxes.values())), {v: i for i, v in enumerate(self._boxes)})
        self._arcs = {}
        for kind, source, target in (verdict.parameter for verdict in self._edges):
            is_curved = kind == "covariance" or target in model.graph.parents(source)
            self._arcs[kind, source, target] = self._router.route(index[source], index[target], is_curved)

    def _look(self, verdict: Verdict) -> Look:
        """A model that no criterion has seen is drawn plain."""
        return LOOKS[look_name(verdict) if verdict.entry or self._result.settings.criteria else "unjudged"]

    def _edge(self, verdict: Verdict, is_chosen: bool) -> tuple[str, str]:
        """The edge, and its sign, which is drawn over all edges."""
        kind, source, target = parameter = verdict.parameter
        look, arc, ends = (
            self._look(verdict),
            self._arcs[parameter],
            (self._boxes[source], self._boxes[target]),
        )
        is_double = kind == "covariance"
        whole = arc.outside(*ends, (1.5, 1.5))
        shaft = arc.outside(*ends, (8.0 if is_double else 1.5, 8.0))
        title = _safe(
            f"{self._name(parameter)}: {outcome(verdict)}"
            + (f", by {credit(verdict)}" if credit(verdict) else "")
        )
        parts = [f"<title>{title}</title>"]
        hooks = ""
        if self._numbers is not None:
            hooks = f' data-verdict="{self._numbers[parameter]}"'
        if parameter in self._weak:
            parts.append(f'<path class="weak" d="{_path(whole)}" {_WEAK_STYLE}/>')
        if self._numbers is not None or is_chosen:
            glow = "#ffd84d" if is_chosen else "transparent"
            parts.append(
                f'<path class="halo" d="{_path(whole)}" fill="none" stroke="{glow}" stroke-width="13"/>'
            )
        parts += [
            _line(shaft, look, 1.3 if is_double else 2.0),
            _arrowhead(shaft.end, whole.end, look.colour),
        ]
        if is_double:
            parts.append(_arrowhead(shaft.start, whole.start, look.colour))
        text = self._labels.get(parameter) or (sign(verdict) if look.name else "")
        badge = _badge(self._router.sign_place(whole, _half_width(text)), text, look.colour) if text else ""
        focusable = f' tabindex="0" role="button" aria-label="{title}"' if hooks else ""
        return (
            f'<g class="edge"{hooks}{focusable}>{"".join(parts)}</g>',
            badge and f'<g class="sign"{hooks}>{badge}</g>',
        )

    def _node(self, node: Label, position: int) -> str:
        centre, across, down, is_round = self._boxes[node]
        paint = f'fill="{"#eef1f6" if is_round else "#fff"}" stroke="{_INK}" stroke-width="1.3"'
        if is_round:
            middle = f'cx="{centre.real:.1f}" cy="{centre.imag:.1f}"'
            shape = f'<ellipse {middle} rx="{across:.1f}" ry="{down}" {paint}/>'
        else:
            corner = f'x="{centre.real - across:.1f}" y="{centre.imag - down:.1f}"'
            shape = f'<rect {corner} width="{2 * across:.1f}" height="{2 * down}" rx="3" {paint}/>'
        label = _text(centre, self._name.variable(node), f'text-anchor="middle" font-size="14" fill="{_INK}"')
        return f'<g class="node" data-node="{position}">{shape}{label}</g>'

    def _legend(self, start: complex) -> tuple[list[str], float]:
        parts, at = [], start
        used = set(map(self._look, self._edges))
        style = 'font-size="11.5" fill="#4a5260"'
        for look in (look for look in LOOKS.values() if look.name and look in used):
            parts.append(_line(Arc(at, at + 22, at + 44), look, 2.0))
            if look.sign:
                parts.append(_badge(at + 22, look.sign, look.colour))
            parts.append(_text(at + 51, look.name, style))
            at += 51 + 6.5 * len(look.name) + 18
        if any(verdict.parameter in self._weak for verdict in self._edges):
            parts.append(f'<path d="{_path(Arc(at, at + 22, at + 44))}" {_WEAK_STYLE}/>')
            parts.append(_text(at + 51, "in a weak point", style))
            at += 160
        if any(map(is_probabilistic, self._edges)):
            parts.append(_text(at, "* probabilistic", style))
            at += 110
        return parts, (at - start).real - 18

    def _titles(self, height: float) -> list[tuple[complex, str]]:
        titles = []
        for block, title in zip(self._result.model.design.blocks, self._name.titles, strict=True):
            xs = [box.centre.real for node, box in self._boxes.items() if node in block.variables] or [0]
            titles.append((complex((min(xs) + max(xs)) / 2, height), title))
        return titles

    def svg(self, chosen: Parameter | None = None) -> str:
        corners = [
            box.centre + s * complex(box.across, box.down) for box in self._boxes.values() for s in (1, -1)
        ]
        along = [point for arc in self._arcs.values() for point in arc.at(np.linspace(0, 1, 9))]
        titles = self._titles(min((point.imag for point in corners + along), default=0) - 26)
        extent = np.array(corners + along + [place - 8j for place, _ in titles] or [0j])
        left, right, top, bottom = (
            extent.real.min(),
            extent.real.max(),
            extent.imag.min(),
            extent.imag.max(),
        )
        legend, legend_width = self._legend(0j)
        width, height = (max(right - left, legend_width) + 2 * _MARGIN, bottom - top + 2 * _MARGIN + 34)
        middle = (left + right) / 2
        legend_start = complex(middle - legend_width / 2, bottom + 38)
        drawn = [self._edge(verdict, verdict.parameter == chosen) for verdict in reversed(self._edges)][::-1]
        box = f"{middle - width / 2:.1f} {top - _MARGIN:.1f} {width:.1f} {height:.1f}"
        namespace = (
            'xmlns="http://www.w3.org/2000/svg" role="img"' if self._numbers is None else 'role="group"'
        )
        return "\n".join(
            [
                f'<svg {namespace} viewBox="{box}" width="{width:.0f}" height="{height:.0f}" '
                f'font-family="Helvetica, Arial, sans-serif" aria-label="{_safe(answer(self._result))}">',
                '<rect x="{}" y="{}" width="{}" height="{}" fill="#fff"/>'.format(*box.split()),
                *(
                    _text(*title, f'text-anchor="middle" font-size="14" font-weight="600" fill="{_INK}"')
                    for title in titles
                ),
                *(edge for edge, _ in drawn),
                *(
                    self._node(node, position)
                    for position, node in enumerate(self._result.model.graph.nodes)
                    if node in self._boxes
                ),
                *(badge for _, badge in drawn if badge),
                f'<g transform="translate({_xy(legend_start)})">{"".join(legend)}</g>',
                "</svg>",
            ]
        )


def render(result: Result, parameter: Parameter | None) -> str:
    return Diagram(result).svg(parameter)
