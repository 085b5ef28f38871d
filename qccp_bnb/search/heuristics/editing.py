"""A cover under local search: edits that can be undone, each at a cost in proportion to the nodes edited so far.

Node v has two *ports*: 2v, by which the cover arrives, and 2v + 1, by which it leaves. An edge joins two ports.
Where costs are reversible, an edit may join any two, and the cycles get a direction again when it is kept.

What it costs to put each node on each edge of the kept cover is stored. So finding a node's best place takes one
pass over a few vectors, and a look at the edges that have changed.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.ascent.blocks import Int32Array
from bounds.ascent.workspace import aligned
from bounds.compiling import LANES
from bounds.compiling.decorators import inner
from bounds.compiling.vectors import ints, least_lane, load, minimum
from bounds.problem import IntArray
from qccp_bnb.search.heuristics.cost_table import CostTable

PLACE_BITS = 10
BLOCKED = 1 << 30

COUNTS = np.dtype([(name, np.int64) for name in ("cost", "kept_cost", "touched", "work")])


class Draft(NamedTuple):
    mate: IntArray
    """By port: the one at the other end of its edge, or -1 while its node is out."""
    kept_mate: IntArray
    turn: IntArray
    """By node: what it pays."""
    kept_turn: IntArray
    touched: IntArray
    """The nodes that have been edited since the cover was last kept."""
    is_touched: IntArray
    extra: Int32Array
    """Row v, column a: what v adds on the kept edge out of a, shifted by PLACE_BITS, and a."""
    blocked: Int32Array
    """By column: BLOCKED where that no longer holds."""
    counts: NDArray[Any]
    """One record."""


def new_draft(count: int) -> Draft:
    width = -(-count // LANES) * LANES
    blocked = aligned(width, np.int32)
    blocked[count:] = BLOCKED
    by_port, by_node = (np.full(2 * count, -1) for _ in range(2)), (np.zeros(count, np.int64) for _ in range(4))
    return Draft(*by_port, *by_node, aligned(count * width, np.int32), blocked, np.zeros(1, COUNTS))  # type: ignore[call-arg]


@inner
def join(draft: Draft, port: int, other: int) -> None:
    """Both nodes must be repriced afterwards."""
    draft.mate[port], draft.mate[other] = other, port


@inner
def reprice(table: CostTable, draft: Draft, node: int) -> None:
    counts, turn = draft.counts[0], 0
    if draft.mate[2 * node] >= 0:
        row = node * table.node_count + (draft.mate[2 * node] >> 1)
        turn = table.after[row * table.node_count + (draft.mate[2 * node + 1] >> 1)] + 0
    counts.cost += turn - draft.turn[node]
    draft.turn[node] = turn
    if not draft.is_touched[node]:
        draft.is_touched[node], draft.touched[counts.touched] = 1, node
        counts.touched += 1
        draft.blocked[node] = draft.blocked[max(draft.kept_mate[2 * node], 0) >> 1] = BLOCKED


@inner
def take_out(table: CostTable, draft: Draft, node: int) -> None:
    """Its neighbours are joined, but not repriced. It must have two different ones."""
    join(draft, draft.mate[2 * node], draft.mate[2 * node + 1])
    draft.mate[2 * node] = draft.mate[2 * node + 1] = -1
    reprice(table, draft, node)


@inner
def put_back(table: CostTable, draft: Draft, node: int) -> None:
    """Where it adds least."""
    count, mate, counts = table.node_count, draft.mate, draft.counts[0]
    found = best_kept_place(draft, node)
    best, least = 2 * (found & (1 << PLACE_BITS) - 1) + 1, found >> PLACE_BITS
    for place in range(counts.touched):
        near = draft.touched[place]
        if mate[2 * near] < 0:
            continue
        for side in range(2):
            port = mate[2 * near] if side else 2 * near + 1
            if side and port & 1 and draft.is_touched[port >> 1]:
                continue  # that node's own turn comes
            one, other = port >> 1, mate[port] >> 1
            extra = table.after[_unsigned((one * count + (mate[port ^ 1] >> 1)) * count + node)] - draft.turn[one]
            extra += table.before[_unsigned((other * count + (mate[mate[port] ^ 1] >> 1)) * count + node)]
            extra -= draft.turn[other]
            if extra < least:
                extra += table.between[_unsigned((one * count + other) * count + node)]
                if extra < least:
                    best, least = port, extra
    far = mate[best]
    join(draft, best, 2 * node)
    join(draft, 2 * node + 1, far)
    for each in (best >> 1, node, far >> 1):
        reprice(table, draft, each)
    counts.work += 60 + count // 4 + (6 + count // 16) * counts.touched


@inner
def best_kept_place(draft: Draft, node: int) -> int:
    """The least of the node's row of `extra`, among the columns that still hold."""
    vectors, least = len(draft.blocked) // LANES, ints(2**31 - 1)
    for vector in range(vectors):
        least = minimum(least, load(draft.extra, node * vectors + vector) + load(draft.blocked, vector))
    return least_lane(least)


