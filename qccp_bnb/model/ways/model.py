"""Ways under the options that shape a problem, and their legs as the arcs of a `Problem`."""

import hashlib
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from bounds.choices import cheapest_choices
from bounds.problem import Cover, FloatArray, IntArray, Problem, consecutive_pairs, exact_sum
from bounds.ways.problem import Ways
from qccp_bnb.errors import InputError
from qccp_bnb.model.fixings import NO_FIXINGS, Fixings
from qccp_bnb.model.paths import Ends
from qccp_bnb.model.untabulated import BYTES_A_TRANSITION, UntabulatedProblem
from qccp_bnb.model.ways.posing import left_out, through, with_fixings, with_helper

MOST_WAYS = 8192
"""The costs of all legs then take 540 MB, and a search about twice that."""

MOST_TABULATED = 20_000_000
"""Transitions."""


@dataclass(frozen=True, eq=False)
class WayModel:
    """There are three numberings, each of which starts with the one before or points to it: the ways as they were
    given, those of `closed` with a path's helper, and those that are `searched`."""

    ways: Ways
    places: IntArray | None = None
    """With groups, what a label names in each way. Else it names the stop."""
    is_tour: bool = True
    """Only stops with one way can be covered by several cycles."""
    has_u_turns: bool = True
    is_path: bool = False
    first: int | None = None
    last: int | None = None
    """These, and the fixings, are of places. A tour has a `first` only with groups, and then has to pass it."""
    fixings: Fixings = NO_FIXINGS
    min_cycle: int = 1
    depots: tuple[int, ...] = ()

    @property
    def cycle_limits(self) -> tuple[int, tuple[int, ...]]:
        """The fewest stops of a cycle, or 0 for a tour; and the depots."""
        return (0, ()) if self.is_tour else (max(self.min_cycle, 2 if self.has_u_turns else 3), self.depots)

    @cached_property
    def place(self) -> IntArray:
        """Of each way of `closed`."""
        own = self.ways.stop if self.places is None else self.places
        return np.append(own, np.full(len(self.closed.stop) - len(own), own.max() + 1))

    @cached_property
    def closed(self) -> Ways:
        place = self.ways.stop if self.places is None else self.places
        if self.is_path:
            return with_helper(self.ways, place, self.first, self.last)
        return self.ways if self.first is None else through(self.ways, place, self.first)

    @property
    def searched(self) -> Ways:
        """Its routes are just those that the options allow."""
        return self._with_fixings[0]

    @property
    def origin(self) -> IntArray:
        """For each way that is searched, that of `closed`."""
        return self._with_fixings[1]

    @property
    def ends(self) -> Ends | None:
        ways = self.ways
        stops = [
            None if end is None else int(self.closed.stop[self.place == end][0]) for end in (self.first, self.last)
        ]
        ends = Ends(stops[0], stops[1], (ways.stop_count,), int(self._row_start[-1]), ways.reverse is not None)
        return ends if self.is_path else None

    @property
    def arc_count(self) -> int:
        return int(self._row_start[-1]) + len(self._helper_legs[0])

    def arcs(self, tail: IntArray, head: IntArray) -> IntArray:
        """The number of each leg between these ways of `closed`, or -1. They run row by row, the helper's last."""
        cost, count = self.closed.cost, len(self.ways.stop)
        arcs = np.full(len(tail), -1)
        for at, (v, w) in enumerate(zip(tail.tolist(), head.tolist(), strict=True)):
            if cost[v, w] < np.inf and max(v, w) < count:
                arcs[at] = self._row_start[v] + np.count_nonzero(cost[v, :w] < np.inf)
            elif cost[v, w] < np.inf:
                arcs[at] = (
                    self._row_start[-1] + ((self._helper_legs[0] == v) & (self._helper_legs[1] == w)).argmax()
                )
        return arcs

    def legs(self, arcs: IntArray) -> tuple[IntArray, IntArray]:
        """The ways of `closed` that these arcs leave, and reach."""
        cost, start = self.closed.cost, self._row_start
        tail, head = np.searchsorted(start, arcs, "right") - 1, np.zeros(len(arcs), np.int64)
        for at, arc in enumerate(arcs.tolist()):
            if arc < start[-1]:
                head[at] = np.flatnonzero(cost[tail[at]] < np.inf)[arc - start[tail[at]]]
            else:
                tail[at], head[at] = self._helper_legs[:, arc - start[-1]]
        return tail, head

    def cover(self, route: IntArray) -> Cover:
        """Of a route of `closed`."""
        return self.arcs(route, np.roll(route, -1))[np.argsort(self.closed.stop[route])]

    def route(self, cover: Cover) -> IntArray:
        """The ways of `closed` in a tour, from stop 0. A path runs from its start, and has the helper's way
        last."""
        (tail, head), stop = self.legs(cover), self.closed.stop
        order, successor = [self.ways.stop_count if self.is_path else 0], stop[head].tolist()
        while len(order) < len(cover):
            order.append(successor[order[-1]])
        route = tail[order]
        if not self.is_path:
            return route
        is_backward = route[0] > len(self.ways.stop) and self.closed.reverse is not None
        return self.closed.reverse[route[::-1]] if is_backward else np.roll(route, -1)  # type: ignore[index]

    def cheapest(self, candidates: list[IntArray]) -> IntArray | None:
        """The cheapest route of `searched` whose k-th way stands for one of the k-th candidates, if there is
        any."""
        copies = [np.flatnonzero(np.isin(self.origin, each)) for each in candidates] if self.fixings else candidates
        steps = [self.searched.cost[np.ix_(*pair)] for pair in zip(copies, [*copies[1:], copies[0]], strict=True)]
        choices = cheapest_choices(steps)
        return None if choices is None else np.array([each[at] for each, at in zip(copies, choices, strict=True)])

    def fingerprint(self) -> str:
        """SHA-256 over all that is searched, which ties a stored file to its instance."""
        ways = self.searched
        digest = hashlib.sha256(f"ways {len(ways.stop)} {self.cycle_limits}".encode())
        digest.update(ways.stop.astype("<i8").tobytes())
        for costs in (ways.own_cost, *ways.cost):
            digest.update((costs + 0.0).astype("<f8").tobytes())  # adding zero turns -0.0 into 0.0
        return digest.hexdigest()

    def turn_costs(self, before: IntArray, via: IntArray, after: IntArray) -> FloatArray:
        """Of passing these ways of `closed` in a row: the own cost of the stop, or infinity."""
        stop, place = self.closed.stop, self.place
        is_barred = (stop[before] == stop[after]) & (stop[before] != stop[via])
        if (self.has_u_turns and self.min_cycle < 3) or (self.is_path and self.ways.stop_count == 1):
            is_barred &= bool(self.depots) & ~np.isin(stop[before], self.depots) & ~np.isin(stop[via], self.depots)
        if self.fixings:
            is_barred |= self.fixings.bars(place[before], place[via], place[after])
            is_barred |= left_out(self.closed, place, self.fixings)[via]
        return np.where(is_barred, np.inf, self.closed.own_cost[stop[via]])

    def table(self) -> Problem:
        """With a transition for each pair of legs that meet in a way. Raises InputError if they are too many."""
        ways, count = self.closed, len(self.ways.stop)
        is_leg = ways.cost < np.inf
        if (pairs := int(is_leg.sum(axis=0) @ is_leg.sum(axis=1))) > MOST_TABULATED:
            size = f"{pairs:,} transitions, about {BYTES_A_TRANSITION * pairs / 1e9:,.1f} GB"
            raise InputError(
                f"this needs the table of all {size}, and its limit is {MOST_TABULATED:,}; "
                "solve needs none for a tour or a path, with its default bound"
            )
        tail, head = np.hstack([np.nonzero(is_leg[:count, :count]), self._helper_legs])
        first, second = consecutive_pairs(len(ways.stop), tail, head)
        turns = self.turn_costs(tail[first], head[first], head[second])
        graph = ways.stop_count, ways.stop[tail], ways.stop[head], ways.cost[tail, head]
        table = Problem.build(*graph, first, second, turns)
        return replace(table, is_tour=self.is_tour, min_cycle=self.min_cycle, depots=self.depots)

    @cached_property
    def _with_fixings(self) -> tuple[Ways, IntArray]:
        ways, origin = self.closed, np.arange(len(self.closed.stop))
        if self.fixings:
            ways, origin = with_fixings(ways, self.place, self.fixings)
        if ways.stop_count == 2 and not self.has_u_turns and not self.is_path:
            ways = replace(ways, cost=np.full_like(ways.cost, np.inf))
        return ways, origin

    @cached_property
    def _row_start(self) -> IntArray:
        count = len(self.ways.stop)
        return np.append(0, np.cumsum([np.count_nonzero(row[:count] < np.inf) for row in self.closed.cost[:count]]))

    @cached_property
    def _helper_legs(self) -> IntArray:
        """As columns, in the order in which `as_tour` adds arcs."""
        ways, count = self.closed, len(self.ways.stop)
        into, out_of = np.argwhere(ways.cost[:, count:] < np.inf), np.argwhere(ways.cost[count:] < np.inf)
        legs = np.vstack([into + np.array([0, count]), out_of + np.array([count, 0])]).T
        return legs[:, np.lexsort([legs[1], legs[0], ways.stop[legs[1]], ways.stop[legs[0]]])]


