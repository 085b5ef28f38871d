"""Writing cuts out for the ascent, and the bound that their weights give.

With a weight μ ≥ 0 on each cut, no cover costs less than Σ μ · rhs + L(λ), at costs less Σ μ · term.
"""

import math
from collections.abc import Callable

import numpy as np

from bounds.ascent.blocks import Int32Array
from bounds.ascent.dualised import DualisedCuts
from bounds.ascent.windows import HEAD, MOST_ENDS, term_of
from bounds.compiling.decorators import compiled, inner
from bounds.cuts.detours import DETOURS
from bounds.cuts.families import FAMILIES
from bounds.cuts.family import Terms
from bounds.cuts.inequalities import Cuts, terms_of
from bounds.cycle_limits import CycleLimits
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray, IntArray
from bounds.round_down import ROUNDING


def twin_ends(links: Links) -> Int32Array:
    """For an end of a U-turn or a loop, that transition's other end; and else the end itself."""
    is_solo = links.end_node[links.first_end ^ 1] == links.end_node[links.second_end ^ 1]
    twin, one, other = np.arange(len(links.end_node), dtype=np.int32), links.first_end, links.second_end
    twin[one[is_solo]], twin[other[is_solo]] = other[is_solo], one[is_solo]
    return twin


def dualise(
    links: Links, cuts: Cuts, twin: Int32Array, is_live: BoolArray, limits: CycleLimits | None
) -> DualisedCuts:
    """They hold for the covers that use only live ends. Of twins, the lower one has to be marked."""
    is_linear = np.array([family.is_linear for family in FAMILIES])[cuts.family]
    length, is_window = np.diff(cuts.start), cuts.is_window
    minds_depots, is_depot = np.zeros_like(is_linear), np.zeros(0, np.bool_)
    if limits:
        minds_depots = (cuts.family == FAMILIES.index(DETOURS)) & (2 * length >= limits.fewest)
        is_depot = limits.is_depot
    terms = _written_out(
        links.end_node, twin, is_live, terms_of(links, cuts), cuts.rhs, is_linear, minds_depots, is_depot
    )
    windows = np.append(0, np.cumsum(length * is_window)), cuts.members[np.repeat(is_window, length)]
    return DualisedCuts._make([*terms, *windows, links.end_node])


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
    end_node: IntArray,
    twin: Int32Array,
    is_live: BoolArray,
    terms: Terms,
    rhs: IntArray,
    is_linear: BoolArray,
    minds_depots: BoolArray,
    is_depot: BoolArray,
) -> tuple[IntArray, IntArray, IntArray, Int32Array, Int32Array, Int32Array]:
    """A flipped term is 1 less the term, so it lowers the right-hand side.

    A cut that `minds_depots` is linear at those.
    """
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
            is_alone = is_linear[cut] or (minds_depots[cut] and is_depot[end_node[end]])
            if not is_alone and place + 1 < stop and end_node[terms.members[place + 1] >> 1] == end_node[end]:
                continue
            rhs[cut] -= flipped
            if size > first_end[count]:
                node[count], sign[count], first_end[count + 1] = end_node[end], 1 - 2 * flipped, size
                count += 1
            flipped = 0
        first_term[cut + 1] = count
    return first_term, rhs, first_end[: count + 1], node[:count], sign[:count], ends[:size]


@compiled
def left_sides(links: Links, dualised: DualisedCuts, weight: FloatArray) -> FloatArray:
    """Σ μ · sign · term, for each transition."""
    sides, at_end, named = (
        np.zeros(len(links.cost)),
        np.zeros(len(links.end_node)),
        np.full(len(links.end_node), False),
    )
    place_of, products = np.full(len(links.end_node), MOST_ENDS), np.zeros((MOST_ENDS + 1, MOST_ENDS + 1))
    for cut in range(len(weight)):
        members = dualised.members[dualised.first_member[cut] : dualised.first_member[cut + 1]]
        if weight[cut] and len(members):
            _add_window(links, members, weight[cut], place_of, products, at_end, sides)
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


@inner
def _add_window(
    links: Links,
    members: Int32Array,
    weight: float,
    place_of: IntArray,
    products: FloatArray,
    at_end: FloatArray,
    sides: FloatArray,
) -> None:
    """Of a local cut. `place_of` and `products` are left as they were: with no place, and 0."""
    window, terms = members[HEAD : HEAD + members[0]], members[HEAD + members[0] :]
    for code in terms:
        one, other, factor = term_of(code)
        if one == other:
            at_end[2 * window[one >> 1] + (one & 1)] += weight * factor
        else:
            products[one, other] = products[other, one] = weight * factor
    for place in range(2 * len(window)):
        place_of[2 * window[place >> 1] + (place & 1)] = place
    for place in range(2 * len(window)):
        node, is_first = links.end_node[2 * window[place >> 1] + (place & 1)], True
        for earlier in range(place):
            is_first &= links.end_node[2 * window[earlier >> 1] + (earlier & 1)] != node
        for transition in range(links.node_start[node], links.node_start[node + 1] if is_first else 0):
            sides[transition] += products[
                place_of[links.first_end[transition]], place_of[links.second_end[transition]]
            ]
    for link in window:
        place_of[2 * link] = place_of[2 * link + 1] = MOST_ENDS
    for code in terms:
        one, other, _ = term_of(code)
        products[one, other] = products[other, one] = 0.0