@inner
def undo(draft: Draft) -> None:
    counts = draft.counts[0]
    for place in range(counts.touched):
        node = draft.touched[place]
        draft.mate[2 * node], draft.mate[2 * node + 1] = draft.kept_mate[2 * node], draft.kept_mate[2 * node + 1]
        draft.turn[node], draft.is_touched[node] = draft.kept_turn[node], 0
        draft.blocked[node] = draft.blocked[max(draft.kept_mate[2 * node], 0) >> 1] = 0
    counts.cost, counts.touched = counts.kept_cost, 0


@inner
def keep(table: CostTable, draft: Draft) -> bool:
    """All nodes must be in. Returns whether the cover has changed."""
    mate, kept, counts, has_changed = draft.mate, draft.kept_mate, draft.counts[0], False
    for place in range(counts.touched):
        port = 2 * draft.touched[place] + 1
        if mate[port] & 1:
            _turn_round(table, draft, port)
    for place in range(counts.touched):
        node = draft.touched[place]
        draft.blocked[node] = draft.blocked[max(kept[2 * node], 0) >> 1] = 0
        draft.is_touched[node] = 1 + (mate[2 * node] != kept[2 * node] or mate[2 * node + 1] != kept[2 * node + 1])
    for place in range(counts.touched):
        node = draft.touched[place]
        if draft.is_touched[node] == 2:
            has_changed = True
            _fill_column(table, draft, node)
            if draft.is_touched[mate[2 * node] >> 1] != 2:
                _fill_column(table, draft, mate[2 * node] >> 1)
    for place in range(counts.touched):
        node = draft.touched[place]
        kept[2 * node], kept[2 * node + 1] = mate[2 * node], mate[2 * node + 1]
        draft.kept_turn[node], draft.is_touched[node] = draft.turn[node], 0
    counts.kept_cost, counts.touched = counts.cost, 0
    return has_changed


@inner
def _turn_round(table: CostTable, draft: Draft, port: int) -> None:
    """Two nodes leave by one edge. Reverse the stretch from the far one on, until directions agree again."""
    mate = draft.mate
    while mate[port] & 1:
        node = mate[port] >> 1
        onward = mate[2 * node]
        join(draft, port, 2 * node)
        join(draft, 2 * node + 1, onward)
        reprice(table, draft, node)
        port = 2 * node + 1
    reprice(table, draft, mate[port] >> 1)


@inner
def _fill_column(table: CostTable, draft: Draft, one: int) -> None:
    count, other = table.node_count, draft.mate[2 * one + 1] >> 1
    after, between = (one * count + (draft.mate[2 * one] >> 1)) * count, (one * count + other) * count
    before, now = (other * count + (draft.mate[2 * other + 1] >> 1)) * count, draft.turn[one] + draft.turn[other]
    for node in range(count):
        extra = table.after[_unsigned(after + node)] + table.between[_unsigned(between + node)] - now
        extra += table.before[_unsigned(before + node)]
        draft.extra[_unsigned(node * len(draft.blocked) + one)] = extra << PLACE_BITS | one
    draft.counts[0].work += 200 + 2 * count


@inner
def _unsigned(index: int) -> np.uint64:
    """Spares the test for an index that counts from the end."""
    return np.uint64(index)
