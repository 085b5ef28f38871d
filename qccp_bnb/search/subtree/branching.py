"""Choosing a link to branch on, and fixing it, in packed blocks."""

from bounds.ascent.blocks import DEAD, Blocks, Float32Array, group_at, group_of_slot, side_of, slot_stop
from bounds.ascent.vectors import LANES, ints, lane_bits, lane_numbers, load, lowest_lane, where
from bounds.compiled import inner
from bounds.problem import FloatArray
from qccp_bnb.search import pseudo_costs

LIKELY, SURE = 0.15, 0.97
"""Only links with a probability between these are scored. A wider range costs time and seldom wins."""

_score = inner(pseudo_costs.score)


@inner
def best_scored_slot(blocks: Blocks, probability: Float32Array, table: FloatArray) -> int:
    """The fractional slot with the best pseudo-cost score, or -1."""
    best, best_score = -1, 0.0
    for vector in range(blocks.slot_count):
        value = load(probability, vector)
        first_end = load(blocks.partner, vector) >= lane_numbers() + vector * LANES
        lanes = lane_bits((value > LIKELY) & (value < SURE) & (load(blocks.least, vector) < DEAD) & first_end)
        while lanes:
            slot = vector * LANES + lowest_lane(lanes)
            lanes &= lanes - 1
            score = _score(table, blocks.end[slot] >> 1, link_probability(blocks, probability, slot))
            if score > best_score:
                best, best_score = slot, score
    return best


@inner
def likeliest_contested_slot(blocks: Blocks, probability: Float32Array) -> int:
    """The most likely live slot that has a live rival; -1 if each node has one transition left."""
    best, best_value = -1, -1.0
    for index in range(blocks.group_count):
        group = group_at(blocks.groups, index)
        rows = columns = solos = ints(0)
        for vector in range(group.first_slot, slot_stop(group)):
            live, side = where(load(blocks.least, vector) < DEAD, ints(1), 0), side_of(group, vector)
            rows, columns, solos = (
                rows + live * int(side == 0),
                columns + live * int(side == 1),
                solos + live * int(side == 2),
            )
        for vector in range(group.first_slot, slot_stop(group)):
            side = side_of(group, vector)
            contestants = solos + rows * int(side != 1) + columns * int(side != 0)
            lanes = lane_bits((contestants > 1) & (load(blocks.least, vector) < DEAD))
            while lanes:
                slot = vector * LANES + lowest_lane(lanes)
                lanes &= lanes - 1
                if best < 0 or probability[slot] > best_value:
                    best, best_value = slot, probability[slot]
    return best


@inner
def link_probability(blocks: Blocks, probability: Float32Array, slot: int) -> float:
    return 0.5 * (probability[slot] + probability[blocks.partner[slot]])


@inner
def rule_out(blocks: Blocks, slot: int) -> None:
    """Fix a slot's link as unused. The next elimination kills its cells."""
    blocks.least[slot] = blocks.least[blocks.partner[slot]] = DEAD


@inner
def rule_in(blocks: Blocks, slot: int) -> None:
    """Fix a slot's link as used, by ruling out its rivals at both ends."""
    for own in (slot, blocks.partner[slot] + 0):
        group = group_of_slot(blocks, own)
        own_side = side_of(group, own // LANES)
        for vector in range(group.first_slot, slot_stop(group)):
            side = side_of(group, vector)
            if vector != own // LANES and (side == own_side or max(side, own_side) == 2):
                rule_out(blocks, vector * LANES + own % LANES)
