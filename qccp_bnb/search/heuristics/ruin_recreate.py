"""Ruin and recreate (Christiaens and Vanden Berghe, 2020): cut strings out of the cover, and put each of their
nodes back where it adds least. Some steps first exchange edges, which strings alone could do only slowly."""

from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import inner, kernel
from bounds.cycle_limits import CycleLimits
from bounds.problem import IntArray
from qccp_bnb.search.heuristics.cost_table import CostTable
from qccp_bnb.search.heuristics.editing import (
    PLACE_BITS,
    EditableCover,
    best_kept_place,
    join,
    keep,
    put_back,
    reprice,
    take_out,
    undo,
)

LONGEST_STRING, MOST_STRINGS = 13, 3
"""Longer strings reach further, but fewer steps are taken, and fewer of those are kept."""

RELATED = 80
"""Of a hundred strings after the first, so many lie where a node that is out would go."""

EXCHANGING, DRAWS, EXCHANGE_STRING = 30, 16, 8
"""Of a hundred steps, so many exchange the ends of edges, the best of a few draws, and cut short strings there."""


class Chain(NamedTuple):
    best: IntArray
    """The successors in the cheapest cover so far, and then its cost."""
    out: IntArray
    """The nodes that are out."""
    random: np.ndarray
    """One unsigned number, the state of the generator."""
    limits: CycleLimits
    """A step that breaks them is undone. They are of no node where no step can."""


@kernel
def start_from(table: CostTable, cover: EditableCover, chain: Chain, order: IntArray, successor: IntArray) -> None:
    """Take the cycles in which `successor` is not -1, and put the other nodes in, in this order."""
    for node in range(table.node_count):
        cover.mate[2 * node] = cover.mate[2 * node + 1] = -1
    for node in range(table.node_count):
        if successor[node] >= 0:
            join(cover, 2 * node + 1, 2 * successor[node])
    for node in range(table.node_count):
        reprice(table, cover, node)
    for node in order:
        if successor[node] < 0:
            put_back(table, cover, node)
    keep(table, cover)
    _note_best(cover, chain)


@kernel
def anneal(
    table: CostTable, cover: EditableCover, chain: Chain, is_tour: bool, temperature: float, work: int
) -> tuple[int, int]:
    """Returns the steps that were tried, and how many led to a dearer cover."""
    counts, steps, uphill, least_added = cover.counts[0], 0, 0, 0
    stop = counts.work + work
    while counts.work < stop:
        steps += 1
        counts.work += 200
        limit = counts.kept_cost - temperature * np.log((_below(chain, 1 << 30) + 1) / (1 << 30))
        left = _ruin(table, cover, chain, is_tour)
        while left and counts.cost + left * least_added <= limit:
            place, left, before = _below(chain, left), left - 1, counts.cost
            put_back(table, cover, chain.out[place])
            chain.out[place], least_added = chain.out[left], min(least_added, counts.cost - before)
        if left or counts.cost > limit or _has_subtour(cover, chain):
            undo(cover)
        else:
            uphill += counts.cost > counts.kept_cost
            keep(table, cover)
            if counts.cost < chain.best[-1]:
                _note_best(cover, chain)
    return steps, uphill


