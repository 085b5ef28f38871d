"""A *window* of a few links, and its states.

A node's *state* is the ends of the window's links that it uses. A *pattern* is a set of those links that a cover
might use, as the state that it gives each node. An end is named by its place, as in `bounds.ascent.windows`.
"""

from typing import NamedTuple

import numpy as np

from bounds.ascent.windows import MOST_ENDS
from bounds.compiling.decorators import inlined, inner
from bounds.links import Links
from bounds.problem import FloatArray, IntArray

MOST_NODES, MOST_LINKS, MOST_STATES, NONE = 32, MOST_ENDS // 2, 512, MOST_ENDS

MOST_OPEN = 10
"""Links between the nodes before and after any place in a window's order. The work doubles with each."""

LEAST_PULL = 0.1
"""A link draws a node into the window by this much, and by its distance from 0 or 1."""


class Adjacency(NamedTuple):
    """Items by node: those of node v are from `start[v]` up to `start[v + 1]`."""

    start: IntArray
    items: IntArray


class Window(NamedTuple):
    nodes: IntArray
    links: IntArray
    link_bits: IntArray
    """By place of a node: a bit for each of its links."""
    order: IntArray
    """Three rows of scratch, as long as the nodes or the links."""
    place_of_node: IntArray
    place_of_end: IntArray
    """-1 for one that is outside."""
    pull: FloatArray
    """By node of the graph."""
    first_state: IntArray
    """By place of a node, and one more. Its first state has no end."""
    state_of: IntArray
    """By the places of two ends at one node. A single end is a pair with itself."""
    state_ends: IntArray
    """By state: its two ends, or NONE."""
    state_bits: IntArray
    """By state: a bit for each of its links."""


def new_window(links: Links) -> Window:
    count, whole = len(links.node_start) - 1, np.int64
    return Window(
        nodes=np.zeros(MOST_NODES, whole),
        links=np.zeros(MOST_LINKS, whole),
        link_bits=np.zeros(MOST_NODES, whole),
        order=np.zeros((3, MOST_NODES), whole),
        place_of_node=np.full(count, -1),
        place_of_end=np.full(len(links.end_node), -1),
        pull=np.zeros(count),
        first_state=np.zeros(MOST_NODES + 1, whole),
        state_of=np.zeros((NONE, NONE), whole),
        state_ends=np.zeros((MOST_STATES, 2), whole),
        state_bits=np.zeros(MOST_STATES, whole),
    )


@inner
def grow(
    links: Links, used: FloatArray, ends: Adjacency, window: Window, node: int, most_links: int, noise: FloatArray
) -> tuple[int, int]:
    """Node by node, along these ends, each node's most used first. Returns the numbers of nodes and of links."""
    width, count, draw = 0, 0, 31 * node
    while node >= 0 and width < MOST_NODES and count + 2 <= most_links:
        window.nodes[width], window.place_of_node[node], window.link_bits[width] = node, width, 0
        for end in ends.items[ends.start[node] : ends.start[node + 1]]:
            other, share = links.end_node[end ^ 1], used[end >> 1]
            window.pull[other] += LEAST_PULL + max(min(share, 1 - share), 0.0)
            if window.place_of_node[other] >= 0 and count < most_links:
                window.link_bits[width] |= 1 << count
                window.link_bits[window.place_of_node[other]] |= 1 << count
                window.links[count], count = end >> 1, count + 1
        node, best, width = -1, 0.0, width + 1
        for inside in window.nodes[:width]:
            for end in ends.items[ends.start[inside] : ends.start[inside + 1]]:
                other = links.end_node[end ^ 1]
                score = window.pull[other] * noise[(draw + 7 * width + 13 * other) % len(noise)]
                if score > best and window.place_of_node[other] < 0:
                    node, best = other, score
    for inside in window.nodes[:width]:
        window.place_of_node[inside] = -1
        for end in ends.items[ends.start[inside] : ends.start[inside + 1]]:
            window.pull[links.end_node[end ^ 1]] = 0.0
    return width, count


