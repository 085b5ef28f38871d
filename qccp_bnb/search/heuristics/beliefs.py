"""Reinforced belief propagation (Braunstein and Zecchina, 2006), which guesses at a good cover and bounds nothing.

This is its min-sum form, on the ascent's blocks. A node tells each of its links what using it would cost there,
given what it has heard of its other links. Each link is also pulled towards what it believed a sweep ago, ever more
strongly, until the nodes' favourite transitions agree.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bounds.ascent.ascend import SLOT_WORK
from bounds.ascent.blocks import (
    DEAD,
    Blocks,
    Float32Array,
    Group,
    Int32Array,
    blocks_in,
    first_mate,
    group_at,
    is_triangle,
    slot_stop,
)
from bounds.ascent.packed import PackedProblem
from bounds.ascent.workspace import aligned
from bounds.compiling import LANES
from bounds.compiling.decorators import inner, kernel
from bounds.compiling.vectors import (
    Vector,
    floats,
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
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray

DAMPING = 0.5
"""The weight of a message's last value in its next."""

LARGEST_MESSAGE = float(DEAD >> 3)
"""Messages and prices are cut off here, so that no dead cell is ever the cheapest."""

GUESS_WORK = 50_000


class _Messages(NamedTuple):
    """By slot, in the blocks' units."""

    price: Float32Array
    """What it has heard, which is added to its cells."""
    least: Float32Array
    """Of its cells, with their prices."""
    told: Float32Array
    pull: Float32Array
    noise: Float32Array


