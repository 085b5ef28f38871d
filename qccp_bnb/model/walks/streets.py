"""The graph that a walk runs on, what the walk must pass, and the ways of passing each."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bounds.problem import BoolArray, FloatArray, IntArray, Problem, exact_sum
from qccp_bnb.model.fixings import NO_FIXINGS, Fixings

NO_ARC = -1


class Way(NamedTuple):
    stop: int
    arc: int
    """By which the stop is reached. `NO_ARC` where no turn is paid: for the way by which an open walk starts there,
    and for the one way of a stop with free turns."""
    before: int = NO_ARC
    """The arc before that, where the stop is a fixed transition."""


@dataclass(frozen=True, eq=False)
class Streets:
    """A walk is a list of arcs, each of which may follow the one before. A closed one has at least one, and also
    pays for the transition from its last to its first.

    Each arc or transition that is fixed counts as one more stop, after the nodes.
    """

    graph: Problem
    """Its arcs and transitions, without those that are forbidden. No cost is negative, and unlike in a problem from
    `Problem.build`, a loop has transitions from and to other arcs."""
    stops: IntArray
    """The node of each."""
    fixings: Fixings = NO_FIXINGS
    """Of the graph's nodes."""
    is_open: bool = False
    first: int | None = None
    last: int | None = None
    """The stops at which an open walk must start and end."""

    @cached_property
    def has_free_turns(self) -> BoolArray:
        """The nodes at which the arc that a walk came by makes no difference: every transition is allowed and free,
        and none of their arcs is fixed."""
        graph, count = self.graph, self.graph.node_count
        pairs = np.bincount(graph.arc_head, minlength=count) * np.bincount(graph.arc_tail, minlength=count)
        free = np.bincount(graph.arc_head[graph.transition_first[graph.transition_cost == 0]], minlength=count)
        return (free == pairs) & ~np.isin(np.arange(count), [node for row in self.fixings.fixed for node in row])

    @cached_property
    def ways(self) -> list[Way]:
        """By stop. One that nothing leads to still has a way with no arc. Stored files depend on their order."""
        graph, ways = self.graph, []
        by_head = np.argsort(graph.arc_head, kind="stable")
        start = np.searchsorted(graph.arc_head[by_head], [self.stops, self.stops + 1])
        for stop, (low, high) in enumerate(start.T.tolist()):
            arcs = [] if self.has_free_turns[self.stops[stop]] else by_head[low:high].tolist()
            may_start = self.is_open and self.first in (None, stop)
            ways += [Way(stop, arc) for arc in arcs + [NO_ARC] * (may_start or not arcs)]
        for stop, nodes in enumerate(self.fixings.fixed, len(self.stops)):
            found = {each for way in (nodes, nodes[::-1])[: 1 + self.fixings.either_way] for each in self._by(way)}
            ways += [Way(stop, *each) for each in sorted(found) or [(NO_ARC, NO_ARC)]]
        return ways

    @cached_property
    def way_columns(self) -> IntArray:
        """Three rows: the `stop`, the `arc` and the arc `before` of each way."""
        return np.array(self.ways, np.int64).T.copy()

    @cached_property
    def arrivals(self) -> list[tuple[int, Way]]:
        """Each way with its arc; and that of a stop with free turns, with each arc into the stop."""
        free = {node: stop for stop, node in enumerate(self.stops.tolist()) if self.has_free_turns[node]}
        heads = enumerate(self.graph.arc_head.tolist())
        merged = [(arc, Way(free[head], NO_ARC)) for arc, head in heads if head in free]
        return merged + [(way.arc, way) for way in self.ways if way.arc != NO_ARC]

    @cached_property
    def start_costs(self) -> FloatArray:
        """For each way, what an open walk has paid if that is the first it takes, rounded down; or infinity.

        Unless something is fixed, nothing is gained by starting before the first stop.
        """
        stop, arc, _ = self.way_columns
        costs = np.where((arc == NO_ARC) & (stop < len(self.stops)), 0.0, np.inf)
        if self.first is not None:
            costs[stop != self.first] = np.inf
        for way in np.flatnonzero(arc != NO_ARC).tolist() if self.fixings.fixed and self.first is None else ():
            exact = self.price(self.own_arcs(way))
            costs[way] = np.nextafter(float(exact), 0) if float(exact) > exact else float(exact)
        return costs

    @cached_property
    def is_whole(self) -> bool:
        return all((np.floor(costs) == costs).all() for costs in (self.graph.arc_cost, self.graph.transition_cost))

    def own_arcs(self, way: int) -> IntArray:
        return np.array([arc for arc in self.ways[way][:0:-1] if arc != NO_ARC], np.int64)

    def turn_costs(self, arcs: IntArray) -> FloatArray:
        """Of the transition after each arc of a walk that has one."""
        return self.graph.costs_along(arcs, arcs, arcs[1:] if self.is_open else np.roll(arcs, -1))[1]

    def price(self, arcs: IntArray) -> Fraction:
        return exact_sum([*self.graph.arc_cost[arcs].tolist(), *self.turn_costs(arcs).tolist()])

    def route(self, arcs: Sequence[int] | IntArray) -> IntArray | None:
        """The ways by which a walk first passes each stop, in that order: a route that costs no more than the walk.

        None if it misses a stop, or has the wrong ends.
        """
        steps, way_of = list(map(int, arcs)), {way: number for number, way in enumerate(self.ways)}
        if not steps:
            return np.array([way_of[Way(0, NO_ARC)]]) if self.is_open and self.ways[-1].stop == 0 else None
        start, end = self.graph.arc_tail[steps[0]], self.graph.arc_head[steps[-1]]
        if any(stop is not None and self.stops[stop] != at for stop, at in ((self.first, start), (self.last, end))):
            return None
        starting = [Way(stop, NO_ARC) for stop in np.flatnonzero(self.stops == start).tolist() if self.is_open]
        passed = [*starting, *self.passed(steps)]
        served: dict[int, Way] = {}
        for way in passed:
            served.setdefault(way.stop, way)
        if self.last is not None and len(served) > 1:
            served.pop(self.last)
            served[self.last] = passed[-1]
        if len(served) <= self.ways[-1].stop:
            return None
        route = list(served.values())
        if self.is_open and not self.fixings.fixed:
            route[0] = Way(route[0].stop, NO_ARC)
        return np.array([way_of[way] for way in route])

    def passed(self, arcs: list[int]) -> list[Way]:
        """Every way that these arcs take, in order. Of those that end with one arc, a node's comes last."""
        by_arc: dict[int, list[Way]] = {}
        for arc, way in sorted(self.arrivals, key=lambda each: (each[1].before == NO_ARC, -each[1].stop)):
            by_arc.setdefault(arc, []).append(way)
        steps = zip([NO_ARC if self.is_open else arcs[-1], *arcs], arcs, strict=False)
        return [way for before, arc in steps for way in by_arc.get(arc, ()) if way.before in (NO_ARC, before)]

    def _by(self, nodes: Sequence[int]) -> list[tuple[int, int]]:
        """The last arc, and the one before, of each way to pass these two or three nodes in a row."""
        graph = self.graph
        is_last = (graph.arc_tail == nodes[-2]) & (graph.arc_head == nodes[-1])
        if len(nodes) == 2:
            return [(arc, NO_ARC) for arc in np.flatnonzero(is_last).tolist()]
        first, second = graph.transition_first, graph.transition_second
        fits = is_last[second] & (graph.arc_tail[first] == nodes[0])
        return list(zip(second[fits].tolist(), first[fits].tolist(), strict=True))


def arcs_back(graph: Problem) -> IntArray | None:
    """The reverse of each arc, if every walk costs the same backwards."""
    reverse = graph.reverse_arc
    if reverse.min(initial=0) < 0 or (graph.arc_cost[reverse] != graph.arc_cost).any():
        return None
    back = graph.find_transitions(reverse[graph.transition_second], reverse[graph.transition_first])
    is_same = back.min(initial=0) >= 0 and (graph.transition_cost[back] == graph.transition_cost).all()
    return reverse if is_same else None


def round_trips(graph: Problem) -> IntArray:
    """A number for each arc, the same for those that one closed walk can pass; or -1 if none can."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    first, second = graph.transition_first, graph.transition_second
    steps = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(graph.arc_count,) * 2)
    _, lowest, part = np.unique(connected_components(steps, connection="strong")[1], True, True)
    part = lowest[part]  # the library's own numbers may change
    return np.where(np.isin(part, part[first[part[first] == part[second]]]), part, -1)
