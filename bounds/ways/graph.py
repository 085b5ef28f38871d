"""Ways as one undirected graph, in which a route takes passages and legs by turns.

A *passage* joins the two *ends* of a way, and a *leg* the end by which one way is left to that by which another is
entered. Where costs are reversible, a way and its reverse are one passage, and so are a leg and its reverse; a way
that is its own reverse has one end, and its passage is a loop. Both kinds of edge are the *columns* of the LP.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import compiled
from bounds.problem import BoolArray, FloatArray, IntArray, exact_sum
from bounds.round_down import add_two_down
from bounds.ways.problem import Ways
from bounds.ways.twins import twins_of

Indexes: TypeAlias = NDArray[Any]
"""Of 32 bits, where there is one for each leg."""

Limits: TypeAlias = dict[int, tuple[int, int]]
"""The least and the most use of some columns."""


@dataclass(frozen=True, eq=False)
class Graph:
    """Each end has as many legs as passages, and each stop has a passage. Passages are the first columns."""

    stop_count: int
    stop_of_end: IntArray
    passage_count: int
    one: Indexes
    other: Indexes
    """The two ends of each column."""
    cost: FloatArray
    """None is negative, but for rounding. With the `offset`, a route's columns cost no more than the route."""
    offset: Fraction
    constants: FloatArray
    """What has been taken from the legs, for a certificate."""
    most: int = 1
    """How often a column may be used. If that is once, each stop is passed exactly once."""
    fewest: int = 0
    depots: tuple[int, ...] = ()
    """Unless `fewest` is 0, several cycles are allowed: each has so many stops, and one of any depots."""
    twins: Sequence[list[int]] = ()
    """Ways among which only the leg from each to the next has a column."""
    limits: Limits = field(default_factory=dict)

    @property
    def end_count(self) -> int:
        return len(self.stop_of_end)

    @cached_property
    def stop(self) -> IntArray:
        """Of each passage."""
        return self.stop_of_end[self.one[: self.passage_count]]

    @cached_property
    def is_certain(self) -> BoolArray:
        """The passages that every route takes once."""
        return (np.bincount(self.stop)[self.stop] == 1) & (self.most == 1)

    @cached_property
    def node_of_end(self) -> IntArray:
        """Ends that no subtour cut needs to part have one number."""
        nodes, passages = np.arange(self.end_count), slice(self.passage_count)
        if self.most == 1:
            nodes[self.one[passages]] = nodes[self.other[passages]] = np.arange(self.passage_count)
        return nodes

    @cached_property
    def digest(self) -> str:
        """Of the columns, which an instance's fingerprint does not settle."""
        digest = hashlib.sha256(f"{self.passage_count} {self.offset} {self.limits}".encode())
        for values, kind in ((self.one, "<i4"), (self.other, "<i4"), (self.cost, "<f8")):
            digest.update(np.ascontiguousarray(values, kind).data)
        return digest.hexdigest()

    def passages_among(self, columns: Indexes) -> Indexes:
        """Of columns in rising order. NumPy would first copy them all, to the type of a Python integer."""
        return columns[: np.searchsorted(columns, np.int32(self.passage_count))]

    def must_be_left(self, ends: IntArray) -> bool:
        """Whether no cycle may stay within these ends, which are not all."""
        stops = set(self.stop_of_end[ends].tolist()) if self.fewest else set()
        return not self.fewest or len(stops) < self.fewest or (bool(self.depots) and stops.isdisjoint(self.depots))


def mirror_of(ways: Ways, fewest: int) -> IntArray | None:
    """The reverse of each way, if the graph uses it. A cycle of two stops would take one leg twice."""
    return ways.reverse if (fewest or ways.stop_count) >= 3 else None


def entries_of(ways: Ways, fewest: int) -> IntArray:
    """The end by which each way is entered. Way v is left by end v."""
    mirror = mirror_of(ways, fewest)
    return np.arange(len(ways.stop)) + len(ways.stop) if mirror is None else mirror


