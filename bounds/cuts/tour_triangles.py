"""No cover takes both (k, i, j) and (i, j, k), if those three nodes may not close (Fischer, 2014):

    y(k, i, j) + y(i, j, k) ≤ x(i, j)

The members are the ends of the two transitions: those of the link ij at i and at j, and then those of ik at i and
of jk at j. Each cover has xor(ij, ik) − ik + xor(ij, jk) − jk ≥ 0, which is twice the above.
"""

import numpy as np

from bounds.compiling.decorators import compiled
from bounds.cuts.family import Family, Fractional, Members, Separation, Terms
from bounds.cycle_limits import CycleLimits
from bounds.links import Links
from bounds.problem import IntArray

LEAST_VIOLATION = 0.02


def _separate(links: Links, solution: Fractional, _: int, limits: CycleLimits) -> Separation:
    found = _violated(links.end_node, solution, LEAST_VIOLATION).reshape(-1, 4)
    if limits.fewest <= 3:
        found = found[~limits.is_depot[links.end_node[found ^ 1]].any(axis=1)]
    members = found.ravel()
    return Separation(np.arange(0, len(members) + 1, 4), members, 30 * len(solution.share) + 4 * len(solution.used))


def _terms(_: Links, start: IntArray, members: Members) -> Terms:
    written = 2 * members.reshape(-1, 4)[:, [0, 2, 1, 3, 2, 3]] + np.array([0, 0, 0, 0, 1, 1], np.int32)
    return Terms(start // 4 * 6, written.ravel())


TOUR_TRIANGLES = Family(
    _separate,
    rhs=2,
    member_limit=lambda links: len(links.end_node),
    terms=_terms,
    needs_limits=True,
    certificate_code=2,
)


@compiled
def _violated(end_node: IntArray, solution: Fractional, least: float) -> Members:
    """Entry 2t is the transition t as seen from its first end, and 2t + 1 from its second."""
    count = len(solution.share)
    last, earlier, mate = np.full(len(end_node), -1), np.full(2 * count, -1), np.full(2 * count, 0)
    for entry in range(2 * count):
        end, other = solution.first_end[entry >> 1], solution.second_end[entry >> 1]
        if entry & 1:
            end, other = other, end
        if solution.share[entry >> 1] > least:
            earlier[entry], last[end], mate[entry] = last[end], entry, other
    members, size = np.empty(4 * count, np.int32), 0
    for link in range(len(solution.used)):
        one = last[2 * link]
        while one >= 0:
            third, other = end_node[mate[one] ^ 1], last[2 * link + 1]
            while other >= 0 and end_node[mate[other] ^ 1] != third:
                other = earlier[other]
            is_third = third != end_node[2 * link] and third != end_node[2 * link + 1]
            is_closed = other >= 0 and is_third and end_node[2 * link] != end_node[2 * link + 1]
            if is_closed and solution.share[one >> 1] + solution.share[other >> 1] > solution.used[link] + least:
                members[size], members[size + 1] = 2 * link, 2 * link + 1
                members[size + 2], members[size + 3], size = mate[one], mate[other], size + 4
            one = earlier[one]
    return members[:size]
