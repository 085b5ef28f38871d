"""Finding a subtour, a cycle that may not close, among the likely links of packed blocks."""

from typing import NamedTuple

import numpy as np

from bounds.ascent.blocks import Blocks, Int32Array, group_at, slot_stop
from bounds.ascent.layout import SIDES
from bounds.ascent.workspace import Workspace
from bounds.compiling import LANES
from bounds.compiling.decorators import inner
from bounds.compiling.vectors import lane_bits, load, lowest_lane
from bounds.cycle_limits import CycleLimits
from bounds.links import Links
from bounds.problem import IntArray
from qccp_bnb.search.expanders.ascent.branching import count_live_cells

LIKELY = 0.55
LEAST_CHANCE = 0.3
"""A subtour is branched on once the probabilities of its contested links multiply to this."""

NONE, FIXED = -1, -2
"""In place of a slot: there is no subtour; or there is one with no link contested, and so no cover."""


class Cycles(NamedTuple):
    """Each node's two likely links. All is empty unless cycles are limited."""

    end_node: IntArray
    limits: CycleLimits
    degree: Int32Array
    """By node. -1 once it has been walked."""
    neighbour: Int32Array
    slot: Int32Array
    """Two for each node, as for `neighbour`. -1 where the link is not contested there."""


def new_cycles(links: Links, limits: CycleLimits | None) -> Cycles:
    limits = limits or CycleLimits.of(0)
    return Cycles(links.end_node, limits, *(np.zeros(times * len(limits.size), np.int32) for times in (1, 2, 2)))


@inner
def subtour_slot(blocks: Blocks, workspace: Workspace, cycles: Cycles) -> int:
    """The least likely contested slot of the likeliest subtour."""
    _list_likely_links(blocks, workspace, cycles)
    probability, best, best_chance = workspace.smoothing.probability, NONE, LEAST_CHANCE
    for start in range(len(cycles.degree)):
        node, before, length, chance, weakest = start, -1, 0, 1.0, FIXED
        size, has_depot = 0, False
        while cycles.degree[node] == 2:
            one, other = cycles.neighbour[2 * node], cycles.neighbour[2 * node + 1]
            if before >= 0 and before != one and before != other:
                break
            for place in range(2 * node, 2 * node + 2):
                slot = cycles.slot[place] + 0
                if slot >= 0:
                    chance *= np.sqrt(probability[slot])  # most links are met at both ends
                    if weakest < 0 or probability[slot] < probability[weakest]:
                        weakest = slot
            cycles.degree[node], length = -1, length + 1
            size, has_depot = size + cycles.limits.size[node], has_depot | cycles.limits.is_depot[node]
            node, before = (other if before == one else one) + 0, node
        may_close = has_depot and size >= cycles.limits.fewest
        if node == start and length > 2 and not may_close and before == cycles.neighbour[2 * start + 1]:
            if weakest == FIXED:
                return FIXED
            if chance > best_chance:
                best, best_chance = weakest, chance
    return best


@inner
def _list_likely_links(blocks: Blocks, workspace: Workspace, cycles: Cycles) -> None:
    for node in range(len(cycles.degree)):
        cycles.degree[node] = -1
    count = workspace.repricing.penalty
    for index in range(blocks.group_count):
        group = group_at(blocks.groups, index)
        cells = count_live_cells(blocks, group, count)
        for place in range(index * LANES, (index + 1) * LANES):
            if blocks.node[place] >= 0:
                cycles.degree[blocks.node[place]] = 0
        for vector in range(group.first_slot, slot_stop(group)):
            own = load(count, vector)
            fixed = lane_bits(own == cells)
            lanes = lane_bits(
                (own > 0) & ((own == cells) | (load(workspace.smoothing.probability, vector) > LIKELY))
            )
            while lanes:
                lane = lowest_lane(lanes)
                lanes &= lanes - 1
                slot = vector * LANES + lane
                _add(
                    cycles,
                    blocks.node[index * LANES + lane] + 0,
                    blocks.end[slot] + 0,
                    -1 if fixed >> lane & 1 else slot,
                )
    for node in range(len(cycles.degree)):
        if cycles.degree[node] < 0:  # settled, and left out of the blocks
            cycles.degree[node] = 0
            for side in range(SIDES * node, SIDES * (node + 1)):
                if workspace.layout.settled[side] >= 0:
                    _add(cycles, node, workspace.layout.settled[side] + 0, -1)


@inner
def _add(cycles: Cycles, node: int, end: int, slot: int) -> None:
    if cycles.degree[node] < 2:
        place = 2 * node + cycles.degree[node]
        cycles.neighbour[place], cycles.slot[place] = cycles.end_node[end ^ 1], slot
    cycles.degree[node] += 1
