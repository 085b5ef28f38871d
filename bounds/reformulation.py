"""Algorithm 1 (Section 5): move cost from the quadratic part of the objective to the linear part, step by step.

    xᵀQx = (p₁ + … + p_k)ᵀx + xᵀQ_k x  on every cover, with Q_k ≥ 0

So r₁ + … + r_k is a bound, where r_i is the least p_iᵀx. A linearization based bound is the first step alone. A
`Linearizer` says how a step is taken; all of them round down, so that the sum is a bound in exact arithmetic.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from bounds.backends.scaling import cost_unit
from bounds.best_bound import BestBound
from bounds.costs.constants import cost_ceiling
from bounds.deadline import Deadline
from bounds.linear_cover import HallSet, any_cover
from bounds.problem import FloatArray, Problem
from bounds.result import BoundMethod, BoundResult, Progress
from bounds.round_down import sum_down

LP_PRECISION = 1e-7
"""An LP whose duality gap is larger, relative to the bound, is solved again on its residual, scaled to the gap."""

MOST_REFINEMENTS = 3
"""Each gains about seven digits, so this covers the range of a float."""


class Step(NamedTuple):
    """On every cover, the costs that went in come to at least `gain` plus the `residual` costs."""

    gain: float
    """r_k. Infinity says that there is no cover."""
    vector: FloatArray
    """p_k, which prices every cover at r_k."""
    residual: FloatArray
    solved: bool = True
    gap: float = 0.0
    """What the LP's solution still pays of the residual: how much more an exact solver might have gained."""


NO_COVER = Step(math.inf, np.empty(0), np.empty(0))
NO_TIME = Step(-math.inf, np.empty(0), np.empty(0), solved=False)


class Linearizer(Protocol):
    """A sufficient condition for linearizability, set up for one problem with no negative cost."""

    cost: FloatArray
    """Q₀, in a layout of the linearizer's own."""

    def step(self, cost: FloatArray, unit: float, deadline: Deadline) -> Step:
        """Take the best linearizable matrix out of `cost`. An LP solver gets the costs in multiples of `unit`."""

    def matrix(self, cost: FloatArray) -> sparse.csr_array:
        """Costs in this layout as an m x m matrix."""


@dataclass(frozen=True)
class StoppingRule:
    """When Algorithm 1, which need not reach r_k = 0, ends."""

    tolerance: float = 1e-6
    """End after a step that gains no more than this share of what all steps have gained."""
    max_iterations: int | None = None

    def __post_init__(self) -> None:
        if not self.tolerance > 0:
            raise ValueError(f"the tolerance must be above 0, not {self.tolerance}")
        if self.max_iterations is not None and self.max_iterations < 1:
            raise ValueError(f"max_iterations must be 1 or more, not {self.max_iterations}")


def linearization_bound(
    problem: Problem,
    set_up: Callable[[Problem, Deadline], Linearizer | None],
    deadline: Deadline | None,
    progress: Progress | None,
    repeat: StoppingRule | None = None,
) -> BoundResult:
    """One step, or Algorithm 1 if `repeat` says when to stop. `set_up` returns None if it runs out of time."""
    deadline = deadline or Deadline()
    best = BestBound(problem, progress)
    if isinstance(any_cover(problem, problem.usable_arcs()), HallSet):
        best.offer(math.inf)
        return best.result(converged=True)
    linearizer = set_up(best.problem, deadline)
    if linearizer is None:
        return best.result(converged=False)
    vector, residual, converged = _take_steps(best, linearizer, deadline, repeat)
    return best.linearized(vector, linearizer.matrix(residual), converged=converged)


def with_fallback(
    problem: Problem, quick: BoundMethod, slow: BoundMethod, deadline: Deadline | None, progress: Progress | None
) -> BoundResult:
    """The bound `slow`; or, if that is cut short below it, the bound `quick`, which it is known to dominate."""
    highest = -math.inf

    def report(value: float) -> None:
        nonlocal highest
        if progress and value > highest:
            highest = value
            progress(value)

    first = quick(problem, deadline=deadline, progress=report)
    if first.value is None:
        return first
    second = slow(problem, deadline=deadline, progress=report)
    clearly_below = first.value - LP_PRECISION * abs(first.value)
    behind = not second.converged and second.value is not None and second.value < clearly_below
    return replace(first if behind else second, seconds=first.seconds + second.seconds, converged=second.converged)


def _take_steps(
    best: BestBound, linearizer: Linearizer, deadline: Deadline, repeat: StoppingRule | None
) -> tuple[FloatArray, FloatArray, bool]:
    """Offer `best` the bound after each step. Returns d_k and Q_k for the best, and whether the method ended."""
    folded = best.problem.folded_cost
    unit, smallest_cost = cost_unit(folded), float(folded.min(where=folded > 0, initial=math.inf))
    total, vector, residual = 0.0, np.zeros(best.problem.arc_count), linearizer.cost
    kept, ceiling = (vector, residual), cost_ceiling(best.problem)
    iterations = refinements = 0
    while not deadline.expired:
        step = linearizer.step(residual, unit, deadline)
        if step.gain == math.inf:
            best.offer(math.inf)
        if not math.isfinite(step.gain):
            break
        total, vector, residual = sum_down(np.array([total, step.gain])), vector + step.vector, step.residual
        if repeat and total > ceiling:  # with no cover the steps can go on gaining for ever
            best.offer(math.inf)
            break
        if total >= best.value:
            kept = vector, residual
        best.offer(total)
        iterations += 1
        if not step.solved:
            break
        scale = max(total, smallest_cost)
        if step.gap > LP_PRECISION * scale and refinements < MOST_REFINEMENTS:
            unit, refinements = cost_unit(np.array([step.gap])), refinements + 1
        # The first step of Algorithm 1 may gain nothing and still leave a better matrix.
        elif repeat is None or (iterations > 1 and step.gain <= repeat.tolerance * scale):
            return *kept, True
        if repeat and iterations == repeat.max_iterations:
            break
    return *kept, False
