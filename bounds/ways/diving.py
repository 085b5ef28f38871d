"""A walk from the LP by whole multiples: cut, round one column, and solve again. And the graph of a window, in
which that improves a walk (Fekete and Krupke, 2019, give such windows to a MIP solver)."""

import math
from collections.abc import Generator
from fractions import Fraction
from itertools import groupby

import numpy as np

from bounds.deadline import Deadline
from bounds.problem import BoolArray, IntArray
from bounds.ways.graph import Graph, Limits
from bounds.ways.multiples import trails
from bounds.ways.relaxation import SLACK, Point, Relaxation
from bounds.ways.separation import separate

FIRST_ROUNDS, ROUNDINGS, STOPS_A_ROUNDING, MOST_STEPS = 4, 2, 60, 150
"""Rounds of cuts before the first rounding; the most roundings between two rounds, with one more for so many stops;
and the most rounds."""

FLOW_WORK = 1000
"""For each end, in a round."""

NOISE, JUMP = 0.2, 0.1
"""On the fractions by which a column is chosen. A rounding that raises the LP by this share of a stop's cost is
tried the other way too."""

ITERATIONS = 20_000


def dive(
    graph: Graph, cutoff: float, rng: np.random.Generator, deadline: Deadline
) -> Generator[int, None, IntArray | None]:
    """Yields its work. Returns how often a walk that costs no more than the cutoff uses each column, if it finds
    one."""
    lp, every, limits = Relaxation(graph, cutoff), np.arange(len(graph.cost), dtype=np.int32), graph.limits
    lp.add_columns(every)
    jump, is_dear = JUMP * cutoff / graph.stop_count, graph.cost > graph.cost.mean()

    def solved(limits: Limits) -> float:
        lp.restrict(every, limits)
        outcome, objective = lp.iterate(ITERATIONS, cutoff, deadline)
        return objective if outcome == "optimal" and objective <= cutoff else math.inf

    for step in range(MOST_STEPS):
        if (value := solved(limits)) == math.inf:
            break
        point = lp.read()
        for _ in range(ROUNDINGS + graph.stop_count // STOPS_A_ROUNDING if step >= FIRST_ROUNDS else 0):
            if point.is_whole:
                break
            share = point.values - np.floor(point.values + SLACK)
            merit = np.where(share > SLACK, share + is_dear[point.columns] + NOISE * rng.random(len(share)), 0.0)
            column, use = int(point.columns[merit.argmax()]), int(point.values[merit.argmax()])
            low, high = limits.get(column, (0, graph.most))
            up, down = limits | {column: (use + 1, high)}, limits | {column: (low, use)}
            before, value, limits = value, solved(up), up
            if value > before + jump:
                limits = down if solved(down) < value else up
                value = solved(limits)
            if value == math.inf:
                yield lp.work
                return None
            point = lp.read()
            if value > before + jump:
                break
        uses = np.zeros(len(every), np.int64)
        uses[point.columns] = np.rint(point.values)
        if point.is_whole and len(trails(graph, point.columns, uses[point.columns])) == 1:
            yield lp.work
            return uses
        lp.tidy(4, MOST_STEPS)
        is_stuck = not lp.add_cuts(separate(lp, point, rng, FLOW_WORK * graph.end_count, is_stalling=True))
        work, lp.work = lp.work, 0
        yield work
        if is_stuck and point.is_whole:
            return None
    yield lp.work
    return None


class Window:
    """Some stops of a walk, and all columns between them. Each excursion from there becomes one more stop, with one
    passage; or a leg, if others pass all its stops."""

    def __init__(self, whole: Graph, uses: IntArray, is_within: BoolArray) -> None:
        self._count, has_end = len(uses), is_within[whole.stop_of_end]
        is_own, number = has_end[whole.one] & has_end[whole.other], np.cumsum(has_end) - 1
        own, used = np.flatnonzero(is_own), np.flatnonzero(uses)
        (trail,) = trails(whole, used, uses[used])
        start = next(at for at, (column, _) in enumerate(trail) if is_own[column])
        runs = [
            list(run)
            for is_in, run in groupby(trail[start:] + trail[:start], lambda step: is_own[step[0]])
            if not is_in
        ]

        stop_of_end = (np.cumsum(is_within) - 1)[whole.stop_of_end[has_end]].tolist()
        edges = zip(number[whole.one[own]].tolist(), number[whole.other[own]].tolist(), strict=True)
        columns = [(one, other, [column]) for (one, other), column in zip(edges, own.tolist(), strict=True)]
        first_leg = int(np.searchsorted(own, whole.passage_count))
        passages, legs, is_served, stops = (
            columns[:first_leg],
            columns[first_leg:],
            is_within.copy(),
            int(is_within.sum()),
        )
        for run in sorted(runs, key=len, reverse=True):
            steps, ends = map(list, zip(*run, strict=True))
            leaves, returns = number[whole.one[steps[0]] + whole.other[steps[0]] - ends[0]], number[ends[-1]]
            if is_served[whole.stop_of_end[ends]].all():
                legs.append((leaves, returns, steps))
                continue
            is_served[whole.stop_of_end[ends]], end = True, len(stop_of_end)
            passages.append((end, end + 1, steps))
            legs += [(leaves, end, []), (end + 1, returns, [])]
            stop_of_end, stops = [*stop_of_end, stops, stops], stops + 1

        one, other, self._steps = zip(*passages, *legs, strict=True)
        cost = np.array([whole.cost[steps].sum() for steps in self._steps])
        limits = {
            len(passages) + own[first_leg:].tolist().index(column): each for column, each in whole.limits.items()
        }
        arrays = np.array(stop_of_end), len(passages), np.array(one, np.int32), np.array(other, np.int32), cost
        self.graph = Graph(stops, *arrays, Fraction(0), np.zeros(0), whole.most, limits=limits)

    def whole_uses(self, uses: IntArray) -> IntArray:
        steps = [column for at in np.flatnonzero(uses).tolist() for column in self._steps[at] * int(uses[at])]
        return np.bincount(steps, minlength=self._count)


def as_point(uses: IntArray) -> Point:
    return Point(np.flatnonzero(uses).astype(np.int32), uses[uses > 0].astype(np.float64))
