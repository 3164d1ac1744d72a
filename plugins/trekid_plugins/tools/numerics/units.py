"""The natural size of each variable, so that numerical searches do not depend on units."""

from __future__ import annotations

from typing import TYPE_CHECKING

from trekid import Model
from trekid.toolkit import Label

if TYPE_CHECKING:
    from trekid_plugins.tools.numerics.arrays import Reals


def spreads(model: Model, sigma: Reals) -> dict[Label, float]:
    """Each variable's standard deviation. A latent borrows that of a fixed indicator, or has 1."""
    spread = {v: abs(float(sigma[i, i])) ** 0.5 or 1.0 for i, v in enumerate(model.observed)}
    for _ in model.latent:
        for (kind, source, target), value in model.fixed.items():
            if value and source not in spread:
                if kind == "directed" and target in spread:
                    spread[source] = spread[target] / abs(float(value))
                elif kind == "variance":
                    spread[source] = abs(float(value)) ** 0.5
    return dict.fromkeys(model.latent, 1.0) | spread
