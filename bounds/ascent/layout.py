"""Deciding where each slot goes: slots are listed node by node, nodes are grouped, and slots get their places."""

from typing import NamedTuple

from bounds.ascent.blocks import DEAD, Blocks, Group, Int32Array, cell_stop, set_group
from bounds.compiling import LANES
from bounds.compiling.decorators import inner
from bounds.compiling.vectors import lane_numbers, load, store

SIDES = 3
"""Rows, columns and solos. Side s of node v has the number 3v + s."""
SIZE_CLASSES = 128
"""Nodes are sorted by their number of slots, up to this many."""


class Layout(NamedTuple):
    nodes: Int32Array
    """The nodes to lay out."""
    ends: Int32Array
    """The ends of links to lay out."""
    side_of_end: Int32Array
    slot_of_end: Int32Array
    """-1 for an end with no slot."""
    side_size: Int32Array
    last_end: Int32Array
    """By side: the end that was listed there last. In a triangle the columns' holds the one before."""
    next_slot: Int32Array
    """By side: where its next end goes, or -1 if its node is left out."""
    settled: Int32Array
    """By side of a node that was left out: its one end, or -1."""
    sorted_nodes: Int32Array
    """By group and lane, or -1."""
    class_start: Int32Array
    groups: Int32Array
    is_hub: Int32Array
    is_apart: Int32Array
    """By node: a hub whose block is a rectangle, even with undirected links. Such hubs have their own groups."""
    undirected: bool


class Plan(NamedTuple):
    end_count: int
    node_count: int
    """With the spare lanes among them."""
    group_count: int
    slot_count: int
    cell_count: int


@inner
def list_node(layout: Layout, place: int, node: int) -> None:
    layout.nodes[place] = node
    for side in range(SIDES * node, SIDES * (node + 1)):
        layout.side_size[side] = 0


@inner
def has_triangle(layout: Layout, node: int) -> bool:
    return layout.undirected and not layout.is_apart[node]


