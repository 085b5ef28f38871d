"""Choosing a branching: on a stop's passages while any are fractional, and then on a column.

Candidates are ranked by pseudo-costs, and by strong branching while those are not reliable.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bounds.deadline import Deadline
from bounds.problem import FloatArray, IntArray
from bounds.ways.graph import Graph, Indexes, Limits, places
from bounds.ways.relaxation import SLACK, Point, Relaxation, use_limits
from qccp_bnb.search.subproblem import Fixing
from qccp_bnb.search.ways.node import WayNode, supported
from qccp_bnb.search.ways.objective import WayObjective
from qccp_bnb.search.ways.proof import WayLog

CANDIDATES, LOOK_AHEAD, RELIABLE, ITERATIONS = 12, 4, 2, 40
"""At most so many are tried, and so many after the best; each for so many iterations, until it has been so
often."""

KEYS = 1 << 16
"""Columns share so many pseudo-costs."""


class Branching(NamedTuple):
    """Either the stop takes one of `passages`, or not; or the `column` is used more than `most` times, or not."""

    key: int
    share: float
    """Of the solution, in the first of those."""
    passages: IntArray | None = None
    column: int = 0
    most: int = 0

    def applied(self, graph: Graph, live: Indexes, limits: Limits, is_up: bool) -> tuple[Indexes, Limits]:
        if self.passages is None:
            low, high = limits.get(self.column, (0, graph.most))
            return live, limits | {self.column: (self.most + 1, high) if is_up else (low, self.most)}
        own = graph.passages_among(live)
        is_gone = (graph.stop[own] == self.key) & (np.isin(own, self.passages) != is_up)
        return np.delete(live, np.flatnonzero(is_gone)), limits


def new_pseudo_costs(graph: Graph) -> FloatArray:
    """By branch, down and then up: the sum of the gains for a unit, and their number."""
    return np.zeros((2, 2, graph.stop_count + min(len(graph.cost), KEYS)))


def _within(graph: Graph, point: Point, node: WayNode) -> Point:
    """Whatever the LP has said, each branching on this point makes both branches smaller."""
    is_live = places(node.listed, point.columns) >= 0
    columns = point.columns[is_live]
    return Point(columns, np.clip(point.values[is_live], *use_limits(graph, columns, node.limits)))


class Brancher:
    def __init__(self, objective: WayObjective, pseudo_costs: FloatArray) -> None:
        self._objective, self._graph, self._table = objective, objective.graph, pseudo_costs
        self._differences = functools.cache(self._find_differences)

    def learn(self, fixing: Fixing, gain: float) -> None:
        self._table[int(fixing.used), :, fixing.link] += max(gain, 0.0) / max(fixing.distance, SLACK), 1

    def choose(
        self, lp: Relaxation, node: WayNode, point: Point, slack: float, deadline: Deadline
    ) -> Branching | None:
        """None if every leg is decided."""
        point = _within(self._graph, point, node)
        keys, shares, columns = self._candidates(point)
        if not len(keys):
            return self._any(node, point)
        sums, counts = self._table[:, 0], self._table[:, 1]
        usual = (sums.sum(axis=1) + 1e-9 * slack) / (counts.sum(axis=1) + 1e-9)
        gains = np.where(counts[:, keys], sums[:, keys] / np.maximum(counts[:, keys], 1), usual[:, None])
        gains *= np.array([shares, 1 - shares])
        best, best_score, since = None, -1.0, 0
        for at in np.argsort(-gains[0] * gains[1], kind="stable")[:CANDIDATES].tolist():
            branching, found = (
                self._made(node, point, int(keys[at]), float(shares[at]), int(columns[at])),
                gains[:, at],
            )
            if counts[:, keys[at]].min() < RELIABLE and not deadline.expired:
                found = np.fromiter(self._tried(lp, node, branching, slack, deadline), np.float64)
            score = float(np.clip(found / slack, 1e-6, 1.0).prod())
            best, best_score, since = (branching, score, 0) if score > best_score else (best, best_score, since + 1)
            if since >= LOOK_AHEAD or best_score == 1:
                break
        return best

    def children(self, node: WayNode, branching: Branching, log: WayLog) -> list[WayNode]:
        """The likelier first."""
        graph, is_up, children = self._graph, branching.share >= 0.5, []
        for side in (is_up, not is_up):
            live, limits = branching.applied(graph, node.listed, node.limits, side)
            fixing = Fixing(branching.key, side, 1 - branching.share if side else branching.share)
            children.append(node.child(listed=supported(graph, live), limits=limits, fixing=fixing))
        if branching.passages is None:
            log.branch(branching.column, branching.most, more_first=is_up)
        else:
            own = np.flatnonzero(graph.stop == branching.key)
            log.split(branching.passages if is_up else np.setdiff1d(own, branching.passages))
        return children

    def _candidates(self, point: Point) -> tuple[IntArray, FloatArray, IntArray]:
        graph, share = self._graph, point.values - np.floor(point.values + SLACK)
        columns, share = point.columns[share > SLACK].astype(np.int64), share[share > SLACK]
        is_passage = columns < graph.passage_count
        if graph.most > 1 or not is_passage.any():
            return graph.stop_count + columns % KEYS, share, columns
        largest = np.zeros(graph.stop_count)
        np.maximum.at(largest, graph.stop[columns[is_passage]], share[is_passage])
        stops = np.flatnonzero(np.bincount(graph.stop[columns[is_passage]]) > 1)
        return stops, np.maximum(largest[stops], 0.5), stops

    def _made(self, node: WayNode, point: Point, key: int, share: float, column: int) -> Branching:
        graph = self._graph
        if key >= graph.stop_count:
            return Branching(key, share, None, column, int(point.values[np.searchsorted(point.columns, column)]))
        own, use = np.flatnonzero(graph.stop == key), np.zeros(len(graph.cost[: graph.passage_count]))
        used = np.searchsorted(point.columns, graph.passage_count)
        use[point.columns[:used]] = point.values[:used]
        first, second = np.argsort(-use[own], kind="stable")[:2]
        is_taken = self._differences(key)[first] < self._differences(key)[second]
        is_taken[first], is_taken[second] = True, False
        return Branching(key, float(use[own[is_taken]].sum()), own[is_taken])

    def _any(self, node: WayNode, point: Point) -> Branching | None:
        """Where the LP is too coarse to tell a route from the cutoff."""
        graph, live = self._graph, node.listed
        for column in map(int, np.append(point.columns, live)):
            low, high = node.limits.get(column, (0, graph.most))
            if low < high and (column >= graph.passage_count or graph.most > 1):
                return Branching(graph.stop_count + column % KEYS, 0.5, None, column, low)
        return None

    def _tried(
        self, lp: Relaxation, node: WayNode, branching: Branching, slack: float, deadline: Deadline
    ) -> Iterator[float]:
        for is_up in (False, True):
            lp.restrict(*branching.applied(self._graph, node.listed, node.limits, is_up))
            gain = min(max(lp.iterate(ITERATIONS, node.bound + slack, deadline)[1] - node.bound, 0.0), slack)
            self.learn(Fixing(branching.key, is_up, 1 - branching.share if is_up else branching.share), gain)
            yield gain

    def _find_differences(self, stop: int) -> FloatArray:
        """Between each two of its passages: in how the legs at their ends cost."""
        objective, graph = self._objective, self._graph
        ways, cost = graph.one[np.flatnonzero(graph.stop == stop)], objective.problem.ways.cost
        legs = np.minimum(np.hstack([cost[ways], cost[:, ways].T]), objective.penalty)
        near = np.argsort(legs.min(axis=0), kind="stable")[: 16 * len(ways)]
        versions, differences = [legs], np.full((len(ways),) * 2, math.inf)
        if graph.end_count == len(cost):
            back = objective.entry[ways]
            versions.append(np.minimum(np.hstack([cost[back], cost[:, back].T]), objective.penalty))
        for version in versions:
            for row in range(len(ways)):
                differences[row] = np.minimum(
                    differences[row], np.abs(version[:, near] - legs[row, near]).sum(axis=1)
                )
        return differences
