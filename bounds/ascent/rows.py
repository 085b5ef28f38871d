"""Dualised cuts as *rows* of a sparse matrix over some blocks.

Its columns are the *places* of a table: each slot, and after those each cell. A slot's place stands for "the
transition has this slot", and a cell's for "it has exactly one of the cell's two slots". So the usual term, of two
ends, is one entry, and vector code does the rest. Rows come in chunks of one length, which spares a pass over them
all its branches.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bounds.ascent.blocks import (
    DEAD,
    Blocks,
    Float32Array,
    Group,
    Int32Array,
    cell_of,
    first_mate,
    group_at,
    side_of,
    slot_stop,
)
from bounds.ascent.dualised import DualisedCuts
from bounds.ascent.layout import is_settled_end
from bounds.ascent.windows import HEAD, MOST_ENDS, SCALE, term_of
from bounds.ascent.workspace import Workspace
from bounds.compiling import LANES
from bounds.compiling.decorators import inlined, inner
from bounds.compiling.vectors import load, store
from bounds.problem import IntArray

Places: TypeAlias = NDArray[np.uint32]

CHUNK = 4
"""Entries. Longer chunks are quicker to pass over, and need more padding."""

MOST_REST = 3
"""A cut that has had no weight for more ascents than this is left behind. Few would come back."""

CROWDING = 0.18
"""How much each other cut at its slots shortens a cut's step. Too little, and they overshoot together."""

WINDOW_CROWD = 0.8
"""What a local cut counts for at each of its slots."""

WINDOW_DECAY = 0.02
"""A local cut's weight moves as if it were met with this much to spare, so that idle ones lose it."""

ROWS, CHUNKS, TOUCHED = range(3)
UNUSED, USED = -1, -2


class Rows(NamedTuple):
    """The dualised cuts that still matter in some blocks. All arrays have room to spare."""

    size: IntArray
    """How many ROWS, CHUNKS and TOUCHED vectors of cells there are."""
    cut: Int32Array
    rhs: Float32Array
    """Less what settled nodes give."""
    step: Float32Array
    least: Float32Array
    moved: Float32Array
    velocity: Float32Array
    total: Float32Array
    scale: Float32Array
    aim: Float32Array
    """By row. `least`, `moved` and `velocity` are in temperatures, since the ascent began. `scale` is 1, or
    for a local cut the share of the usual by which its weight moves. `aim` is the `rhs` that it moves by."""
    row: Places
    """By chunk."""
    place: Places
    factor: Float32Array
    """By entry. Factors are whole numbers."""
    cell: Places
    cell_row: Places
    cell_column: Places
    cell_group: Places
    """By vector of cells that an entry touches."""
    change: Int32Array
    """By cut: the last change of its weight, in quanta."""
    of_end: Int32Array
    """For one local cut at a time, by place: an end's entry, or that it is UNUSED or USED."""


class CutPool(NamedTuple):
    """The cuts of the subproblems of a stack, from `first_level` up."""

    dualised: DualisedCuts
    rows: Rows
    weights: IntArray
    """By level above the first, and by cut: in quanta. −k stands for 0, ever since k ascents ago."""
    first_level: int


