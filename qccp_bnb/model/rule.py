"""Costs as a rule: points that price a transition when asked, and have no table until one is asked for."""

import hashlib
import json
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from bounds.problem import BoolArray, Cover, FloatArray, IntArray, Problem, consecutive_pairs, exact_sum
from qccp_bnb.errors import InputError
from qccp_bnb.model.fixings import NO_FIXINGS, Fixings, Walk
from qccp_bnb.model.geometry.pricing import Linear, Pricing, complete_turn_costs, graph_turn_costs
from qccp_bnb.model.geometry.spaces import SPHERE, most_blur
from qccp_bnb.model.paths import Ends, as_tour
from qccp_bnb.model.untabulated import BYTES_A_TRANSITION, UntabulatedProblem

MOST_TABULATED_POINTS = 272
"""The complete graph then just keeps the limit on transitions."""


@dataclass(frozen=True, eq=False)
class Rule:
    """Three or more points, each joined to every other. For a path the next node is its one helper."""

    places: FloatArray
    pricing: Pricing
    is_tour: bool = False
    has_u_turns: bool = True
    ends: Ends | None = None
    fixings: Fixings = NO_FIXINGS
    min_cycle: int = 1
    depots: tuple[int, ...] = ()
    """As for a `Problem`. With depots, a U-turn must be at one or towards one."""

    @property
    def point_count(self) -> int:
        return len(self.places)

    @property
    def node_count(self) -> int:
        return self.point_count + (self.ends is not None)

    @property
    def given_ends(self) -> tuple[int, ...]:
        return tuple(end for end in (self.ends.first, self.ends.last) if end is not None) if self.ends else ()

    @property
    def fixed_edges(self) -> list[Walk]:
        """Those that every route has, from their lower ends. A path's helper is beside each end that is given."""
        return [*self.fixings.fixed_arcs, *((end, self.point_count) for end in self.given_ends)]

    @cached_property
    def linear(self) -> Linear:
        """Under a formula the ends of a path pay nothing, which saves at most half of two legs. No leg is longer
        than the way through any third point."""
        linear, places = self.pricing.linear, self.places
        if self.ends is None or self.pricing.formula is None:
            return linear
        longest = 2 * self.pricing.lengths(places[:32, None], places).max(axis=1).min() * (1 + 1e-9)
        return linear._replace(rounding=linear.rounding + linear.per_length * float(longest) / self.point_count)

    @cached_property
    def sharpest(self) -> FloatArray:
        """For each point, an angle that no allowed turn there exceeds. Bounds may allow more than the prices do."""
        pricing = self.pricing
        if pricing.max_turn is None:
            return np.full(self.point_count, math.inf)
        return pricing.sharpest_within(2 * most_blur(pricing.space, self.places))

    @property
    def by_compass(self) -> tuple[float, float]:
        """What a difference of headings costs for each radian, and the largest allowed. Space has no compass."""
        has_compass = self.places.shape[1] == 2
        return (self.linear.per_radian, float(self.sharpest.max())) if has_compass else (0.0, math.inf)

    @property
    def is_whole(self) -> bool:
        """Whether the rule itself makes every cost a whole number."""
        pricing = self.pricing
        is_rounded = pricing.metric is not None and not pricing.metric.startswith("EXACT")
        has_whole_legs = pricing.length_cost == 0 or (is_rounded and pricing.length_cost % 1 == 0)
        return has_whole_legs and pricing.turn_cost == 0

    def as_path(self, first: int | None, last: int | None) -> tuple["Rule", Ends]:
        count = self.point_count
        ends = Ends(first, last, (count,), count * (count - 1), is_reversible=True)
        return Rule(self.places, self.pricing, is_tour=True, has_u_turns=False, ends=ends), ends

    def legs(self, near: IntArray, far: IntArray) -> tuple[FloatArray, FloatArray]:
        """Their `linear` costs, and the headings in which they leave `near`, in radians."""
        start, end = self.places[near], self.places[far]
        direction, length = self.pricing.space.directions(start, end), self.pricing.lengths(start, end)
        return self.linear.per_length * length, np.arctan2(direction[:, 1], direction[:, 0])

    def ways_through(self, point: int, count: int) -> IntArray:
        """So many short pairs of neighbours, as rows, whose turn at the point is not clearly too sharp. If there is
        none, no route can pass it."""
        others, limit = np.delete(np.arange(self.point_count), point), self.by_compass[1] + 1e-12
        direction, length, _ = self.pricing.spokes(self.places[point], self.places[others])
        order = np.argsort(length, kind="stable")
        others, heading = others[order], np.arctan2(direction[order, 1], direction[order, 0])
        around = np.sort(np.concatenate([heading + turns * math.tau for turns in (-1, 0, 1, 2)]))
        after = np.searchsorted(around, heading + math.pi)
        gentlest = np.minimum(around[after] - heading - math.pi, heading + math.pi - around[after - 1])
        first = np.flatnonzero(gentlest <= limit)[:count]
        is_allowed = np.abs(np.abs(heading[first, None] - heading) - math.pi) <= limit
        return np.column_stack([others[first], others[is_allowed.argmax(axis=1)]])

    def leg_costs(self, tail: IntArray, head: IntArray) -> FloatArray:
        is_real, costs = np.maximum(tail, head) < self.point_count, np.zeros(len(tail))
        costs[is_real] = self.pricing.arc_costs(self.places[tail[is_real]], self.places[head[is_real]])
        return costs

    def turn_costs(self, before: IntArray, via: IntArray, after: IntArray) -> FloatArray:
        """Infinity where the transition is forbidden."""
        is_real, costs = np.max([before, via, after], axis=0) < self.point_count, np.zeros(len(via))
        if self.pricing.minds_turns:
            start, middle, end = (self.places[nodes[is_real]] for nodes in (before, via, after))
            is_lost = self.pricing.space.is_ambiguous(start, middle) | self.pricing.space.is_ambiguous(middle, end)
            costs[is_real] = np.where(is_lost, np.inf, self.pricing.transition_costs(start, middle, end))
        for end_node in self.given_ends:
            costs[(via == self.point_count) & (before != end_node) & (after != end_node)] = np.inf
        if self.fixings:
            costs[self.fixings.bars(before, via, after)] = np.inf
        if self.depots or not self.has_u_turns:
            costs[self._bars_u_turn(before, via, after)] = np.inf
        return costs

    def _bars_u_turn(self, before: IntArray, via: IntArray, after: IntArray) -> BoolArray:
        """Where not all are allowed."""
        is_barred: BoolArray = before == after
        return is_barred & ~np.isin([before, via], self.depots).any(axis=0) if self.has_u_turns else is_barred

    def subgraph(self, tail: IntArray, head: IntArray) -> tuple[Problem, Ends | None]:
        """The stored problem that has only these arcs between points. They come in rising order, and both ways."""
        count, pricing, places = self.point_count, self.pricing, self.places
        first, second = consecutive_pairs(count, tail, head)
        if len(tail) == count * (count - 1):
            costs = complete_turn_costs(pricing, places)
        else:
            costs = graph_turn_costs(pricing, places, tail, head, first, second)
        is_kept: BoolArray = costs < np.inf
        if self.depots or not self.has_u_turns:
            is_kept &= ~self._bars_u_turn(tail[first], head[first], head[second])
        if pricing.minds_turns and (is_lost := pricing.space.is_ambiguous(places[tail], places[head])).any():
            is_kept &= ~(is_lost[first] | is_lost[second])
        limits = self.is_tour, self.min_cycle, self.depots
        problem = Problem(count, tail, head, self.leg_costs(tail, head), first, second, costs, *limits)
        problem = problem if is_kept.all() else problem.restrict(is_kept)
        if self.ends is None:
            return self.fixings.applied(problem), None
        # Twice, as the checker tells the number of helpers from the transitions that are left without them.
        problem, ends = as_tour(self.fixings.applied(problem), self.ends.first, self.ends.last)
        return self.fixings.applied(problem), ends

    def fingerprint(self) -> str:
        """SHA-256 over all that decides a cost, which ties a stored file to its instance."""
        pricing = self.pricing
        weights = [float(each) for each in (pricing.length_cost, pricing.turn_cost, min(pricing.sharpest, 4))]
        costs = [pricing.space == SPHERE, *weights, pricing.metric, getattr(pricing.formula, "__name__", None)]
        shape = [self.places.shape, self.is_tour, self.has_u_turns, self.ends and (self.ends.first, self.ends.last)]
        fixings = [self.fixings.fixed, self.fixings.forbidden] if self.fixings else []
        limits = [{"min_cycle": self.min_cycle, "depots": self.depots}] if self.min_cycle > 1 or self.depots else []
        text = json.dumps([costs, shape, *fixings, *limits]).encode()
        return hashlib.sha256(text + (self.places + 0.0).astype("<f8").tobytes()).hexdigest()


