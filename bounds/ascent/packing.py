"""From a list of live transitions to blocks, from blocks to smaller blocks, and back to the list."""

from typing import NamedTuple

from bounds.ascent.blocks import (
    CAP,
    DEAD,
    Blocks,
    Int32Array,
    cell_of,
    first_mate,
    group_at,
    row_start,
    side_of,
    slot_stop,
)
from bounds.ascent.layout import (
    SIDES,
    Layout,
    Plan,
    has_triangle,
    is_settled_end,
    list_end,
    list_node,
    place_slots,
    plan_groups,
)
from bounds.compiling import LANES
from bounds.compiling.decorators import inner
from bounds.compiling.vectors import gather, lane_bits, load, lowest_lane, maximum, store, where
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray

_NOWHERE = -(1 << 30)


class Origins(NamedTuple):
    """Where things were in the old blocks, while they are repacked."""

    slot: Int32Array
    """By listed end."""
    share: Int32Array
    """By listed end: a row's and a column's shares add up to the place of their cell."""
    row_share: Int32Array
    column_share: Int32Array
    """By new slot. In a triangle a slot is the row of some cells and the column of others."""
    of_node: Int32Array
    """By node: its place in `node` and `floor`."""


@inner
def plan_from_list(links: Links, live: BoolArray, layout: Layout) -> Plan:
    """Plan blocks for the live transitions. Every link must be live at both of its ends, or at neither."""
    node_count, end_count = len(links.node_start) - 1, 0
    for end in range(len(layout.side_of_end)):
        layout.side_of_end[end] = layout.slot_of_end[end] = -1
    for node in range(node_count):
        list_node(layout, node, node)
        has_few_rows = layout.is_hub[node] != 0 and _find_rows(links, live, node, layout)
        layout.is_apart[node] = has_few_rows or (layout.is_hub[node] != 0 and not links.undirected)
        for transition in range(links.node_start[node], links.node_start[node + 1]):
            if live[transition]:
                ends = _ends_of(links, transition)
                if has_few_rows:
                    ends = _busier_first(layout, ends)
                for place in range(2):
                    if layout.side_of_end[ends[place]] < 0:
                        side = 2 if ends[0] == ends[1] else 0 if has_triangle(layout, node) else place
                        list_end(layout, end_count, ends[place], SIDES * node + side)
                        end_count += 1
    return plan_groups(layout, node_count, end_count)


@inner
def _find_rows(links: Links, live: BoolArray, node: int, layout: Layout) -> bool:
    """Whether the busier end of each transition can be its row: no end may be a column as well.

    So it is where every way through a hub takes one of a few links. Counts each end's transitions in `slot_of_end`.
    """
    start, stop, side, fits = links.node_start[node], links.node_start[node + 1], layout.side_of_end, True
    for transition in range(start, stop):
        for end in _ends_of(links, transition):
            layout.slot_of_end[end] += live[transition]
    for transition in range(start, stop):
        row, column = _busier_first(layout, _ends_of(links, transition))
        if live[transition] and row != column:
            fits &= side[row] != -3 and side[column] != -2
            side[row], side[column] = -2, -3  # negative, as neither is listed yet
    return fits


@inner
def _busier_first(layout: Layout, ends: tuple[int, int]) -> tuple[int, int]:
    return (ends[1], ends[0]) if layout.slot_of_end[ends[1]] > layout.slot_of_end[ends[0]] else ends


