"""Local cuts, on a *window* of a few links (after Applegate, Bixby, Chvátal and Cook, 2001).

A node's *state* is the ends of the window's links that it uses. A *pattern* is a set of those links that a cover
might use, which gives each node a state. So any charges on states that add up to 1 or more in every pattern are a
cut, and a small LP finds those that the solution pays least of. `bounds.ascent.windows` has the form of the members.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.ascent.windows import BIAS, HEAD, MOST_ENDS, SCALE, term_code
from bounds.compiling.decorators import compiled, inner
from bounds.cuts.family import Family, Fractional, Members, Separation, Terms
from bounds.cuts.packing_lp import Tableau, new_tableau, pack_patterns
from bounds.links import Links
from bounds.problem import FloatArray, IntArray


class Tuning(NamedTuple):
    links: int = 14
    nodes: int = 8
    least_used: float = 0.01
    violation: float = 0.05
    floor: float = 0.002
    base_pull: float = 0.1


TUNING = Tuning()

MOST_STATES, MOST_PATTERNS, MOST_NODES = 160, 1 << 14, 16
NONE = MOST_ENDS


class Graph(NamedTuple):
    """The links that the solution uses, other than those of U-turns and loops."""

    start: IntArray
    end: IntArray
    """Those at each node, the most used first."""
    turn_start: IntArray
    turn: IntArray
    """The solution's transitions at each node."""


class Window(NamedTuple):
    nodes: IntArray
    links: IntArray
    place_of_node: IntArray
    place_of_end: IntArray
    """In the window, or -1."""
    pull: FloatArray
    """By node."""
    state_of: IntArray
    """By two places of ends at one node. A single end is a pair with itself."""
    state_ends: IntArray
    """By state: its node's place, and its two ends or NONE. State v is that of node v with no end."""
    share: FloatArray
    price: FloatArray
    charge: IntArray
    patterns: NDArray[np.uint8]


def _separate(links: Links, solution: Fractional, work: int) -> Separation:
    node, count = links.end_node, len(links.node_start) - 1
    is_plain = node[solution.first_end ^ 1] != node[solution.second_end ^ 1]
    ends = np.unique(np.append(solution.first_end[is_plain], solution.second_end[is_plain]) >> 1)
    ends = 2 * ends[solution.used[ends] > TUNING.least_used].astype(np.int64)
    ends = np.append(ends, ends + 1)
    ends = ends[np.lexsort((-solution.used[ends >> 1], node[ends]))]
    at, limits = node[solution.first_end], np.arange(count + 1)
    turns = np.argsort(at, kind="stable")
    graph = Graph(np.searchsorted(node[ends], limits), ends, np.searchsorted(at[turns], limits), turns)
    random = np.random.default_rng(int(solution.share.std() * 2**50))
    centres = random.permutation(np.unique(at[(solution.share > 0.02) & (solution.share < 0.98)]))
    window = Window(
        *np.zeros((2, MOST_ENDS), np.int64),
        np.full(count, -1),
        np.full(len(node), -1),
        np.zeros(count),
        np.zeros((MOST_ENDS, MOST_ENDS), np.int64),
        np.zeros((MOST_STATES, 3), np.int64),
        *np.zeros((2, MOST_STATES)),
        np.zeros(MOST_STATES, np.int64),
        np.empty((MOST_PATTERNS, MOST_NODES), np.uint8),
    )
    tableau, noise = new_tableau(MOST_STATES, MOST_PATTERNS), random.uniform(0.4, 1.0, 997)
    found = _find(links, solution, graph, window, tableau, centres, noise, work, TUNING)
    return Separation(*found)


def _no_terms(_: Links, start: IntArray, members: Members) -> Terms:
    return Terms(0 * start, members[:0])


LOCAL_CUTS = Family(
    _separate, 0, lambda links: max(len(links.arc), 1 << 22), _no_terms, is_window=True, certificate_code=3
)


