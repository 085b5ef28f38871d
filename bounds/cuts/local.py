"""Local cuts (after Applegate, Bixby, Chvátal and Cook, 2001).

Every cover shows one of a window's `patterns`. So any charges on its states that add up to 1 or more in every
pattern are a cut, and a small LP finds those that the solution pays least of.
"""

import math
import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.ascent.windows import BIAS, HEAD, MEMBER_LIMIT, SCALE, term_code
from bounds.compiling.decorators import compiled, inner
from bounds.cuts.family import Family, Fractional, Members, Separation, Terms
from bounds.cuts.packing_lp import Tableau, new_tableau, pack_patterns
from bounds.cuts.patterns import (
    MOST_LINKS,
    MOST_STATES,
    Adjacency,
    Window,
    clear,
    grow,
    list_patterns,
    list_states,
    new_window,
)
from bounds.links import Links
from bounds.problem import FloatArray, IntArray

LEAST_USED, LEAST_FRACTION = 0.01, 0.02
"""A window has no link that is used less, and grows from a node with a transition so far from 0 and 1."""

LEAST_VIOLATION = 0.05

LEAST_PRICE = 0.002
"""Added to each state's share. It keeps the charges low on those that may come in, so that a cut lasts."""

WINDOW_WORK = 3000


class Scratch(NamedTuple):
    """By state."""

    share: FloatArray
    price: FloatArray
    charge: IntArray


def _separate(links: Links, solution: Fractional, work: int) -> Separation:
    """Windows leave out the links of U-turns and loops."""
    node, first, second = links.end_node, solution.first_end, solution.second_end
    is_plain = node[first ^ 1] != node[second ^ 1]
    plain = np.unique(np.append(first[is_plain], second[is_plain]) >> 1).astype(np.int64)
    plain = plain[solution.used[plain] > LEAST_USED]
    ends = (2 * plain[np.argsort(-solution.used[plain], kind="stable"), None] + np.arange(2)).ravel()
    ends_at, turns_at = _by_node(links, node[ends], ends), _by_node(links, node[first], np.arange(len(first)))
    random = np.random.default_rng(zlib.crc32(solution.share.tobytes()))
    centres = random.permutation(np.unique(node[first][np.abs(solution.share - 0.5) < 0.5 - LEAST_FRACTION]))
    scratch = Scratch(np.zeros(MOST_STATES), np.zeros(MOST_STATES), np.zeros(MOST_STATES, np.int64))
    noise = random.uniform(0.4, 1.0, 997)
    room = new_window(links), scratch, new_tableau(MOST_STATES, 1 << MOST_LINKS)
    return Separation(*_find(links, solution, ends_at, turns_at, *room, centres, noise, work))


def _by_node(links: Links, node: IntArray, items: IntArray) -> Adjacency:
    order = np.argsort(node, kind="stable")
    return Adjacency(np.searchsorted(node[order], np.arange(len(links.node_start))), items[order])


LOCAL_CUTS = Family(
    _separate,
    rhs=0,
    member_limit=lambda links: max(len(links.arc), MEMBER_LIMIT),
    terms=lambda _, start, members: Terms(0 * start, members[:0]),
    is_window=True,
    certificate_code=3,
)


@compiled
def _find(
    links: Links,
    solution: Fractional,
    ends: Adjacency,
    turns: Adjacency,
    window: Window,
    scratch: Scratch,
    tableau: Tableau,
    centres: IntArray,
    noise: FloatArray,
    most_work: int,
) -> tuple[IntArray, Members, int]:
    start = np.zeros(len(centres) + 1, np.int64)
    members = np.empty(len(centres) * (HEAD + MOST_LINKS + MOST_STATES), np.int32)
    count = work = 0
    for centre in centres:
        width, link_count = grow(links, solution.used, ends, window, centre, noise)
        states = list_states(links, window, width, link_count)
        if link_count >= width and states:  # else its links are a tree, on which the relaxation is exact
            _price_states(solution, turns, window, scratch, width, states)
            patterns = window.patterns[: list_patterns(links, window, width, link_count)]
            first, price = _supported(scratch, patterns, width, tableau), scratch.price[:states]
            enough = min(1 - LEAST_VIOLATION + LEAST_PRICE * states / 4, 1.0)
            is_found, spent = pack_patterns(patterns, width, price, first, enough, tableau)
            work += spent + 3 * len(patterns) * width
            rhs = _round_charges(scratch, patterns, width, states, tableau) if is_found else 0
            if rhs:
                size = _write(window, scratch.charge[:states], width, link_count, rhs, members[start[count] :])
                start[count + 1], count = start[count] + size, count + 1
        clear(links, ends, window, width)
        work += WINDOW_WORK
        if work > most_work:
            break
    return start[: count + 1], members[: start[count]], work


@inner
def _price_states(
    solution: Fractional, turns: Adjacency, window: Window, scratch: Scratch, width: int, states: int
) -> None:
    for state in range(states):
        scratch.share[state] = 0.0
    for place, node in enumerate(window.nodes[:width]):
        for turn in turns.items[turns.start[node] : turns.start[node + 1]]:
            one = window.place_of_end[solution.first_end[turn]]
            other = window.place_of_end[solution.second_end[turn]]
            low, high = min(one, other), max(one, other)
            state = place if high < 0 else window.state_of[high, high if low < 0 else low]
            scratch.share[state] += solution.share[turn]
    for state in range(states):  # no two alike, or the simplex method would stall
        scratch.price[state] = scratch.share[state] + LEAST_PRICE * (1 + state * 0.618 % 1 / 8)


@inner
def _supported(scratch: Scratch, patterns: NDArray[np.uint8], width: int, tableau: Tableau) -> int:
    """Make columns of the patterns whose states all have a share. They mostly show that there is no cut."""
    count = 0
    for pattern in range(len(patterns)):
        place = 0
        while place < width and scratch.share[patterns[pattern, place]] > 0:
            place += 1
        tableau.columns[count], count = pattern, count + (place == width)
    return count


@inner
def _round_charges(scratch: Scratch, patterns: NDArray[np.uint8], width: int, states: int, tableau: Tableau) -> int:
    """Up, to even numbers. Returns what every pattern then pays; or 0, if the solution pays nearly that."""
    charge, paid, least = scratch.charge, 0.0, SCALE * width
    for state in range(states):
        dual = min(tableau.charge[state], 1.0) if tableau.charge[state] > 0 else 0.0
        charge[state] = 2 * math.ceil(dual * (SCALE // 2) - 1e-3)
        paid += charge[state] * scratch.share[state]
    for pattern in range(len(patterns)):
        total = 0
        for place in range(width):
            total += charge[patterns[pattern, place]]
        least = min(least, total)
    return least if paid <= least - LEAST_VIOLATION * SCALE else 0


@inner
def _write(window: Window, charge: IntArray, width: int, link_count: int, rhs: int, members: Members) -> int:
    """A state's charge is its node's constant, a factor for each of its ends, and one for the two together.

    Returns the number of members.
    """
    for place in range(link_count):
        members[HEAD + place] = window.links[place]
    for node in range(width):
        rhs -= charge[node]
    members[0], members[1], size = link_count, rhs + BIAS, HEAD + link_count
    for state in range(width, len(charge)):
        one, other = window.state_ends[state, 0], window.state_ends[state, 1]
        constant = charge[window.state_node[state]]
        factor = charge[state] - constant
        if one != other:
            factor -= charge[window.state_of[one, one]] + charge[window.state_of[other, other]] - 2 * constant
        if factor:
            members[size], size = term_code(one, other, factor), size + 1
    return size
