"""The delta method for functions of a sample covariance, given their sparse gradients."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy import sparse

from trekid_plugins.common.arrays import Array
from trekid_plugins.estimators.data.sample import Data, Sample, with_constant

# By positions among all groups' variables. The pair (-1, k) is the k-th mean.
Gradient = Mapping[tuple[int, int], float]

_BLOCK_CELLS = 500_000


def row_blocks(rows: Array, width: int) -> Iterator[Array]:
    """The rows, in blocks small enough that `width` numbers for each stay in the cache."""
    step = max(64, _BLOCK_CELLS // max(width, 1))
    return (rows[start : start + step] for start in range(0, len(rows), step))


def _by_group(gradients: Sequence[Gradient], data: Data) -> Iterator[tuple[Sample, list[Gradient]]]:
    """Groups are independent, so each adds the variance of its own part of a gradient."""
    start = 0
    for sample in data.groups:
        end = start + len(sample.covariance)
        yield (
            sample,
            [
                {
                    (max(i - start, -1), j - start): x
                    for (i, j), x in g.items()
                    if start <= j < end and (i < 0 or i >= start)
                }
                for g in gradients
            ],
        )
        start = end


def _times_sigma(gradient: Gradient, sample: Sample) -> Array:
    """GΣ on the variables involved, where d(value) = trace(G · dΣ)."""
    nodes = sorted({node for pair in gradient if pair[0] >= 0 for node in pair})
    place = {node: position for position, node in enumerate(nodes)}
    half = np.zeros((len(nodes), len(nodes)))
    for (i, j), slope in gradient.items():
        if i >= 0:
            half[place[i], place[j]] = slope / 2
    return (half + half.T) @ sample.covariance[np.ix_(nodes, nodes)]


def _normal_variance(gradient: Gradient, sample: Sample) -> float:
    product = _times_sigma(gradient, sample)
    means = [j for i, j in gradient if i < 0]
    slopes = np.array([gradient[-1, j] for j in means])
    of_means = slopes @ sample.covariance[np.ix_(means, means)] @ slopes
    return max(0.0, float(2 * (product * product.T).sum() + of_means) / sample.n)


def _robust_variances(gradients: Sequence[Gradient], sample: Sample, rows: Array) -> Array:
    """The variance of each row's influence, over n."""
    pairs, squares = sorted({pair for gradient in gradients for pair in gradient}), np.zeros(len(gradients))
    if not pairs:
        return squares
    place = {pair: position for position, pair in enumerate(pairs)}
    cells = [
        (k, place[pair], slope) for k, gradient in enumerate(gradients) for pair, slope in gradient.items()
    ]
    which, where, slopes = zip(*cells, strict=True)
    weights = sparse.csr_matrix((slopes, (which, where)), shape=(len(gradients), len(pairs)))
    left, right = np.array(pairs).T
    centre = weights @ (sample.covariance[left, right] * (left >= 0))
    for block in row_blocks(rows, len(pairs)):
        columns = np.ascontiguousarray(with_constant(block).T)
        influence = weights @ (columns[left] * columns[right]) - centre[:, None]
        squares += np.einsum("ij,ij->i", influence, influence)
    return squares / sample.n**2


def standard_errors(gradients: Sequence[Gradient], data: Data, robust: bool) -> list[float]:
    variances = np.zeros(len(gradients))
    for sample, own in _by_group(gradients, data):
        if robust and sample.rows is not None:
            variances += _robust_variances(own, sample, sample.rows)
        else:
            variances += [_normal_variance(gradient, sample) for gradient in own]
    return list(np.sqrt(variances).tolist())