@inner
def _ruin(table: CostTable, cover: EditableCover, chain: Chain, is_tour: bool) -> int:
    """Returns how many nodes are out."""
    count, left = table.node_count, 0
    if _below(chain, 100) < EXCHANGING:
        _exchange(table, cover, chain, is_tour)
        for place in range(cover.counts[0].touched):
            if place & 1:
                length = _below(chain, min(EXCHANGE_STRING, count // 6) + 1)
                left = _cut_string(table, cover, chain, cover.touched[place], length, left)
        return left
    for _ in range(1 + _below(chain, MOST_STRINGS)):
        node = _below(chain, count)
        if left and _below(chain, 100) < RELATED:
            node = min(best_kept_place(cover, chain.out[_below(chain, left)]) & (1 << PLACE_BITS) - 1, count - 1)
        length = 1 + _below(chain, min(LONGEST_STRING, count // 4))
        left = _cut_string(table, cover, chain, node, length, left)
    return left


@inner
def _cut_string(table: CostTable, cover: EditableCover, chain: Chain, node: int, length: int, left: int) -> int:
    """Take out up to `length` nodes in a row, this one among them. A cycle goes whole, or keeps two nodes."""
    mate = cover.mate
    if mate[2 * node] < 0 or not length:
        return left
    port = 2 * node
    for _ in range(_below(chain, length)):
        port = mate[port] ^ 1
    for _ in range(min(length, table.node_count - 4 - left)):
        node, behind, ahead = port >> 1, mate[port], mate[port ^ 1]
        chain.out[left], left = node, left + 1
        take_out(table, cover, node)
        if behind >> 1 == ahead >> 1:
            chain.out[left] = ahead >> 1
            take_out(table, cover, ahead >> 1)
            return left + 1
        port = ahead
    reprice(table, cover, port >> 1)
    reprice(table, cover, mate[port] >> 1)
    return left


@inner
def _exchange(table: CostTable, cover: EditableCover, chain: Chain, is_tour: bool) -> None:
    """Join the ends of two edges the other way. Where that splits a tour, a third edge mends it."""
    count, mate = table.node_count, cover.mate
    one = 2 * _below(chain, count) + 1
    reverse = table.is_reversible and (is_tour or _below(chain, 2) == 0)
    other = _partner(table, cover, chain, one, reverse, 0)
    if other >= 0:
        _swap_ends(table, cover, one, other)
        if is_tour and not reverse:
            port, length = one, 0  # the nodes of one of the two cycles
            while not length or port != one:
                chain.out[length], length, port = port >> 1, length + 1, mate[port] ^ 1
            third = _partner(table, cover, chain, other, False, length)
            _swap_ends(table, cover, other, third if third >= 0 else one)
            cover.counts[0].work += 3 * length


@inner
def _partner(table: CostTable, cover: EditableCover, chain: Chain, port: int, reverse: bool, among: int) -> int:
    """The best of a few ports to swap ends with: any node's, or those of the first nodes in `out`. -1 if none."""
    count, mate, best, least = table.node_count, cover.mate, -1, 1 << 40
    for _ in range(DRAWS):
        other = 2 * (chain.out[_below(chain, among)] if among else _below(chain, count)) + 1
        other = mate[other] if reverse else other
        if port >> 1 != mate[other] >> 1 and other >> 1 != mate[port] >> 1 and port >> 1 != other >> 1:
            extra = 0
            for near, far in ((port, mate[other]), (other, mate[port])):
                one, next_one = near >> 1, far >> 1
                extra += table.after[(one * count + (mate[near ^ 1] >> 1)) * count + next_one] - cover.turn[one]
                extra += (
                    table.before[(next_one * count + (mate[far ^ 1] >> 1)) * count + one] - cover.turn[next_one]
                )
            if extra < least:
                best, least = other, extra
    cover.counts[0].work += 30 * DRAWS
    return best


@inner
def _swap_ends(table: CostTable, cover: EditableCover, port: int, other: int) -> None:
    far, other_far = cover.mate[port], cover.mate[other]
    join(cover, port, other_far)
    join(cover, other, far)
    for each in (port, other_far, other, far):
        reprice(table, cover, each >> 1)


@inner
def _has_subtour(cover: EditableCover, chain: Chain) -> bool:
    """All nodes must be in."""
    limits, is_done = chain.limits, chain.out
    for node in range(len(limits.size)):
        is_done[node] = 0
    for start in range(len(limits.size)):
        port, size, has_depot = 2 * start + 1, 0, False
        while not is_done[port >> 1]:
            is_done[port >> 1], size, has_depot = 1, size + 1, has_depot | limits.is_depot[port >> 1]
            port = cover.mate[port] ^ 1
        cover.counts[0].work += 3 * size
        if size and (size < limits.fewest or not has_depot):
            return True
    return False


@inner
def _note_best(cover: EditableCover, chain: Chain) -> None:
    for node in range(len(cover.turn)):
        chain.best[node] = cover.mate[2 * node + 1] >> 1
    chain.best[-1] = cover.counts[0].cost


@inner
def _below(chain: Chain, bound: int) -> int:
    """A random number, from a linear congruential generator with Knuth's constants."""
    chain.random[0] = chain.random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(chain.random[0] >> np.uint64(33))) * bound >> 31
