"""A *window* of a few links, its states and its patterns.

A node's *state* is the ends of the window's links that it uses. A *pattern* is a set of those links that a cover
might use, as the state that it gives each node. An end is named by its place, as in `bounds.ascent.windows`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import inner
from bounds.links import Links
from bounds.problem import FloatArray, IntArray

MOST_NODES, MOST_LINKS = 8, 14
"""Of a window. With 12 links the root's gap is a fifth wider; with 16, the LP is too slow to gain anything."""

MOST_STATES, NONE = 160, 2 * MOST_LINKS

LEAST_PULL = 0.1
"""A link draws a node into the window by this much, and by its distance from 0 or 1."""


class Adjacency(NamedTuple):
    """Items by node: those of node v are from `start[v]` up to `start[v + 1]`."""

    start: IntArray
    items: IntArray


class Window(NamedTuple):
    nodes: IntArray
    links: IntArray
    place_of_node: IntArray
    place_of_end: IntArray
    """-1 for one that is outside."""
    pull: FloatArray
    """By node of the graph."""
    state_of: IntArray
    """By the places of two ends at one node, or -1. A single end is a pair with itself."""
    state_node: IntArray
    state_ends: IntArray
    """By state: its node's place, and its two ends or NONE. State v is that of node v with no end."""
    patterns: NDArray[np.uint8]


def new_window(links: Links) -> Window:
    count, whole = len(links.node_start) - 1, np.int64
    return Window(
        nodes=np.zeros(MOST_NODES, whole),
        links=np.zeros(MOST_LINKS, whole),
        place_of_node=np.full(count, -1),
        place_of_end=np.full(len(links.end_node), -1),
        pull=np.zeros(count),
        state_of=np.zeros((NONE, NONE), whole),
        state_node=np.zeros(MOST_STATES, whole),
        state_ends=np.zeros((MOST_STATES, 2), whole),
        patterns=np.empty((1 << MOST_LINKS, MOST_NODES), np.uint8),
    )


@inner
def grow(
    links: Links, used: FloatArray, ends: Adjacency, window: Window, node: int, noise: FloatArray
) -> tuple[int, int]:
    """Node by node, along these ends, each node's most used first. Returns the numbers of nodes and of links."""
    width, count, draw = 0, 0, 31 * node
    while node >= 0 and width < MOST_NODES and count + 2 <= MOST_LINKS:
        window.nodes[width], window.place_of_node[node], width = node, width, width + 1
        for end in ends.items[ends.start[node] : ends.start[node + 1]]:
            other, share = links.end_node[end ^ 1], used[end >> 1]
            window.pull[other] += LEAST_PULL + max(min(share, 1 - share), 0.0)
            if window.place_of_node[other] >= 0 and count < MOST_LINKS:
                window.links[count], count = end >> 1, count + 1
        node, best = -1, 0.0
        for inside in window.nodes[:width]:
            for end in ends.items[ends.start[inside] : ends.start[inside + 1]]:
                other = links.end_node[end ^ 1]
                score = window.pull[other] * noise[(draw + 7 * width + 13 * other) % len(noise)]
                if score > best and window.place_of_node[other] < 0:
                    node, best = other, score
    for place in range(2 * count):
        window.place_of_end[2 * window.links[place >> 1] + (place & 1)] = place
    return width, count


@inner
def clear(links: Links, ends: Adjacency, window: Window, width: int) -> None:
    for inside in window.nodes[:width]:
        window.place_of_node[inside] = -1
        for end in ends.items[ends.start[inside] : ends.start[inside + 1]]:
            window.pull[links.end_node[end ^ 1]], window.place_of_end[end] = 0.0, -1


@inner
def list_states(links: Links, window: Window, width: int, link_count: int) -> int:
    """Returns how many there are; or 0, if too many. Directed, a node has at most one link in, and one out."""
    ends, count = window.state_ends, width
    for node in range(width):
        window.state_node[node], ends[node, 0], ends[node, 1] = node, NONE, NONE
    for one in range(2 * link_count):
        node = _node_of(links, window, one)
        for other in range(one, -1, -1):
            window.state_of[one, other] = window.state_of[other, one] = -1
            if _node_of(links, window, other) == node and (links.undirected or one == other or (one ^ other) & 1):
                if count == MOST_STATES:
                    return 0
                window.state_of[one, other] = window.state_of[other, one] = count
                window.state_node[count], ends[count, 0], ends[count, 1], count = node, one, other, count + 1
    return count


@inner
def list_patterns(links: Links, window: Window, width: int, link_count: int) -> int:
    """Link by link: those so far, and each again with the link if it has room. Returns how many there are."""
    patterns, count = window.patterns, 1
    for node in range(width):
        patterns[0, node] = node
    for link in range(link_count):
        head, tail = _node_of(links, window, 2 * link), _node_of(links, window, 2 * link + 1)
        for pattern in range(count):
            at_head = _with_end(window, patterns[pattern, head], 2 * link)
            at_tail = _with_end(window, patterns[pattern, tail], 2 * link + 1)
            if min(at_head, at_tail) >= 0:
                for node in range(MOST_NODES):
                    patterns[count, node] = patterns[pattern, node]
                patterns[count, head], patterns[count, tail], count = at_head, at_tail, count + 1
    return count


@inner
def _node_of(links: Links, window: Window, place: int) -> int:
    return window.place_of_node[links.end_node[2 * window.links[place >> 1] + (place & 1)]]


@inner
def _with_end(window: Window, state: int, end: int) -> int:
    one, other = window.state_ends[state, 0], window.state_ends[state, 1]
    return -1 if one != other else window.state_of[end, end if one == NONE else one]
