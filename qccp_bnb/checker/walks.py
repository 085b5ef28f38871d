"""That the legs between the ways of a walk cost no more than the graph says. Distances are found afresh, exactly.

A walk must pass some *targets*: nodes, and any arcs and transitions that are fixed. Take for each target the arcs
by which the walk first passes it, or last if the walk has to end there. In the order of the walk these are a route
of ways, and between two of them the walk pays at least a shortest path. So if all such ways are there, and no leg
is dearer than its path, a bound on the routes is one on the walks.

A node has *free turns* if a walk goes on from it at the same costs whichever arc it came by, and nothing that is
fixed passes it. One way then stands for all arcs into it.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qccp_bnb.checker.model import Arrays, Floats, Indexes
from qccp_bnb.checker.optimality import Watch
from qccp_bnb.checker.reading import RejectedError

Way = tuple[int, tuple[int, ...]]
"""A target, and the arcs that pass it. None do where an open walk starts at a node, or the node has free turns."""


class Walks(NamedTuple):
    """All that is read of a walk's instance. Arcs may be parallel, and loops have transitions like any others."""

    graph: Arrays
    targets: Sequence[Sequence[tuple[int, ...]]]
    """For each, the rows of one, two or three nodes that pass it. No row is of two targets."""
    is_open: bool
    first: int | None
    last: int | None


def check_legs(walks: Walks, ways: Sequence[Way], stop: Indexes, cost: Floats, watch: Watch) -> None:
    """Raise `RejectedError` unless every walk has a route that costs no more. `ways` says what the rows of `cost`
    are meant to be. For an open walk the next row leads from its end to its start. Any further ones only add
    routes."""
    helper = len(ways)
    if stop.tolist() != [target for target, _ in ways] + [len(walks.targets)] * (len(stop) - helper):
        raise RejectedError("the ways are not those of the walk's stops")
    if set(stop.tolist()) != set(range(len(walks.targets) + walks.is_open)):
        raise RejectedError("the ways have other stops than the walk")
    graph, row_of = _Graph(walks), {way: row for row, way in enumerate(ways)}
    needed = list(_ways(walks, graph))
    if not row_of.keys() >= set(needed):
        raise RejectedError("a way to a stop is missing")
    size = [len(rows[0]) for rows in walks.targets]
    reached = [(row_of[target, arcs], target, arcs[0], graph.onward(arcs)) for target, arcs in needed if arcs]
    for target, rows in enumerate(walks.targets):
        if rows[0][0] in graph.free:
            reached += [(row_of[target, ()], target, arc, 0) for arc in graph.into[rows[0][0]]]

    def check(leg: float, distance: int) -> None:
        if (
            not -math.inf < leg < math.inf
            or (ratio := leg.as_integer_ratio())[0] * graph.scale > distance * ratio[1]
        ):
            raise RejectedError("a leg is missing, or costs more than its shortest path")

    for done, (target, arcs) in enumerate(needed):
        watch(done / len(needed))
        row, node = row_of[target, arcs], walks.targets[target][0][0]
        distance = graph.distances(graph.after[arcs[-1]] if arcs else graph.out_of[node])
        legs = cost[row].tolist()
        for column, other, entry, onward in reached:
            if other == target and (walks.is_open or len(size) > 1 or column != row):
                continue  # only a lone stop leads to itself
            # Of targets that one arc completes, the longer is taken first. A transition goes on from its first arc.
            if arcs[-1:] == (entry,) and (size[other] == 3 or size[other] < size[target]):
                check(legs[column], onward)
            elif entry in distance:
                check(legs[column], distance[entry] + onward)
        if walks.is_open and _may_end(walks, target, walks.last, walks.first):
            check(legs[helper], 0)
        # Where all targets are nodes, what comes before the first can be left out.
        if walks.is_open and _may_end(walks, target, walks.first, walks.last):
            if not arcs:
                check(float(cost[helper, row]), 0)
            elif walks.first is None and max(size) > 1:
                check(float(cost[helper, row]), graph.cost[arcs[0]] + graph.onward(arcs))


def _may_end(walks: Walks, target: int, this_end: int | None, other_end: int | None) -> bool:
    return len(walks.targets) == 1 or (target != other_end if this_end is None else target == this_end)


def _ways(walks: Walks, graph: "_Graph") -> Iterator[Way]:
    for target, rows in enumerate(walks.targets):
        for nodes in rows:
            if nodes[0] in graph.free or (len(nodes) == 1 and walks.is_open and walks.first in (None, target)):
                yield target, ()
            for arc in () if nodes[0] in graph.free else graph.into[nodes[:2][-1]]:
                if len(nodes) == 1 or (len(nodes) == 2 and graph.tail[arc] == nodes[0]):
                    yield target, (arc,)
                elif graph.tail[arc] == nodes[0]:
                    yield from ((target, (arc, on)) for on in graph.after[arc] if graph.head[on] == nodes[2])


class _Graph:
    """With all costs multiplied by the power of two that makes them whole."""

    def __init__(self, walks: Walks) -> None:
        graph = walks.graph
        costs = [*graph.arc_cost.tolist(), *graph.transition_cost.tolist()]
        if not all(0 <= cost < math.inf for cost in costs):
            raise RejectedError("a cost of the graph is negative or not finite")
        ratios = [cost.as_integer_ratio() for cost in costs]
        self.scale = max((denominator for _, denominator in ratios), default=1)
        self.cost = [numerator * (self.scale // denominator) for numerator, denominator in ratios]
        self.tail, self.head = graph.arc_tail.tolist(), graph.arc_head.tolist()
        self.into: list[list[int]] = [[] for _ in range(graph.node_count)]
        self.out_of: list[dict[int, int]] = [{} for _ in range(graph.node_count)]
        self.after: list[dict[int, int]] = [{} for _ in self.tail]
        """These two hold the arcs that may come next, with what each then costs."""
        for arc, (tail, head) in enumerate(zip(self.tail, self.head, strict=True)):
            self.into[head].append(arc)
            self.out_of[tail][arc] = self.cost[arc]
        pairs = zip(graph.transition_first.tolist(), graph.transition_second.tolist(), strict=True)
        for place, (first, second) in enumerate(pairs, len(self.tail)):
            self.after[first][second] = self.cost[place] + self.cost[second]
        fixed = {node for rows in walks.targets for nodes in rows if len(nodes) > 1 for node in nodes}
        self.free = {
            node
            for node, arcs in enumerate(self.into)
            if node not in fixed and all(self.after[arc] == self.out_of[node] for arc in arcs)
        }

    def onward(self, arcs: tuple[int, ...]) -> int:
        """What a way costs after its first arc."""
        return self.after[arcs[0]][arcs[1]] if len(arcs) > 1 else 0

    def distances(self, first_steps: dict[int, int]) -> dict[int, int]:
        """To the end of each arc that can be reached, by Dijkstra's method."""
        best, passed = dict(first_steps), set()
        heap = sorted((distance, arc) for arc, distance in best.items())
        while heap:
            distance, arc = heapq.heappop(heap)
            if distance == best[arc] and self.head[arc] not in passed:
                if self.head[arc] in self.free:
                    passed.add(self.head[arc])
                for following, step in self.after[arc].items():
                    if following not in best or distance + step < best[following]:
                        best[following] = distance + step
                        heapq.heappush(heap, (distance + step, following))
        return best
