"""Writing cuts out for the ascent, and the bound that their weights give.

With a weight μ ≥ 0 on each cut, no cover costs less than Σ μ · rhs + L(λ), at costs less Σ μ · term.
"""

import math
from collections.abc import Callable

import numpy as np

from bounds.ascent.blocks import Int32Array
from bounds.ascent.dualised import DualisedCuts
from bounds.compiling.decorators import compiled
from bounds.cuts.families import FAMILIES
from bounds.cuts.family import Terms
from bounds.cuts.inequalities import Cuts, terms_of
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray, IntArray
from bounds.round_down import ROUNDING


def twin_ends(links: Links) -> Int32Array:
    """For an end of a U-turn or a loop, that transition's other end; and else the end itself."""
    is_solo = links.end_node[links.first_end ^ 1] == links.end_node[links.second_end ^ 1]
    twin, one, other = np.arange(len(links.end_node), dtype=np.int32), links.first_end, links.second_end
    twin[one[is_solo]], twin[other[is_solo]] = other[is_solo], one[is_solo]
    return twin


def dualise(links: Links, cuts: Cuts, twin: Int32Array, is_live: BoolArray) -> DualisedCuts:
    """They hold for the covers that use only live ends. Of twins, the lower one has to be marked."""
    is_linear = np.array([family.is_linear for family in FAMILIES])[cuts.family]
    return _written_out(links.end_node, twin, is_live, terms_of(links, cuts), cuts.rhs, is_linear)


def bound_with_cuts(
    links: Links,
    dualised: DualisedCuts,
    weight: FloatArray,
    cutoff: float,
    bound: Callable[[Links, float], float],
) -> float:
    """For costs that are not negative, and weights that `weighted` has rounded. `bound` gives L(λ) on some links,
    and may fix by reduced cost, with the cutoff that it is given."""
    rhs_sum = float((weight * dualised.rhs).sum())
    # L(λ) allows for rounding by the size of what it is given, which may be far below the cost.
    cost = links.cost * (1 - ROUNDING) - left_sides(links, dualised, weight)
    value = bound(links._replace(cost=cost), math.nextafter(cutoff - rhs_sum, math.inf))
    return value if value == math.inf else math.nextafter(value + rhs_sum, -math.inf)


@compiled
def _written_out(
    end_node: IntArray, twin: Int32Array, is_live: BoolArray, terms: Terms, rhs: IntArray, is_linear: BoolArray
) -> DualisedCuts:
    """A flipped term is 1 less the term, so it lowers the right-hand side."""
    room = len(terms.members)
    first_term, first_end = np.full(len(rhs) + 1, 0), np.full(room + 1, 0)
    node, sign, ends = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.int32)
    count, size = 0, 0
    for cut in range(len(rhs)):
        flipped, stop = 0, terms.start[cut + 1]
        for place in range(terms.start[cut], stop):
            end = min(terms.members[place] >> 1, twin[terms.members[place] >> 1])
            flipped ^= terms.members[place] & 1
            if is_live[end]:
                same = first_end[count]
                while same < size and ends[same] != end:
                    same += 1
                ends[same], size = (ends[size - 1] + 0, size - 1) if same < size else (end, size + 1)
            if not is_linear[cut] and place + 1 < stop and end_node[terms.members[place + 1] >> 1] == end_node[end]:
                continue
            rhs[cut] -= flipped
            if size > first_end[count]:
                node[count], sign[count], first_end[count + 1] = end_node[end], 1 - 2 * flipped, size
                count += 1
            flipped = 0
        first_term[cut + 1] = count
    return DualisedCuts(first_term, rhs, first_end[: count + 1], node[:count], sign[:count], ends[:size])


@compiled
def left_sides(links: Links, dualised: DualisedCuts, weight: FloatArray) -> FloatArray:
    """Σ μ · sign · term, for each transition."""
    sides, at_end, named = (
        np.zeros(len(links.cost)),
        np.zeros(len(links.end_node)),
        np.full(len(links.end_node), False),
    )
    for cut in range(len(weight)):
        for term in range(dualised.first_term[cut], dualised.first_term[cut + 1] if weight[cut] else 0):
            first, stop, node = dualised.first_end[term], dualised.first_end[term + 1], dualised.node[term]
            amount = weight[cut] * dualised.sign[term]
            if stop == first + 1:
                at_end[dualised.ends[first]] += amount
                continue
            for place in range(first, stop):
                named[dualised.ends[place]] = True
            for transition in range(links.node_start[node], links.node_start[node + 1]):
                if named[links.first_end[transition]] != named[links.second_end[transition]]:
                    sides[transition] += amount
            for place in range(first, stop):
                named[dualised.ends[place]] = False
    for transition in range(len(sides)):
        sides[transition] += at_end[links.first_end[transition]] + at_end[links.second_end[transition]]
    return sides
