"""How a path diagram's edges run: each is an arc with the least bend that clears what is drawn."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trekid_plugins.common.arrays import Array

Points = NDArray[np.complexfloating]

_SAMPLES = np.linspace(0, 1, 25)
_FINE = np.linspace(0, 1, 241)
_BENDS = (0, 14, 20, 30, 44, 60, 80, 105, 135)
_MOST_TO_COMPARE = 300


class Box(NamedTuple):
    """A node's outline: a rectangle or an ellipse with these half-axes."""

    centre: complex
    across: float
    down: float
    is_round: bool

    def holds(self, points: Points, margin: float) -> NDArray[np.bool_]:
        offset = points - self.centre
        x, y = (np.abs(offset.real) / (self.across + margin), np.abs(offset.imag) / (self.down + margin))
        return np.asarray(x**2 + y**2 < 1 if self.is_round else np.maximum(x, y) < 1)


class Arc(NamedTuple):
    """A quadratic Bézier curve."""

    start: complex
    control: complex
    end: complex

    def at(self, t: Any) -> Any:
        return (1 - t) ** 2 * self.start + 2 * t * (1 - t) * self.control + t**2 * self.end

    def between(self, t: float, u: float) -> "Arc":
        control = (1 - t) * (1 - u) * self.start + (t + u - 2 * t * u) * self.control + t * u * self.end
        return Arc(self.at(t), control, self.at(u))

    def outside(self, tail: Box, head: Box, margins: tuple[float, float]) -> "Arc":
        points = self.at(_FINE)
        free = _FINE[~tail.holds(points, margins[0]) & ~head.holds(points, margins[1])]
        return self.between(free[0], free[-1]) if len(free) > 1 else self.between(0.4, 0.6)


class Router:
    def __init__(self, boxes: list[Box]) -> None:
        self._centres = np.array([box.centre for box in boxes])
        self._across = np.array([box.across for box in boxes])
        self._down = np.array([box.down for box in boxes])
        self._drawn: list[Points] = []
        self._signs: list[complex] = []
        self._half_widths: list[float] = []

    def _clearance(self, points: Points) -> Array:
        """How far each point is from each node's rectangle."""
        offset = points[:, None] - self._centres
        distances: Array = np.hypot(
            (np.abs(offset.real) - self._across).clip(0), (np.abs(offset.imag) - self._down).clip(0)
        )
        return distances

    def route(self, tail: int, head: int, curved: bool) -> Arc:
        start, end = self._centres[tail], self._centres[head]
        normal, length = 1j * (end - start) / abs(end - start), abs(end - start)
        ideal = min(0.2 * length, 70) if curved else 0
        bends = [
            s * b for b in _BENDS[curved:] if b <= max(44, 0.6 * length) for s in ((1, -1) if b else (1,))
        ]
        arcs = {bend: Arc(start, (start + end) / 2 + 2 * bend * normal, end) for bend in bends}

        def cost(bend: int) -> float:
            points = arcs[bend].at(_SAMPLES)
            near = (1 - self._clearance(points) / 16).clip(0)
            visible = points[(near[:, tail] < 1) & (near[:, head] < 1)]
            near[:, [tail, head]] = 0
            total = 12 * near.max(axis=0).sum() + abs(abs(bend) - ideal) / 30 + (bend != 0)
            if self._drawn and len(visible):
                gaps = np.abs(visible[:, None, None] - np.array(self._drawn)).min(axis=2)
                total += ((1 - gaps / 17).clip(0).sum(axis=0) ** 1.5).sum() / 3
                total += 0.8 * (gaps.min(axis=0) < 5).sum()
            return float(total)

        if len(self._drawn) >= _MOST_TO_COMPARE:
            return arcs[bends[0]]
        arc = arcs[min(bends, key=cost)]
        self._drawn.append(arc.at(np.linspace(0.08, 0.92, 40)))
        return arc

    def sign_place(self, arc: Arc, half_width: float) -> complex:
        """A point near the middle of the arc that is clear of nodes, other signs and other arcs."""
        points = arc.at(np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.82]))
        crowding = np.arange(len(points)) / 20 + 3 * (self._clearance(points).min(axis=1) < 12)
        if self._signs:
            apart = points[:, None] - np.array(self._signs)
            overlaps = (abs(apart.real) < half_width + np.array(self._half_widths) + 3) & (
                abs(apart.imag) < 20
            )
            crowding += 5 * overlaps.any(axis=1)
        self._half_widths.append(half_width)
        crowding += (np.abs(points[:, None, None] - np.array(self._drawn)).min(axis=2) < 11).sum(axis=1)
        self._signs.append(complex(points[crowding.argmin()]))
        return self._signs[-1]
