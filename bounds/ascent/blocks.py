"""A subproblem packed for vector code.

The live transitions at a node form a small dense *block*: one side has a *slot* for each link in, the other a
slot for each link out, and a *cell* holds the cost of each pair. A U-turn or a loop is a *solo*: one slot with
one cell. Nodes of like size make a *group*, one node a lane, and their blocks are padded with dead cells to one
shape. So a pass over a group treats LANES nodes at once and never mixes lanes, and data crosses between nodes
only by `partner`, which joins the two ends of a link.

With undirected links any two links can make a transition, so a block has rows alone, and a cell for each row with
each later one. A hub whose transitions each take one of a few links has those as its rows, and the rest as columns.

Costs are whole numbers of a small unit, rounded down, and only ever changed by exact integer arithmetic.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bounds.compiling import LANES
from bounds.compiling.decorators import inner
from bounds.compiling.vectors import load, store

Int32Array: TypeAlias = NDArray[np.int32]
Float32Array: TypeAlias = NDArray[np.float32]

DEAD = 1 << 29
"""The cost of a cell with no live transition. Three of them add up without overflow."""
CAP = 1 << 26
"""A live cell's cost is cut down to this, which keeps every bound true."""
QUANTUM_BITS = 6
"""Multipliers move in quanta of 2**6 units, so that their totals cannot overflow."""

_SHAPE = 1  # the vector of counts at the start of packed memory


class Group(NamedTuple):
    """In vectors. Slots come as rows, columns, solos; cells come row by row, then the solos'."""

    first_slot: int
    first_cell: int
    rows: int
    columns: int
    solos: int


class Blocks(NamedTuple):
    """Views into one stretch of memory, so that a subproblem is copied in one go."""

    memory: Int32Array
    group_count: int
    slot_count: int
    cell_count: int
    groups: Int32Array
    node: Int32Array
    """The node in each lane of each group, or -1."""
    floor: Int32Array
    """Each node's least cell, as of the last pass."""
    end: Int32Array
    """Which end of a link each slot is, or -1: 2k where λ(k) is added to the cost, 2k + 1 where it is taken off."""
    partner: Int32Array
    """The slot of the link's other end; the slot itself if there is none."""
    moved: Int32Array
    """The quanta added to each slot's cells since the subproblem was first packed."""
    least: Int32Array
    """At most the least of a slot's cells, above its node's floor. DEAD at both ends rules the link out."""
    cost: Int32Array


def packed_size(group_count: int, slot_count: int, cell_count: int) -> int:
    """The length of the memory that blocks of these sizes take."""
    return (_SHAPE + 3 * group_count + 4 * slot_count + cell_count) * LANES


@inner
def new_blocks(memory: Int32Array, group_count: int, slot_count: int, cell_count: int) -> Blocks:
    """Lay out blocks at the start of `memory`, with nothing filled in."""
    memory[0], memory[1], memory[2] = group_count, slot_count, cell_count
    return blocks_in(memory)


@inner
def blocks_in(memory: Int32Array) -> Blocks:
    """The blocks that start `memory`."""
    group_count, slot_count, cell_count = memory[0] + 0, memory[1] + 0, memory[2] + 0  # widened to int64
    per_group, per_slot = group_count * LANES, slot_count * LANES
    groups = _SHAPE * LANES
    slots = groups + 3 * per_group
    cells = slots + 4 * per_slot
    size = cells + cell_count * LANES
    return Blocks(
        memory[:size],
        group_count,
        slot_count,
        cell_count,
        memory[groups : groups + per_group],
        memory[groups + per_group : groups + 2 * per_group],
        memory[groups + 2 * per_group : slots],
        memory[slots : slots + per_slot],
        memory[slots + per_slot : slots + 2 * per_slot],
        memory[slots + 2 * per_slot : slots + 3 * per_slot],
        memory[slots + 3 * per_slot : cells],
        memory[cells:size],
    )


@inner
def copy_blocks(blocks: Blocks, memory: Int32Array) -> Blocks:
    for vector in range(len(blocks.memory) // LANES):
        store(memory, vector, load(blocks.memory, vector))
    return blocks_in(memory)


@inner
def group_at(groups: Int32Array, index: int) -> Group:
    at = index * LANES
    return Group(groups[at] + 0, groups[at + 1] + 0, groups[at + 2] + 0, groups[at + 3] + 0, groups[at + 4] + 0)


@inner
def set_group(groups: Int32Array, index: int, group: Group) -> None:
    for place in range(len(group)):
        groups[index * LANES + place] = group[place]


@inner
def slot_stop(group: Group) -> int:
    return group.first_slot + group.rows + group.columns + group.solos


@inner
def is_triangle(group: Group) -> bool:
    return group.columns == 0


@inner
def first_mate(group: Group, row: int) -> int:
    """A row has a cell with each slot from this one up to the solos."""
    return row + 1 if is_triangle(group) else group.first_slot + group.rows


@inner
def row_start(group: Group, rank: int) -> int:
    """The first cell of a group's row with this rank; of its solos, if that is past the last row."""
    if is_triangle(group):
        return group.first_cell + rank * (2 * group.rows - rank - 1) // 2
    return group.first_cell + rank * group.columns


@inner
def cell_stop(group: Group) -> int:
    return row_start(group, group.rows) + group.solos


@inner
def cell_of(group: Group, vector: int, later_vector: int) -> int:
    """The vector of cells of two vectors of slots, or of a solo given twice."""
    if vector == later_vector:
        return cell_stop(group) - (slot_stop(group) - vector)
    return row_start(group, vector - group.first_slot) + later_vector - first_mate(group, vector)


@inner
def group_of_slot(blocks: Blocks, slot: int) -> Group:
    low, high = 0, blocks.group_count - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if blocks.groups[middle * LANES] * LANES <= slot:
            low = middle
        else:
            high = middle - 1
    return group_at(blocks.groups, low)


@inner
def side_of(group: Group, vector: int) -> int:
    """0 for a vector of slots that is a row, 1 for a column and 2 for a solo."""
    place = vector - group.first_slot
    return int(place >= group.rows) + int(place >= group.rows + group.columns)
