"""Which points `--join` joins. A k-d tree proposes pairs, and our own lengths decide, so every machine agrees."""

from collections.abc import Callable
from itertools import chain

import numpy as np

from bounds.problem import FloatArray, IntArray
from qccp_bnb.model.geometry.spaces import Space, blur

_SLACK = 1e-9
"""The share by which a length may differ from one that it equals, or its blur if more: 1.1 − 0.1 is not quite 1."""
_TREE_ERROR = 1e-13
"""As a share of the largest coordinate, more than the tree's distances are off, and than two blurs come to."""


def joined_arcs(
    space: Space,
    points: FloatArray,
    kind: str,
    size: float,
    check_count: Callable[[int], None],
    has_ties: bool = True,
) -> tuple[IntArray, IntArray]:
    """Tails and heads, both ways and in rising order. Of equally near points the earlier is nearer.

    `check_count` gets the number of pairs to be looked at before they are listed, and may raise.
    """
    from scipy.spatial import KDTree

    count, flat = len(points), space.embedded(points)
    scale = float(np.abs(flat).max()) or 1.0
    tree = KDTree(flat / scale)
    if kind == "nearest":
        size = min(size, count - 1)
        check_count(count * int(size))
        reach = tree.query(tree.data, [int(size) + 1])[0][:, 0]
    else:
        reach = np.full(count, min(space.chord(size) / scale, 4.0))
    reach = reach * (1 + 3 * _SLACK) + _TREE_ERROR
    found = 0
    for start in range(0, count, 1024):  # a hopeless count is seen early
        piece = slice(start, start + 1024)
        found += int((tree.query_ball_point(tree.data[piece], reach[piece], return_length=True) - 1).sum())
        check_count(found)
    near = tree.query_ball_point(tree.data, reach)
    tail = np.repeat(np.arange(count), [len(each) for each in near])
    head = np.fromiter(chain.from_iterable(near), np.int64, len(tail))
    tail, head = tail[tail != head], head[tail != head]

    length = space.lengths(points[tail], points[head])
    slack = length * np.maximum(blur(space, points[tail], points[head]), _SLACK)
    if kind == "nearest":
        first = np.searchsorted(tail, tail)
        last = np.lexsort((length, tail))[first + int(size) - 1]  # for each pair, the K-th from its tail
        is_tied = has_ties & (np.abs(length - length[last]) <= slack + slack[last])
        order = np.lexsort((head, np.where(is_tied, length[last], length), tail))
        kept = order[np.arange(len(tail)) - first < size]
    else:
        kept = np.flatnonzero((np.abs(length - size) if kind == "unit" else length - size) <= slack)
    return np.divmod(np.union1d(tail[kept] * count + head[kept], head[kept] * count + tail[kept]), count)
