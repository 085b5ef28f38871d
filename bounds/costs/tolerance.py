"""The one rule for "optimal" and "equal". docs/solve.md states it for users.

The *floor* is what every cover pays: the least transition at each node, the least arc out of each node, and the
least of what is then left on the arcs into each node. A cover's *excess* is its cost less the floor. A constant on
a node's transitions, or on the arcs out of it, moves the cost and the floor alike, and so changes nothing here.
"""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from bounds.costs.step import cost_step
from bounds.problem import FloatArray, IntArray, Problem, exact_sum, parts

TOLERANCE = Fraction(1, 10**11)
"""A cover is optimal if none is cheaper by more than this share of its excess; or at all, where costs are whole."""

TEN_DIGITS, EXCESS_DIGITS = Fraction(1, 10**9), Fraction(1, 10**6)
"""A cost that is written down may be rounded to ten digits, if that leaves six of its excess."""


class Tolerance:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        starts = problem.node_start
        has_some = starts[:-1] < starts[1:]
        self._least_transition = np.zeros(problem.node_count)
        self._least_transition[has_some] = np.minimum.reduceat(problem.transition_cost, starts[:-1][has_some])
        self._least_out = _least(problem.arc_cost, problem.arc_tail, problem.node_count)

        left, error = _difference(problem.arc_cost, self._least_out[problem.arc_tail])
        least_in = _least(left, problem.arc_head, problem.node_count)
        tied = left == least_in[problem.arc_head]
        its_error = _least(error[tied], problem.arc_head[tied], problem.node_count)
        paid_by_all = np.concatenate([self._least_transition, self._least_out, least_in, its_error])
        self.floor = exact_sum(paid_by_all.tolist())

    @cached_property
    def is_whole(self) -> bool:
        """Whether each node's transitions differ by whole numbers, and the arcs out of it. Then all covers do."""
        problem = self._problem
        return _differ_by_whole(problem.arc_cost, self._least_out, problem.arc_tail) and _differ_by_whole(
            problem.transition_cost, self._least_transition, problem.transition_node
        )

    def at(self, cost: Fraction) -> Fraction:
        """By how much a cover of this cost may be beaten, and still be optimal."""
        return Fraction(0) if self.is_whole else TOLERANCE * max(cost - self.floor, Fraction(0))

    def gap(self, cost: Fraction, bound: Fraction) -> Fraction:
        """By how much a cover of this cost can be beaten, if none costs less than the bound."""
        gap = max(cost - max(bound, self.floor), Fraction(0))
        return Fraction(math.floor(gap)) if self.is_whole else gap

    def proves_optimal(self, cost: Fraction, bound: Fraction) -> bool:
        return self.gap(cost, bound) <= self.at(cost)

    def rounding(self, cost: Fraction, size: Fraction) -> Fraction:
        """How far a written number may be from a cost, and still equal it. `size` is Σ |terms| of that cost.

        It is never a quarter of the step between costs, so that it cannot mean another cover's.
        """
        rounding = TEN_DIGITS * size
        if scale := max(cost - self.floor, self._least_difference):
            rounding = min(rounding, EXCESS_DIGITS * scale)
        step = Fraction(1) if self.is_whole else self._step
        is_meaningful = self.is_whole or step > self.at(cost)
        return max(min(rounding, step / 4) if is_meaningful else rounding, self.at(cost))

    @cached_property
    def _step(self) -> Fraction:
        """Not the one that any floats have in their last bit."""
        step = cost_step(self._problem).step
        costs = (self._problem.arc_cost, self._problem.transition_cost)
        largest = max(float(np.abs(each).max(initial=0.0)) for each in costs)
        return step if step > largest * 2.0**-45 else Fraction(0)

    @cached_property
    def _least_difference(self) -> Fraction:
        """Stands in for the excess of a cover that has next to none. 0 if all covers cost the same."""
        problem = self._problem
        above = np.append(
            problem.arc_cost - self._least_out[problem.arc_tail],
            problem.transition_cost - self._least_transition[problem.transition_node],
        )
        return Fraction(float(above[above > 0].min())) if above.any() else Fraction(0)


class UnlistedTolerance(Tolerance):
    """For costs that are in no table. A rule's are never negative, and their floor is taken to be 0."""

    def __init__(self, *, is_whole: bool, floor: Fraction = Fraction(0)) -> None:
        self.is_whole, self.floor = is_whole, floor
        self._step = self._least_difference = Fraction(0)


def _least(values: FloatArray, group: IntArray, group_count: int) -> FloatArray:
    """0 for a group with no value."""
    least = np.full(group_count, np.inf)
    np.minimum.at(least, group, values)
    return np.where(least < np.inf, least, 0.0)


def _difference(left: FloatArray, right: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The rounded difference, and what it lacks of the exact one (Knuth's two-sum)."""
    rounded = left - right
    right_as_taken = left - rounded
    return rounded, (left - (rounded + right_as_taken)) + (right_as_taken - right)


def _differ_by_whole(cost: FloatArray, least: FloatArray, group: IntArray) -> bool:
    are_whole = (np.floor(least) == least).all()
    for part in parts(len(cost)):
        pieces = (cost[part],) if are_whole else _difference(cost[part], least[group[part]])
        if any((np.floor(piece) != piece).any() for piece in pieces):
            return False
    return True
