"""Local cuts (after Applegate, Bixby, Chvátal and Cook, 2001).

Every cover shows one of a window's `patterns`. So any charges on its states that add up to 1 or more in every
pattern are a cut. A small LP finds those that the solution pays least of, on the states that it uses, and lifting
gives the others theirs.
"""

import math
import zlib
from typing import NamedTuple

import numpy as np

from bounds.ascent.windows import BIAS, HEAD, MEMBER_LIMIT, SCALE, term_code
from bounds.compiling.decorators import compiled, inner
from bounds.cuts.family import Family, Fractional, Members, Separation, grouped
from bounds.cuts.packing_lp import Tableau, new_tableau, pack_patterns
from bounds.cuts.patterns import (
    MOST_LINKS,
    MOST_STATES,
    Adjacency,
    Window,
    arrange,
    clear,
    grow,
    list_states,
    new_window,
)
from bounds.cuts.trellis import NO_PATH, NO_ROOM, Trellis, build, lift, new_trellis, shortest
from bounds.links import Links
from bounds.problem import FloatArray, IntArray

LEAST_USED, LEAST_FRACTION = 0.005, 0.02
"""A window has no link that is used less, and grows from a node with a transition so far from 0 and 1."""

LEAST_VIOLATION = 0.05

LEAST_PRICE = 0.002
"""Added to each state's share. It keeps the charges low, and the noise in the shares from passing for a cut."""

OVERLAP = 4.0
"""A round has about one window for so many nodes. More find the same cuts again."""

LIFTS = 3
"""Passes that lower the charges. One alone would give all the room to the first nodes."""

WINDOW_WORK = 3000


class Scratch(NamedTuple):
    """By state."""

    share: FloatArray
    price: FloatArray
    charge: FloatArray
    label: IntArray


def _separate(links: Links, solution: Fractional, work: int, most_links: int) -> Separation:
    """Windows leave out the links of U-turns and loops."""
    node, first, second = links.end_node, solution.first_end, solution.second_end
    is_plain = node[first ^ 1] != node[second ^ 1]
    plain = np.unique(np.append(first[is_plain], second[is_plain]) >> 1).astype(np.int64)
    plain = plain[solution.used[plain] > LEAST_USED]
    ends = (2 * plain[np.argsort(-solution.used[plain], kind="stable"), None] + np.arange(2)).ravel()
    ends_at, turns_at = _by_node(links, node[ends], ends), _by_node(links, node[first], np.arange(len(first)))
    random = np.random.default_rng(zlib.crc32(solution.share.tobytes()))
    centres = random.permutation(np.unique(node[first][np.abs(solution.share - 0.5) < 0.5 - LEAST_FRACTION]))
    scratch = Scratch(*(np.zeros(MOST_STATES, kind) for kind in (float, float, float, np.int64)))
    noise = random.uniform(0.4, 1.0, 997)
    room = new_window(links), scratch, new_tableau(), new_trellis()
    return Separation(*_find(links, solution, ends_at, turns_at, *room, centres, noise, work, most_links))


def _by_node(links: Links, node: IntArray, items: IntArray) -> Adjacency:
    start, order = grouped(node, len(links.node_start) - 1)
    return Adjacency(start, items[order])


LOCAL_CUTS = Family(
    _separate,
    rhs=0,
    member_limit=lambda links: max(len(links.arc), MEMBER_LIMIT),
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
    trellis: Trellis,
    centres: IntArray,
    noise: FloatArray,
    most_work: int,
    most_links: int,
) -> tuple[IntArray, Members, int]:
    start = np.zeros(len(centres) + 1, np.int64)
    members = np.empty(len(centres) * (HEAD + MOST_LINKS + MOST_STATES), np.int32)
    count = work = 0
    seen = np.zeros(len(links.node_start))
    for centre in centres:
        if seen[centre] >= 1:
            continue
        width, link_count = grow(links, solution.used, ends, window, centre, most_links, noise)
        for node in window.nodes[:width]:
            seen[node] += OVERLAP / width
        width, link_count = arrange(links, window, width, link_count)
        work += WINDOW_WORK + 2 * width**3
        if width and list_states(links, window, width, link_count):
            _share_states(solution, turns, window, scratch, width)
            rhs, spent = _find_charges(window, width, scratch, tableau, trellis)
            work += spent
            if rhs:
                size = _write(window, scratch.charge, width, link_count, rhs, members[start[count] :])
                if members[start[count] + 1] >= 0:  # else its right-hand side is out of range
                    start[count + 1], count = start[count] + size, count + 1
        clear(window, width, link_count)
        if work > most_work:
            break
    return start[: count + 1], members[: start[count]], work


