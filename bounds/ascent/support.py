"""The smoothed solution of the last sweep, as a short list of transitions."""

from typing import NamedTuple

import numpy as np

from bounds.ascent.blocks import DEAD, Int32Array, blocks_in, cell_of, first_mate, group_at, slot_stop
from bounds.ascent.layout import SIDES
from bounds.ascent.workspace import Workspace
from bounds.compiling import LANES
from bounds.compiling.decorators import inner, kernel
from bounds.compiling.vectors import lane_bits, load, lowest_lane
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray


class Support(NamedTuple):
    """A U-turn or a loop has its lower end twice."""

    first_end: Int32Array
    second_end: Int32Array
    share: FloatArray
    is_live: BoolArray
    """By end."""


def new_support(links: Links, least_share: float) -> Support:
    room = int(len(links.node_start) * (1 + 1 / least_share))
    ends = np.empty((2, room), np.int32)
    return Support(ends[0], ends[1], np.empty(room), np.zeros(len(links.end_node), np.bool_))


@kernel
def list_support(memory: Int32Array, workspace: Workspace, least_share: float, support: Support) -> int:
    """Returns its size. There must be room for at least one transition a node."""
    blocks, smoothing, size = blocks_in(memory), workspace.smoothing, 0
    is_open = workspace.origins.of_node
    for node in range(len(is_open)):
        is_open[node] = 0
    for end in range(len(support.is_live)):
        support.is_live[end] = False
    for slot in range(len(blocks.end)):
        if blocks.least[slot] < DEAD:
            support.is_live[blocks.end[slot]] = True
    for index in range(blocks.group_count):
        group, node_share = group_at(blocks.groups, index), load(smoothing.share, index)
        first_solo = slot_stop(group) - group.solos
        for place in range(index * LANES, (index + 1) * LANES):
            if blocks.node[place] >= 0:
                is_open[blocks.node[place]] = 1
        for row in range(group.first_slot, slot_stop(group)):
            is_solo = row >= first_solo
            if not is_solo and row >= group.first_slot + group.rows:
                continue
            for column in range(row if is_solo else first_mate(group, row), row + 1 if is_solo else first_solo):
                cell = cell_of(group, row, column)
                share = load(smoothing.weight, cell) * load(smoothing.scale, row) * node_share
                share = share if is_solo else share * load(smoothing.scale, column)
                lanes = lane_bits((share > least_share) & (load(blocks.cost, cell) < DEAD))
                while lanes and size + len(is_open) < len(support.share):
                    lane = lowest_lane(lanes)
                    lanes &= lanes - 1
                    one, other = row * LANES + lane, column * LANES + lane
                    mass = smoothing.weight[cell * LANES + lane] * smoothing.scale[one]
                    mass *= smoothing.share[index * LANES + lane] * (1.0 if is_solo else smoothing.scale[other])
                    size = _add(support, size, blocks.end[one], blocks.end[other], mass)
    settled = workspace.layout.settled
    for node in range(len(is_open)):
        if not is_open[node]:
            one, other, solo = settled[SIDES * node], settled[SIDES * node + 1], settled[SIDES * node + 2]
            support.is_live[max(one, solo)] = support.is_live[max(other, solo)] = True
            size = _add(support, size, max(one, solo), max(other, solo), 1.0)
    return size


@inner
def _add(support: Support, size: int, one: int, other: int, share: float) -> int:
    support.first_end[size], support.second_end[size], support.share[size] = one, other, share
    return size + 1
