"""The LP on a few of the columns and cuts. It is not trusted: its duals are only multipliers for `price`."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.backends.highs import Entries, Outcome
from bounds.backends.simplex import Simplex
from bounds.deadline import Deadline
from bounds.problem import BoolArray, FloatArray, IntArray
from bounds.ways.cuts import Cut, Masks, on_legs, row_of
from bounds.ways.graph import Graph, Indexes, Limits, places
from bounds.ways.pricing import Multipliers

CUTOFF_BITS = 20
"""Costs are scaled so that the cutoff is about 2 to this. HiGHS's absolute tolerances are then far below ours."""

DEAREST = 64
"""As a multiple of the cutoff, the most that the LP is told a column costs."""

BIAS = 2.0 ** (CUTOFF_BITS - 51)
"""The LP takes columns that may be used again for so much cheaper. Rounding then leaves none with a negative
reduced cost, which would count many times over."""

SLACK = 1e-6

RUN_WORK, SET_UP_WORK, ITERATION_WORK, ENTRY_WORK, PASSAGE_WORK = 500_000, 100, 12_000, 6, 25
"""What a run takes by itself and for each entry; and an iteration by itself, for each entry of a cut, and for each
passage."""


class Point(NamedTuple):
    """The columns that a solution uses, in rising order, and how much."""

    columns: Indexes
    values: FloatArray

    @property
    def is_whole(self) -> bool:
        return bool((np.abs(self.values - np.rint(self.values)) < SLACK).all())


def use_limits(graph: Graph, columns: Indexes, limits: Limits) -> FloatArray:
    """The least use of each of these columns, and in a second row the most."""
    listed = sorted(limits)
    table = np.array([*map(limits.__getitem__, listed), (0, graph.most)], np.float64)
    return table[places(np.array(listed, np.int32), columns)].T


