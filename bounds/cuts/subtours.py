"""Subtour cuts: a tour crosses into and out of each set of nodes. The members are a set of fewer than half."""

import numpy as np

from bounds.compiling.decorators import compiled
from bounds.cuts.family import Family, Fractional, Members, Separation, Terms, grouped
from bounds.cuts.minimum_cuts import light_sets
from bounds.links import Links
from bounds.problem import IntArray

MOST_CROSSING = 1.9
"""A cut is made where the solution crosses less often than this."""


def _separate(links: Links, solution: Fractional, work: int) -> Separation:
    kept, count = np.flatnonzero(solution.used), len(links.node_start) - 1
    edges = links.tail[kept], links.head[kept], solution.used[kept]
    return Separation(*light_sets(count, *edges, MOST_CROSSING, 2 * work))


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
    only_for_tours=True,
    certificate_code=1,  # that of a detour cut, which implies it
)