@inner
def fill_from_list(
    links: Links, live: BoolArray, reduced: FloatArray, unit: float, layout: Layout, plan: Plan, blocks: Blocks
) -> None:
    """Write the planned blocks, with the reduced costs rounded down to whole units."""
    place_slots(layout, plan, blocks)
    for cell in range(blocks.cell_count):
        store(blocks.cost, cell, DEAD)
    for vector in range(blocks.slot_count):
        store(blocks.least, vector, where(load(blocks.end, vector) < 0, load(blocks.least, vector), 0))
    for index in range(blocks.group_count):
        store(blocks.floor, index, 0)
    for place in range(plan.node_count):
        node = blocks.node[place]
        for transition in range(links.node_start[node], links.node_start[node + 1] if node >= 0 else 0):
            if live[transition]:
                one, other = _ends_of(links, transition)
                cell = _place_of_cell(blocks, place // LANES, layout.slot_of_end[one], layout.slot_of_end[other])
                blocks.cost[cell] = int(min(reduced[transition] / unit, CAP))


@inner
def plan_from_blocks(blocks: Blocks, layout: Layout, origins: Origins) -> Plan:
    """Plan blocks for the links that are live at either end."""
    node_count, end_count = 0, 0
    for place in range(len(blocks.node)):
        if blocks.node[place] >= 0:
            list_node(layout, node_count, blocks.node[place])
            origins.of_node[blocks.node[place]] = place
            node_count += 1
    for index in range(blocks.group_count):
        group = group_at(blocks.groups, index)
        for vector in range(group.first_slot, slot_stop(group)):
            side, share = side_of(group, vector), vector  # a column's is its slot
            if side == 0:
                share = row_start(group, vector - group.first_slot) - first_mate(group, vector)
            elif side == 2:
                share = cell_of(group, vector, vector)
            lanes = lane_bits(
                (load(blocks.least, vector) < DEAD) | (gather(blocks.least, load(blocks.partner, vector)) < DEAD)
            )
            while lanes:
                lane = lowest_lane(lanes)
                lanes &= lanes - 1
                slot = vector * LANES + lane
                end = blocks.end[slot]
                list_end(layout, end_count, end, SIDES * blocks.node[index * LANES + lane] + side)
                if blocks.partner[slot] == slot:
                    layout.side_of_end[end ^ 1] = layout.slot_of_end[end ^ 1] = -1
                origins.slot[end_count], origins.share[end_count] = slot, share * LANES + (0 if side == 0 else lane)
                end_count += 1
    return plan_groups(layout, node_count, end_count)


@inner
def fill_from_blocks(old: Blocks, layout: Layout, origins: Origins, plan: Plan, new: Blocks) -> None:
    """Write the planned blocks, with what the old ones hold."""
    place_slots(layout, plan, new)
    row_share, column_share = origins.row_share, origins.column_share
    for vector in range(new.slot_count):
        store(row_share, vector, _NOWHERE)
        store(column_share, vector, _NOWHERE)
    for place in range(plan.end_count):
        slot, old_slot = layout.slot_of_end[layout.ends[place]], origins.slot[place]
        if slot >= 0:
            new.moved[slot], new.least[slot] = old.moved[old_slot], old.least[old_slot]
            row_share[slot] = origins.share[place]
            node = layout.side_of_end[layout.ends[place]] // SIDES
            column_share[slot] = old_slot if has_triangle(layout, node) else origins.share[place]
    for place in range(len(new.node)):
        new.floor[place] = old.floor[origins.of_node[new.node[place]]] if new.node[place] >= 0 else 0
    for index in range(new.group_count):
        group = group_at(new.groups, index)
        first_column, cell = group.first_slot + group.rows, group.first_cell
        first_solo = first_column + group.columns
        for row in range(group.first_slot, first_column):
            for column in range(first_mate(group, row), first_solo):
                source = load(row_share, row) + load(column_share, column)
                store(new.cost, cell, where(source < 0, DEAD, gather(old.cost, maximum(source, 0))))
                cell += 1
        for solo in range(first_solo, slot_stop(group)):
            source = load(row_share, solo)
            store(new.cost, cell, where(source < 0, DEAD, gather(old.cost, maximum(source, 0))))
            cell += 1


@inner
def unpack(
    links: Links, blocks: Blocks, layout: Layout, origins: Origins, live: BoolArray, moved: FloatArray
) -> None:
    """Narrow `live`, as it was first packed, to what is live now, and write each link's quanta to `moved`."""
    slot_of_end, place_of_node = layout.slot_of_end, origins.of_node
    for end in range(len(slot_of_end)):
        slot_of_end[end] = -1
    for slot in range(len(blocks.end)):
        end = blocks.end[slot]
        if blocks.least[slot] < DEAD:
            slot_of_end[end] = slot
            moved[end >> 1] = -blocks.moved[slot] if end & 1 else blocks.moved[slot]
    for node in range(len(place_of_node)):
        place_of_node[node] = -1
    for place in range(len(blocks.node)):
        if blocks.node[place] >= 0:
            place_of_node[blocks.node[place]] = place
    for node in range(len(place_of_node)):
        for transition in range(links.node_start[node], links.node_start[node + 1]):
            if live[transition]:
                one, other = _ends_of(links, transition)
                if place_of_node[node] < 0:
                    live[transition] = is_settled_end(layout, node, one) and is_settled_end(layout, node, other)
                elif min(slot_of_end[one], slot_of_end[other]) < 0:
                    live[transition] = False
                else:
                    cell = _place_of_cell(
                        blocks, place_of_node[node] // LANES, slot_of_end[one], slot_of_end[other]
                    )
                    live[transition] = blocks.cost[cell] < DEAD


@inner
def _ends_of(links: Links, transition: int) -> tuple[int, int]:
    """The ends of a transition's two slots; a solo has the same one twice."""
    first, second = links.first_end[transition] + 0, links.second_end[transition] + 0
    if links.end_node[first ^ 1] != links.end_node[second ^ 1]:
        return first, second
    return min(first, second), min(first, second)  # of a 2-cycle's two links, only the lower moves


@inner
def _place_of_cell(blocks: Blocks, group_index: int, slot: int, other_slot: int) -> int:
    """The place in `cost` of the cell of two slots of one node, or of a solo given twice."""
    group = group_at(blocks.groups, group_index)
    return cell_of(group, min(slot, other_slot) // LANES, max(slot, other_slot) // LANES) * LANES + slot % LANES
