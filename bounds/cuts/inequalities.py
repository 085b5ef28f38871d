"""Cuts, and the bound that their weights give.

With a weight μ ≥ 0 on each cut, no cover costs less than Σ μ · need + L(λ), at costs less Σ μ · term.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import compiled
from bounds.cuts.families import FAMILIES
from bounds.cuts.family import Separation
from bounds.lagrangian import lagrangian, tighten
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray, IntArray
from bounds.round_down import ROUNDING

WEIGHT_BITS = 24
"""Weights are whole multiples of one power of two, below 2**24 of it, so that their sums are exact."""


class Cuts(NamedTuple):
    start: IntArray
    """The members of cut k are those from `start[k]` up to `start[k + 1]`."""
    members: NDArray[np.int32]
    family: NDArray[np.uint8]
    """Each cut's place in `FAMILIES`."""
    weight: FloatArray

    @property
    def need(self) -> IntArray:
        return np.array([family.need for family in FAMILIES])[self.family]


class Terms(NamedTuple):
    """Cuts written out: `members` as `Family.terms` gives them."""

    start: IntArray
    members: NDArray[np.int32]


def no_cuts() -> Cuts:
    return Cuts(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0, np.uint8), np.zeros(0))


def joined(cuts: Cuts, family: int, found: Separation) -> Cuts:
    """With some more, of no weight yet."""
    count = len(found.start) - 1
    return Cuts(
        np.concatenate([cuts.start, cuts.start[-1] + found.start[1:]]),
        np.concatenate([cuts.members, found.members]),
        np.concatenate([cuts.family, np.full(count, family, np.uint8)]),
        np.concatenate([cuts.weight, np.zeros(count)]),
    )


def first_cuts(cuts: Cuts, most: int) -> Cuts:
    """As many from the front as keep the number of cuts and members together within `most`."""
    count = int(np.searchsorted(cuts.start + np.arange(len(cuts.start)), most, side="right")) - 1
    start = cuts.start[: count + 1]
    return Cuts(start, cuts.members[: start[-1]], cuts.family[:count], cuts.weight[:count])


def weighted(cuts: Cuts, weight: FloatArray) -> Cuts:
    """The cuts with these weights, rounded for exact sums, and without those whose weight is not positive."""
    unit = math.ldexp(1.0, max(math.frexp(weight.max(initial=0.0))[1] - WEIGHT_BITS, -1000))
    weight = np.floor(weight / unit) * unit
    kept, length = weight > 0, np.diff(cuts.start)
    start = np.append(0, np.cumsum(length[kept]))
    return Cuts(start, cuts.members[np.repeat(kept, length)], cuts.family[kept], weight[kept])


def terms_of(links: Links, cuts: Cuts) -> Terms:
    coded = np.flatnonzero(np.array([family.terms is not None for family in FAMILIES])[cuts.family])
    if not len(coded):
        return Terms(cuts.start, cuts.members)
    members = np.split(cuts.members, cuts.start[1:-1])
    for cut in coded:
        if written_out := FAMILIES[cuts.family[cut]].terms:
            members[cut] = written_out(links, members[cut])
    return Terms(np.cumsum([0, *map(len, members)]), np.concatenate(members))


def bound_with_cuts(
    links: Links, live: BoolArray, multipliers: FloatArray, cuts: Cuts, reduced: FloatArray
) -> float:
    """As `lagrangian.lagrangian`, for costs that are not negative, with cuts that `weighted` has rounded."""
    return _plus_needs(lagrangian(_discounted(links, cuts), live, multipliers, reduced), cuts)


def tighten_with_cuts(
    links: Links, live: BoolArray, multipliers: FloatArray, cuts: Cuts, cutoff: float, reduced: FloatArray
) -> float:
    """Likewise for `lagrangian.tighten`."""
    room = math.nextafter(cutoff - float((cuts.weight * cuts.need).sum()), math.inf)
    return _plus_needs(tighten(_discounted(links, cuts), live, multipliers, room, reduced), cuts)


def _plus_needs(bound: float, cuts: Cuts) -> float:
    return bound if bound == math.inf else math.nextafter(bound + float((cuts.weight * cuts.need).sum()), -math.inf)


def _discounted(links: Links, cuts: Cuts) -> Links:
    # L(λ) allows for rounding by the size of what it is given, which may be far below the cost.
    return links._replace(cost=links.cost * (1 - ROUNDING) - _discount(links, terms_of(links, cuts), cuts.weight))


@compiled
def _discount(links: Links, terms: Terms, weight: FloatArray) -> FloatArray:
    """Σ μ · term, for each transition."""
    discount, named = np.zeros(len(links.cost)), np.full(len(links.end_node), 0)
    for cut in range(len(weight)):
        first, flipped, stop = terms.start[cut], 0, terms.start[cut + 1]
        for place in range(terms.start[cut], stop):
            end, node = terms.members[place] >> 1, links.end_node[terms.members[place] >> 1]
            named[end] ^= 1
            flipped ^= terms.members[place] & 1
            if place + 1 < stop and links.end_node[terms.members[place + 1] >> 1] == node:
                continue
            for transition in range(links.node_start[node], links.node_start[node + 1]):
                term = named[links.first_end[transition]] ^ named[links.second_end[transition]] ^ flipped
                discount[transition] += weight[cut] * term
            for done in range(first, place + 1):
                named[terms.members[done] >> 1] = 0
            first, flipped = place + 1, 0
    return discount
