"""Subtour cuts: a cover crosses into and out of each set of nodes that may not close. The members are the set.

For a tour, where a set and the rest give one cut, it has fewer than half of the nodes.
"""

import itertools

import numpy as np

from bounds.compiling.decorators import compiled
from bounds.cuts.family import Family, Fractional, Members, Separation, Terms, grouped
from bounds.cuts.minimum_cuts import light_sets
from bounds.cycle_limits import CycleLimits
from bounds.links import Links
from bounds.problem import IntArray

MOST_CROSSING = 1.9
"""A cut is made where the solution crosses less often than this."""

IMPLIED_BY_DETOURS = 5
"""Where cycles need no more nodes than this, the detour cuts of pairs rule out all that are too short."""


def _separate(links: Links, solution: Fractional, work: int, limits: CycleLimits) -> Separation:
    kept, count = np.flatnonzero(solution.used), len(links.node_start) - 1
    tail, head, weight = links.tail[kept], links.head[kept], solution.used[kept]
    if limits.is_depot.all():
        is_implied = limits.fewest <= IMPLIED_BY_DETOURS and limits.fewest < count
        start, members, work = light_sets(count, tail, head, weight, MOST_CROSSING, 0 if is_implied else 2 * work)
        is_short = (size := np.diff(start)) < limits.fewest
        return Separation(np.append(0, np.cumsum(size[is_short])), members[np.repeat(is_short, size)], work)
    depots = np.flatnonzero(limits.is_depot)  # they are tied together, so that each light set has all or none
    tied = np.append(tail, depots[1:]), np.append(head, depots[:-1]), np.append(weight, np.full(len(depots) - 1, 2))
    start, members, work = light_sets(count, *tied, MOST_CROSSING, 2 * work)
    sets, nodes = [members[:0]], np.arange(count, dtype=np.int32)
    for first, stop in itertools.pairwise(start.tolist()):
        side = members[first:stop]
        sets.append(np.delete(nodes, np.append(side, depots)) if limits.is_depot[side].any() else side)
    return Separation(np.unique(np.cumsum([len(each) for each in sets])), np.concatenate(sets), work)


def ends_towards(links: Links, start: IntArray, members: Members) -> Terms:
    """For each set, the outer ends of the links that cross."""
    first, by_node = grouped(links.end_node, len(links.node_start) - 1)
    return Terms(*_ends_towards(links.end_node, first, by_node, start, members, int(np.diff(first)[members].sum())))


@compiled
def _ends_towards(
    end_node: IntArray, first: IntArray, by_node: IntArray, start: IntArray, members: Members, room: int
) -> tuple[IntArray, Members]:
    term_start, terms = np.full(len(start), 0), np.empty(room, np.int32)
    inside, next_place = np.full(len(first) - 1, False), np.full(len(first) - 1, 0)
    for cut in range(len(start) - 1):
        for place in range(start[cut], start[cut + 1]):
            inside[members[place]] = True
        for is_placing in (False, True):
            for place in range(start[cut], start[cut + 1]):
                for index in range(first[members[place]], first[members[place] + 1]):
                    end = by_node[index] ^ 1
                    if not inside[end_node[end]]:
                        if is_placing:
                            terms[next_place[end_node[end]]] = 2 * end
                        next_place[end_node[end]] += 1
            size = term_start[cut]
            for node in range(len(inside)):
                count = next_place[node]
                next_place[node] = 0 if is_placing else size
                size += count
            if not is_placing:
                term_start[cut + 1] = size
        for place in range(start[cut], start[cut + 1]):
            inside[members[place]] = False
    return term_start, terms[: term_start[-1]]


SUBTOURS = Family(
    _separate,
    rhs=2,
    member_limit=lambda links: len(links.node_start) - 1,
    terms=ends_towards,
    is_linear=True,
    needs_limits=True,
    certificate_code=1,  # that of a detour cut, which implies it
)
