"""Finding subtour cuts that a fractional solution violates."""

import numpy as np

from bounds.components import components
from bounds.cuts.inequalities import Cuts
from bounds.links import Links
from bounds.problem import FloatArray

THRESHOLDS = (0.02, 0.2, 0.4, 0.6, 0.9)
"""The sets tried are the components of the links above each of these. Exact minimum cuts would find a few more."""

MOST_CROSSING = 1.8
"""A tour crosses into and out of each set. A cut is made where the solution does so less than this in all."""


def violated_subtours(links: Links, used: FloatArray) -> Cuts:
    """`used` is the solution by link."""
    count, found = len(links.node_start) - 1, {}
    for threshold in THRESHOLDS:
        strong = np.flatnonzero(used > threshold)
        parts, part = components(count, links.tail[strong], links.head[strong], directed=False)
        between = np.where(part[links.tail] != part[links.head], used, 0.0)
        crossing = np.bincount(part[links.end_node], np.repeat(between, 2), parts)
        for each in np.flatnonzero(crossing < MOST_CROSSING):
            inside = part == each
            left_out = np.flatnonzero(inside if 2 * inside.sum() < count else ~inside).astype(np.int32)
            if 0 < 2 * len(left_out) < count:
                found[left_out.tobytes()] = left_out
    members = np.concatenate([np.zeros(0, np.int32), *found.values()])
    return Cuts(
        np.cumsum([0, *map(len, found.values())]), members, np.ones(len(found), np.bool_), np.zeros(len(found))
    )
