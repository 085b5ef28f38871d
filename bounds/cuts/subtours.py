"""Subtour cuts. The members are some nodes that are left out, but fewer than half.

Each other node has a term with its ends of the links to those. A tour has a stretch of two or more nodes that are
not left out, and the terms of its first and last are 1: the need is 2.
"""

import numpy as np

from bounds.components import components
from bounds.cuts.family import Family, Fractional, Members, Separation
from bounds.links import Links

THRESHOLDS = (0.02, 0.2, 0.4, 0.6, 0.9)
"""The sets tried are the components of the links above each of these. Exact minimum cuts would find a few more."""

MOST_CROSSING = 1.8
"""A tour crosses into and out of each set. A cut is made where the solution does so less than this in all."""


def _separate(links: Links, solution: Fractional, _: int) -> Separation:
    count, used, found = len(links.node_start) - 1, solution.used, {}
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
    return Separation(np.cumsum([0, *map(len, found.values())]), members, 1_000_000)


def _terms(links: Links, members: Members) -> Members:
    left_out = np.zeros(len(links.node_start) - 1, np.bool_)
    left_out[members] = True
    ends = np.flatnonzero(left_out[links.end_node.reshape(-1, 2)[:, ::-1].ravel()] & ~left_out[links.end_node])
    return 2 * ends[np.argsort(links.end_node[ends], kind="stable")].astype(np.int32)


SUBTOURS = Family(
    _separate,
    need=2,
    member_limit=lambda links: len(links.node_start) - 1,
    terms=_terms,
    only_for_tours=True,
    certificate_code=1,
)