@inner
def list_end(layout: Layout, place: int, end: int, side: int) -> None:
    if side % SIDES == 0 and has_triangle(layout, side // SIDES):
        layout.last_end[side + 1] = layout.last_end[side]
    layout.ends[place], layout.side_of_end[end], layout.last_end[side] = end, side, end
    layout.side_size[side] += 1


@inner
def plan_groups(layout: Layout, node_count: int, end_count: int) -> Plan:
    """Group the listed nodes by size, leaving out those that no choice touches any more."""
    kept = _sort_open_nodes(layout, node_count)
    size, slots, cells = layout.side_size, 0, 0
    group_count = (kept + LANES - 1) // LANES
    for index in range(group_count):
        first, stop = index * LANES, min((index + 1) * LANES, kept)
        while layout.sorted_nodes[stop - 1] < 0:
            stop -= 1
        rows, columns, solos = 0, 0, 0
        for place in range(first, stop):
            side = SIDES * layout.sorted_nodes[place]
            rows = max(rows, min(size[side], size[side + 1]))
            columns = max(columns, size[side], size[side + 1])
            solos = max(solos, size[side + 2])
        if has_triangle(layout, layout.sorted_nodes[first]):
            rows, columns = columns, 0
        for place in range(first, stop):
            side, slot = SIDES * layout.sorted_nodes[place], slots * LANES + place - first
            turned = int(size[side] > size[side + 1] and columns > 0)  # the longer side as columns pads less
            layout.next_slot[side + turned] = slot
            layout.next_slot[side + 1 - turned] = slot + rows * LANES
            layout.next_slot[side + 2] = slot + (rows + columns) * LANES
        group = Group(slots, cells, rows, columns, solos)
        set_group(layout.groups, index, group)
        slots, cells = slots + rows + columns + solos, cell_stop(group)
    return Plan(end_count, kept, group_count, slots, cells)


@inner
def place_slots(layout: Layout, plan: Plan, blocks: Blocks) -> None:
    """Fill in the planned blocks' groups, nodes, ends and partners; the slots are left dead and unmoved."""
    for index in range(blocks.group_count):
        store(blocks.groups, index, load(layout.groups, index))
    for place in range(len(blocks.node)):
        blocks.node[place] = layout.sorted_nodes[place] if place < plan.node_count else -1
    for vector in range(blocks.slot_count):
        store(blocks.end, vector, -1)
        store(blocks.partner, vector, lane_numbers() + vector * LANES)
        store(blocks.least, vector, DEAD)
        store(blocks.moved, vector, 0)
    for place in range(plan.end_count):
        end = layout.ends[place]
        side = layout.side_of_end[end]
        slot = layout.slot_of_end[end] = layout.next_slot[side]
        if slot >= 0:
            layout.next_slot[side] += LANES
            blocks.end[slot] = end
    for place in range(plan.end_count):
        end = layout.ends[place]
        slot, partner = layout.slot_of_end[end], layout.slot_of_end[end ^ 1]
        if min(slot, partner) >= 0:
            blocks.partner[slot] = partner


@inner
def is_settled_end(layout: Layout, node: int, end: int) -> bool:
    side = SIDES * node
    return end == layout.settled[side] or end == layout.settled[side + 1] or end == layout.settled[side + 2]


@inner
def _sort_open_nodes(layout: Layout, node_count: int) -> int:
    """A counting sort by number of slots, largest first, so that the last group's spare lanes are cheap.

    The hubs that are apart come before all, and fill whole groups. Returns how many lanes are taken.
    """
    start = layout.class_start
    for size_class in range(SIZE_CLASSES + 1):
        start[size_class] = 0
    kept = hubs = 0
    for place in range(node_count):
        node = layout.nodes[place]
        if _is_settled(layout, node):
            for side in range(SIDES * node, SIDES * (node + 1)):
                layout.settled[side] = layout.last_end[side] if _is_taken(layout, side) else -1
                layout.next_slot[side] = -1
        elif layout.is_apart[node]:
            layout.sorted_nodes[hubs], hubs = node, hubs + 1
        else:
            layout.nodes[kept] = node
            kept += 1
            start[_size_class(layout, node) + 1] += 1
    while hubs % LANES:
        layout.sorted_nodes[hubs], hubs = -1, hubs + 1
    start[0] = hubs
    for size_class in range(SIZE_CLASSES):
        start[size_class + 1] += start[size_class]
    for place in range(kept):
        size_class = _size_class(layout, layout.nodes[place])
        layout.sorted_nodes[start[size_class]] = layout.nodes[place]
        start[size_class] += 1
    return hubs + kept


@inner
def _size_class(layout: Layout, node: int) -> int:
    return max(SIZE_CLASSES - 1 - layout.side_size[SIDES * node] - layout.side_size[SIDES * node + 1], 0)


@inner
def _is_taken(layout: Layout, side: int) -> bool:
    """Whether `last_end` has an end for this side."""
    if side % SIDES == 1 and has_triangle(layout, side // SIDES):
        return layout.side_size[side - 1] > 1
    return layout.side_size[side] > 0


@inner
def _is_settled(layout: Layout, node: int) -> bool:
    """Whether the node has one transition, whose links have no alternative at their other ends either."""
    for side in range(SIDES * node, SIDES * (node + 1)):
        if _is_taken(layout, side):
            end = layout.last_end[side]
            if not _has_no_alternative(layout, layout.side_of_end[end]):
                return False
            other_side = layout.side_of_end[end ^ 1]
            if other_side >= 0 and not _has_no_alternative(layout, other_side):
                return False
    return True


@inner
def _has_no_alternative(layout: Layout, side: int) -> bool:
    size, rows = layout.side_size, side - side % SIDES
    if side == rows + 2:
        return size[side] == 1 and size[rows] + size[rows + 1] == 0
    return size[side] == 1 + has_triangle(layout, side // SIDES) and size[rows + 2] == 0