@inner
def arrange(links: Links, window: Window, width: int, link_count: int) -> tuple[int, int]:
    """Drop what lies on no cycle, where the relaxation is exact, and the last nodes while too many links would be
    open. Then number the nodes and the links in a good order. Returns how many of each are left."""
    width = _without_leaves(window, width)
    while width and _find_order(window, width) > MOST_OPEN:
        width = _without_leaves(window, _without(window, width, width - 1))
    order, nodes, old_links, count, done = window.order[0], window.order[1], window.order[2], 0, 0
    for place in range(width):
        nodes[place] = window.nodes[order[place]]
    for link in range(link_count):
        old_links[link] = window.links[link]
    for place in range(width):
        window.nodes[place], window.place_of_node[nodes[place]] = nodes[place], place
        for link in range(link_count):
            if (window.link_bits[order[place]] & ~done) >> link & 1:
                window.links[count], count = old_links[link], count + 1
        done |= window.link_bits[order[place]]
    for place in range(width):
        window.link_bits[place] = 0
    for place in range(2 * count):
        end = 2 * window.links[place >> 1] + (place & 1)
        window.place_of_end[end] = place
        window.link_bits[window.place_of_node[links.end_node[end]]] |= 1 << (place >> 1)
    return width, count


@inner
def _without_leaves(window: Window, width: int) -> int:
    place = 0
    while place < width:
        if _bit_count(window.link_bits[place]) < 2:
            width, place = _without(window, width, place), 0
        else:
            place += 1
    return width


@inner
def _without(window: Window, width: int, place: int) -> int:
    gone = window.link_bits[place]
    for other in range(width - 1):
        source = other + (other >= place)
        window.nodes[other], window.link_bits[other] = window.nodes[source], window.link_bits[source] & ~gone
    return width - 1


@inner
def _find_order(window: Window, width: int) -> int:
    """Greedily, from some of the last nodes, into `order[0]`. Returns the most links that are open at once."""
    least_work, its_widest = 1 << 62, 0
    for node in range(width - 1, width // 2 - 1, -1):
        taken = open_links = work = widest = 0
        for place in range(width):
            window.order[1, place], taken, open_links = node, taken | 1 << node, open_links ^ window.link_bits[node]
            work, widest, fewest = work + (1 << _bit_count(open_links)), max(widest, _bit_count(open_links)), 99
            for other in range(width):
                if not taken >> other & 1 and _bit_count(open_links ^ window.link_bits[other]) < fewest:
                    node, fewest = other, _bit_count(open_links ^ window.link_bits[other])
        if work < least_work:
            least_work, its_widest = work, widest
            for place in range(width):
                window.order[0, place] = window.order[1, place]
    return its_widest


@inlined
def _bit_count(bits: int) -> int:
    bits -= bits >> 1 & 0x55555555
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333)
    return ((bits + (bits >> 4)) & 0x0F0F0F0F) * 0x01010101 >> 24 & 0xFF


@inner
def clear(window: Window, width: int, link_count: int) -> None:
    for node in window.nodes[:width]:
        window.place_of_node[node] = -1
    for link in window.links[:link_count]:
        window.place_of_end[2 * link] = window.place_of_end[2 * link + 1] = -1


@inner
def list_states(links: Links, window: Window, width: int, link_count: int) -> int:
    """Returns how many there are; or 0, if too many. Directed, a node has at most one link in, and one out."""
    ends, count, own = window.state_ends, 0, window.order[2]
    for node in range(width):
        degree = _bit_count(window.link_bits[node])
        if count + 1 + degree * (degree + 1) // 2 > MOST_STATES:
            return 0
        window.first_state[node], ends[count, 0], ends[count, 1], window.state_bits[count] = count, NONE, NONE, 0
        count, degree = count + 1, 0
        for one in range(2 * link_count):
            if links.end_node[2 * window.links[one >> 1] + (one & 1)] == window.nodes[node]:
                own[degree], degree = one, degree + 1
                for other in own[:degree]:
                    if links.undirected or one == other or (one ^ other) & 1:
                        window.state_of[one, other], ends[count, 0], ends[count, 1] = count, one, other
                        window.state_bits[count], count = 1 << (one >> 1) | 1 << (other >> 1), count + 1
    window.first_state[width] = count
    return count
