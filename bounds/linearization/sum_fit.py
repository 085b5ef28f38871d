"""Writing values as sums of two terms, which is what most conditions come down to."""

from typing import NamedTuple

import numpy as np

from bounds.linearization.exact import ExactArray
from bounds.problem import IntArray


class SumFit(NamedTuple):
    """value[k] = left[i[k]] + right[j[k]] + residual[k]. The residual is zero if any terms make it so."""

    left: ExactArray
    right: ExactArray
    residual: ExactArray


def fit_sums(i: IntArray, j: IntArray, value: ExactArray, count: int) -> SumFit:
    """Fit `count` left and right terms on a spanning forest of the bipartite graph of pairs (i[k], j[k]).

    The forest depends on the pairs alone, so the fit is linear in `value`, whose further axes are fitted alike.
    It grows as in Borůvka's algorithm, on whole arrays: each round joins every tree to its lowest neighbour.
    """
    # With the right terms negated, each equation is a difference of two potentials.
    root = np.arange(2 * count)
    above_root = np.zeros((2 * count, *value.shape[1:]), value.dtype)
    pairs = np.arange(len(i))
    while len(pairs := pairs[root[i[pairs]] != root[count + j[pairs]]]):
        ends = root[i[pairs]], root[count + j[pairs]]
        higher, lower = np.maximum(*ends), np.minimum(*ends)
        np.minimum.at(root, higher, lower)
        joining = np.full(2 * count, -1)
        chosen = root[higher] == lower
        joining[higher[chosen]] = pairs[chosen]
        joined = np.flatnonzero(joining >= 0)
        k = joining[joined]
        gap = value[k] - above_root[i[k]] + above_root[count + j[k]]
        from_right = ends[1][np.searchsorted(pairs, k)] == joined
        gap[from_right] = -gap[from_right]
        above_root[joined] = gap
        while len(far := np.flatnonzero(root[root] != root)):
            above_root[far], root[far] = above_root[far] + above_root[root[far]], root[root[far]]
    left, right = above_root[:count], -above_root[count:]
    return SumFit(left, right, value - left[i] - right[j])
