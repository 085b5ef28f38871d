"""The Lagrangian bound behind LBB1 and its skew form, safe against rounding, and reduced-cost fixing with it.

    L(λ) = Σ over nodes of the least  Q(e, f) + λ(e) − λ(f)  among the node's transitions (e, f)

In a cover each link is the e of one transition and the f of another, so λ cancels, and L(λ) is a bound for
any λ. What a transition costs above its node's least is its *reduced cost*.
"""

import numpy as np

from bounds.compiling.decorators import compiled, inner
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray
from bounds.round_down import ROUNDING


@compiled
def lagrangian(links: Links, live: BoolArray, multipliers: FloatArray, reduced: FloatArray) -> float:
    """L(λ) over the live transitions, or infinity if a node has none. Fills in their `reduced` costs.

    Both err downwards: no cover costs less than the value plus the reduced costs of its transitions.
    """
    total, lost, size = 0.0, 0.0, 0.0
    at_end = np.empty(len(links.end_node))
    for link in range(len(multipliers)):
        at_end[2 * link], at_end[2 * link + 1] = multipliers[link], -multipliers[link]
    for node in range(len(links.node_start) - 1):
        start, stop = links.node_start[node], links.node_start[node + 1]
        least = np.inf
        for transition in range(start, stop):
            reduced[transition] = np.inf
            if live[transition]:
                cost = links.cost[transition]
                shift = at_end[links.first_end[transition]] + at_end[links.second_end[transition]]
                reduced[transition] = cost + shift - ROUNDING * (abs(cost) + abs(shift))
                least = min(least, reduced[transition])
        if least == np.inf:
            return np.inf
        for transition in range(start, stop):
            reduced[transition] = (reduced[transition] - least) * (1 - ROUNDING)
        # Compensated summation keeps the margin independent of the number of nodes.
        larger, smaller = (total, least) if abs(total) >= abs(least) else (least, total)
        total = larger + smaller
        lost += (larger - total) + smaller
        size += abs(least)
    return total + lost - ROUNDING * size


@compiled
def fix_by_reduced_cost(links: Links, live: BoolArray, reduced: FloatArray, slack: float) -> bool:
    """Drop the transitions that are in no cover whose reduced costs sum to at most `slack`, until none is left.

    A transition (e, f) brings along one that ends with e and one that starts with f, so their least reduced
    costs are added to its own. On split links these three are at different nodes, except that a U-turn has
    one neighbour and a loop none. Returns False if a node is left with no transition.
    """
    least = np.empty(len(links.end_node))
    limit = min(slack * (1 + ROUNDING), np.finfo(np.float64).max)
    changed = True
    while changed:
        changed = False
        _least_at_ends(links, live, reduced, least)
        for node in range(len(links.node_start) - 1):
            kept = 0
            for transition in range(links.node_start[node], links.node_start[node + 1]):
                if live[transition]:
                    before, after = links.first_end[transition] ^ 1, links.second_end[transition] ^ 1
                    cost = reduced[transition]
                    if links.end_node[before] != node:
                        cost += least[before]
                    if links.end_node[after] != links.end_node[before]:
                        cost += least[after]
                    if cost > limit:
                        live[transition], changed = False, True
                    else:
                        kept += 1
            if kept == 0:
                return False
    return True


def tighten(links: Links, live: BoolArray, multipliers: FloatArray, cutoff: float, reduced: FloatArray) -> float:
    """Drop from `live` what is in no cover that meets the cutoff, and return L(λ) over the rest."""
    bound = lagrangian(links, live, multipliers, reduced)
    if bound > cutoff or bound == np.inf:
        return bound
    if not fix_by_reduced_cost(links, live, reduced, cutoff - bound):
        return np.inf
    return lagrangian(links, live, multipliers, reduced)


def proves_empty(links: Links, live: BoolArray, ray: FloatArray) -> bool:
    """Whether L(ray) is positive at zero costs. Every cover would cost zero there, so there is none."""
    free = links._replace(cost=np.zeros(len(live)))
    return lagrangian(free, live, ray, np.empty(len(live))) > 0


@inner
def _least_at_ends(links: Links, live: BoolArray, reduced: FloatArray, least: FloatArray) -> None:
    for end in range(len(least)):
        least[end] = np.inf
    for transition in range(len(live)):
        if live[transition]:
            for end in (links.first_end[transition], links.second_end[transition]):
                least[end] = min(least[end], reduced[transition])
