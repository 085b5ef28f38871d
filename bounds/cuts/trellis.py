"""A window's patterns as the paths through a layered graph, with a layer of arcs for each node.

A vertex is a set of used links between the nodes so far and the rest, and an arc is a state of the next node. So
the cheapest of millions of patterns is a shortest path over some thousand arcs.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import inner
from bounds.cuts.patterns import MOST_NODES, MOST_OPEN, Window
from bounds.problem import FloatArray, IntArray

MOST_ARCS = 1 << 16

NO_PATH, NO_ROOM = 0, -1

_TABLE_BITS = MOST_OPEN + 2


class Trellis(NamedTuple):
    first_arc: IntArray
    """By layer, and one more. Arcs are in the order of their tails. The source is vertex 0."""
    tail: NDArray[np.uint16]
    head: NDArray[np.uint16]
    label: NDArray[np.uint16]
    bits: IntArray
    to_sink: FloatArray
    from_source: FloatArray
    """By vertex."""
    table: IntArray
    """Vertices by a hash of their bits. Those of earlier layers count as empty places."""


def new_trellis() -> Trellis:
    vertices = MOST_NODES << MOST_OPEN
    by_vertex = np.empty(vertices, np.int64), np.empty(vertices), np.empty(vertices)
    by_arc = np.empty((3, MOST_ARCS), np.uint16)
    return Trellis._make(
        [np.zeros(MOST_NODES + 1, np.int64), *by_arc, *by_vertex, np.zeros(1 << _TABLE_BITS, np.int64)]
    )


@inner
def build(window: Window, width: int, label: IntArray, trellis: Trellis) -> int:
    """With the states whose label is not negative. Returns the sink; or NO_PATH, or NO_ROOM."""
    bits, table, arcs, first, stop, before = trellis.bits, trellis.table, 0, 0, 1, 0
    bits[0] = 0
    for place in range(len(table)):
        table[place] = 0
    for layer in range(width):
        trellis.first_arc[layer], closing, count = arcs, before & window.link_bits[layer], stop
        if arcs + (stop - first) * (window.first_state[layer + 1] - window.first_state[layer]) > MOST_ARCS:
            return NO_ROOM
        for vertex in range(first, stop):
            for state in range(window.first_state[layer], window.first_state[layer + 1]):
                following = bits[vertex] ^ window.state_bits[state]
                if following & closing == 0 and label[state] >= 0:
                    place = (following * 0x61C88647 >> (32 - _TABLE_BITS)) & (len(table) - 1)
                    while table[place] >= stop and bits[table[place]] != following:
                        place = (place + 1) & (len(table) - 1)
                    if table[place] < stop:
                        table[place], bits[count], count = count, following, count + 1
                    trellis.tail[arcs], trellis.head[arcs], trellis.label[arcs] = vertex, table[place], label[state]
                    arcs += 1
        first, stop, before = stop, count, before | window.link_bits[layer]
    trellis.first_arc[width] = arcs
    if stop == first:
        return NO_PATH
    _drop_dead_ends(trellis, width, first)
    return first


@inner
def _drop_dead_ends(trellis: Trellis, width: int, sink: int) -> None:
    reaches, count = trellis.bits, 0
    for vertex in range(sink + 1):
        reaches[vertex] = vertex == sink
    for arc in range(trellis.first_arc[width] - 1, -1, -1):
        reaches[trellis.tail[arc]] |= reaches[trellis.head[arc]]
    for layer in range(width):
        first, trellis.first_arc[layer] = trellis.first_arc[layer], count
        for arc in range(first, trellis.first_arc[layer + 1]):
            trellis.tail[count], trellis.head[count] = trellis.tail[arc], trellis.head[arc]
            trellis.label[count], count = trellis.label[arc], count + reaches[trellis.head[arc]]
    trellis.first_arc[width] = count


@inner
def shortest(trellis: Trellis, width: int, sink: int, charge: FloatArray) -> float:
    """The least that a pattern pays, with a charge for each label. Fills in `to_sink`."""
    to_sink, tail, head, label = trellis.to_sink, trellis.tail, trellis.head, trellis.label
    for vertex in range(sink):
        to_sink[vertex] = math.inf
    to_sink[sink] = 0.0
    for place in range(trellis.first_arc[width] - 1, -1, -1):
        arc = np.uint64(place)
        length, known = to_sink[head[arc]] + charge[label[arc]], to_sink[tail[arc]]
        to_sink[tail[arc]] = length if length < known else known
    return to_sink[0]


@inner
def trace(trellis: Trellis, width: int, charge: FloatArray, pattern: IntArray) -> None:
    """The labels along the path that `shortest` has just found."""
    vertex = 0
    for layer in range(width):
        arc, stop = trellis.first_arc[layer], trellis.first_arc[layer + 1]
        while arc < stop:
            middle = (arc + stop) >> 1
            arc, stop = (middle + 1, stop) if trellis.tail[middle] < vertex else (arc, middle)
        while trellis.to_sink[trellis.head[arc]] + charge[trellis.label[arc]] > trellis.to_sink[vertex]:
            arc += 1
        pattern[layer], vertex = trellis.label[arc], trellis.head[arc] + 0


@inner
def lift(
    window: Window,
    trellis: Trellis,
    width: int,
    sink: int,
    charge: FloatArray,
    rhs: float,
    share: float,
    through: FloatArray,
) -> None:
    """Lower each charge by this share of what all its patterns pay above `rhs`, node by node, in whole numbers and
    not below 0. The labels must be the states, and `through` is scratch for them."""
    shortest(trellis, width, sink, charge)
    from_source, tail, head, label = trellis.from_source, trellis.tail, trellis.head, trellis.label
    for vertex in range(sink + 1):
        from_source[vertex] = math.inf if vertex else 0.0
    for layer in range(width):
        for state in range(window.first_state[layer], window.first_state[layer + 1]):
            through[state] = 2 * rhs
        for arc in range(trellis.first_arc[layer], trellis.first_arc[layer + 1]):
            through[label[arc]] = min(through[label[arc]], from_source[tail[arc]] + trellis.to_sink[head[arc]])
        for state in range(window.first_state[layer], window.first_state[layer + 1]):
            charge[state] -= math.floor(share * min(through[state] + charge[state] - rhs, charge[state]))
        for arc in range(trellis.first_arc[layer], trellis.first_arc[layer + 1]):
            from_source[head[arc]] = min(from_source[head[arc]], from_source[tail[arc]] + charge[label[arc]])
