"""A walk through every node: bounded by whole multiples of its transitions, and kept as a route of ways."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from bounds.costs.step import CostStep, exact_step
from bounds.problem import BoolArray, Cover, IntArray
from bounds.ways.diving import Window, as_point, dive
from bounds.ways.graph import Graph, Indexes, ceiling
from bounds.ways.multiples import Circuit, graph_of_circuit, trails
from bounds.ways.relaxation import Point
from qccp_bnb.model.walks.legs import Legs
from qccp_bnb.search.heuristics.interface import SearchView, Step
from qccp_bnb.search.ways.objective import WayObjective

FIRST_WINDOW, GROWTH, LARGEST_WINDOW, LARGEST_WHOLE = 50, 1.08, 160, 700
"""In stops. A larger graph gets no dive as a whole."""

BY_COST = 25
"""Near means few steps away, and cheap to reach: a column of the mean cost counts for up to so many steps."""

WINDOWS_A_TRY, WINDOW_WORK = 12, 30_000
"""The second is for each stop of the whole graph."""


@dataclass(eq=False)
class WalkObjective(WayObjective):
    paths: Legs
    circuit: Circuit

    @cached_property
    def graph(self) -> Graph:
        return graph_of_circuit(self.circuit)

    @cached_property
    def floor(self) -> Fraction:
        return Fraction(0)

    @cached_property
    def step(self) -> CostStep | None:
        step, cost = exact_step(self.circuit.graph), self.graph.cost
        return step if step.step.denominator == 1 and cost.max() * len(cost) < 2**53 else None

    def legs(self, cover: Cover) -> Indexes:
        return np.arange(self.graph.passage_count, len(self.graph.cost), dtype=np.int32)

    def cover(self, point: Point) -> Cover | None:
        """Several closed walks are passed one after another, the longest first."""
        streets, walks = (
            self.paths.streets,
            trails(self.graph, point.columns, np.rint(point.values).astype(np.int64)),
        )
        arcs = [self._arcs(walk) for walk in sorted(walks, key=len, reverse=True)]
        if not arcs:
            return None
        if streets.is_open:
            main = self._opened(arcs.pop(max(range(len(arcs)), key=lambda at: arcs[at].max(initial=0))))
            arcs = [main[:1], *arcs, main[1:]]
        walk = np.concatenate(arcs)
        if not len(walk) or walk.max() >= streets.graph.arc_count or (route := streets.route(walk)) is None:
            return None
        return self.problem.of_route(np.append(route, len(streets.ways)) if streets.is_open else route)

    def uses(self, cover: Cover) -> IntArray:
        """Of each column, by the walk along a route's legs."""
        streets, (problem, _, once), route = self.paths.streets, self.circuit, self.problem.route(cover)
        if once is None:
            arcs = self.paths.arcs(route)
        else:
            arcs = self.paths.arcs(np.roll(route, -int(route.argmax()))[1:])
            tail = np.array([problem.arc_head[arcs[-1]], problem.arc_head[once]])
            out, back = problem.find_arcs(tail, np.array([streets.graph.node_count, problem.arc_tail[arcs[0]]]))
            arcs = np.append(arcs, [out, once, back])
        departure, graph = self.circuit.departure, self.graph
        ends = np.sort([np.tile(arcs, 2), np.append(departure[np.roll(arcs, -1)], departure[arcs])], axis=0)
        is_leg = np.arange(len(graph.cost)) >= graph.passage_count
        column = {
            key: at
            for at, key in enumerate(zip(is_leg.tolist(), graph.one.tolist(), graph.other.tolist(), strict=True))
        }
        keys = zip([False] * len(arcs) + [True] * len(arcs), *ends.tolist(), strict=True)
        return np.bincount([column[key] for key in keys], minlength=len(graph.cost))

    def around(self, count: int, rng: np.random.Generator) -> BoolArray:
        """So many stops near a random one, by steps or by cost; and any helpers."""
        from scipy import sparse
        from scipy.sparse.csgraph import dijkstra

        streets, is_within = self.paths.streets, np.ones(self.graph.stop_count, np.bool_)
        problem, centre = streets.graph, rng.integers(len(streets.stops))
        pairs = np.array([problem.arc_tail, problem.arc_head], np.int32)
        steps = sparse.csr_array((1 + rng.random(problem.arc_count), pairs), shape=(problem.node_count,) * 2)
        distance = dijkstra(steps, directed=False, indices=streets.stops[centre])
        ways, by_cost = self.problem.ways, np.full(len(streets.stops) + 1, np.inf)
        np.minimum.at(by_cost, ways.stop, ways.cost[ways.of_stop[centre]].min(axis=0))
        by_cost[centre] = 0.0
        distance[streets.stops] += (
            BY_COST * rng.random() ** 2 / self.graph.cost.mean() * np.minimum(by_cost[:-1], self.penalty)
        )
        is_within[np.argsort(distance, kind="stable")[count:]] = False
        return is_within

    def _arcs(self, trail: list[tuple[int, int]]) -> IntArray:
        return np.array([end for _, end in trail[1::2]], np.int64)

    def _opened(self, arcs: IntArray) -> IntArray:
        """Without the helpers' arcs, from its start."""
        once, reverse = self.circuit.once, self.circuit.reverse
        arcs = arcs if once in arcs or reverse is None else reverse[arcs[::-1]]
        return np.roll(arcs, -int((arcs == once).argmax()))[2:-1] if once in arcs else arcs[:0]


def diving(objective: WalkObjective, view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
    """One dive on the whole graph, and then on windows of the best walk, which grow while they gain nothing."""
    graph, size = objective.graph, float(FIRST_WINDOW)
    uses, known = None, None
    yield Step(1)  # a first try is free, and the root is to come first
    for turn in itertools.count():
        if view.best is not known and view.best is not None:
            known, theirs = view.best, objective.uses(view.best)
            uses = theirs if uses is None or graph.cost @ theirs < graph.cost @ uses else uses
        cost = float(ceiling(graph)) if uses is None else float(graph.cost @ uses)
        is_whole = uses is None or size >= graph.stop_count or (not turn and graph.stop_count <= LARGEST_WHOLE)
        window = None if is_whole or uses is None else Window(graph, uses, objective.around(int(size), rng))
        steps = dive(window.graph if window else graph, cost * (1 + 1e-9), rng, view.deadline)
        try:
            while True:
                yield Step(next(steps) + 1, ends_try=False)
        except StopIteration as end:
            found = end.value if end.value is None or window is None else window.whole_uses(end.value)
        has_gained = found is not None and graph.cost @ found < cost
        uses = uses if found is None else found
        size = max(size / GROWTH**2, FIRST_WINDOW) if has_gained else size * GROWTH
        size = size if size < GROWTH * min(LARGEST_WINDOW, graph.stop_count) else FIRST_WINDOW
        cover = objective.cover(as_point(found)) if found is not None and has_gained else None
        yield Step(WINDOW_WORK * graph.stop_count, cover, ends_try=not turn % WINDOWS_A_TRY)
        known = view.best if view.best is cover else known
