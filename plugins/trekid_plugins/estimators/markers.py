"""Markers that lavaan 0.7 would replace, having seen the data."""

from collections.abc import Iterator

import numpy as np

from trekid import Model
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.origin import fit_options, listed_in_origin
from trekid_plugins.estimators.data.sample import Data

_WEAK = 0.1  # lavaan's default for bad.marker.crit


def _item_total_correlations(covariance: Array) -> Array:
    """Each item's correlation with the sum of the others."""
    variances, sums = np.diag(covariance), covariance.sum(axis=0)
    rest = covariance.sum() - 2 * sums + variances
    return np.asarray(np.abs(sums - variances) / np.sqrt(variances * rest))


def weak_markers(model: Model, data: Data) -> Iterator[str]:
    """A note for each factor whose first indicator hardly correlates with its others, in the first group."""
    nodes, covariance = model.samples[0], data.groups[0].covariance
    if fit_options(model).get("bad.marker.crit") == "0":
        return
    for marker in map(model.parameter, listed_in_origin(model, "markers")):
        items = [node for node in model.graph.children(marker.source) if node in nodes]
        if marker.target in items and len(items) > 2:
            positions = [nodes.index(item) for item in items]
            correlations = _item_total_correlations(covariance[np.ix_(positions, positions)])
            if (own := correlations[items.index(marker.target)]) < _WEAK < correlations.max():
                yield (
                    f"{marker.target} is a weak marker of {marker.source}: it correlates {own:.2f} with the "
                    "sum of "
                    f"the other indicators. lavaan 0.7 would move the marker to a better one, such as "
                    f"{items[correlations.argmax()]}, and so give other numbers."
                )