def graph_of(ways: Ways, fewest: int = 0, depots: tuple[int, ...] = ()) -> Graph:
    """The checker numbers the columns in the same way."""
    entry, count = entries_of(ways, fewest), len(ways.stop)
    is_directed = entry[0] >= count
    stop_of_end = np.tile(ways.stop, 1 + is_directed)
    passages = np.flatnonzero(np.arange(count) <= entry)
    twins, kind, following = [] if fewest else twins_of(ways), np.arange(count), np.arange(count)
    for members in twins:
        kind[members], following[members[:-1]] = members[0], members[1:]
    one, other, cost = _columns(ways.cost, passages, entry, np.argsort(entry), kind, following)
    if fewest > ways.stop_count:  # no cut excludes a cycle through all stops
        one, other, cost = (each[: len(passages)] for each in (one, other, cost))
    side = stop_of_end + ways.stop_count * (np.arange(len(stop_of_end)) >= count)
    legs = slice(len(passages), None)
    constants = _take_out_constants(one[legs], other[legs], cost[legs], side, int(side.max()) + 1)
    offset = (1 if is_directed else 2) * exact_sum(constants.tolist()) + exact_sum(ways.own_cost.tolist())
    return Graph(
        ways.stop_count, stop_of_end, len(passages), one, other, cost, offset, constants, 1, fewest, depots, twins
    )


def places(columns: Indexes, wanted: Indexes) -> IntArray:
    """Of each wanted one among columns that are in rising order, or -1."""
    if not len(columns):
        return np.full(len(wanted), -1)
    at = np.minimum(np.searchsorted(columns, wanted), len(columns) - 1)
    return np.where(columns[at] == wanted, at, -1)


def ceiling(graph: Graph) -> Fraction:
    """More than the columns of some best route cost, with room for what rounding has taken from them."""
    dearest = float(graph.cost.max(initial=0.0)) + 2.0**-48 * float(np.abs(graph.constants).max(initial=0.0))
    return 2 * Fraction(dearest or 1.0) * (graph.stop_count if graph.most == 1 else graph.most * len(graph.cost))


@compiled
def _columns(
    matrix: FloatArray, passages: IntArray, entry: IntArray, by_entry: IntArray, kind: IntArray, next_twin: IntArray
) -> tuple[Indexes, Indexes, FloatArray]:
    size = len(passages)
    for way in range(len(entry)):
        for following in range(len(entry)):
            size += way < entry[following] and matrix[way, following] < math.inf
    one, other, cost = np.empty(size, np.int32), np.empty(size, np.int32), np.zeros(size)
    for column in range(len(passages)):
        one[column], other[column] = passages[column], entry[passages[column]]
    size = len(passages)
    for way in range(len(entry)):
        for following in by_entry:
            is_kept = kind[way] != kind[following] or following == next_twin[way]
            if is_kept and way < entry[following] and matrix[way, following] < math.inf:
                one[size], other[size], cost[size] = way, entry[following], matrix[way, following]
                size += 1
    return one[:size], other[:size], cost[:size]


@compiled
def _take_out_constants(one: Indexes, other: Indexes, cost: FloatArray, side: IntArray, count: int) -> FloatArray:
    """Every route has equally many legs at a *side*: a stop, or if costs are directed its entries or its exits.

    Each side takes half of the least that is left on its legs, a few times over. One that is much dearer than its
    neighbours takes the rest at once.
    """
    constants = np.zeros(count)
    for sweep in range(3):
        least = np.full(count, math.inf)
        for leg in range(len(cost)):
            near, far = side[one[leg]], side[other[leg]]
            left = cost[leg] - constants[near] - constants[far]
            least[near], least[far] = min(least[near], left), min(least[far], left)
        share = least.copy() if sweep else least / 2
        for leg in range(len(cost) if sweep else 0):
            near, far = side[one[leg]], side[other[leg]]
            left = cost[leg] - constants[near] - constants[far]
            share[near] = min(share[near], max(left - least[far], left / 2))
            share[far] = min(share[far], max(left - least[near], left / 2))
        for each in range(count):
            constants[each] += share[each] if share[each] < math.inf else 0.0
    for leg in range(len(cost)):
        cost[leg] = add_two_down(add_two_down(cost[leg], -constants[side[one[leg]]]), -constants[side[other[leg]]])
    return constants
