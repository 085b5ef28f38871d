"""A bound on a complete set of points, checked with no table of transitions. docs/many-points.md has the argument.

Each end of each edge gets a *multiplier*, such that two at a node never exceed the turn between their edges.
A route then costs at least the sum, over its edges, of the edge's cost and its two multipliers. Whatever the file
says, multipliers are lowered until that holds. All numbers are rounded down to whole multiples of one unit.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qccp_bnb.checker.model import Floats, Indexes
from qccp_bnb.checker.optimality import Bound
from qccp_bnb.checker.point_reading import PointProof
from qccp_bnb.checker.reading import RejectedError

BITS = 50
"""The largest multiplier is about 2^BITS units."""
DEAR, NEVER = 1 << 57, 1 << 60
"""No cost counts for more than the first. The second, give or take a few of those, stands for infinity."""
ALWAYS = -(1 << 59)
"""In place of the reduced cost of a fixed edge, which is counted apart. So a 1-tree takes those first."""

ANGLE_ERROR = 1e-13
"""In radians, more than a difference of headings can be from the turn that the instance charges."""
OVERLAP, SPREAD = 4e-5, 3e-5
"""In radians. A sector's multiplier holds so far beyond its borders, and is used so far beyond them."""


class Points(NamedTuple):
    """A route costs at least its legs, plus `per_radian` × its turning, less `rounding` for each point."""

    point_count: int
    legs: Callable[[Indexes, Indexes], tuple[Floats, Floats]]
    """Their costs, which are the same both ways, and the headings in which they leave their first points."""
    leg_costs: Callable[[Indexes, Indexes], Floats]
    turn_costs: Callable[[Indexes, Indexes, Indexes], Floats]
    """What the instance really charges for arcs, and for transitions: infinity where one is forbidden."""
    per_radian: float
    rounding: float
    sharpest: float
    is_whole: bool
    is_tour: bool
    has_u_turns: bool
    ends: tuple[int, ...] | None
    """For a path, those of its ends that are given. It is a tour through a helper, the next node, beside which
    neither edges nor turns cost anything."""
    fixed: Sequence[tuple[int, int]]
    """The edges between points that every route has."""
    closes: Callable[[Indexes, Indexes], NDArray[np.bool_]]
    """Which of these edges the fixings leave to no route."""
    min_cycle: int = 1
    depots: tuple[int, ...] = ()
    """The bound on all pairs makes no use of these."""


class PointBounds(NamedTuple):
    """What every route costs at least; and one with an edge outside the core."""

    everywhere: Bound
    outside: Bound


def fixed_neighbours(points: Points) -> dict[int, list[int]]:
    """For any node, the others that every route joins to it. A path's helper is beside the ends that are given."""
    beside = defaultdict(list)
    for one, other in (*points.fixed, *((end, points.point_count) for end in points.ends or ())):
        beside[one].append(other)
        beside[other].append(one)
    return beside


def check_stuck(points: Points, stuck: list[int]) -> None:
    """Raise `RejectedError` unless these points rule out every route: no turn there keeps the limit."""
    free_ends = 0 if points.ends is None else 2 - len(points.ends)
    if len(set(stuck) - set(points.ends or ())) <= free_ends:
        raise RejectedError("it names too few points that cannot be passed")
    for node in stuck:
        others = np.delete(np.arange(points.point_count), node)
        heading = np.sort(points.legs(np.full(len(others), node), others)[1])
        around = np.concatenate([heading, heading + 2 * math.pi, heading[:1] + 4 * math.pi])
        after = np.searchsorted(around, heading + math.pi)
        turn = np.minimum(around[after] - heading - math.pi, heading + math.pi - around[after - 1])
        if turn.min() <= points.sharpest + ANGLE_ERROR:
            raise RejectedError(f"a route can pass through point {node}")


