"""The cuts on ways, which all have one form: half of a sum of rows, rounded down (Chvátal and Gomory).

With x on legs and y on passages, the rows are

    an end      x(legs at it) − y(passages at it) ≤ 0
    a stop      −y(its passages) ≤ −1
    a tooth     x(legs within S) − y(passages that touch S) − y(i's, not within S) − y(j's that touch S) ≤ −1

The last, for a set S of ends and stops i and j, is the generalised subtour cut of Fischetti, Salazar and Toth
(1997): a route that passes i within S, and j outside, leaves S. Taken twice, it is a cut by itself. With ends for a
handle the sum is a blossom, a comb, or one of their kin.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bounds.problem import IntArray
from bounds.ways.graph import Graph, Indexes

MOST_TEETH = 31
"""Each has a bit, and so has the handle."""

Cut: TypeAlias = bytes
"""Lists of 32-bit numbers, each after its length: the handle, the stops, and each tooth with its i and j in
front."""

Masks: TypeAlias = NDArray[np.uint32]


class Row(NamedTuple):
    """A cut as Σ coefficient × column ≤ rhs."""

    mask: Masks
    """Of each end: 1 if it is in the handle, and a further bit for each tooth that it is in."""
    of_passage: NDArray[np.int8]
    rhs: int


def packed(handle: IntArray, stops: IntArray, teeth: Sequence[IntArray]) -> Cut:
    parts = [part for each in (handle, stops, *teeth) for part in ([len(each)], each)]
    return np.concatenate(parts).astype("<u4").tobytes()


def subtour_cut(tooth: IntArray) -> Cut:
    return packed(tooth[:0], tooth[:0], [tooth, tooth])


def unpacked(cut: Cut) -> list[IntArray]:
    numbers, lists, at = np.frombuffer(cut, "<u4").astype(np.int64), [], 0
    while at < len(numbers):
        lists.append(numbers[at + 1 : at + 1 + numbers[at]])
        at += 1 + numbers[at]
    return lists


def row_of(graph: Graph, cut: Cut) -> Row:
    """Raises IndexError or ValueError for bytes that are no cut of this graph."""
    handle, stops, *teeth = unpacked(cut)
    mask, is_listed = np.zeros(graph.end_count, np.uint32), np.zeros(graph.stop_count, np.uint32)
    mask[handle] = is_listed[stops] = 1
    within, touched = np.zeros((2, graph.stop_count), np.uint32)
    if len(teeth) > MOST_TEETH or not all(graph.must_be_left(tooth[2:]) for tooth in teeth):
        raise ValueError("a cut has too many teeth, or one that a cycle may stay in")
    for bit, tooth in enumerate(teeth, 1):
        mask[tooth[2:]] |= np.uint32(1 << bit)
        within[tooth[0]] |= np.uint32(1 << bit)
        touched[tooth[1]] |= np.uint32(1 << bit)
    one, other, stop = mask[graph.one[: graph.passage_count]], mask[graph.other[: graph.passage_count]], graph.stop
    terms = (one | other), one & other & 1, within[stop] & ~(one & other), touched[stop] & (one | other)
    total = sum(map(np.bitwise_count, terms)) + is_listed[stop].astype(np.int8)
    return Row(mask, (-total.astype(np.int8)) >> 1, -(int(is_listed.sum()) + len(teeth)) >> 1)


def on_legs(masks: Masks, one: Indexes, other: Indexes) -> NDArray[np.int8]:
    """The coefficients of these legs, for a mask or for rows of them."""
    near, far = masks[..., one], masks[..., other]
    return ((np.bitwise_count(near & far) + ((near | far) & 1).astype(np.uint8)) >> 1).view(np.int8)