class RuledProblem(UntabulatedProblem):
    rule: Rule
    _table: Problem | None = None

    @classmethod
    def of(cls, rule: Rule) -> "RuledProblem":
        problem = object.__new__(cls)
        vars(problem).update(rule=rule, node_count=rule.node_count, is_tour=rule.is_tour)
        vars(problem).update(min_cycle=rule.min_cycle, depots=rule.depots)
        return problem

    def __reduce__(self) -> tuple[Any, ...]:
        return RuledProblem.of, (self.rule,)

    def __repr__(self) -> str:
        return f"RuledProblem({self.rule.point_count} points)"

    def tabulated(self) -> Problem:
        count = self.rule.point_count
        if count > MOST_TABULATED_POINTS:
            transitions = count * (count - 1) ** 2
            raise InputError(
                f"this needs the table of all {transitions:,} transitions between {count:,} points, about "
                f"{BYTES_A_TRANSITION * transitions / 1e9:,.1f} GB, and its limit is {MOST_TABULATED_POINTS} "
                "points; join only near ones, as with --join nearest:8, or use solve with its default bound"
            )
        if self._table is None:  # the fixings come last, so that they have no say in the number of helpers
            unfixed = replace(self.rule, fixings=NO_FIXINGS).subgraph(*np.nonzero(~np.eye(count, dtype=bool)))[0]
            self._table = self.rule.fixings.applied(unfixed)
        return self._table

    @property
    def arc_count(self) -> int:
        return self._own_arcs + 2 * len(self._beside_helper)

    def find_arcs(self, tail: IntArray, head: IntArray) -> IntArray:
        points, beside = self.rule.point_count, self._beside_helper
        rank = np.full(points + 1, -1)
        rank[beside] = np.arange(len(beside))
        place = rank[np.minimum(tail, head)]
        of_helper = np.where(place < 0, -1, self._own_arcs + place + len(beside) * (tail == points))
        arcs = np.where(np.maximum(tail, head) < points, tail * (points - 1) + head - (head > tail), of_helper)
        return np.where(tail == head, -1, arcs)

    def heads(self, arcs: IntArray) -> IntArray:
        points, beside = self.rule.point_count, self._beside_helper
        tail, rest = np.divmod(arcs, points - 1)
        of_helper = np.concatenate([[-1], np.full(len(beside), points), beside])
        return np.where(tail < points, rest + (rest >= tail), of_helper[np.maximum(arcs - self._own_arcs + 1, 0)])

    def costs_along(self, arcs: IntArray, tails: IntArray, following: IntArray) -> tuple[FloatArray, FloatArray]:
        via, turns = self.heads(arcs), slice(len(following))
        legs = self.rule.leg_costs(tails, via)
        return legs, self.rule.turn_costs(tails[turns], via[turns], self.heads(following))

    def price(self, cover: Cover) -> Fraction | None:
        nodes = np.arange(self.node_count)
        if len(cover) != self.node_count or not 0 <= cover.min() <= cover.max() < self.arc_count:
            return None
        successor = self.heads(cover)
        if (self.find_arcs(nodes, successor) != cover).any() or (np.sort(successor) != nodes).any():
            return None
        costs = np.concatenate(self.costs_along(cover, nodes, cover[successor]))
        if costs.max() == np.inf or (self.limits_cycles and not all(map(self.may_close, self.cycles(cover)))):
            return None
        return exact_sum(costs.tolist())

    @property
    def _own_arcs(self) -> int:
        return self.rule.point_count * (self.rule.point_count - 1)

    @cached_property
    def _beside_helper(self) -> IntArray:
        given = self.rule.given_ends
        return np.sort(given) if len(given) == 2 else np.arange(self.rule.point_count if self.rule.ends else 0)
