"""Applying multipliers, bounding and reduced-cost fixing, all in exact integer arithmetic.

This is `bounds.lagrangian` on blocks. What is added at one end of a link is taken off at the other, so no
cover's cost changes, and the sum of the nodes' least cells is a bound whatever the ascent proposed.
"""

from typing import NamedTuple

from bounds.ascent.blocks import (
    CAP,
    DEAD,
    QUANTUM_BITS,
    Blocks,
    Float32Array,
    Int32Array,
    first_mate,
    group_at,
    slot_stop,
)
from bounds.compiling import LANES
from bounds.compiling.decorators import inner
from bounds.compiling.vectors import (
    Vector,
    gather,
    ints,
    lane_bits,
    lane_numbers,
    load,
    maximum,
    minimum,
    store,
    total,
    where,
)

EMPTY = 1 << 60
"""The rise of the bound when a node has no live cell."""

STEPS_A_TEMPERATURE = 16
"""At least this fine a grid for the multipliers. A finer one lengthens certificates, and prunes no more."""

MOST_QUANTA = CAP >> (QUANTUM_BITS + 2)


class Repricing(NamedTuple):
    """By slot."""

    of_cuts: Int32Array
    """And then by cell: the quanta that the cuts' last change takes off."""
    quanta: Int32Array
    """The last change of the multipliers."""
    penalty: Int32Array
    """What a pass adds to its cells: quanta; or, in fixing, the least that the link's other end brings along."""


@inner
def grain_for(temperature: float) -> int:
    """Moves are made multiples of 2**grain quanta, so that they are short in a certificate."""
    grain = 0
    while 2 * STEPS_A_TEMPERATURE << (QUANTUM_BITS + grain) <= temperature:
        grain += 1
    return grain


@inner
def round_multipliers(
    blocks: Blocks, repricing: Repricing, multiplier: Float32Array, temperature: float, grain: int
) -> None:
    """Turn the ascent's multipliers into quanta that cancel between partners, whatever the floats hold."""
    rate, most = temperature / (1 << (QUANTUM_BITS + grain)), MOST_QUANTA >> grain
    halves = repricing.penalty
    for slot in range(blocks.slot_count):
        steps = minimum(maximum(load(multiplier, slot) * rate, -most), most)
        lower = load(blocks.partner, slot) > lane_numbers() + slot * LANES
        store(halves, slot, where(lower, (ints(steps + (most + 0.5)) - most) << grain, 0))
    for slot in range(blocks.slot_count):
        change = load(halves, slot) - gather(halves, load(blocks.partner, slot))
        store(repricing.quanta, slot, change)
        store(blocks.moved, slot, load(blocks.moved, slot) + change)
    for slot in range(blocks.slot_count):
        store(repricing.penalty, slot, load(repricing.quanta, slot))


@inner
def shift_costs(blocks: Blocks, repricing: Repricing) -> int:
    """Add the penalties, in quanta, to the cells. Returns the rise of the bound."""
    return _reprice(blocks, repricing.penalty, True, 0)


@inner
def fix_by_reduced_cost(blocks: Blocks, repricing: Repricing, slack: int) -> int:
    """Drop each cell whose reduced cost, with its two penalties, exceeds the slack. Returns the rise."""
    for slot in range(blocks.slot_count):
        partner = load(blocks.partner, slot)
        alone = partner == lane_numbers() + slot * LANES
        other = gather(blocks.least, partner)
        store(repricing.penalty, slot, where(alone & (other < DEAD), 0, other))
    return _reprice(blocks, repricing.penalty, False, min(slack, DEAD - 1))


@inner
def live_slot_count(blocks: Blocks) -> int:
    count = ints(0)
    for slot in range(blocks.slot_count):
        count = where(load(blocks.least, slot) < DEAD, count + 1, count)
    return total(count)


@inner
def _reprice(blocks: Blocks, by_slot: Int32Array, shift: bool, limit: int) -> int:
    """One pass that takes each node's old floor out of its cells, changes them, and finds the new minima."""
    cost, least = blocks.cost, blocks.least
    rise = 0
    for index in range(blocks.group_count):
        group, old_floor = group_at(blocks.groups, index), load(blocks.floor, index)
        first_column = group.first_slot + group.rows
        first_solo = first_column + group.columns
        for slot in range(group.first_slot, first_solo):
            store(least, slot, DEAD)
        cell = group.first_cell
        floor = where(load(blocks.node, index) < 0, 0, ints(DEAD))
        for row in range(group.first_slot, first_column):
            of_row, row_least = load(by_slot, row), ints(DEAD)
            for column in range(first_mate(group, row), first_solo):
                value = _new_cost(load(cost, cell), old_floor, of_row + load(by_slot, column), shift, limit)
                store(cost, cell, value)
                store(least, column, minimum(load(least, column), value))
                row_least = minimum(row_least, value)
                cell += 1
            store(least, row, minimum(load(least, row), row_least))
            floor = minimum(floor, row_least)
        for solo in range(first_solo, slot_stop(group)):
            value = _new_cost(load(cost, cell), old_floor, load(by_slot, solo), shift, limit)
            store(cost, cell, value)
            store(least, solo, value)
            floor = minimum(floor, value)
            cell += 1
        if lane_bits(floor == DEAD):
            return EMPTY
        for slot in range(group.first_slot, slot_stop(group)):
            value = load(least, slot)
            store(least, slot, where(value == DEAD, value, value - floor))
        store(blocks.floor, index, floor)
        rise += total(floor)
    return rise


@inner
def _new_cost(cost: Vector, floor: Vector, of_slots: Vector, shift: bool, limit: int) -> Vector:
    reduced = cost - floor
    if shift:
        return where(cost == DEAD, cost, minimum(reduced + (of_slots << QUANTUM_BITS), CAP))
    return where((cost == DEAD) | (reduced + of_slots > limit), DEAD, reduced)
