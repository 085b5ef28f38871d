"""A cut is half of a sum of these rows, with its coefficients and its right-hand side rounded down. That keeps it
true, as every column is used a whole number of times. With x on legs and y on passages:

    an end      x(legs at it) − y(passages at it) ≤ 0, where a loop counts twice
    a stop      −y(its passages) ≤ −1
    a tooth     x(legs within S) − y(passages that touch S) − y(i's, not within S) − y(j's that touch S) ≤ −1

In a tooth, S is any set of ends, and i and j are any stops. By the rows of the ends, its first two terms are minus
half of the columns that cross S, of which there is an even number. So it fails only if none crosses, and the route
passes i within S, and j outside. No tour does that. Nor does a cover, if no cycle may stay in S.
"""

from typing import NamedTuple

import numpy as np

from qccp_bnb.checker.compiled import compiled
from qccp_bnb.checker.model import Indexes
from qccp_bnb.checker.reading import RejectedError
from qccp_bnb.checker.ways.graph import Graph

MOST_TEETH = 31


class Cut(NamedTuple):
    mask: Indexes
    """Of each end: 1 if its row is in the sum, and a further bit for each tooth that it is in."""
    of_passage: Indexes
    rhs: int
    largest: int
    """No coefficient is larger in size."""


def cut_of(graph: Graph, numbers: Indexes) -> Cut:
    """From lists, each after its length: the ends, the stops, and each tooth as i, j and S."""
    lists, at, stop_count = list[Indexes](), 0, graph.stop_count
    while at < len(numbers) and len(lists) < MOST_TEETH + 2:
        lists.append(numbers[at + 1 : at + 1 + numbers[at]])
        at += 1 + numbers[at]
    if at != len(numbers) or len(lists) < 2 or any(len(tooth) < 2 for tooth in lists[2:]):
        raise RejectedError("the lists of a cut are not complete, or too many")
    one, other = graph.one[: graph.passage_count], graph.other[: graph.passage_count]
    mask, is_listed = _members(lists[0], len(graph.stop_of_end)).astype(np.int64), _members(lists[1], stop_count)
    stop = graph.stop_of_end[one]
    total = mask[one] + mask[other] + is_listed[stop]
    for bit, tooth in enumerate(lists[2:], 1):
        _members(tooth[:2], stop_count)
        inside = _members(tooth[2:], len(mask))
        if graph.fewest and graph.may_close(set(graph.stop_of_end[inside].tolist())):
            raise RejectedError("a cycle may stay within a tooth")
        touches, is_within = inside[one] | inside[other], inside[one] & inside[other]
        total = total + touches + ((stop == tooth[0]) & ~is_within) + ((stop == tooth[1]) & touches)
        mask |= inside.astype(np.int64) << bit
    largest = max(int(total.max()) + 1, len(lists)) // 2
    return Cut(
        mask.astype(np.uint32),
        (-total // 2).astype(np.int8),
        -(int(is_listed.sum()) + len(lists) - 2) // 2,
        largest,
    )


def _members(listed: Indexes, count: int) -> np.ndarray:
    if listed.max(initial=0) >= count:
        raise RejectedError("a cut names an end or a stop that the instance does not have")
    return np.bincount(listed, minlength=count) > 0


@compiled
def charge_legs(one: Indexes, other: Indexes, masks: Indexes, weight: Indexes, reduced: Indexes) -> None:
    """Add each cut's weight, times the leg's coefficient. That is 0 unless both ends have a mask."""
    own, count = np.zeros(len(weight), np.int64), 0
    for leg in range(len(reduced)):
        if leg == 0 or one[leg] != one[leg - 1]:
            count = 0
            for cut in range(len(weight)):
                if masks[cut, one[leg]]:
                    own[count], count = cut, count + 1
        for at in range(count):
            near, far = np.int64(masks[own[at], one[leg]]), np.int64(masks[own[at], other[leg]])
            total, shared = (near & 1) + (far & 1), (near & far) >> 1
            while shared:
                total, shared = total + 1, shared & (shared - 1)
            reduced[leg] += weight[own[at]] * (total // 2)
