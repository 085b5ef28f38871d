"""Cuts that ride in the ascent: each has a weight μ ≥ 0, which is one more multiplier.

A term of a cut is the sum of some slots at one node, less twice the cells that have two of them. So on blocks a cut
is a *row* of slots and cells with signs. Raising μ takes the row off the costs, and adds the need to the bound.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bounds.ascent.blocks import DEAD, Blocks, Float32Array, Int32Array, cell_of, first_mate, group_at, slot_stop
from bounds.ascent.layout import is_settled_end
from bounds.ascent.workspace import Workspace
from bounds.compiling.decorators import inner
from bounds.compiling.vectors import LANES, store
from bounds.problem import IntArray

Places: TypeAlias = NDArray[np.uint32]

MOST_REST = 3
"""A cut that has had no weight for more ascents than this is left behind. Few would come back."""

CROWDING = 0.15
"""How much each other cut at its slots shortens a cut's step. Too little, and they overshoot together."""


class Riders(NamedTuple):
    """Cuts written out: the sum of sign · term is at least the need. No term has an end twice."""

    first_term: IntArray
    """By cut, and one more."""
    need: IntArray
    first_end: IntArray
    """By term, and one more."""
    node: Int32Array
    sign: Int32Array
    ends: Int32Array
    """Of a U-turn's or a loop's two, only the lower, which has the slot."""


class Rows(NamedTuple):
    """The riders that still matter in some blocks. All arrays have room to spare."""

    size: IntArray
    """One number: how many there are."""
    cut: Int32Array
    first_slot: Places
    first_cell: Places
    need: Float32Array
    """Less what settled nodes give."""
    step: Float32Array
    least: Float32Array
    moved: Float32Array
    velocity: Float32Array
    excess: Float32Array
    """By row. The last four are in halvings, since the ascent began."""
    slot: Places
    slot_sign: Float32Array
    cell: Places
    cell_row: Places
    cell_column: Places
    cell_node: Places
    cell_sign: Float32Array
    """By entry. A cell counts −2 times its sign."""
    change: Int32Array
    """By cut: the last change of its weight, in quanta."""


class Ride(NamedTuple):
    """The cuts of the subproblems of a stack, from `first_level` up."""

    riders: Riders
    rows: Rows
    weights: IntArray
    """By level above the first, and by cut: in quanta. −k stands for 0, ever since k ascents ago."""
    first_level: int


def no_riders() -> Riders:
    return Riders(np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(1, np.int64), *np.zeros((3, 0), np.int32))


def new_ride(riders: Riders, weight: IntArray, first_level: int, level_count: int) -> Ride:
    size, length = -(-(len(weight) + 1) // LANES) * LANES, np.diff(riders.first_end)
    cut, change = np.zeros((2, size), np.int32)
    cells = np.empty((5, int((length * (length - 1)).sum()) // 2), np.uint32)
    slots = np.empty(len(riders.ends), np.uint32), np.empty(len(riders.ends), np.float32)
    by_row = *np.zeros((2, size), np.uint32), *np.zeros((6, size), np.float32)
    rows = Rows._make([np.zeros(1, np.int64), cut, *by_row, *slots, *cells[:4], cells[4].view(np.float32), change])
    weights = np.empty((level_count, len(weight)), np.int64)
    weights[0] = weight
    return Ride(riders, rows, weights, first_level)


@inner
def build_rows(blocks: Blocks, workspace: Workspace, riders: Riders, weight: IntArray, rows: Rows) -> None:
    """For blocks in which a slot that is ruled out has no live cell, as after `eliminate`."""
    layout, place_of_node = workspace.layout, workspace.origins.of_node
    for slot in range(len(blocks.end)):
        if blocks.end[slot] >= 0:
            layout.slot_of_end[blocks.end[slot]] = slot
    for place in range(len(blocks.node)):
        if blocks.node[place] >= 0:
            place_of_node[blocks.node[place]] = place
    count, slots, cells = 0, 0, 0
    for cut in range(len(riders.need)):
        if weight[cut] < -MOST_REST:
            continue
        need, lowest = riders.need[cut], 0
        for term in range(riders.first_term[cut], riders.first_term[cut + 1]):
            node, sign, first = riders.node[term], riders.sign[term], slots
            place, is_odd = place_of_node[node], False
            is_open = 0 <= place < len(blocks.node) and blocks.node[place] == node  # or the place is an old one
            for index in range(riders.first_end[term], riders.first_end[term + 1]):
                end = riders.ends[index]
                slot = layout.slot_of_end[end]
                if not is_open:
                    is_odd ^= is_settled_end(layout, node, end)
                elif 0 <= slot < len(blocks.end) and blocks.end[slot] == end and blocks.least[slot] < DEAD:
                    rows.slot[slots], rows.slot_sign[slots], slots = slot, sign, slots + 1
            need -= sign * is_odd
            lowest += min(sign, 0) * (slots > first)
            if slots > first + 1:
                cells = _add_cells(blocks, rows, place, first, slots, cells)
        if need <= lowest and weight[cut] <= 0:
            weight[cut], slots, cells = -MOST_REST - 1, rows.first_slot[count] + 0, rows.first_cell[count] + 0
            continue
        rows.cut[count], rows.need[count], count = cut, need, count + 1
        rows.first_slot[count], rows.first_cell[count] = slots, cells
    rows.size[0] = count
    _set_steps(blocks, rows, workspace.smoothing.discount)


@inner
def _set_steps(blocks: Blocks, rows: Rows, crowd: Float32Array) -> None:
    for vector in range(blocks.slot_count):
        store(crowd, vector, -1.0)
    for entry in range(rows.first_slot[rows.size[0]]):
        crowd[rows.slot[entry]] += 1
    for row in range(rows.size[0]):
        rivals = 0.0
        for entry in range(rows.first_slot[row], rows.first_slot[row + 1]):
            rivals += crowd[rows.slot[entry]]
        rows.step[row] = 1 / (1 + CROWDING * rivals / max(rows.first_slot[row + 1] - rows.first_slot[row], 1))


@inner
def _add_cells(blocks: Blocks, rows: Rows, place: int, first: int, stop: int, cells: int) -> int:
    """The live ones that have two of these entries' slots. Returns the new number of cells."""
    group = group_at(blocks.groups, place // LANES)
    for one in range(first, stop):
        for other in range(one + 1, stop):
            low, high = min(rows.slot[one], rows.slot[other]) + 0, max(rows.slot[one], rows.slot[other]) + 0
            row, column = low // LANES, high // LANES
            if row < group.first_slot + group.rows and first_mate(group, row) <= column:
                cell = cell_of(group, row, column) * LANES + place % LANES
                if column < slot_stop(group) - group.solos and blocks.cost[cell] < DEAD:
                    rows.cell[cells], rows.cell_row[cells], rows.cell_column[cells] = cell, low, high
                    rows.cell_node[cells], rows.cell_sign[cells] = place, rows.slot_sign[one]
                    cells += 1
    return cells


@inner
def row_work(rows: Rows) -> int:
    return 8 * rows.size[0] + 2 * rows.first_slot[rows.size[0]] + 4 * rows.first_cell[rows.size[0]]
