"""The column generation bound (Section 7): the LP that covers each node once with a combination of cycles.

For any duals π, a cover costs Σπ plus the reduced costs of its cycles. So Σπ + ρ is a bound, where ρ ≤ 0 is the
least reduced cost of a set of disjoint cycles: the paper's pricing problem (SP), here with loops allowed. Only
such Lagrangian bounds are reported, never the master's own value.

The work is done on the reduced costs of the skew bound, so π = 0 gives that bound, and is the centre of the box
that keeps the master's duals stable.
"""

import math
from typing import NamedTuple

import numpy as np

from bounds.backends.scaling import cost_unit
from bounds.best_bound import BestBound
from bounds.column_generation.heuristic import BeamSearch
from bounds.column_generation.master import Master
from bounds.column_generation.pricing import ExactPricing, cycles_among
from bounds.deadline import Deadline
from bounds.lagrangian import lagrangian
from bounds.lbb.multipliers import best_multipliers
from bounds.linear_cover import LinearCover, cheapest_cover
from bounds.links import Links, split_links
from bounds.memory import require_memory
from bounds.problem import FloatArray, IntArray, Problem
from bounds.result import BoundResult, Progress
from bounds.round_down import ROUNDING, sum_down

__all__ = ["column_generation"]

_CLEARLY = 1e5
"""So many tolerances above the dearest cover, the master's value is worth a proof that there is no cover."""


class _SkewStart(NamedTuple):
    """Each cover costs at least `value` plus the costs of its transitions in `links`, none of them negative."""

    value: float
    """Infinite if there is no cover."""
    links: Links
    solution: FloatArray | None
    """The LP's, by transition, if it was found in time."""


def _skew_start(problem: Problem, deadline: Deadline) -> _SkewStart:
    links = split_links(problem)
    found = best_multipliers(problem, links, cost_unit(links.cost), deadline)
    if found is None:
        return _SkewStart(math.inf, links, None)
    reduced = np.empty(problem.transition_count)
    value = lagrangian(links, np.ones(len(reduced), np.bool_), found.values, reduced)
    return _SkewStart(value, links._replace(cost=reduced), found.solution)


def column_generation(
    problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None
) -> BoundResult:
    """The paper's v_CG (Section 7): the master LP over all cycles on HiGHS, with pricing by OR-Tools CP-SAT.

    A beam search finds most columns, so CP-SAT is mostly needed for the proof that there are no more. The bound
    is at least the skew bound, and neither above nor below RLT1 in general. Pricing is NP-hard: this is for
    some tens of nodes. A run that is cut short returns the best Lagrangian bound, which is the skew bound until
    CP-SAT has proved more. Raises `ModelTooLargeError` if the pricing model would not fit in memory.
    """
    deadline = deadline or Deadline()
    columns = problem.transition_count + problem.arc_count + 2 * problem.node_count
    require_memory("The pricing model", 4 * problem.node_count + 3 * problem.arc_count, columns, 6 * columns)
    best = BestBound(problem, progress)
    start = _skew_start(best.problem, deadline)
    best.offer(start.value)
    if start.value == math.inf or deadline.expired:
        return best.result(converged=False)

    master, beam, exact = Master(start.links), BeamSearch(start.links), ExactPricing(start.links)
    master.add(_cycles_of_rounding(best.problem, start))
    dearest_turns = np.maximum.reduceat(start.links.cost, start.links.node_start[:-1])
    dearest_cover = dearest_turns.sum() * (1 + 2**20 * ROUNDING)
    while duals := master.solve(deadline):
        worth = duals.prices.sum()
        if not duals.boxed and worth <= duals.tolerance:  # the master has come down to the skew bound
            return best.result(converged=True, at_most=max(start.value, 0.0))
        if master.add(beam.cycles(duals.prices, duals.tolerance, deadline, thorough=not duals.boxed)):
            continue
        if duals.boxed and worth <= 2 * dearest_cover + _CLEARLY * duals.tolerance:
            master.widen_box()
            continue

        priced = exact.price(duals.prices, duals.tolerance, deadline)
        value = math.inf if priced.bound > dearest_cover else sum_down(np.array([start.value, priced.bound]))
        best.offer(value)
        if value == math.inf:
            break
        if master.add(priced.cycles):
            continue
        if not priced.proved:
            break
        if not duals.boxed:
            # Pricing over disjoint cycles can prove more than the LP's value on the way, but that is not v_CG.
            return best.result(converged=True, at_most=max(value, start.value, 0.0))
        master.widen_box()
    return best.result(converged=False)


def _cycles_of_rounding(problem: Problem, start: _SkewStart) -> list[IntArray]:
    """The allowed cycles of the cover nearest to the skew LP's solution. On grids they are often optimal."""
    if start.solution is None:
        return []
    arc_values = np.bincount(problem.transition_first, start.solution, problem.arc_count).astype(np.float64)
    found = cheapest_cover(problem, 1.0 - arc_values)
    if not isinstance(found, LinearCover):
        return []
    transitions = problem.cover_transitions(found.cover)
    return cycles_among(start.links, transitions[transitions >= 0])