class Relaxation:
    """Its rows are the ends, the stops that have a choice, and cuts. A passage that is certain has no column.

    A cut may stand as twice itself less the rows of its ends, which leaves just the legs that cross its sets.
    """

    def __init__(self, graph: Graph, cutoff: float) -> None:
        self.graph, self.cutoff, self.work = graph, cutoff, 0
        self._exponent = max(math.frexp(cutoff)[1], -1000) - CUTOFF_BITS
        self._least_size = max(2.0**CUTOFF_BITS, -math.ldexp(graph.cost.min(), -self._exponent))
        self._certain = np.flatnonzero(graph.is_certain)
        ends = np.append(graph.one[self._certain], graph.other[self._certain])
        stops, rank = np.unique(graph.stop[~graph.is_certain], return_inverse=True)
        self._stop_row = np.zeros(graph.passage_count, np.int64)
        self._stop_row[~graph.is_certain] = graph.end_count + rank
        lower = np.append(np.bincount(ends, minlength=graph.end_count), np.ones(len(stops))).astype(np.float64)
        self._base = len(lower)
        upper = np.where((np.arange(self._base) >= graph.end_count) & (graph.most > 1), np.inf, lower)
        self._lp = Simplex(lower, upper)

        self.columns: Indexes = np.zeros(0, np.int32)
        self.has = np.zeros(len(graph.cost), np.bool_)
        """Whether each column is in the LP, or needs no place there."""
        self.has[self._certain] = True
        self._bounds, self._column_age = np.zeros((2, 0)), np.zeros(0, np.int64)
        self.cuts: list[Cut] = []
        self._masks: Masks = np.zeros((0, graph.end_count), np.uint32)
        self._of_passage: NDArray[np.int8] = np.zeros((0, graph.passage_count), np.int8)
        self._rhs, self._age = np.zeros((2, 0), np.int64)
        self._is_crossing, self._upper = np.zeros(0, np.bool_), np.zeros(0)
        self._row_dual, self._values = np.zeros(self._base), np.zeros(0)
        self.add_columns(np.flatnonzero(~graph.is_certain))

    def add_columns(self, columns: IntArray | Indexes) -> None:
        graph, new = self.graph, np.unique(columns[~self.has[columns]]).astype(np.int32)
        if not len(new):
            return
        one, other, at = graph.one[new], graph.other[new], np.arange(len(new))
        is_passage = new < graph.passage_count
        sign, is_loop = np.where(is_passage, -1.0, 1.0), one == other
        in_cuts = self._coefficients(slice(None), new, self._is_crossing)
        row, column = np.nonzero(in_cuts)
        rows = np.concatenate([one, other[~is_loop], self._stop_row[new[is_passage]], row + self._base])
        places = np.concatenate([at, at[~is_loop], at[is_passage], column])
        values = np.concatenate([sign * (1 + is_loop), sign[~is_loop], -sign[is_passage], in_cuts[row, column]])
        order = np.argsort(places, kind="stable")
        cost = np.ldexp(np.clip(graph.cost[new], -self.cutoff, DEAREST * self.cutoff), -self._exponent)
        cost -= BIAS * (graph.most > 1)
        self._lp.append_columns(cost, graph.most, Entries(rows[order], places[order], values[order], (0, 0)))
        self.columns, self.has[new] = np.append(self.columns, new), True
        self._bounds = np.hstack([self._bounds, np.outer([0, graph.most], np.ones(len(new)))])
        self._column_age = np.append(self._column_age, np.zeros(len(new), np.int64))
        self.work += RUN_WORK + 10 * in_cuts.size

    def add_cuts(self, cuts: Iterable[Cut]) -> int:
        """Returns how many were new."""
        known = set(self.cuts)
        if not (new := [cut for cut in dict.fromkeys(cuts) if cut not in known]):
            return 0
        masks, of_passage, rhs = zip(*(row_of(self.graph, cut) for cut in new), strict=True)
        rows, self.cuts = slice(len(self.cuts), None), self.cuts + new
        self._masks, self._of_passage = np.vstack([self._masks, *masks]), np.vstack([self._of_passage, *of_passage])
        self._rhs, self._age = np.append(self._rhs, rhs), np.append(self._age, np.zeros(len(new), np.int64))
        columns, count = np.append(self.columns, self._certain), len(self.columns)
        inside, crossing = (self._coefficients(rows, columns, np.full(len(new), form)) for form in (False, True))
        is_crossing = np.count_nonzero(crossing[:, :count], axis=1) < np.count_nonzero(inside[:, :count], axis=1)
        entries = np.where(is_crossing[:, None], crossing, inside)
        upper = (self._rhs[rows] * (1 + is_crossing) - entries[:, count:].sum(axis=1)).astype(np.float64)
        row, column = np.nonzero(entries[:, :count])
        self._lp.append_rows(upper, Entries(row, column, entries[row, column].astype(np.float64), (0, 0)))
        self._is_crossing, self._upper = np.append(self._is_crossing, is_crossing), np.append(self._upper, upper)
        self.work += RUN_WORK + 25 * entries.size + 150_000 * len(new)
        return len(new)

    def restrict(self, live: Indexes, limits: Limits) -> None:
        bounds = use_limits(self.graph, self.columns, limits) * (places(live, self.columns) >= 0)
        if len(changed := np.flatnonzero((bounds != self._bounds).any(axis=0))):
            self._lp.set_bounds(changed, bounds[0, changed], bounds[1, changed])
        self._bounds = bounds

    def iterate(self, iterations: int, cutoff: float, deadline: Deadline) -> tuple[Outcome, float]:
        """The objective is no bound. With no column there is nothing to run, and no route."""
        if not len(self.columns):
            return "infeasible", math.inf
        outcome, objective, spent = self._lp.iterate(iterations, math.ldexp(cutoff, -self._exponent), deadline)
        self.work += RUN_WORK + SET_UP_WORK * self._lp.highs.getNumNz() + spent * self.iteration_work
        return outcome, math.inf if outcome == "infeasible" else math.ldexp(objective, self._exponent)

    @property
    def iteration_work(self) -> int:
        entries = max(int(self._lp.highs.getNumNz()) - 2 * len(self.columns), 0)
        return (
            ITERATION_WORK + ENTRY_WORK * entries + PASSAGE_WORK * (self.graph.passage_count - len(self._certain))
        )

    def read(self) -> Point:
        """The solution of the last run. Cuts and columns that are idle in it grow older."""
        self._values, reduced, activity, self._row_dual = self._lp.vectors()
        is_idle = (activity[self._base :] < self._upper - SLACK) & (self._row_dual[self._base :] == 0)
        self._age = (self._age + 1) * is_idle
        self._column_age = (self._column_age + 1) * ((self._values == 0) & (reduced != 0))
        used = np.flatnonzero(self._values > SLACK)
        columns = np.append(self.columns[used], self._certain).astype(np.int32)
        order = np.argsort(columns)
        return Point(columns[order], np.append(self._values[used], np.ones(len(self._certain)))[order])

    def multipliers(self) -> Multipliers:
        """From the solution that was read."""
        return self._rounded(self._row_dual)

    def ray(self, gain: float) -> Multipliers:
        """After a run that found no solution: multipliers by which the LP's columns cost about so much."""
        ray = self._lp.dual_ray() if len(self.columns) else np.ones(self._base + len(self.cuts))
        if ray is None or not ray.any():
            return self._rounded(np.zeros(self._base + len(self.cuts)))
        return self._rounded(ray / np.abs(ray).max() * math.ldexp(gain, -self._exponent))

    def tolerance(self, multipliers: Multipliers) -> int:
        """A reduced cost that is no further below 0, in their units, is too small for HiGHS to act on."""
        return int(math.ldexp(2e-9, min(self._exponent - multipliers.exponent, 80))) + 8

    def binding_cuts(self) -> tuple[Cut, ...]:
        return tuple(self.cuts[row] for row in np.flatnonzero(self._row_dual[self._base :]).tolist())

    def tidy(self, oldest_cut: int, oldest_column: int) -> None:
        """Right after `read`: drop what has been idle for so many solutions, once that is a fair share."""
        is_old: BoolArray = self._age > oldest_cut
        if 5 * is_old.sum() > len(is_old) + 20:
            self._lp.delete(rows=np.append(np.zeros(self._base, np.bool_), is_old))
            self.cuts = [cut for cut, goes in zip(self.cuts, is_old.tolist(), strict=True) if not goes]
            self._masks, self._of_passage = self._masks[~is_old], self._of_passage[~is_old]
            self._rhs, self._age, self._upper = self._rhs[~is_old], self._age[~is_old], self._upper[~is_old]
            self._is_crossing = self._is_crossing[~is_old]
            self._row_dual = np.append(self._row_dual[: self._base], self._row_dual[self._base :][~is_old])
        is_old = (
            (self._column_age > oldest_column) & (self.columns >= self.graph.passage_count) & (self.graph.most == 1)
        )
        if 5 * is_old.sum() > len(is_old) + 200:
            self._lp.delete(columns=is_old)
            self.has[self.columns[is_old]] = False
            self.columns, self._bounds = self.columns[~is_old], self._bounds[:, ~is_old]
            self._column_age = self._column_age[~is_old]

    def _coefficients(self, rows: slice, columns: IntArray | Indexes, is_crossing: BoolArray) -> NDArray[np.int8]:
        graph, masks = self.graph, self._masks[rows]
        one, other, is_passage = graph.one[columns], graph.other[columns], columns < graph.passage_count
        entries = on_legs(masks, one, other)
        entries[:, is_passage] = self._of_passage[rows][:, columns[is_passage]]
        if is_crossing.any():
            shift, sign = _shifts(masks[is_crossing]), np.where(is_passage, 1, -1).astype(np.int8)
            entries[is_crossing] = 2 * entries[is_crossing] + sign * (shift[:, one] + shift[:, other])
        return entries

    def _rounded(self, duals: FloatArray) -> Multipliers:
        """To the finest unit at which no column's sum can overflow, and back from the crossing form."""
        rows = np.flatnonzero(duals[self._base :] < 0)
        of_end, weight, masks = duals[: self.graph.end_count], -duals[self._base + rows], self._masks[rows]
        size = 2 * np.abs(of_end).max() + 4 * weight @ (np.bitwise_count(np.bitwise_or.reduce(masks, axis=1)) + 0.0)
        size += 2 * weight @ np.abs(self._of_passage[rows]).max(axis=1, initial=0)
        exponent = math.frexp(max(size, self._least_size))[1] - 56
        whole_ends, whole = (np.rint(np.ldexp(each, -exponent)).astype(np.int64) for each in (of_end, weight))
        is_crossing = self._is_crossing[rows]
        whole_ends += whole[is_crossing] @ _shifts(masks[is_crossing])
        cuts = [self.cuts[row] for row in rows.tolist()]
        described = cuts, masks, self._of_passage[rows], self._rhs[rows]
        return Multipliers(exponent + self._exponent, whole_ends, whole * (1 + is_crossing), *described)


def _shifts(masks: Masks) -> NDArray[np.int8]:
    """The coefficient of a leg whose ends are both like this one."""
    return ((np.bitwise_count(masks) + (masks & 1).astype(np.uint8)) >> 1).view(np.int8)
