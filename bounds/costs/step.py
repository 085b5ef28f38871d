"""The step between the costs that a cover can have."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bounds.problem import FloatArray, Problem

MOST_STEPS = 2.0**36
"""An inexact step is believed only if no cost is more steps than this, as any floats fit a fine enough one."""

_FIT = 2.0**-50  # how far, relatively, a few roundings can move a multiple of the step


class CostStep(NamedTuple):
    """Every cover costs `base` and a whole multiple of `step`, give or take `noise`."""

    step: Fraction
    noise: Fraction
    base: Fraction = Fraction(0)

    def round_up(self, bound: Fraction) -> Fraction:
        """The least that a cover can cost if it costs at least `bound`."""
        steps = math.ceil((bound - self.base - self.noise) / self.step)
        return max(bound, self.base + steps * self.step - self.noise)

    def least_above(self, bound: Fraction) -> Fraction:
        """Likewise, if it costs more than `bound`."""
        steps = math.floor((bound - self.base - self.noise) / self.step) + 1
        return max(bound, self.base + steps * self.step - self.noise)


def exact_step(problem: Problem) -> CostStep:
    """The greatest common divisor of the costs. Floats always have one, though it may be tiny."""
    sizes = _sizes(problem)
    if len(sizes) == 0:
        return CostStep(Fraction(1), Fraction(0))
    mantissa, exponent = np.frexp(sizes)
    whole = (mantissa * 2.0**53).astype(np.int64)
    lowest_bit = whole & -whole
    power = int((exponent - 54 + np.frexp(lowest_bit)[1]).min())
    return CostStep(int(np.gcd.reduce(whole // lowest_bit)) * Fraction(2) ** power, Fraction(0))


def cost_step(problem: Problem) -> CostStep:
    """The exact step; or a larger one that fits up to rounding, as 0.1 fits the floats 0.3 and 0.7."""
    exact, sizes = exact_step(problem), _sizes(problem)
    if len(sizes) == 0 or exact.step >= 1 or Fraction(sizes[-1]) <= exact.step * Fraction(MOST_STEPS):
        return exact
    step = Fraction(sizes[0])
    while float(step) * MOST_STEPS >= sizes[-1] and float(step) > 1e-290:
        multiple = sizes / float(step)
        misfit = np.abs(multiple - np.round(multiple)) > _FIT * multiple
        if not misfit.any():
            # The test above rounds too, hence twice its allowance; and a cover has 2n costs.
            return CostStep(step, Fraction(2 * _FIT) * Fraction(sizes[-1]) * 2 * problem.node_count)
        ratio = Fraction(multiple[misfit.argmax()])
        nearest = (ratio.limit_denominator(10**digits) for digits in range(1, 10))
        simple = next((near for near in nearest if abs(near - ratio) <= _FIT * ratio), None)
        if simple is None or simple.denominator == 1:
            break
        step /= simple.denominator
    return exact


def arc_total(problem: Problem) -> Fraction | None:
    """What the arcs of every cover cost, if all cost the same but for free ones at a path's helpers.

    Helpers are nodes with only free arcs. They count those: an arc between two is a half at each, and the count
    at a helper must not depend on its transition.
    """
    tail, head, cost = problem.arc_tail, problem.arc_head, problem.arc_cost
    usual = cost[0] if len(cost) else 0.0
    if (cost == usual).all():
        return problem.node_count * Fraction(usual)
    is_helper = np.ones(problem.node_count, np.bool_)
    is_helper[tail[cost != 0]] = is_helper[head[cost != 0]] = False
    if (cost != usual * ~(is_helper[tail] | is_helper[head])).any():
        return None
    halves, total = 2 - (is_helper[tail] & is_helper[head]), 2 * problem.node_count
    for node in np.flatnonzero(is_helper):
        own = slice(*problem.node_start[node : node + 2])
        counts = np.unique(halves[problem.transition_first[own]] + halves[problem.transition_second[own]])
        if len(counts) != 1:
            return None
        total -= int(counts[0])
    return Fraction(usual) * total / 2


def _sizes(problem: Problem) -> FloatArray:
    sizes = np.abs(np.concatenate([problem.arc_cost, problem.transition_cost]))
    sizes.sort()
    sizes = sizes[np.append(sizes[1:] != sizes[:-1], True)[: len(sizes)]]
    return sizes[sizes > 0]