@compiled
def _find(
    links: Links,
    solution: Fractional,
    graph: Graph,
    window: Window,
    tableau: Tableau,
    centres: IntArray,
    noise: FloatArray,
    most_work: int,
    tuning: Tuning,
) -> tuple[IntArray, Members, int]:
    start, members = (
        np.zeros(len(centres) + 1, np.int64),
        np.empty(len(centres) * (MOST_STATES + MOST_ENDS), np.int32),
    )
    count = work = 0
    for turn, centre in enumerate(centres):
        width, link_count = _grow(links, solution, graph, window, centre, noise, 31 * turn, tuning)
        states = _list_states(links, window, width, link_count)
        if link_count >= width and states:
            _price_states(solution, graph, window, width, states, tuning)
            pattern_count = _list_patterns(window, links, width, link_count)
            patterns = window.patterns[:pattern_count]
            first = _supported(window, patterns, width, tableau)
            enough = 1 - tuning.violation + tuning.floor * states / 4
            is_found, spent = pack_patterns(
                patterns, width, window.price[:states], first, min(enough, 1.0), tableau
            )
            work += spent + 3 * pattern_count * width
            if pattern_count and is_found:
                start[count + 1] = _write(
                    window, patterns, width, link_count, states, tableau, members, start[count], tuning
                )
                count += start[count + 1] > start[count]
        for place in range(width):
            window.place_of_node[window.nodes[place]] = -1
        for link in window.links[:link_count]:
            window.place_of_end[2 * link] = window.place_of_end[2 * link + 1] = -1
        work += 3000
        if work > most_work:
            break
    return start[: count + 1], members[: start[count]], work


@inner
def _grow(
    links: Links,
    solution: Fractional,
    graph: Graph,
    window: Window,
    node: int,
    noise: FloatArray,
    draw: int,
    tuning: Tuning,
) -> tuple[int, int]:
    """Node by node, along fractional links. Returns the numbers of nodes and of links."""
    width = count = 0
    while node >= 0 and width < tuning.nodes and count + 2 <= tuning.links:
        window.nodes[width], window.place_of_node[node], width = node, width, width + 1
        for end in graph.end[graph.start[node] : graph.start[node + 1]]:
            other, used = links.end_node[end ^ 1], solution.used[end >> 1]
            window.pull[other] += tuning.base_pull + max(min(used, 1 - used), 0.0)
            if window.place_of_node[other] >= 0 and count < tuning.links:
                window.links[count], count = end >> 1, count + 1
        node, best = -1, 0.0
        for inside in window.nodes[:width]:
            for end in graph.end[graph.start[inside] : graph.start[inside + 1]]:
                other = links.end_node[end ^ 1]
                score = window.pull[other] * noise[(draw + 7 * width + 13 * other) % len(noise)]
                if score > best and window.place_of_node[other] < 0:
                    node, best = other, score
    for inside in window.nodes[:width]:
        for end in graph.end[graph.start[inside] : graph.start[inside + 1]]:
            window.pull[links.end_node[end ^ 1]] = 0.0
    for place in range(2 * count):
        window.place_of_end[2 * window.links[place >> 1] + (place & 1)] = place
    return width, count


@inner
def _node_of(links: Links, window: Window, place: int) -> int:
    return window.place_of_node[links.end_node[2 * window.links[place >> 1] + (place & 1)]]


@inner
def _list_states(links: Links, window: Window, width: int, link_count: int) -> int:
    """Returns how many there are; or 0, if too many. Directed, a node has at most one link in, and one out."""
    ends, count = window.state_ends, width
    for node in range(width):
        ends[node, 0], ends[node, 1], ends[node, 2] = node, NONE, NONE
    for one in range(2 * link_count):
        node = _node_of(links, window, one)
        for other in range(one, -1, -1):
            window.state_of[one, other] = window.state_of[other, one] = -1
            if _node_of(links, window, other) == node and (links.undirected or one == other or (one ^ other) & 1):
                if count == MOST_STATES:
                    return 0
                window.state_of[one, other] = window.state_of[other, one] = count
                ends[count, 0], ends[count, 1], ends[count, 2], count = node, one, other, count + 1
    return count


