"""Choosing a link to branch on, and fixing it, in packed blocks."""

from typing import NamedTuple

import numpy as np

from bounds.ascent.blocks import (
    DEAD,
    Blocks,
    Float32Array,
    Group,
    Int32Array,
    cell_of,
    first_mate,
    group_at,
    group_of_slot,
    is_triangle,
    side_of,
    slot_stop,
)
from bounds.compiling import LANES
from bounds.compiling.decorators import inner
from bounds.compiling.vectors import Vector, ints, lane_bits, lane_numbers, load, lowest_lane, store, where
from bounds.problem import FloatArray
from qccp_bnb.search.expanders import pseudo_costs

LIKELY, SURE = 0.15, 0.97
"""Only links with a probability between these are scored. A wider range costs time and seldom wins."""

MOST_CANDIDATES = 128

_score, learn = inner(pseudo_costs.balanced_score), inner(pseudo_costs.learn)


class Candidates(NamedTuple):
    """Links to branch on, the best first."""

    slot: Int32Array
    value: FloatArray
    score: FloatArray


def new_candidates() -> Candidates:
    return Candidates(np.zeros(MOST_CANDIDATES, np.int32), *np.zeros((2, MOST_CANDIDATES)))


@inner
def list_candidates(
    blocks: Blocks, probability: Float32Array, table: FloatArray, best: Candidates, wanted: int, is_eager: bool
) -> int:
    """List the fractional slots with the best pseudo-cost scores. Returns how many, which is at most `wanted`."""
    count = 0
    for vector in range(blocks.slot_count):
        values = load(probability, vector)
        first_end = load(blocks.partner, vector) >= lane_numbers() + vector * LANES
        lanes = lane_bits((values > LIKELY) & (values < SURE) & (load(blocks.least, vector) < DEAD) & first_end)
        while lanes:
            slot = vector * LANES + lowest_lane(lanes)
            lanes &= lanes - 1
            value = link_probability(blocks, probability, slot)
            score = _score(table, blocks.end[slot] >> 1, value) * (value if is_eager else 1.0)
            if count < wanted or score > best.score[count - 1]:
                count = min(count + 1, wanted)
                place = count - 1
                while place and score > best.score[place - 1]:
                    best.slot[place], best.value[place] = best.slot[place - 1], best.value[place - 1]
                    best.score[place], place = best.score[place - 1], place - 1
                best.slot[place], best.value[place], best.score[place] = slot, value, score
    return count


@inner
def likeliest_contested_slot(blocks: Blocks, probability: Float32Array, scratch: Int32Array) -> int:
    """The most likely slot that is in some of its node's live cells, but not all; -1 if each node has one."""
    best, best_value = -1, -1.0
    for index in range(blocks.group_count):
        group = group_at(blocks.groups, index)
        cells = count_live_cells(blocks, group, scratch)
        for vector in range(group.first_slot, slot_stop(group)):
            lanes = lane_bits((load(scratch, vector) > 0) & (load(scratch, vector) < cells))
            while lanes:
                slot = vector * LANES + lowest_lane(lanes)
                lanes &= lanes - 1
                if best < 0 or probability[slot] > best_value:
                    best, best_value = slot, probability[slot]
    return best


@inner
def count_live_cells(blocks: Blocks, group: Group, by_slot: Int32Array) -> Vector:
    """Returns each node's number, and writes each slot's."""
    cell, cells, first_solo = group.first_cell, ints(0), slot_stop(group) - group.solos
    for vector in range(group.first_slot, first_solo):
        store(by_slot, vector, 0)
    for row in range(group.first_slot, group.first_slot + group.rows):
        for column in range(first_mate(group, row), first_solo):
            live = where(load(blocks.cost, cell) < DEAD, ints(1), 0)
            store(by_slot, row, load(by_slot, row) + live)
            store(by_slot, column, load(by_slot, column) + live)
            cell, cells = cell + 1, cells + live
    for solo in range(first_solo, slot_stop(group)):
        live = where(load(blocks.cost, cell) < DEAD, ints(1), 0)
        store(by_slot, solo, live)
        cell, cells = cell + 1, cells + live
    return cells


@inner
def link_probability(blocks: Blocks, probability: Float32Array, slot: int) -> float:
    return 0.5 * (probability[slot] + probability[blocks.partner[slot]])


@inner
def rule_out(blocks: Blocks, slot: int) -> None:
    """Fix a slot's link as unused. The next reduced-cost fixing drops its cells."""
    blocks.least[slot] = blocks.least[blocks.partner[slot]] = DEAD


@inner
def rule_in(blocks: Blocks, slot: int) -> None:
    """Fix a slot's link as used, by ruling out its alternatives at both ends."""
    for own in (slot, blocks.partner[slot] + 0):
        group = group_of_slot(blocks, own)
        own_side = side_of(group, own // LANES)
        for vector in range(group.first_slot, slot_stop(group)):
            if vector == own // LANES:
                continue
            side = side_of(group, vector)
            if max(side, own_side) == 2 or (side == own_side and not is_triangle(group)):
                rule_out(blocks, vector * LANES + own % LANES)
            elif is_triangle(group):
                for mate in range(vector + 1, group.first_slot + group.rows):
                    if mate != own // LANES:
                        blocks.cost[cell_of(group, vector, mate) * LANES + own % LANES] = DEAD
