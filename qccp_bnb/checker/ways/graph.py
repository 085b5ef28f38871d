"""Ways as an undirected graph. A route uses its *columns*, so that each end has as many legs as passages, and each
stop has a passage.

Way v is left by end v, and entered by end v + (the number of ways); or, where costs are reversible, by the end by
which its reverse is left. Its passage joins the two. A route and its reverse then have the same columns.
"""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qccp_bnb.checker.model import Floats, Indexes
from qccp_bnb.checker.reading import RejectedError


class Ways(NamedTuple):
    stop: Indexes
    cost: Floats
    """From each way to each. Infinity where there is no leg."""
    own_cost: Floats
    reverse: Indexes | None
    """It is checked."""
    fewest: int
    depots: tuple[int, ...]
    """A tour has 0 for the first. Else each cycle has so many stops, and one of any depots."""


class Graph(NamedTuple):
    stop_count: int
    stop_of_end: Indexes
    passage_count: int
    one: Indexes
    other: Indexes
    """The ends of each column: the passages, and then the legs, by their lower end and then their higher."""
    exact_cost: Floats
    exact_offset: Fraction
    """A route costs this, and its columns."""
    cost: Floats
    offset: Fraction
    """The same, with constants moved to the offset, and rounded down."""
    ceiling: Fraction
    """If there is a route, one costs no more."""
    most: int
    """Some cheapest route uses no column more often. If that is once, it has just one passage at each stop."""
    limits: dict[int, tuple[int, int]]
    """The least and the most use of some columns."""
    fewest: int
    depots: tuple[int, ...]

    def may_close(self, stops: set[int]) -> bool:
        """Whether a cycle of a cover may stay within these."""
        return len(stops) >= self.fewest and not (self.depots and stops.isdisjoint(self.depots))


def graph_of(ways: Ways, constants: Floats, twins: list[list[int]]) -> Graph:
    """A route has two legs at each stop: one at its entries and one at its exits, if those are apart. So a constant
    for each can be taken from the legs."""
    count, stops, every = len(ways.stop), len(ways.own_cost), np.arange(len(ways.stop))
    mirror = ways.reverse if (ways.fewest or stops) >= 3 else None
    if mirror is not None:
        is_true = np.array_equal(mirror[mirror], every) and np.array_equal(ways.stop[mirror], ways.stop)
        if not is_true or any((ways.cost[way] != ways.cost[mirror, mirror[way]]).any() for way in every):
            raise RejectedError("the costs are not reversible")
    entry = every + count if mirror is None else mirror
    side = np.append(ways.stop, ways.stop + stops) if mirror is None else ways.stop
    if constants.shape != (side.max() + 1,):
        raise RejectedError("it has the wrong number of constants")
    by_entry, passages = np.argsort(entry), every[every <= entry]
    one, at = np.nonzero(_legs(ways, twins)[:, by_entry] & (every[:, None] < entry[by_entry]))
    other, exact = entry[by_entry[at]], ways.cost[one, by_entry[at]]
    low, high = (
        _less(_less(sign * exact, sign * constants[side[one]]), sign * constants[side[other]]) for sign in (1, -1)
    )
    own, free = exact_sum(ways.own_cost), np.zeros(len(passages))
    offset = own + exact_sum(constants) * (1 if mirror is None else 2)
    ceiling = offset + stops * Fraction(-float(high.min(initial=0.0)))
    one, other = np.append(passages, one), np.append(entry[passages], other)
    exact, low = np.append(free, exact), np.append(free, low)
    return Graph(
        stops,
        side % stops,
        len(passages),
        one,
        other,
        exact,
        own,
        low,
        offset,
        ceiling,
        1,
        {},
        ways.fewest,
        ways.depots,
    )


def _legs(ways: Ways, twins: list[list[int]]) -> np.ndarray:
    """Which there are, without those between twins other than from each to the next.

    To swap twins changes no cost. So a tour can be made to pass them in their order, from one that follows another
    stop.
    """
    is_leg = (ways.cost < np.inf) & (ways.fewest <= len(ways.own_cost))  # else no cycle is long enough
    listed = [way for members in twins for way in members]
    alone = set(np.flatnonzero(np.bincount(ways.stop)[ways.stop] == 1).tolist())
    if not all(type(way) is int and way in alone for way in listed) or len(set(listed)) < len(listed):
        raise RejectedError("a twin is listed twice, or is not the only way of a stop")
    for members in twins:
        if ways.fewest or members != sorted(members) or not 1 < len(members) < len(ways.own_cost):
            raise RejectedError("twins are some of the stops of a tour, in rising order")
        is_leg[np.ix_(members, members)] &= np.eye(len(members), k=1, dtype=bool)
        for one, other in pairwise(members):
            swapped = np.arange(len(is_leg))
            swapped[[one, other]] = other, one
            if any((cost[one] != cost[other, swapped]).any() for cost in (ways.cost, ways.cost.T)):
                raise RejectedError(f"the ways {one} and {other} are no twins")
    return is_leg


def exact_sum(values: Floats) -> Fraction:
    return sum(map(Fraction, values.tolist()), Fraction(0))


def _less(left: Floats, right: Floats) -> Floats:
    """The difference, rounded down. Knuth's two-sum gives its error exactly."""
    rounded = left - right
    taken = left - rounded
    return np.where((left - (rounded + taken)) + (taken - right) < 0, np.nextafter(rounded, -np.inf), rounded)
