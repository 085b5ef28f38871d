"""Local cuts: Σ factor · x(e) · x(f) ≥ rhs, over the ends e and f of a *window* of links, at one node.

A cover uses both ends of a link or neither, and two ends at each node: if links are directed, a head and a tail.
So the window's links that it uses are a *pattern*: a set with no more than that at any node. All are listed,
link by link. A link is forgotten once no later one meets it. Of patterns that are then alike, the least is kept.
"""

import numpy as np

from qccp_bnb.checker.compiled import compiled
from qccp_bnb.checker.model import Graph, Indexes, Integers
from qccp_bnb.checker.reading import Cuts

WINDOW = 3
"""The kind of these cuts."""

MOST_LINKS, BIAS, MOST_PATTERNS = 32, 2048, 1 << 17
PLACES = 2 * MOST_LINKS

_PAID_BITS = 26
"""A pattern is one number: a bit for each link, above so many for what it pays, which start from their middle."""


@compiled
def all_patterns_pay(graph: Graph, length: Indexes, members: Indexes) -> bool:
    """Whether each cut is well formed, and every pattern meets it."""
    patterns, stop = np.empty(2 * MOST_PATTERNS, np.int64), 0
    for size in length:
        own, stop = members[stop : stop + size], stop + size
        if size < 2 or own[0] > min(MOST_LINKS, size - 2) or own[1] >= 2 * BIAS:
            return False
        links, terms = own[2 : 2 + own[0]], own[2 + own[0] :]
        if (links >= len(graph.arc)).any() or (terms >= 2 * BIAS * PLACES * PLACES).any() or len(terms) > PLACES**2:
            return False
        node, factor = np.empty(2 * len(links), np.int64), np.zeros((PLACES, PLACES), np.int64)
        for place, link in enumerate(links):
            node[2 * place], node[2 * place + 1] = graph.end_node[2 * link], graph.end_node[2 * link + 1]
            if node[2 * place] == node[2 * place + 1] or (links[:place] == link).any():
                return False
        for term in terms:
            one, other = term % PLACES, term // PLACES % PLACES
            if one >= len(node) or other > one or node[one] != node[other] or factor[one, other]:
                return False
            factor[one, other] = term // PLACES**2 - BIAS
        count, patterns[0], remembered = 1, 1 << _PAID_BITS - 1, (1 << _PAID_BITS) - 1
        for place in range(len(links)):  # the patterns so far, and each again with this link if it has room
            beside = [np.flatnonzero(node[: 2 * place] == node[end]) for end in (2 * place, 2 * place + 1)]
            for pattern in patterns[:count]:
                longer, has_room = pattern + (1 << _PAID_BITS + place), True
                for side in range(2):
                    end, taken = 2 * place + side, 0
                    longer += factor[end, end]
                    for other in beside[side]:
                        if pattern >> _PAID_BITS + (other >> 1) & 1:
                            longer += factor[end, other]
                            taken += 1 if graph.undirected or other & 1 != side else 2
                    has_room &= taken < 2
                if has_room:
                    patterns[count], count = longer, count + 1
            remembered = before = remembered | 1 << _PAID_BITS + place
            for link in range(place + 1):
                if not (node[2 * link] in node[2 * place + 2 :] or node[2 * link + 1] in node[2 * place + 2 :]):
                    remembered &= ~(1 << _PAID_BITS + link)
            if remembered != before:
                ranked, count = np.sort(patterns[:count] & remembered), 0
                for pattern in ranked:
                    if not count or pattern >> _PAID_BITS != patterns[count - 1] >> _PAID_BITS:
                        patterns[count], count = pattern, count + 1
            if count > MOST_PATTERNS:
                return False
        if patterns[0] - (1 << _PAID_BITS - 1) < own[1] - BIAS:
            return False
    return True


@compiled
def discount_windows(
    graph: Graph, cost: Integers, threshold: int, room: int, live: Indexes, cuts: Cuts, weights: Integers
) -> int:
    """As `cuts.discount`, for the local cuts."""
    live_start = np.searchsorted(graph.node[live], np.arange(graph.node_count + 1))
    place_of, last_cut = np.full(len(graph.end_node), PLACES), np.full(graph.node_count, -1)
    factor, ends = np.zeros((PLACES + 1, PLACES + 1), np.int64), np.empty(PLACES, np.int64)
    for cut, weight in enumerate(weights):
        if weight <= 0 or cuts.kind[cut] != WINDOW:
            continue
        own = cuts.members[cuts.start[cut] : cuts.start[cut + 1]]
        size, rhs = 2 * own[0], int(own[1]) - BIAS
        largest = max(abs(rhs), 1)
        for term in own[2 + own[0] :]:
            one, other, amount = term % PLACES, term // PLACES % PLACES, int(term) // PLACES**2 - BIAS
            factor[one, other], largest = amount, max(largest, abs(amount))
        if weight > room // largest:
            raise OverflowError
        threshold -= weight * rhs
        for place in range(size):
            ends[place] = 2 * own[2 + place // 2] + place % 2
            place_of[ends[place]] = place
        for node in graph.end_node[ends[:size]]:
            for transition in live[live_start[node] : live_start[node + 1] if last_cut[node] != cut else 0]:
                one, other = place_of[graph.first[transition]], place_of[graph.second[transition]]
                pays = factor[one, one] + factor[other, other] + factor[max(one, other), min(one, other)]
                cost[transition] -= weight * int(pays)
                if not -room <= cost[transition] <= room:
                    raise OverflowError
            last_cut[node] = cut
        place_of[ends[:size]] = PLACES
        for term in own[2 + own[0] :]:
            factor[term % PLACES, term // PLACES % PLACES] = 0
        if not -room <= threshold <= room:
            raise OverflowError
    return threshold
