"""The legs between the ways of a walk: shortest paths in the graph whose nodes are arcs, and whose arcs are
transitions. A junction with free turns is one more node there, in place of its transitions.

Dijkstra's distances are the least of the paths' sums, each added up from its start. IEEE 754 fixes those, so they
are the same bits on every machine, however the library breaks ties.
"""

from collections import deque
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from bounds.problem import BoolArray, FloatArray, IntArray
from bounds.ways.problem import Ways
from qccp_bnb.model.walks.streets import NO_ARC, Streets, arcs_back

_DISTANCES_AT_ONCE = 1 << 22


@dataclass(frozen=True, eq=False)
class Legs:
    streets: Streets

    @cached_property
    def ways(self) -> Ways:
        """No leg costs more than its shortest path. It costs just that, wherever floats add up exactly.

        Only where all stops have free turns is a way its own reverse.
        """
        streets, count = self.streets, len(self.streets.ways)
        cost = np.empty((count, count))
        for rows in np.array_split(np.arange(count), 1 + count * self._steps.shape[0] // _DISTANCES_AT_ONCE):
            distance = self._distances(rows)[:, self._entry]
            distance[:, self._entry == NO_ARC] = np.inf
            distance[self._is_there(rows[:, None], np.arange(count))] = 0.0
            cost[rows] = self._rounded_down(distance + self._inner_cost)
        if streets.fixings.fixed or not streets.has_free_turns[streets.stops].all():
            return replace(Ways.build(streets.way_columns[0], cost), reverse=None)
        is_rounded_apart = not streets.is_whole and arcs_back(streets.graph) is not None
        return Ways.build(streets.way_columns[0], np.minimum(cost, cost.T) if is_rounded_apart else cost)

    def arcs(self, route: IntArray) -> IntArray:
        """The walk along the legs of a route. A closed one starts where the first way ends."""
        ways, is_open = route.tolist(), self.streets.is_open
        arcs = self.streets.own_arcs(ways[0]).tolist() if is_open else []
        for way, onward in pairwise(ways if is_open else [*ways, ways[0]]):
            arcs += [] if self._is_there(way, onward) else self._path(way, onward)
            arcs += self.streets.own_arcs(onward)[1:].tolist()
        return np.array(arcs, np.int64)

    @cached_property
    def _steps(self) -> Any:
        """Row e has what each arc costs after arc e, with the transition. Then comes a row for each node, and
        one for each way. Nothing leads to those, so a way's distance to its own entry is a round trip's."""
        from scipy import sparse

        graph, (stop, arc, _) = self.streets.graph, self.streets.way_columns
        count, size = graph.arc_count, self._first_source
        is_merged = self.streets.has_free_turns[graph.arc_head]
        merged, kept = np.flatnonzero(is_merged), ~is_merged[graph.transition_first]
        first, second = graph.transition_first[kept], graph.transition_second[kept]
        turns = graph.transition_cost[kept] + graph.arc_cost[second]
        rows = np.concatenate([first, merged, count + graph.arc_tail]).astype(np.int32)
        columns = np.concatenate([second, count + graph.arc_head[merged], np.arange(count)]).astype(np.int32)
        costs = np.concatenate([turns, np.zeros(len(merged)), graph.arc_cost])
        onward = sparse.csr_array((costs, (rows, columns)), shape=(size + 1, size + len(stop)))  # and from nowhere
        return onward[np.append(np.arange(size), np.where(arc == NO_ARC, self._node_row, arc))]

    @property
    def _first_source(self) -> int:
        return self.streets.graph.arc_count + self.streets.graph.node_count

    @cached_property
    def _node_row(self) -> IntArray:
        """Of each way's stop. For what is fixed, it is past the last node's."""
        graph, stops = self.streets.graph, self.streets.stops
        nodes = np.append(stops, np.full(len(self.streets.fixings.fixed), graph.node_count))
        return graph.arc_count + nodes[self.streets.way_columns[0]]

    @cached_property
    def _steps_back(self) -> Any:
        return self._steps.tocsc()

    @cached_property
    def _entry(self) -> IntArray:
        """The row of each way's first arc; or with free turns, that of its node."""
        _, arc, before = self.streets.way_columns
        is_merged = np.append(self.streets.has_free_turns, False)[self._node_row - self.streets.graph.arc_count]
        return np.where(is_merged, self._node_row, np.where(before == NO_ARC, arc, before))

    @cached_property
    def _inner_cost(self) -> FloatArray:
        """What each way costs after that."""
        graph, (_, arc, before) = self.streets.graph, self.streets.way_columns
        costs, turns = np.zeros(len(arc)), before != NO_ARC
        costs[turns] = graph.costs_along(before[turns], before[turns], arc[turns])[1] + graph.arc_cost[arc[turns]]
        return costs

    @cached_property
    def _rank(self) -> IntArray:
        """As in `Streets.passed`: 0 for a fixed transition, 1 for a fixed arc, and 2 for a node."""
        stop, _, before = self.streets.way_columns
        return (before == NO_ARC).astype(np.int64) + (stop < len(self.streets.stops))

    def _is_there(self, way: IntArray | int, onward: IntArray | int) -> BoolArray:
        """Whether the way onward starts with the very arc that this one ended with, and need not come round."""
        arc, rank = self.streets.way_columns[1][way], self._rank
        follows = (rank[onward] == 0) | (rank[way] < rank[onward])
        return np.asarray((arc == self._entry[onward]) & (arc != NO_ARC) & follows)

    def _distances(self, ways: IntArray, limit: float = np.inf) -> FloatArray:
        from scipy.sparse.csgraph import dijkstra

        return np.asarray(dijkstra(self._steps, indices=self._first_source + ways, limit=limit))

    def _rounded_down(self, distances: FloatArray) -> FloatArray:
        """A sum of k steps is off by at most (k + 1) × 2⁻⁵³ of itself, and twice that is taken off. A shortest path
        has no more steps than there are cheapest ones that fit in its distance."""
        steps = np.searchsorted(self._least_sums, 1.001 * distances, "right")
        return np.where(distances < self._exact_below, distances, distances * (1 - (steps + 4) * 2.0**-52))

    @cached_property
    def _least_sums(self) -> FloatArray:
        """Of the cheapest steps into 1, 2, ... different arcs."""
        least = np.full(self._steps.shape[0], np.inf)
        np.minimum.at(least, self._steps.indices, self._steps.data)
        least = least[: self.streets.graph.arc_count]  # a step to a node adds 0, which is exact
        return np.cumsum(np.sort(least[least < np.inf]))

    @cached_property
    def _exact_below(self) -> float:
        """2⁵³ times the largest power of two that divides all costs."""
        costs = np.append(self.streets.graph.arc_cost, self.streets.graph.transition_cost)
        mantissa, exponent = np.frexp(costs[costs > 0])
        digits = np.ldexp(mantissa, 53).astype(np.int64)
        return float(np.ldexp((digits & -digits).astype(np.float64), exponent).min(initial=np.inf))

    def _path(self, way: int, onward: int) -> list[int]:
        """Of the shortest paths, one with the fewest steps: the first that a search backwards finds."""
        back, source, target = self._steps_back, self._first_source + way, int(self._entry[onward])
        distance = self._distances(np.array([way]), 1.001 * self.ways.cost[way, onward])[0]
        following, queue = {target: NO_ARC}, deque([target])
        while source not in following:
            arc = queue.popleft()
            into = slice(back.indptr[arc], back.indptr[arc + 1])
            before = back.indices[into]
            for each in sorted(before[distance[before] + back.data[into] == distance[arc]].tolist()):
                if each not in following:
                    following[each] = arc
                    queue.append(each)
        arcs = [following[source]]
        while arcs[-1] != target:
            arcs.append(following[arcs[-1]])
        return [arc for arc in arcs if arc < self.streets.graph.arc_count]
