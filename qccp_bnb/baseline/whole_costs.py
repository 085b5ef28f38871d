"""Costs as whole numbers of moderate size, which is what a MIP solver can prove things about."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bounds.costs.constants import float_above, take_out_constants
from bounds.costs.step import cost_step, exact_step
from bounds.problem import FloatArray, Problem


class Tidied(NamedTuple):
    """Each cover costs `unit` times its cost in `problem`, give or take `noise`."""

    problem: Problem
    unit: Fraction
    noise: Fraction


class WholeCosts(NamedTuple):
    """Each cover that is left costs at least `offset` + `step` times its cost in `problem`."""

    problem: Problem
    offset: Fraction
    step: Fraction
    rounded: bool
    """Whether costs were rounded down to multiples of the step."""


def tidy_decimals(problem: Problem) -> Tidied:
    """Undo the rounding in costs such as 0.1 and 0.3, which as floats are not quite multiples of one step."""
    step, noise, _ = cost_step(problem)
    if noise == 0:
        return Tidied(problem, Fraction(1), noise)
    return Tidied(with_costs(problem, lambda cost: np.round(cost / float(step))), step, noise)


def whole_costs(problem: Problem, most_steps: float, at_most: Fraction | None, *, evenly: bool) -> WholeCosts:
    """Costs from 0 to `most_steps`, exact if they fit. Transitions too dear for a cover of `at_most` may go.

    With `evenly`, a reversible problem stays so.
    """
    lowered, offset = take_out_constants(problem, evenly=evenly)
    while at_most is not None:
        slack = float_above(at_most - offset)
        arcs = lowered.arc_cost <= slack
        has_arcs = arcs[lowered.transition_first] & arcs[lowered.transition_second]
        affordable = has_arcs & (lowered.transition_cost <= slack)
        if affordable.all():
            break
        lowered, more = take_out_constants(lowered.restrict(affordable), evenly=evenly)
        offset += more
    lowered = replace(lowered, arc_cost=np.where(lowered.usable_arcs(), lowered.arc_cost, 0.0))

    largest = max(lowered.arc_cost.max(initial=0.0), lowered.transition_cost.max(initial=0.0))
    step = exact_step(lowered).step
    rounded = Fraction(largest) > step * Fraction(most_steps)
    if rounded:
        step = Fraction(2) ** math.frexp(largest)[1] / Fraction(most_steps)
    # Exact: either the step is a power of two, or it divides every cost.
    return WholeCosts(with_costs(lowered, lambda cost: np.floor(cost / float(step))), offset, step, rounded)


def with_costs(problem: Problem, change: Callable[[FloatArray], FloatArray]) -> Problem:
    return replace(problem, arc_cost=change(problem.arc_cost), transition_cost=change(problem.transition_cost))