def new_pool(dualised: DualisedCuts, weight: IntArray, first_level: int, level_count: int) -> CutPool:
    size, length = -(-(len(weight) + 1) // LANES) * LANES, np.diff(dualised.first_end)
    pairs = int((length * (length - 1)).sum()) // 2 + len(dualised.members)
    entries = len(dualised.ends) + pairs + len(dualised.members) + CHUNK * size
    cut, change = np.zeros((2, size), np.int32)
    by_entry = np.empty(entries // CHUNK, np.uint32), np.empty(entries, np.uint32), np.empty(entries, np.float32)
    by_row, by_cell = np.zeros((8, size), np.float32), np.empty((4, pairs), np.uint32)
    weights = np.empty((level_count, len(weight)), np.int64)
    weights[0] = weight
    rows = Rows._make(
        [np.zeros(3, np.int64), cut, *by_row, *by_entry, *by_cell, change, np.zeros(MOST_ENDS, np.int32)]
    )
    return CutPool(dualised, rows, weights, first_level)


@inner
def build_rows(blocks: Blocks, workspace: Workspace, dualised: DualisedCuts, weight: IntArray, rows: Rows) -> None:
    """For blocks in which a slot that is ruled out has no live cell, as after `fix_by_reduced_cost`."""
    layout, place_of_node, crowd = workspace.layout, workspace.origins.of_node, workspace.smoothing.discount
    for slot in range(len(blocks.end)):
        if blocks.end[slot] >= 0:
            layout.slot_of_end[blocks.end[slot]] = slot
    for place in range(len(blocks.node)):
        if blocks.node[place] >= 0:
            place_of_node[blocks.node[place]] = place
    for vector in range(blocks.slot_count):
        store(crowd, vector, -1.0)
    for vector in range(blocks.slot_count, blocks.slot_count + blocks.cell_count):
        crowd[vector * LANES] = 0.0  # not touched yet
    count = entries = rows.size[CHUNKS] = rows.size[TOUCHED] = 0
    for cut in range(len(dualised.rhs)):
        if weight[cut] < -MOST_REST:
            continue
        rhs, lowest = dualised.rhs[cut], 0
        members = dualised.members[dualised.first_member[cut] : dualised.first_member[cut + 1]]
        rows.scale[count] = 1 / SCALE if len(members) else 1.0
        if len(members):
            entries, given, lowest = _add_window(blocks, workspace, dualised.end_node, members, rows, entries)
            rhs -= given
        for term in range(dualised.first_term[cut], dualised.first_term[cut + 1]):
            node, sign, first = dualised.node[term], dualised.sign[term] + 0, entries
            place, is_odd = place_of_node[node], False
            is_open = _is_open(blocks, place, node)
            for index in range(dualised.first_end[term], dualised.first_end[term + 1]):
                end = dualised.ends[index]
                slot = layout.slot_of_end[end]
                if not is_open:
                    is_odd ^= is_settled_end(layout, node, end)
                elif _is_live(blocks, slot, end):
                    rows.place[entries], rows.factor[entries], entries = slot, sign, entries + 1
                    crowd[slot] += 1
            rhs -= sign * is_odd
            if entries == first + 2:
                entries = _complement(blocks, rows, group_at(blocks.groups, place // LANES), first)
                if entries < first + 2:
                    rhs, sign = rhs - sign, -sign
            lowest += min(sign, 0) * (entries > first)
            if entries > first + 1:
                entries = _add_cells(blocks, rows, crowd, place // LANES, first, entries)
        if rhs <= lowest and weight[cut] <= 0:
            weight[cut], entries = -MOST_REST - 1, CHUNK * rows.size[CHUNKS]
            continue
        while entries % CHUNK:
            rows.place[entries], rows.factor[entries], entries = entries % LANES, 0.0, entries + 1
        for chunk in range(rows.size[CHUNKS], entries // CHUNK):
            rows.row[chunk] = count
        rows.aim[count] = rhs - (WINDOW_DECAY * SCALE if len(members) else 0.0)
        rows.cut[count], rows.rhs[count], rows.size[CHUNKS], count = cut, rhs, entries // CHUNK, count + 1
    rows.size[ROWS] = count
    _set_steps(blocks, rows, crowd)


@inner
def _is_open(blocks: Blocks, place: int, node: int) -> bool:
    """The place may be an old one."""
    return 0 <= place < len(blocks.node) and blocks.node[place] == node


@inner
def _is_live(blocks: Blocks, slot: int, end: int) -> bool:
    return 0 <= slot < len(blocks.end) and blocks.end[slot] == end and blocks.least[slot] < DEAD


@inner
def _add_window(
    blocks: Blocks, workspace: Workspace, end_node: IntArray, members: Int32Array, rows: Rows, first: int
) -> tuple[int, int, int]:
    """A local cut. Returns where its entries stop, what settled nodes give, and the least that the entries can."""
    layout, place_of_node, crowd = workspace.layout, workspace.origins.of_node, workspace.smoothing.discount
    stop, given, lowest = first, 0, 0
    for place in range(2 * members[0]):
        end = 2 * members[HEAD + (place >> 1)] + (place & 1)
        node, slot, rows.of_end[place] = end_node[end], layout.slot_of_end[end], UNUSED
        if not _is_open(blocks, place_of_node[node], node):
            rows.of_end[place] = USED if is_settled_end(layout, node, end) else UNUSED
        elif _is_live(blocks, slot, end):
            rows.place[stop], rows.factor[stop], rows.of_end[place], stop = slot, 0.0, stop, stop + 1
            crowd[slot] += WINDOW_CROWD
    for code in members[HEAD + members[0] :]:
        one, other, factor = term_of(code)
        entry, partner = rows.of_end[one], rows.of_end[other]
        given += factor * (entry == USED and partner == USED)
        if one == other and entry >= 0:
            rows.factor[entry] += factor
        elif min(entry, partner) >= 0:  # x(e) · x(f) is half of x(e) + x(f), less "exactly one of them"
            index = place_of_node[end_node[blocks.end[rows.place[entry]]]] // LANES
            stop = _add_cell(blocks, rows, crowd, index, entry, partner, -(factor >> 1), stop)
    stop = _drop_zeros(rows, first, stop)
    for entry in range(first, stop):
        lowest += min(int(rows.factor[entry]), 0)
    return stop, given, lowest


@inner
def _complement(blocks: Blocks, rows: Rows, group: Group, first: int) -> int:
    """Two slots of one side make 1 less the side's other slots. If those are fewer, they become the entries from
    `first` on, with the opposite sign. Returns where the entries stop."""
    one, other = rows.place[first] + 0, rows.place[first + 1] + 0
    side = side_of(group, one // LANES)
    if group.solos or not group.columns or side != side_of(group, other // LANES):
        return first + 2
    start, third = group.first_slot + side * group.rows, -1
    for vector in range(start, start + (group.columns if side else group.rows)):
        slot = vector * LANES + one % LANES
        if slot != one and slot != other and blocks.least[slot] < DEAD:
            if third >= 0:
                return first + 2
            third = slot
    rows.place[first], rows.factor[first] = max(third, 0), -rows.factor[first]
    return first + (third >= 0)


@inner
def _add_cells(blocks: Blocks, rows: Rows, is_touched: Float32Array, index: int, first: int, stop: int) -> int:
    """Turn the sum of these entries' slots into "exactly one of them". Returns where the entries stop."""
    sign, entries = int(rows.factor[first]), stop
    for one in range(first, stop):
        for other in range(one + 1, stop):
            entries = _add_cell(blocks, rows, is_touched, index, one, other, sign, entries)
    return _drop_zeros(rows, first, entries)


@inlined
def _add_cell(
    blocks: Blocks, rows: Rows, is_touched: Float32Array, index: int, one: int, other: int, factor: int, stop: int
) -> int:
    """If the slots of two entries have a live cell, move this much of their factors to a new entry for that."""
    group = group_at(blocks.groups, index)
    low, high = min(rows.place[one], rows.place[other]) + 0, max(rows.place[one], rows.place[other]) + 0
    row, column = low // LANES, high // LANES
    if (
        row >= group.first_slot + group.rows
        or not first_mate(group, row) <= column < slot_stop(group) - group.solos
    ):
        return stop
    cell = cell_of(group, row, column)
    if blocks.cost[cell * LANES + low % LANES] >= DEAD:
        return stop
    place = (blocks.slot_count + cell) * LANES
    rows.place[stop], rows.factor[stop] = place + low % LANES, factor
    rows.factor[one] -= factor
    rows.factor[other] -= factor
    if not is_touched[place]:
        at, is_touched[place] = rows.size[TOUCHED], 1.0
        rows.cell[at], rows.cell_row[at], rows.cell_column[at] = cell, row, column
        rows.cell_group[at], rows.size[TOUCHED] = index, at + 1
    return stop + 1


@inlined
def _drop_zeros(rows: Rows, first: int, entries: int) -> int:
    for entry in range(first, entries):
        rows.place[first], rows.factor[first] = rows.place[entry], rows.factor[entry]
        first += rows.factor[entry] != 0
    return first


@inner
def _set_steps(blocks: Blocks, rows: Rows, crowd: Float32Array) -> None:
    """By the mean number of other cuts at a row's slots."""
    for at in range(rows.size[TOUCHED]):
        both = load(crowd, rows.cell_row[at]) + load(crowd, rows.cell_column[at])
        store(crowd, blocks.slot_count + rows.cell[at], both * 0.5)
    for row in range(rows.size[ROWS]):
        rows.step[row], rows.total[row] = 0.0, 1e-6
    for chunk in range(rows.size[CHUNKS]):
        others = size = np.float32(0)
        for entry in range(CHUNK * chunk, CHUNK * (chunk + 1)):
            others += abs(rows.factor[entry]) * max(crowd[rows.place[entry]], np.float32(0))
            size += abs(rows.factor[entry])
        rows.step[rows.row[chunk]] += others
        rows.total[rows.row[chunk]] += size
    for row in range(rows.size[ROWS]):
        rows.step[row] = rows.scale[row] ** 2 / (1 + CROWDING * rows.step[row] / rows.total[row])


@inner
def row_work(rows: Rows) -> int:
    """Of one move of the weights."""
    return 2 * rows.size[ROWS] + 5 * rows.size[CHUNKS] + 8 * rows.size[TOUCHED]
