"""What a route of ways costs, and how much cheaper the next one has to be."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from bounds.costs.constants import float_above
from bounds.costs.step import CostStep
from bounds.costs.tolerance import TOLERANCE
from bounds.problem import Cover, IntArray, exact_sum
from bounds.ways.graph import Graph, Indexes, ceiling, entries_of, graph_of
from bounds.ways.problem import Ways
from bounds.ways.relaxation import Point
from qccp_bnb.model.untabulated import UntabulatedProblem
from qccp_bnb.search.objective import Incumbent

AIM = TOLERANCE / 2
"""The share of a route's excess that is too small a saving to search for."""


MISSING = 20
"""To heuristics, a missing leg is dearer than any other by so many times their range."""


class Successors(UntabulatedProblem):
    """Ways as the heuristics' scheduler prices them. A cover is the way that follows each stop."""

    ways: Ways

    @classmethod
    def of(cls, ways: Ways, min_cycle: int = 0, depots: tuple[int, ...] = ()) -> "Successors":
        """With no `min_cycle`, only a tour counts."""
        problem = object.__new__(cls)
        rules = {"is_tour": not min_cycle, "min_cycle": min_cycle, "depots": depots}
        vars(problem).update(ways=ways, node_count=ways.stop_count, **rules)
        return problem

    def __reduce__(self) -> tuple[Any, ...]:
        return Successors.of, (self.ways, self.min_cycle, self.depots)

    def heads(self, arcs: IntArray) -> IntArray:
        return self.ways.stop[arcs]

    def tails(self, cover: Cover) -> IntArray:
        """The way of each stop."""
        return cover[np.argsort(self.heads(cover))]

    def of_route(self, route: IntArray) -> Cover:
        return np.roll(route, -1)[np.argsort(self.ways.stop[route])]

    def route(self, cover: Cover) -> IntArray:
        """Its cycles, one after another."""
        return self.tails(cover)[np.concatenate(self.cycles(cover))]

    def price(self, cover: Cover) -> Fraction | None:
        if not np.array_equal(np.sort(self.heads(cover)), np.arange(self.node_count)):
            return None
        legs = self.ways.cost[self.tails(cover), cover]
        if legs.max() == np.inf or not all(map(self.may_close, self.cycles(cover))):
            return None
        return exact_sum([*legs.tolist(), *self.ways.own_cost.tolist()])


@dataclass(eq=False)
class WayObjective:
    problem: Successors

    @cached_property
    def graph(self) -> Graph:
        return graph_of(self.problem.ways, self.problem.min_cycle, self.problem.depots)

    @cached_property
    def floor(self) -> Fraction:
        return self.problem.ways.floor

    @cached_property
    def entry(self) -> IntArray:
        return entries_of(self.problem.ways, self.problem.min_cycle)

    @cached_property
    def step(self) -> CostStep | None:
        """If the legs cost whole numbers."""
        ways, step = self.problem.ways, 0
        if not ways.is_whole:
            return None
        for row in ways.cost:
            sizes = np.abs(row[row < np.inf])
            step = math.gcd(step, int(np.gcd.reduce(sizes.astype(np.int64))) if sizes.max(initial=0) < 2**62 else 1)
            if step == 1:
                break
        return CostStep(Fraction(step or 1), Fraction(0), exact_sum(ways.own_cost.tolist()))

    @cached_property
    def penalty(self) -> float:
        """What heuristics take a missing leg to cost."""
        cost = self.problem.ways.cost
        least, most = (float(each(where=cost < np.inf, initial=0.0)) for each in (cost.min, cost.max))
        return most + (MISSING * (most - least) or 1.0)

    def no_incumbent(self) -> Incumbent:
        """A target that every route meets. One below the floor would prove only that."""
        room = max(ceiling(self.graph), self.floor - self.graph.offset)
        return self._target(None, None, self.graph.offset + room, room, None)

    def offer(self, incumbent: Incumbent, cover: Cover, found_by: str | None = "search") -> Incumbent:
        price = self.problem.price(cover)
        if price is None or (incumbent.price is not None and price >= incumbent.price):
            return incumbent
        # A huge reward that no route earns would swell the excess, but not the sizes of the route's own legs.
        size = exact_sum(np.abs(self.problem.ways.cost[self.problem.tails(cover), cover]).tolist())
        saving = self.step.step if self.step else AIM * min(price - self.floor, size or price - self.floor)
        return self._target(cover, price, price - saving, saving, found_by)

    def lower_bound(self, bound: float) -> Fraction:
        """A bound on the columns as one on routes, raised to the next cost that a route can have."""
        whole = max(Fraction(bound) + self.graph.offset, self.floor)
        return self.step.round_up(whole) if self.step else whole

    def cover(self, point: Point) -> Cover | None:
        """Of a whole solution. Where legs have no direction, either will do for each cycle."""
        graph, stop = self.graph, self.problem.ways.stop.tolist()
        by_entry, beside = {end: way for way, end in enumerate(self.entry.tolist())}, dict[int, list[int]]()
        legs = point.columns[point.columns >= graph.passage_count]
        for one, other in zip(graph.one[legs].tolist(), graph.other[legs].tolist(), strict=True):
            beside.setdefault(one, []).append(other)
            beside.setdefault(other, []).append(one)
        cover = np.zeros(graph.stop_count, np.int64)
        for way in graph.one[legs].tolist():
            while beside.get(way):
                beside[end := beside[way].pop()].remove(way)
                cover[stop[way]], way = by_entry[end], by_entry[end]
        return cover

    def legs(self, cover: Cover) -> Indexes:
        """Their columns. A leg between twins may have none, and gives one beside it."""
        graph, first = self.graph, self.graph.passage_count
        one, other = np.sort([self.problem.tails(cover), self.entry[cover]], axis=0).astype(np.int32)
        low, high = np.searchsorted(graph.one[first:], np.array([one, one + 1], graph.one.dtype)) + first
        found = [a + np.searchsorted(graph.other[a:b], end) for a, b, end in zip(low, high, other, strict=True)]
        return np.minimum(found, len(graph.cost) - 1)

    def _target(
        self,
        cover: Cover | None,
        price: Fraction | None,
        threshold: Fraction,
        saving: Fraction,
        found_by: str | None,
    ) -> Incumbent:
        cutoff, step = float_above(threshold - self.graph.offset), self.step or CostStep(saving, Fraction(0))
        return Incumbent(cover, price, threshold, Fraction(0), step, cutoff, float_above(saving), found_by)