class WayProblem(UntabulatedProblem):
    """Its nodes are the stops, and its arcs the legs. A transition costs what its stop does."""

    model: WayModel
    _table: Problem | None = None

    @classmethod
    def of(cls, model: WayModel) -> "WayProblem":
        problem = object.__new__(cls)
        vars(problem).update(model=model, node_count=model.closed.stop_count, is_tour=model.is_tour)
        vars(problem).update(min_cycle=model.min_cycle, depots=model.depots)
        return problem

    def __reduce__(self) -> tuple[Any, ...]:
        return WayProblem.of, (self.model,)

    def __repr__(self) -> str:
        return f"WayProblem({self.model.ways.stop_count} stops, {len(self.model.ways.stop)} ways)"

    def tabulated(self) -> Problem:
        if self._table is None:
            self._table = self.model.table()
        return self._table

    @property
    def arc_count(self) -> int:
        return self.model.arc_count

    def find_arcs(self, tail: IntArray, head: IntArray) -> IntArray:
        """The cheapest leg between each two stops, or -1."""
        ways, legs = self.model.closed, np.zeros((2, len(tail)), np.int64)
        for at, (leaving, reaching) in enumerate(zip(tail.tolist(), head.tolist(), strict=True)):
            rows, columns = ways.of_stop[leaving], ways.of_stop[reaching]
            row, column = divmod(int(ways.cost[rows[:, None], columns].argmin()), len(columns))
            legs[:, at] = rows[row], columns[column]
        return self.model.arcs(legs[0], legs[1])

    def heads(self, arcs: IntArray) -> IntArray:
        return self.model.closed.stop[self.model.legs(arcs)[1]]

    def costs_along(self, arcs: IntArray, tails: IntArray, following: IntArray) -> tuple[FloatArray, FloatArray]:
        (tail, head), (via, after), turns = self.model.legs(arcs), self.model.legs(following), slice(len(following))
        costs = self.model.turn_costs(tail[turns], via, after)
        return self.model.closed.cost[tail, head], np.where(head[turns] == via, costs, np.inf)

    def price(self, cover: Cover) -> Fraction | None:
        nodes, stop = np.arange(self.node_count), self.model.closed.stop
        if len(cover) != self.node_count or not 0 <= cover.min() <= cover.max() < self.arc_count:
            return None
        tail, head = self.model.legs(cover)
        if (stop[tail] != nodes).any() or (np.sort(stop[head]) != nodes).any():
            return None
        costs = np.concatenate(self.costs_along(cover, nodes, cover[stop[head]]))
        if costs.max() == np.inf or not all(map(self.may_close, self.cycles(cover))):
            return None
        return exact_sum(costs.tolist())