def check_points(points: Points, proof: PointProof, watch: Callable[[float], None]) -> PointBounds:
    """No cost is negative, so with no multipliers the bound is 0."""
    if not len(proof.multiplier):
        return PointBounds(Fraction(0), Fraction(0))
    if proof.by_trees and not points.is_tour:
        raise RejectedError("it bars subtours, and this problem allows them")
    graph = _Graph(points, proof, watch)
    chosen, replaced = graph.one_tree() if proof.by_trees else graph.negative_edges()
    total = 2 * sum(graph.potential.tolist()) + chosen
    extra = NEVER
    for node in range(points.point_count if proof.core.size else 0):
        adds = graph.row(node, np.arange(points.point_count)) - replaced(node)
        adds[proof.core[1][slice(*np.searchsorted(proof.core[0], [node, node + 1]))]] = NEVER
        extra = min(extra, int(adds.min()))

    def bound(units: int) -> Fraction:
        value = max(units * Fraction(graph.unit) - points.point_count * Fraction(points.rounding), Fraction(0))
        return Fraction(math.ceil(value)) if points.is_whole else value

    if not proof.core.size:
        return PointBounds(bound(total), bound(total))
    return PointBounds(bound(total), math.inf if extra > NEVER // 2 else bound(total + max(extra, 0)))


class _Graph:
    """The complete graph with *reduced costs*: an edge's cost and multipliers, less the potentials of its ends."""

    def __init__(self, points: Points, proof: PointProof, watch: Callable[[float], None]) -> None:
        self._points, self._watch, self._rows_done = points, watch, 0
        self._rows = points.point_count * (2 + bool(proof.core.size))
        self._fixed = fixed_neighbours(points)
        fixed_costs = points.legs(*np.array(points.fixed, np.int64).reshape(-1, 2).T)[0]
        numbers = np.concatenate([proof.multiplier, proof.potential, fixed_costs])
        size = max(np.abs(numbers).max(), points.per_radian * math.pi, 1e-280)
        self.unit = math.ldexp(1.0, math.frexp(size)[1] - BITS)
        self.potential, self._multiplier = self._units(proof.potential), self._units(proof.multiplier)
        self._near, self._far = proof.half_edges
        self._start = np.searchsorted(self._near, np.arange(len(self.potential) + 1))
        self._mate = np.lexsort((self._near, self._far))
        if (self._near[self._mate] != self._far).any() or (self._far[self._mate] != self._near).any():
            raise RejectedError("an edge is listed at only one of its ends")
        if points.ends is not None:
            wanted = sorted(points.ends) if len(points.ends) == 2 else list(range(points.point_count))
            if self._far[self._half_edges(points.point_count)].tolist() != wanted:
                raise RejectedError("it does not list the points where the path may end")
            self._multiplier[self._half_edges(points.point_count)] = self._helpers_multipliers()
        self._sectors = np.empty((points.point_count, proof.sector_count), np.int64)
        for node in range(points.point_count):
            self._settle_multipliers(node)

    def row(self, node: int, others: Indexes) -> Indexes:
        """The reduced costs of the edges to these points: NEVER where there is none, and ALWAYS for a fixed one."""
        self._count_a_row()
        row = self._reduced(node, others)
        row[self._points.closes(np.full(len(others), node), others)] = NEVER
        for other in self._fixed[node]:
            row[others == other] = ALWAYS
        return row

    def _fixed_costs(self) -> list[int]:
        """The reduced cost of each fixed edge."""
        lower = {node: [other for other in others if other < node] for node, others in self._fixed.items()}
        return [
            cost for node in lower if lower[node] for cost in self._reduced(node, np.array(lower[node])).tolist()
        ]

    def _reduced(self, node: int, others: Indexes) -> Indexes:
        """Whatever is fixed or forbidden. About NEVER where there is no edge."""
        here, half_edges = np.full(len(others), node), self._half_edges(node)
        stored = np.full(len(self.potential), NEVER)
        stored[self._far[half_edges]] = self._multiplier[half_edges] + self._multiplier[self._mate[half_edges]]
        stored, potentials = stored[others], self.potential[node] + self.potential[others]
        if node == self._points.point_count:
            return stored - potentials
        (cost, outward), inward = self._points.legs(here, others), self._points.legs(others, here)[1]
        multipliers = np.where(
            stored < NEVER, stored, self._by_sector(here, outward) + self._by_sector(others, inward)
        )
        return np.where(others == node, NEVER, self._costs(cost) + multipliers - potentials)

    def negative_edges(self) -> tuple[int, Callable[[int], Indexes | int]]:
        """The least that a route's edges add up to, and what one more would replace: nothing."""
        uses = 2 if self._points.has_u_turns else 1
        total = sum(min(cost, uses * cost) for cost in self._fixed_costs())
        for node in range(1, len(self.potential)):
            row = self.row(node, np.arange(node))
            total += uses * sum(row[(row < 0) & (row != ALWAYS)].tolist())
        return total, lambda _: 0

    def one_tree(self) -> tuple[int, Callable[[int], Indexes | int]]:
        """The cheapest spanning tree of all nodes but the last, with two edges at that one (Prim's algorithm); and
        for the edges at a node, the dearest edge that each would replace. It has the fixed edges, if a tour can."""
        last = len(self.potential) - 1
        order, weights = [0], [-NEVER]
        outside, nearest = np.arange(1, last), np.full(last - 1, NEVER)
        while len(outside):
            nearest = np.minimum(nearest, self.row(order[-1], outside))
            place = int(nearest.argmin())
            order.append(int(outside[place]))
            weights.append(int(nearest[place]))
            outside, nearest = np.delete(outside, place), np.delete(nearest, place)
        two = np.sort(self.row(last, np.arange(last)))[:2].tolist()
        rank, steps = np.argsort(order), np.array(weights)

        def replaced(node: int) -> Indexes:
            """On the tree's path between two nodes, the dearest edge is the dearest that Prim took between them."""
            dearest = np.full(last + 1, two[1])
            if node < last:
                at = rank[node]
                before, after = np.maximum.accumulate(steps[at:0:-1]), np.maximum.accumulate(steps[at + 1 :])
                dearest[order] = np.concatenate([before[::-1], [0], after])
            return dearest[: self._points.point_count]

        return sum(self._fixed_costs()) + sum(each for each in (*weights[1:], *two) if each != ALWAYS), replaced

    def _settle_multipliers(self, node: int) -> None:
        """Lower the multipliers of its listed edges to what the turns allow, and give each sector one to match."""
        self._count_a_row()
        points, half_edges, count = self._points, self._half_edges(node), self._sectors.shape[1]
        far, multiplier = self._far[half_edges], self._multiplier[half_edges]
        is_real = far < points.point_count
        if not is_real.any():
            raise RejectedError(f"it lists no edge at point {node}")
        heading = np.zeros(len(far))
        heading[is_real] = points.legs(np.full(is_real.sum(), node), far[is_real])[1]
        conjugate = np.empty_like(multiplier)
        for first in range(0, len(far), 256):
            part = slice(first, first + 256)
            angle = np.maximum(np.abs(np.abs(heading[part, None] - heading) - math.pi) - ANGLE_ERROR, 0)
            turn = np.where(angle <= points.sharpest, self._costs(points.per_radian * angle), NEVER)
            turn = np.where(is_real[part, None] & is_real, turn, np.where(is_real[part, None] | is_real, 0, NEVER))
            conjugate[part] = (turn - multiplier).min(axis=1)
        multiplier = self._multiplier[half_edges] = np.minimum(multiplier, (multiplier + conjugate) >> 1)

        highest = np.full(count, -NEVER)
        np.maximum.at(highest, self._sector(heading[is_real]), multiplier[is_real])
        upper = self._conjugate(highest)
        upper = np.minimum(upper, min([upper[upper < DEAR].max(), *-multiplier[~is_real]]))
        overlap = math.ceil(2 * OVERLAP * points.per_radian / self.unit)
        self._sectors[node] = np.minimum(upper, (upper + self._conjugate(upper)) >> 1) - overlap

    def _helpers_multipliers(self) -> Indexes:
        multiplier = self._multiplier[self._half_edges(self._points.point_count)]
        return np.minimum(multiplier, (multiplier - multiplier.max()) >> 1)

    def _conjugate(self, multiplier: Indexes) -> Indexes:
        """For each sector, the least of a turn less the multiplier of the other sector. Sectors that are j > 0 from
        opposite make a turn of at least j − 1 widths, less the overlaps."""
        count = len(multiplier)
        width = 2 * math.pi / count
        reach = int(min((self._points.sharpest + 2 * OVERLAP) / width, count // 2))
        per_sector = int(self._costs(np.array(self._points.per_radian * width)))
        least, done = _spread(-np.roll(multiplier, count // 2), 1, 0), 0
        while done < reach:
            step = min(done + 1, reach - done)
            least, done = _spread(least, step, step * per_sector), done + step
        return least

    def _by_sector(self, nodes: Indexes, heading: Floats) -> Indexes:
        return np.maximum(*(self._sectors[nodes, self._sector(heading + shift)] for shift in (-SPREAD, SPREAD)))

    def _sector(self, heading: Floats) -> Indexes:
        count = self._sectors.shape[1]
        return (heading / (2 * math.pi / count) + count + 0.5).astype(np.int64) & (count - 1)

    def _half_edges(self, node: int) -> slice:
        return slice(self._start[node], self._start[node + 1])

    def _costs(self, costs: Floats) -> Indexes:
        """With room for the roundings of a product or a formula."""
        return self._units(np.minimum(costs * (1 - 2.0**-48), DEAR * self.unit))

    def _units(self, values: Floats) -> Indexes:
        return np.floor(values / self.unit).astype(np.int64)

    def _count_a_row(self) -> None:
        self._watch(min(self._rows_done / self._rows, 1.0))
        self._rows_done += 1


def _spread(values: Indexes, step: int, cost: int) -> Indexes:
    twice, count = np.concatenate([values, values]), len(values)
    return np.minimum(values, np.minimum(twice[step : step + count], twice[count - step : 2 * count - step]) + cost)
