"""The semidefinite bound with triangle inequalities.

F. de Meijer and R. Sotirov, *SDP-based bounds for the quadratic cycle cover problem via cutting-plane augmented
Lagrangian methods and reinforcement learning*, 2021.
"""

import functools
import math

import numpy as np
from threadpoolctl import ThreadpoolController

from bounds.assignment_bound import assignment_bound
from bounds.best_bound import BestBound
from bounds.costs.constants import cost_ceiling
from bounds.deadline import Deadline
from bounds.lbb.incident import skew
from bounds.memory import ModelTooLargeError, require_bytes
from bounds.problem import FloatArray, Problem
from bounds.result import BoundResult, Progress
from bounds.sdp.dual_bound import dual_bound
from bounds.sdp.lifting import Lifting, SingleArray, lift
from bounds.sdp.splitting import Splitting

__all__ = ["check_size", "sdp"]

MOST_ARCS = 3000
"""An eigendecomposition of about this order takes seconds, and a run needs hundreds."""

BYTES_AN_ENTRY = 150
"""The peak, for each entry of Y."""

ROUND_STEPS = 5
"""Of `Splitting.advance`. Then come a bound, new triangles and a new scaling, which cost about as much as one."""

PLAIN_ROUNDS = 2
"""Have no triangles, as Y says too little yet."""

MOST_ROUNDS = 500

LARGEST_GAP = 10
"""In tolerances. While the cost of Y is further from the bound, slow progress is no sign of the end."""

CLOSED = 0.01
"""In tolerances. A cover that is this close to the bound ends the run."""


def sdp(
    problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None, tolerance: float = 1e-3
) -> BoundResult:
    """min ⟨Q, Y⟩ over Y ⪰ 0 and Y ≥ 0 that meet the degree equations and the triangle inequalities, from below.

    It ends once the last quarter of its steps has gained under `tolerance` of the bound, with constants taken out.
    The skew bound is its first iterate. Raises `ModelTooLargeError`, before any work, if there are too many arcs.
    """
    deadline = deadline or Deadline()
    best = BestBound(problem, progress)
    check_size(int(problem.usable_arcs().sum()))
    quick = skew(best.problem, deadline=deadline)
    best.offer(math.inf if quick.value is None else quick.value)
    if quick.infeasible or deadline.expired:
        return best.result(converged=False)
    with _libraries().limit(limits=1, user_api="blas"):  # more gain little, and on a busy machine lose tenfold
        if (lifting := lift(best.problem)) is None:
            best.offer(math.inf)
        is_done = lifting is None or (not deadline.expired and _raise_bound(lifting, best, deadline, tolerance))
    return best.result(converged=is_done)


def check_size(arcs: int) -> None:
    size = f"The SDP has a matrix of {arcs + 1:,} x {arcs + 1:,}"
    if arcs > MOST_ARCS:
        raise ModelTooLargeError(f"{size}, and takes at most {MOST_ARCS:,} arcs")
    require_bytes(size, BYTES_AN_ENTRY * (arcs + 1) ** 2)


@functools.cache
def _libraries() -> ThreadpoolController:
    """Finding them takes longer than a small SDP."""
    return ThreadpoolController()


def _raise_bound(lifting: Lifting, best: BestBound, deadline: Deadline, tolerance: float) -> bool:
    """Returns whether it ran to its end."""
    problem, ceiling, cheapest = best.problem, cost_ceiling(best.problem), math.inf
    costs = problem.folded_cost[problem.folded_cost > 0] if problem.folded_cost.any() else np.ones(1)
    splitting = Splitting(lifting, _first_penalty(lifting, costs, best.value))
    own: list[float] = []  # the best bound after each round, skew aside
    longest = 0.0  # of an advance, in seconds

    def is_late() -> bool:
        """Whether another advance, and the bound that it is for, would end after the deadline."""
        return deadline.expired or deadline.remaining < 2 * longest

    while len(own) < MOST_ROUNDS and not is_late():
        for _ in range(ROUND_STEPS):
            clock = Deadline()
            splitting.advance(deadline)
            if deadline.expired:
                return False
            longest = max(longest, clock.elapsed)
            if is_late():
                break
        value = dual_bound(lifting, *splitting.dual(), splitting.triangles)
        best.offer(math.inf if value > ceiling else value)
        own.append(max([value, *own[-1:]]))

        primal, noise = splitting.primal, tolerance * max(best.value, float(costs.min()))
        cheapest = min(cheapest, _rounded_cost(lifting, primal.diagonal()[1:]))
        if best.value + CLOSED * noise >= cheapest:
            return True
        if is_late():
            break
        span = max(len(own) // 4, PLAIN_ROUNDS + 1)
        is_slow = len(own) > span + PLAIN_ROUNDS and own[-1] - own[-1 - span] <= noise
        if is_slow and abs(lifting.price(primal) - best.value) <= LARGEST_GAP * noise:
            return True
        splitting.rescale()
        if len(own) >= PLAIN_ROUNDS:
            splitting.triangles = splitting.triangles.renewed(primal)
    return False


def _first_penalty(lifting: Lifting, costs: FloatArray, bound: float) -> float:
    """A mean cost, to which those that no good cover pays add little; and less on a sparse graph."""
    count = lifting.problem.node_count
    typical = np.minimum(costs, 10 * max(bound / count, np.quantile(costs, 0.1))).mean()
    return float(2 * typical * len(lifting.arcs) / count**2)


def _rounded_cost(lifting: Lifting, arc_values: SingleArray) -> float:
    """Of the assignment that is closest to x; infinite if that is no cover."""
    found = assignment_bound(lifting.problem, lifting.on_all_arcs(-arc_values.astype(np.float64)))
    assert found is not None
    chosen = np.flatnonzero(found.arc_values[lifting.arcs]) + 1
    return float(lifting.cost[np.ix_(chosen, chosen)].sum())
