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


class EditableCover(NamedTuple):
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


def new_editable_cover(count: int) -> EditableCover:
    width = -(-count // LANES) * LANES
    blocked = aligned(width, np.int32)
    blocked[count:] = BLOCKED
    by_port, by_node = (np.full(2 * count, -1) for _ in range(2)), (np.zeros(count, np.int64) for _ in range(4))
    return EditableCover(*by_port, *by_node, aligned(count * width, np.int32), blocked, np.zeros(1, COUNTS))  # type: ignore[call-arg]


@inner
def join(cover: EditableCover, port: int, other: int) -> None:
    """Both nodes must be repriced afterwards."""
    cover.mate[port], cover.mate[other] = other, port


@inner
def reprice(table: CostTable, cover: EditableCover, node: int) -> None:
    counts, turn = cover.counts[0], 0
    if cover.mate[2 * node] >= 0:
        row = node * table.node_count + (cover.mate[2 * node] >> 1)
        turn = table.after[row * table.node_count + (cover.mate[2 * node + 1] >> 1)] + 0
    counts.cost += turn - cover.turn[node]
    cover.turn[node] = turn
    if not cover.is_touched[node]:
        cover.is_touched[node], cover.touched[counts.touched] = 1, node
        counts.touched += 1
        cover.blocked[node] = cover.blocked[max(cover.kept_mate[2 * node], 0) >> 1] = BLOCKED


@inner
def take_out(table: CostTable, cover: EditableCover, node: int) -> None:
    """Its neighbours are joined, but not repriced. It must have two different ones."""
    join(cover, cover.mate[2 * node], cover.mate[2 * node + 1])
    cover.mate[2 * node] = cover.mate[2 * node + 1] = -1
    reprice(table, cover, node)


@inner
def put_back(table: CostTable, cover: EditableCover, node: int) -> None:
    """Where it adds least."""
    count, mate, counts = table.node_count, cover.mate, cover.counts[0]
    found = best_kept_place(cover, node)
    best, least = 2 * (found & (1 << PLACE_BITS) - 1) + 1, found >> PLACE_BITS
    for place in range(counts.touched):
        near = cover.touched[place]
        if mate[2 * near] < 0:
            continue
        for side in range(2):
            port = mate[2 * near] if side else 2 * near + 1
            if side and port & 1 and cover.is_touched[port >> 1]:
                continue  # that node's own turn comes
            one, other = port >> 1, mate[port] >> 1
            extra = table.after[_unsigned((one * count + (mate[port ^ 1] >> 1)) * count + node)] - cover.turn[one]
            extra += table.before[_unsigned((other * count + (mate[mate[port] ^ 1] >> 1)) * count + node)]
            extra -= cover.turn[other]
            if extra < least:
                extra += table.between[_unsigned((one * count + other) * count + node)]
                if extra < least:
                    best, least = port, extra
    far = mate[best]
    join(cover, best, 2 * node)
    join(cover, 2 * node + 1, far)
    for each in (best >> 1, node, far >> 1):
        reprice(table, cover, each)
    counts.work += 60 + count // 4 + (6 + count // 16) * counts.touched


@inner
def best_kept_place(cover: EditableCover, node: int) -> int:
    """The least of the node's row of `extra`, among the columns that still hold."""
    vectors, least = len(cover.blocked) // LANES, ints(2**31 - 1)
    for vector in range(vectors):
        least = minimum(least, load(cover.extra, node * vectors + vector) + load(cover.blocked, vector))
    return least_lane(least)


@inner
def undo(cover: EditableCover) -> None:
    counts = cover.counts[0]
    for place in range(counts.touched):
        node = cover.touched[place]
        cover.mate[2 * node], cover.mate[2 * node + 1] = cover.kept_mate[2 * node], cover.kept_mate[2 * node + 1]
        cover.turn[node], cover.is_touched[node] = cover.kept_turn[node], 0
        cover.blocked[node] = cover.blocked[max(cover.kept_mate[2 * node], 0) >> 1] = 0
    counts.cost, counts.touched = counts.kept_cost, 0


@inner
def keep(table: CostTable, cover: EditableCover) -> bool:
    """All nodes must be in. Returns whether the cover has changed."""
    mate, kept, counts, has_changed = cover.mate, cover.kept_mate, cover.counts[0], False
    for place in range(counts.touched):
        port = 2 * cover.touched[place] + 1
        if mate[port] & 1:
            _turn_round(table, cover, port)
    for place in range(counts.touched):
        node = cover.touched[place]
        cover.blocked[node] = cover.blocked[max(kept[2 * node], 0) >> 1] = 0
        cover.is_touched[node] = 1 + (mate[2 * node] != kept[2 * node] or mate[2 * node + 1] != kept[2 * node + 1])
    for place in range(counts.touched):
        node = cover.touched[place]
        if cover.is_touched[node] == 2:
            has_changed = True
            _fill_column(table, cover, node)
            if cover.is_touched[mate[2 * node] >> 1] != 2:
                _fill_column(table, cover, mate[2 * node] >> 1)
    for place in range(counts.touched):
        node = cover.touched[place]
        kept[2 * node], kept[2 * node + 1] = mate[2 * node], mate[2 * node + 1]
        cover.kept_turn[node], cover.is_touched[node] = cover.turn[node], 0
    counts.kept_cost, counts.touched = counts.cost, 0
    return has_changed


@inner
def _turn_round(table: CostTable, cover: EditableCover, port: int) -> None:
    """Two nodes leave by one edge. Reverse the stretch from the far one on, until directions agree again."""
    mate = cover.mate
    while mate[port] & 1:
        node = mate[port] >> 1
        onward = mate[2 * node]
        join(cover, port, 2 * node)
        join(cover, 2 * node + 1, onward)
        reprice(table, cover, node)
        port = 2 * node + 1
    reprice(table, cover, mate[port] >> 1)


@inner
def _fill_column(table: CostTable, cover: EditableCover, one: int) -> None:
    count, other = table.node_count, cover.mate[2 * one + 1] >> 1
    after, between = (one * count + (cover.mate[2 * one] >> 1)) * count, (one * count + other) * count
    before, now = (other * count + (cover.mate[2 * other + 1] >> 1)) * count, cover.turn[one] + cover.turn[other]
    for node in range(count):
        extra = table.after[_unsigned(after + node)] + table.between[_unsigned(between + node)] - now
        extra += table.before[_unsigned(before + node)]
        cover.extra[_unsigned(node * len(cover.blocked) + one)] = extra << PLACE_BITS | one
    cover.counts[0].work += 200 + 2 * count


@inner
def _unsigned(index: int) -> np.uint64:
    """Spares the test for an index that counts from the end."""
    return np.uint64(index)