@inner
def _price_states(
    solution: Fractional, graph: Graph, window: Window, width: int, states: int, tuning: Tuning
) -> None:
    """A little above their shares, which keeps the charges low on those that may come in."""
    for state in range(states):
        window.share[state] = 0.0
    for place in range(width):
        node = window.nodes[place]
        for turn in graph.turn[graph.turn_start[node] : graph.turn_start[node + 1]]:
            one, other = (
                window.place_of_end[solution.first_end[turn]],
                window.place_of_end[solution.second_end[turn]],
            )
            low, high = min(one, other), max(one, other)
            window.share[place if high < 0 else window.state_of[high, high if low < 0 else low]] += solution.share[
                turn
            ]
    for state in range(states):
        window.price[state] = window.share[state] + tuning.floor * (1 + state * 0.618 % 1 / 8)


@inner
def _list_patterns(window: Window, links: Links, width: int, link_count: int) -> int:
    """Link by link: those so far, and each again with the link if it has room. Returns 0 if there are too many."""
    patterns, count = window.patterns, 1
    for node in range(width):
        patterns[0, node] = node
    for link in range(link_count):
        head, tail = _node_of(links, window, 2 * link), _node_of(links, window, 2 * link + 1)
        for pattern in range(count):
            at_head = _with_end(window, patterns[pattern, head], 2 * link)
            at_tail = _with_end(window, patterns[pattern, tail], 2 * link + 1)
            if min(at_head, at_tail) >= 0:
                if count == MOST_PATTERNS:
                    return 0
                for node in range(MOST_NODES):
                    patterns[count, node] = patterns[pattern, node]
                patterns[count, head], patterns[count, tail], count = at_head, at_tail, count + 1
    return count


@inner
def _with_end(window: Window, state: int, end: int) -> int:
    one, other = window.state_ends[state, 1], window.state_ends[state, 2]
    return -1 if one != other else window.state_of[end, end if one == NONE else one]


@inner
def _supported(window: Window, patterns: NDArray[np.uint8], width: int, tableau: Tableau) -> int:
    """Make columns of the patterns whose states all have a share. They mostly show that there is no cut."""
    count = 0
    for pattern in range(len(patterns)):
        place = 0
        while place < width and window.share[patterns[pattern, place]] > 0:
            place += 1
        tableau.columns[count], count = pattern, count + (place == width)
    return count


@inner
def _write(
    window: Window,
    patterns: NDArray[np.uint8],
    width: int,
    link_count: int,
    states: int,
    tableau: Tableau,
    members: Members,
    start: int,
    tuning: Tuning,
) -> int:
    """Round the charges up, and see what every pattern pays. Returns where the members stop, if it is still a cut."""
    charge, paid, least = window.charge, 0.0, 1 << 30
    for state in range(states):
        charge[state] = 2 * math.ceil(min(max(tableau.charge[state], 0.0), 1.0) * (SCALE // 2) - 1e-3)
        paid += charge[state] * window.share[state]
    for pattern in range(len(patterns)):
        total = 0
        for place in range(width):
            total += charge[patterns[pattern, place]]
        least = min(least, total)
    if paid > least - tuning.violation * SCALE:
        return start
    stop = start + HEAD + link_count
    for place in range(link_count):
        members[start + HEAD + place] = window.links[place]
    for node in range(width):
        least -= charge[node]
    members[start], members[start + 1] = link_count, least + BIAS
    for state in range(width, states):
        node, one, other = window.state_ends[state, 0], window.state_ends[state, 1], window.state_ends[state, 2]
        factor = charge[state] - charge[node]
        if one != other:
            factor -= charge[window.state_of[one, one]] + charge[window.state_of[other, other]] - 2 * charge[node]
        if factor:
            members[stop], stop = term_code(one, other, factor), stop + 1
    return stop
