"""The LP's rows as bit masks.

Each node's transitions fill whole vectors, one a lane. A row is a list of *entries*, each a vector and a mask of
its lanes, and says that the shares under the masks add up to 1, or to at least a cut's need. The row of a link has
the transitions with its head end, and those *without* its tail end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import inner, kernel
from bounds.compiling.vectors import LANES
from bounds.cuts.inequalities import Terms
from bounds.links import Links
from bounds.problem import IntArray

Masks = NDArray[np.uint16]


class Lanes(NamedTuple):
    """Where the transitions are."""

    first_vector: IntArray
    """By node, and one more."""
    place: IntArray
    """By transition: its vector times LANES, plus its lane."""
    end_node: IntArray
    first_mask: IntArray
    """By end: where its masks start, one for each vector of its node."""
    end_mask: Masks


class Rows(NamedTuple):
    """Those of the links, then those of the cuts. A node whose live transitions all agree has no entry."""

    start: IntArray
    vector: NDArray[np.uint32]
    mask: Masks
    target: NDArray[np.float32]
    """1 or the need, less what the nodes with no entry give."""
    terms: NDArray[np.float32]
    """How many nodes have an entry in each row."""
    load: NDArray[np.float32]
    """By node: how many rows of cuts have an entry there."""
    link_count: int


def lay_out(links: Links) -> Lanes:
    count = np.diff(links.node_start)
    vectors = -(-count // LANES)
    first_vector = np.append(0, np.cumsum(vectors))
    rank = np.arange(len(links.cost)) - np.repeat(links.node_start[:-1], count)
    first_mask = np.append(0, np.cumsum(vectors[links.end_node]))
    end_mask = np.zeros(first_mask[-1], np.uint16)
    for ends in (links.first_end, links.second_end):
        np.bitwise_or.at(end_mask, first_mask[ends] + rank // LANES, (1 << rank % LANES).astype(np.uint16))
    return Lanes(
        first_vector, np.repeat(first_vector[:-1] * LANES, count) + rank, links.end_node, first_mask, end_mask
    )


def build_rows(lanes: Lanes, live: Masks, terms: Terms, need: IntArray) -> Rows:
    """`live` has a mask for each vector."""
    link_count = len(lanes.end_node) // 2
    room = len(lanes.end_mask) + int(np.diff(lanes.first_mask)[terms.members >> 1].sum())
    rows = Rows(
        np.zeros(link_count + len(need) + 1, np.int64),
        np.empty(room, np.uint32),
        np.empty(room, np.uint16),
        np.append(np.ones(link_count), need).astype(np.float32),
        np.zeros(link_count + len(need), np.float32),
        np.zeros(len(lanes.first_vector) - 1, np.float32),
        link_count,
    )
    ends = np.arange(2 * link_count, dtype=np.int32)
    _fill(
        rows,
        lanes,
        live,
        np.append(ends[::2], terms.start + len(ends)),
        np.append(2 * ends + ends % 2, terms.members),
    )
    return rows


@kernel
def _fill(rows: Rows, lanes: Lanes, live: Masks, start: IntArray, members: NDArray[np.int32]) -> None:
    for row in range(len(rows.target)):
        rows.start[row + 1], first, stop = rows.start[row], start[row], start[row + 1]
        for place in range(start[row], stop):
            node = lanes.end_node[members[place] >> 1]
            if place + 1 == stop or lanes.end_node[members[place + 1] >> 1] != node:
                has_entries = _add_term(rows, row, lanes, live, node, members[first : place + 1])
                rows.load[node] += has_entries and row >= rows.link_count
                first = place + 1


@inner
def _add_term(rows: Rows, row: int, lanes: Lanes, live: Masks, node: int, members: NDArray[np.int32]) -> bool:
    """Returns whether it made entries."""
    size, some_without = rows.start[row + 1], False
    for rank in range(lanes.first_vector[node + 1] - lanes.first_vector[node]):
        vector, mask = lanes.first_vector[node] + rank, 0
        for place in range(len(members)):
            mask ^= lanes.end_mask[lanes.first_mask[members[place] >> 1] + rank] ^ -(members[place] & 1)
        some_without |= live[vector] & ~mask != 0
        if live[vector] & mask:
            rows.vector[size], rows.mask[size], size = vector, live[vector] & mask, size + 1
    if not some_without:
        rows.target[row] -= 1
    elif size > rows.start[row + 1]:
        rows.start[row + 1] = size
        rows.terms[row] += 1
        return True
    return False
