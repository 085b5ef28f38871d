"""The skew bound from nothing: ascents at a falling temperature."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bounds.ascent.ascend import StepParameters
from bounds.ascent.packed import SMALLEST_UNIT, PackedProblem
from bounds.costs.constants import cost_ceiling, float_below, take_out_constants
from bounds.deadline import Deadline
from bounds.links import is_large_and_sparse, split_links
from bounds.problem import FloatArray, Problem
from bounds.result import BoundResult, Progress

COOLING = 0.4
"""Each temperature over the last. Lower needs fewer rounds, but each starts further from its optimum."""

HEATING = 8.0
"""The rise in temperature when the multipliers have much further to go than a round can take them."""

FAR = 20.0
"""A round that gains this many temperatures, and half as much as the round before, has much further to go."""

LONG_ROUND = 0.05
"""Seconds. A shorter round may run past the deadline."""

FIRST_TEMPERATURE, FIRST_SPARSE_TEMPERATURE = 0.125, 4.0
"""In typical costs. On a large sparse graph multipliers add up along corridors, and only heat gets them there."""

MOST_ROUNDS = 2000
"""Enough to heat and cool across the whole range of floats."""


class Effort(NamedTuple):
    precision: float
    """Cooling ends once smoothing costs at most this share of the bound."""
    stepping: StepParameters
    rounds_a_temperature: int
    cooling: float = COOLING


QUICK = Effort(3e-3, StepParameters(0.4, 0.85, 40, 40), 4)
"""For the root of a search, whose nodes are bounded at a higher temperature anyway."""

FAR_REACHING = Effort(3e-3, StepParameters(0.4, 0.95, 150, 150), 1, 0.5)
"""The same on a large sparse graph, where each change has far to travel."""

FAR_REACHING_WORK = 1000
"""About what that takes for each transition."""

THOROUGH = Effort(1e-5, StepParameters(0.4, 0.95, 300, 300), 8)


class Round(NamedTuple):
    bound: float
    multipliers: FloatArray
    work: int
    last: bool


def anneal(packed: PackedProblem, cutoff: float, effort: Effort) -> Iterator[Round]:
    """Yield L(λ) and λ after each ascent, on a problem with no negative cost, until L settles or passes the cutoff.

    Drops only transitions that lack a neighbour, so that every value is a bound on all covers. The links must
    be split, or undirected: blocks hold a U-turn apart from the other transitions.
    """
    links = packed.links
    live, multipliers = np.ones(len(links.first), np.bool_), np.zeros(len(links.arc))
    typical = _typical_cost(links.cost)
    least = max(float(links.cost[links.cost > 0].min(initial=typical)), SMALLEST_UNIT * 2**40)
    starts_hot = is_large_and_sparse(links) and effort != QUICK
    temperature = typical * (FIRST_SPARSE_TEMPERATURE if starts_hot else FIRST_TEMPERATURE)
    bound, work, rounds_here, last_gain, settled = packed.bound(live, multipliers, math.inf), 0, 0, math.inf, False
    for remaining in reversed(range(MOST_ROUNDS)):
        last = settled or bound > cutoff or remaining == 0
        yield Round(bound, multipliers, work, last)
        if last:
            return
        packed.pack(temperature)
        ascent = packed.ascend(effort.stepping, temperature)
        live, multipliers = packed.unpack()
        bound, work = packed.bound(live, multipliers, math.inf), ascent.work + 30 * len(live)

        rounds_here += 1
        if rounds_here > 1 and ascent.smoothed_rise > max(FAR, last_gain / 2):
            temperature, rounds_here = temperature * HEATING, 0
        elif ascent.smoothed_rise < 0.02 * ascent.entropy + 0.01 or rounds_here >= effort.rounds_a_temperature:
            loss = temperature * ascent.entropy
            settled = loss <= effort.precision * max(bound, least / 4)
            temperature, rounds_here = max(temperature * effort.cooling, SMALLEST_UNIT * 2**20), 0
        last_gain = ascent.smoothed_rise


def quick_multipliers(packed: PackedProblem, ceiling: float, deadline: Deadline, most_work: float) -> Round:
    """The best round of a quick anneal, with the work of all. It begins no round that would end late."""
    best, work, left = None, 0, deadline.remaining
    reaches_far = is_large_and_sparse(packed.links) and FAR_REACHING_WORK * len(packed.links.cost) < most_work
    for step in anneal(packed, ceiling, FAR_REACHING if reaches_far else QUICK):
        best, work = step if best is None or step.bound >= best.bound else best, work + step.work
        took, left = left - deadline.remaining, deadline.remaining
        if work >= most_work or left <= (took if took > LONG_ROUND else 0):
            break
    assert best is not None
    return best._replace(work=work)


def ascent_bound(
    problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None
) -> BoundResult:
    """The skew bound by smoothed dual ascent, with no LP solver. It approaches that bound from below."""
    reduced, offset = take_out_constants(problem)
    packed, ceiling = PackedProblem(split_links(reduced)), cost_ceiling(reduced)
    clock, iterates, converged = Deadline(parent=deadline), [-math.inf], False
    for step in anneal(packed, ceiling, THOROUGH):
        if step.bound > ceiling:
            return BoundResult(value=None, seconds=clock.elapsed, converged=True, infeasible=True)
        iterates.append(max(iterates[-1], float_below(Fraction(step.bound) + offset)))
        converged = step.last
        if progress and iterates[-1] > iterates[-2]:
            progress(iterates[-1])
        if clock.expired:
            break
    return BoundResult(value=iterates[-1], seconds=clock.elapsed, converged=converged, iterates=tuple(iterates[1:]))


def _typical_cost(cost: FloatArray) -> float:
    sample = cost[:: len(cost) // 500 + 1]
    sizes = np.sort(sample[sample > 0] if sample.any() else cost[cost > 0])
    return max(float(sizes[len(sizes) // 3]) if len(sizes) else 1.0, SMALLEST_UNIT * 2**24)
