"""A walk through every node: bounded by whole multiples of its transitions, and kept as a route of ways."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from bounds.costs.step import CostStep, exact_step
from bounds.problem import Cover, IntArray
from bounds.ways.graph import Graph, Indexes
from bounds.ways.multiples import Circuit, graph_of_circuit, trails
from bounds.ways.relaxation import Point
from qccp_bnb.model.walks.streets import Streets
from qccp_bnb.search.ways.objective import WayObjective


@dataclass(eq=False)
class WalkObjective(WayObjective):
    streets: Streets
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
        streets, walks = self.streets, trails(self.graph, point.columns, np.rint(point.values).astype(np.int64))
        arcs = [self._arcs(walk) for walk in sorted(walks, key=len, reverse=True)]
        if streets.is_open and arcs:
            main = self._opened(arcs.pop(max(range(len(arcs)), key=lambda at: arcs[at].max())))
            arcs = [main[:1], *arcs, main[1:][-1:] if not len(main[1:-1]) else main[1:]] if arcs else [main]
        route = streets.route(np.concatenate(arcs)) if arcs and max(map(np.max, arcs)) < streets.graph.arc_count else None
        if route is None:
            return None
        return self.problem.of_route(np.append(route, len(streets.ways)) if streets.is_open else route)

    def _arcs(self, trail: list[tuple[int, int]]) -> IntArray:
        return np.array([end for _, end in trail[1::2]])

    def _opened(self, arcs: IntArray) -> IntArray:
        """Without the helpers' arcs, from its start."""
        once, reverse = self.circuit.once, self.circuit.reverse
        arcs = arcs if once in arcs or reverse is None else reverse[arcs[::-1]]
        return np.roll(arcs, -int((arcs == once).argmax()))[2:-1]
