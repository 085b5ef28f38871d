"""Detour cuts (Fischer, 2014): subtour cuts in which a step out of the set and straight back does not count.

Each node outside has one term, with its ends of the links into the set. If the set has fewer than half of the nodes
that a cycle needs, a cycle through it has a stretch of two or more outside, and the terms of its first and last are
1, or 2 in all. A larger set has no depot, and a step out to a depot and straight back does count.
"""

from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import compiled, inner
from bounds.cuts.family import Fractional, Members, Separation
from bounds.cuts.subtours import MOST_CROSSING, SUBTOURS
from bounds.cycle_limits import CycleLimits
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray, IntArray

LEAST_SHARE = 0.01

LARGEST_SET = 12
"""A cut has a cell for each two members at each other node."""

HOPELESS_CROSSING = 3.2
"""A set stops growing once the solution crosses this often."""


class _Triples(NamedTuple):
    nodes: IntArray
    """By transition: the node before, its own, and the one after."""
    share: FloatArray
    start: IntArray
    touching: IntArray
    """The transitions with node v are those from `start[v]` up to `start[v + 1]`."""
    is_depot: BoolArray
    """By node, where the sets are to have no depot. Otherwise none is."""


class _Set(NamedTuple):
    inside: BoolArray
    change: FloatArray
    """By node: what adding it does to the crossing."""
    is_near: BoolArray
    near: IntArray
    """The nodes that share a transition with a member."""


def _separate(links: Links, solution: Fractional, _: int, limits: CycleLimits) -> Separation:
    kept, count = solution.share > LEAST_SHARE, len(links.node_start) - 1
    first, second, share = solution.first_end[kept], solution.second_end[kept], solution.share[kept]
    nodes = links.end_node[np.stack([first ^ 1, first, second ^ 1], axis=1)]
    share = share / np.bincount(nodes[:, 1], share, count)[nodes[:, 1]]
    order = np.argsort(nodes.ravel(), kind="stable")
    is_depot, first_triple = (
        limits.is_depot & ~limits.is_depot.all(),
        np.searchsorted(nodes.ravel()[order], np.arange(count + 1)),
    )
    triples = _Triples(nodes, share, first_triple, order // 3, is_depot)
    alone = np.bincount(nodes[:, ::2].ravel(), np.repeat(share, 2), count).astype(np.float64)
    empty = _Set(np.zeros(count, np.bool_), alone.copy(), np.zeros(count, np.bool_), np.zeros(count, np.int64))
    largest = LARGEST_SET if is_depot.any() else min(LARGEST_SET, (min(limits.fewest, count) - 1) // 2)
    start, members = np.zeros(count + 1, np.int64), np.empty(count * largest, np.int32)
    found, work = _grow_sets(triples, empty, alone, largest, start, members)
    return Separation(start[: found + 1], members[: start[found]], work)


DETOURS = SUBTOURS._replace(separate=_separate, is_linear=False)


@compiled
def _grow_sets(
    triples: _Triples, growing: _Set, alone: FloatArray, largest: int, start: IntArray, members: Members
) -> tuple[int, int]:
    """From each node, keep adding the one that lowers the crossing most. Returns how many sets, and the work."""
    found, work = 0, 0
    for seed in range(len(alone)):
        node, size, near_count, crossing, best_size, best = seed, 0, 0, 0.0, 0, MOST_CROSSING
        while node >= 0 and not triples.is_depot[node] and size < largest and crossing < HOPELESS_CROSSING:
            members[start[found] + size], size, crossing = node, size + 1, crossing + growing.change[node]
            if crossing < best and size > 1:
                best, best_size = crossing, size
            near_count = _add(triples, growing, node, near_count)
            work += 20 * (triples.start[node + 1] - triples.start[node]) + 2 * near_count
            node = -1
            for place in range(near_count):
                other = growing.near[place]
                is_free = not (growing.inside[other] or triples.is_depot[other])
                if is_free and (node < 0 or growing.change[other] < growing.change[node]):
                    node = other
        for place in range(near_count):
            other = growing.near[place]
            growing.change[other], growing.inside[other], growing.is_near[other] = alone[other], False, False
        growing.inside[seed] = False
        if best_size:
            start[found + 1], found = start[found] + best_size, found + 1
    return found, work


@inner
def _add(triples: _Triples, growing: _Set, node: int, near_count: int) -> int:
    """Take back what the node's transitions gave to `change`, and count them anew."""
    inside, change = growing.inside, growing.change
    for sign in (-1.0, 1.0):
        inside[node] = sign > 0
        for place in range(triples.start[node], triples.start[node + 1]):
            triple = triples.touching[place]
            before, middle, after = triples.nodes[triple, 0], triples.nodes[triple, 1], triples.nodes[triple, 2]
            if not (inside[middle] or triples.is_depot[middle]):
                amount, crosses = sign * triples.share[triple], inside[before] != inside[after]
                change[middle] -= amount * crosses
                change[before] += amount * (1 - 2 * crosses)
                change[after] += amount * (1 - 2 * crosses)
            for other in (before, middle, after):
                if not growing.is_near[other]:
                    growing.is_near[other], growing.near[near_count], near_count = True, other, near_count + 1
    return near_count
