"""The delta method for functions of a sample covariance, given their sparse gradients."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy import sparse

from trekid import Parameter
from trekid_plugins.common.arrays import Array
from trekid_plugins.estimators.data.sample import Sample

Gradient = Mapping[tuple[int, int], float]

_WEAK = 10  # the usual floor for a first-stage F
_BLOCK_CELLS = 500_000


def row_blocks(sample: Sample, width: int) -> Iterator[Array]:
    """The rows, in blocks small enough that `width` numbers for each stay in the cache."""
    step = max(64, _BLOCK_CELLS // max(width, 1))
    rows = sample.rows
    assert rows is not None
    return (rows[start : start + step] for start in range(0, sample.n, step))


def _times_sigma(gradient: Gradient, sample: Sample) -> Array:
    """GΣ on the variables involved, where d(value) = trace(G · dΣ)."""
    nodes = sorted({node for pair in gradient for node in pair})
    place = {node: position for position, node in enumerate(nodes)}
    half = np.zeros((len(nodes), len(nodes)))
    for (i, j), slope in gradient.items():
        half[place[i], place[j]] = slope / 2
    return (half + half.T) @ sample.covariance[np.ix_(nodes, nodes)]


def normal_variance(gradient: Gradient, sample: Sample) -> float:
    product = _times_sigma(gradient, sample)
    return max(0.0, 2 * float((product * product.T).sum()) / sample.n)


def robust_variances(gradients: Sequence[Gradient], sample: Sample) -> list[float]:
    """The variance of each row's influence, over n."""
    pairs = sorted({pair for gradient in gradients for pair in gradient})
    if not pairs:
        return [0.0] * len(gradients)
    place = {pair: position for position, pair in enumerate(pairs)}
    cells = [
        (k, place[pair], slope) for k, gradient in enumerate(gradients) for pair, slope in gradient.items()
    ]
    which, where, slopes = zip(*cells, strict=True)
    weights = sparse.csr_matrix((slopes, (which, where)), shape=(len(gradients), len(pairs)))
    left, right = np.array(pairs).T
    centre, squares = weights @ sample.covariance[left, right], np.zeros(len(gradients))
    for block in row_blocks(sample, len(pairs)):
        columns = np.ascontiguousarray(block.T)
        influence = weights @ (columns[left] * columns[right]) - centre[:, None]
        squares += np.einsum("ij,ij->i", influence, influence)
    return list((squares / sample.n**2).tolist())


def weak_denominators(denominators: Mapping[Parameter, Sequence[Gradient]], sample: Sample) -> list[str]:
    """Warnings for denominators that these data cannot tell from zero.

    The logarithm of a minor of size k has variance 2k/n from scale alone. What exceeds that is the
    inverse of its strength, which for one instrument is the first-stage F.
    """
    warnings = []
    for parameter, gradients in denominators.items():
        excess = [
            normal_variance(g, sample) - 2 * np.trace(_times_sigma(g, sample)) / sample.n for g in gradients
        ]
        if max(excess, default=0) > 1 / _WEAK:
            warnings.append(
                f"A denominator in the formula for {parameter} is weak in these data "
                f"(strength {1 / max(excess):.2g}, below {_WEAK}), as with a weak instrument. "
                "Estimates and intervals that rest on it may mislead."
            )
    return warnings