class Beliefs:
    """Guesses at covers of the live transitions. Belongs to one thread."""

    def __init__(self, links: Links, live: BoolArray, multipliers: FloatArray, scale: float) -> None:
        """Reduced costs above a hundred times the scale or so all count alike."""
        self._packed = packed = PackedProblem(links)
        self._bound = packed.bound(live.copy(), multipliers, math.inf)
        if self._bound < math.inf:
            packed.pack(scale)
        self.cost = math.inf
        """About that of the cover that the last guess has found, if it has."""
        slots = LANES * packed.plan.slot_count
        self._messages = _Messages(*aligned(len(_Messages._fields) * slots, np.float32).reshape(5, slots))
        self.sweep_work = (
            (2 + 2 * links.undirected) * packed.plan.cell_count + 2 * SLOT_WORK * packed.plan.slot_count + 100
        )

    def guess(
        self, noise: float, pulling_sweeps: int, most_sweeps: int, step_work: int, rng: np.random.Generator
    ) -> Iterator[int]:
        """Yields the work of each stretch.

        Each end of a link costs up to `noise` more or less. The pull would be whole after `pulling_sweeps`.
        """
        packed, messages, done, units = self._packed, self._messages, 0, -1
        self.cost = math.inf
        if self._bound == math.inf:
            yield GUESS_WORK
            return
        messages.noise[:] = rng.uniform(-noise / packed.unit, noise / packed.unit, len(messages.noise))
        while units < 0 and done < most_sweeps:
            first, stop = done, min(done + 1 + step_work // self.sweep_work, most_sweeps)
            done, units = _believe(packed.memory, messages, first, stop, 1 / pulling_sweeps)
            yield (done - first) * self.sweep_work + GUESS_WORK
        self.cost = math.inf if units < 0 else self._bound + units * packed.unit

    def chosen(self) -> BoolArray:
        """The transitions of the cover that the last guess has found."""
        return self._packed.unpack()[0]


@kernel
def _believe(memory: Int32Array, messages: _Messages, first: int, stop: int, growth: float) -> tuple[int, int]:
    """The sweeps from `first` to `stop`. Returns the number reached, and the units of the cover, or -1.

    Only the favourite slots are left live, which is what unpacking goes by.
    """
    blocks = blocks_in(memory)
    for slot in range(0 if first else blocks.slot_count):
        store(messages.price, slot, load(messages.noise, slot))
        store(messages.told, slot, 0.0)
        store(messages.pull, slot, 0.0)
    for number in range(first, stop):
        is_clear = True
        for index in range(blocks.group_count):
            is_clear &= _tell(blocks, group_at(blocks.groups, index), load(blocks.node, index), messages)
        if _hear(blocks, messages, number * growth) and is_clear:
            return number + 1, _cost_of_favourites(blocks)
    return stop, -1


@inner
def _tell(blocks: Blocks, group: Group, node: Vector, messages: _Messages) -> bool:
    """Mark each node's favourite slots, and renew their messages. False if some node has a tie."""
    least, first_column = messages.least, group.first_slot + group.rows
    best = _find_least(blocks, group, messages.price, least)
    count, one, other = ints(0), ints(-1), ints(-1)
    next_row = next_column = floats(2.0 * DEAD)
    for slot in range(group.first_slot, slot_stop(group)):
        is_favourite, is_solo = load(least, slot) == best, slot >= first_column + group.columns
        store(blocks.least, slot, where(is_favourite, ints(0), DEAD))
        count = where(is_favourite, count + (1 + is_solo), count)
        one, other = where(is_favourite & (one < 0), slot, one), where(is_favourite, slot, other)
        runner_up = where(is_favourite, 2.0 * DEAD, load(least, slot))
        next_row = minimum(next_row, runner_up) if slot < first_column or is_solo else next_row
        next_column = minimum(next_column, runner_up) if slot >= first_column else next_column
    if is_triangle(group):
        next_row = _least_without(blocks, group, messages.price, one)
        next_column = _least_without(blocks, group, messages.price, other)
    for slot in range(group.first_slot, slot_stop(group)):
        without = where(
            (one == slot) & (count == 2), next_row, where((other == slot) & (count == 2), next_column, best)
        )
        cost = _within(load(least, slot) - load(messages.price, slot) - without) + load(messages.noise, slot)
        store(messages.told, slot, cost + (load(messages.told, slot) - cost) * DAMPING)
    return not lane_bits((count != 2) & (node >= 0))


@inner
def _find_least(blocks: Blocks, group: Group, price: Float32Array, least: Float32Array) -> Vector:
    """Writes each slot's, and returns each node's."""
    cell, first_solo, best = group.first_cell, slot_stop(group) - group.solos, floats(2.0 * DEAD)
    for slot in range(group.first_slot, first_solo):
        store(least, slot, 2.0 * DEAD)
    for row in range(group.first_slot, group.first_slot + group.rows):
        of_row, row_least = load(price, row), load(least, row)
        for column in range(first_mate(group, row), first_solo):
            value = floats(load(blocks.cost, cell)) + load(price, column) + of_row
            store(least, column, minimum(load(least, column), value))
            row_least, cell = minimum(row_least, value), cell + 1
        store(least, row, row_least)
        best = minimum(best, row_least)
    for solo in range(first_solo, slot_stop(group)):
        store(least, solo, floats(load(blocks.cost, cell)) + load(price, solo))
        best, cell = minimum(best, load(least, solo)), cell + 1
    return best


@inner
def _least_without(blocks: Blocks, group: Group, price: Float32Array, shunned: Vector) -> Vector:
    """Of each node's cells that do not have the slot in this vector of slots."""
    cell, first_solo, best = group.first_cell, slot_stop(group) - group.solos, floats(2.0 * DEAD)
    for row in range(group.first_slot, group.first_slot + group.rows):
        row_least = floats(2.0 * DEAD)
        for column in range(first_mate(group, row), first_solo):
            value = floats(load(blocks.cost, cell)) + load(price, column)
            row_least, cell = where(shunned == column, row_least, minimum(row_least, value)), cell + 1
        best = where(shunned == row, best, minimum(best, row_least + load(price, row)))
    for solo in range(first_solo, slot_stop(group)):
        value = floats(load(blocks.cost, cell)) + load(price, solo)
        best, cell = where(shunned == solo, best, minimum(best, value)), cell + 1
    return best


@inner
def _hear(blocks: Blocks, messages: _Messages, reinforcement: float) -> bool:
    """Set the prices. Returns whether each link is a favourite at both of its ends, or at neither."""
    conflicts = 0
    for slot in range(blocks.slot_count):
        partner = load(blocks.partner, slot)
        heard = where(partner == lane_numbers() + slot * LANES, 0.0, gather(messages.told, partner))
        pull = _within((load(messages.pull, slot) + load(messages.told, slot) + heard) * reinforcement)
        store(messages.pull, slot, pull)
        store(messages.price, slot, _within(heard + pull + load(messages.noise, slot)))
        if not conflicts:
            conflicts = lane_bits(load(blocks.least, slot) != gather(blocks.least, partner))
    return not conflicts


@inner
def _within(cost: Vector) -> Vector:
    return minimum(maximum(cost, -LARGEST_MESSAGE), LARGEST_MESSAGE)


@inner
def _cost_of_favourites(blocks: Blocks) -> int:
    least, units = blocks.least, 0
    for index in range(blocks.group_count):
        group = group_at(blocks.groups, index)
        cell, first_solo, cost = group.first_cell, slot_stop(group) - group.solos, ints(0)
        for row in range(group.first_slot, group.first_slot + group.rows):
            for column in range(first_mate(group, row), first_solo):
                cost = where(load(least, row) + load(least, column) == 0, load(blocks.cost, cell), cost)
                cell += 1
        for solo in range(first_solo, slot_stop(group)):
            cost = where(load(least, solo) == 0, load(blocks.cost, cell), cost)
            cell += 1
        units += total(where(load(blocks.node, index) < 0, 0, cost))
    for slot in range(blocks.slot_count):
        store(least, slot, where(load(blocks.end, slot) < 0, DEAD, load(least, slot)))
    return units