@inner
def _share_states(solution: Fractional, turns: Adjacency, window: Window, scratch: Scratch, width: int) -> None:
    for state in range(window.first_state[width]):
        scratch.share[state] = 0.0
    for place, node in enumerate(window.nodes[:width]):
        for turn in turns.items[turns.start[node] : turns.start[node + 1]]:
            one = window.place_of_end[solution.first_end[turn]]
            other = window.place_of_end[solution.second_end[turn]]
            low, high = min(one, other), max(one, other)
            state = window.first_state[place] if high < 0 else window.state_of[high, high if low < 0 else low]
            scratch.share[state] += solution.share[turn]


@inner
def _find_charges(
    window: Window, width: int, scratch: Scratch, tableau: Tableau, trellis: Trellis
) -> tuple[int, int]:
    """Whole ones. Returns what every pattern then pays, or 0 if the solution pays nearly that; and the work."""
    share, price, charge, label = scratch
    states, rows, whole = window.first_state[width], 0, SCALE // 2
    for state in range(states):  # no two prices alike, or the simplex method would stall
        label[state], price[rows] = (
            rows if share[state] > 0 else -1,
            share[state] + LEAST_PRICE * (1 + state * 0.618 % 1 / 8),
        )
        rows += share[state] > 0
    sink, rhs = build(window, width, label, trellis), float(whole)
    work, enough = 30 * trellis.first_arc[width], min(1 - LEAST_VIOLATION + LEAST_PRICE * states / 4, 1.0)
    if sink == NO_ROOM:
        return 0, work
    if sink != NO_PATH:
        is_found, spent = pack_patterns(trellis, width, sink, price[:rows], enough, tableau)
        work += spent
        if not is_found:
            return 0, work
    for row in range(rows):
        dual = min(tableau.charge[row], 1.0) if sink != NO_PATH and tableau.charge[row] > 0 else 0.0
        price[row] = math.ceil(dual * whole - 1e-3)
    rhs = rhs if sink == NO_PATH else shortest(trellis, width, sink, price)
    for state in range(states):
        charge[state], label[state] = price[label[state]] if label[state] >= 0 else rhs, state
    sink = build(window, width, label, trellis)
    if sink == NO_ROOM:
        return 0, work
    for left in range(LIFTS, 0, -1):
        lift(window, trellis, width, sink, charge, rhs, 1 / left, price)
    rhs, paid = shortest(trellis, width, sink, charge), 0.0
    for state in range(states):
        paid += charge[state] * share[state]
    return int(rhs) if paid <= rhs - LEAST_VIOLATION * whole else 0, work + 50 * trellis.first_arc[width]


@inner
def _write(window: Window, charge: FloatArray, width: int, link_count: int, rhs: int, members: Members) -> int:
    """A state's charge is its node's constant, a factor for each of its ends, and one for the two together. All are
    doubled. A link with no term is left out. Returns the number of members."""
    named, place_of, count = 0, window.order[2], 0
    for node in range(width):
        rhs -= int(charge[window.first_state[node]])
        for state in range(window.first_state[node] + 1, window.first_state[node + 1]):
            named |= window.state_bits[state] if _factor(window, charge, node, state) else 0
    for link in range(link_count):
        members[HEAD + count], place_of[link] = window.links[link], 2 * count
        count += named >> link & 1
    members[0], members[1], size = count, 2 * rhs + BIAS, HEAD + count
    for node in range(width):
        for state in range(window.first_state[node] + 1, window.first_state[node + 1]):
            one, other, factor = (
                window.state_ends[state, 0],
                window.state_ends[state, 1],
                _factor(window, charge, node, state),
            )
            if factor:
                members[size] = term_code(
                    place_of[one >> 1] + (one & 1), place_of[other >> 1] + (other & 1), 2 * factor
                )
                size += 1
    return size


@inner
def _factor(window: Window, charge: FloatArray, node: int, state: int) -> int:
    one, other, constant = (
        window.state_ends[state, 0],
        window.state_ends[state, 1],
        charge[window.first_state[node]],
    )
    if one == other:
        return int(charge[state] - constant)
    return int(charge[state] - charge[window.state_of[one, one]] - charge[window.state_of[other, other]] + constant)
