"""RGL (Section 6.2): Algorithm 1 with the Gilmore-Lawler condition, and no LP.

For a fixed η the paper's LP for r_k is the Gilmore-Lawler bound of Q^η, which is m + 1 assignment problems. That
bound is concave and piecewise linear in η, so intersecting tangents finds the best η in a few tries.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bounds.assignment_bound import bound_from_duals
from bounds.costs.constants import cost_ceiling
from bounds.deadline import Deadline, ExpiredError
from bounds.gilmore_lawler.dense_rows import CENTRING_SWEEPS, centred_duals, reduce_rows, solve_rows
from bounds.gilmore_lawler.forms import constant_gl
from bounds.lbb.pairs import exact_share, gilmore_lawler_matrix
from bounds.linear_cover import HallSet, cheapest_cover, cost_graph
from bounds.memory import require_bytes
from bounds.problem import FloatArray, IntArray, Problem
from bounds.reformulation import NO_COVER, NO_TIME, Step, StoppingRule, linearization_bound, with_fallback
from bounds.result import BoundMethod, BoundResult, Progress
from bounds.round_down import ROUNDING, add_down

__all__ = ["rgl", "rgl_sym"]

BYTES_PER_PAIR = 64
"""At the peak: Q₀, the best, the last and the next residual, and the sparse copy that is returned."""

SECONDS_PER_PAIR = 1e-7
"""About what it takes to lay out Q and to return the residual. A run is not begun with less time left."""

PAIRS_BETWEEN_CLOCK_CHECKS = 100_000
"""Some 10 to 50 ms of work."""

SHARE_PRECISION = 1e-6
"""The search for η ends when no η could gain this share more. Each digit costs about one more try a step."""

LARGEST_ENTRY = 2.0**10
"""In a residual, as a multiple of the dearest cover. Only pairs that are in no cover get there, but those can grow
by a share each step. Higher costs the other entries their precision; much lower weakens the bound."""

MOST_SHARES = 30
"""A guard against rounding noise, for steps that have next to nothing to gain."""


def rgl(
    problem: Problem,
    *,
    deadline: Deadline | None = None,
    progress: Progress | None = None,
    interior: bool = True,
    stop: StoppingRule | None = None,
) -> BoundResult:
    """RGL: each step takes the best Gilmore-Lawler bound of all Q^η = ηQ + (1 − η)Qᵀ out of the residual Q.

    Later steps depend on which optimal solution a step takes: an `interior` one, or else a vertex. The vector has
    the constant value property.
    """
    return with_fallback(problem, constant_gl, _steps(problem, None, interior, stop), deadline, progress)


def rgl_sym(
    problem: Problem,
    *,
    deadline: Deadline | None = None,
    progress: Progress | None = None,
    interior: bool = True,
    stop: StoppingRule | None = None,
) -> BoundResult:
    """RGL with η = ½ in every step (Section 6.3), so that the first step is GL."""
    return with_fallback(problem, constant_gl, _steps(problem, 0.5, interior, stop), deadline, progress)


def _steps(problem: Problem, share: float | None, interior: bool, stop: StoppingRule | None) -> BoundMethod:
    count = problem.arc_count
    require_bytes(f"RGL keeps dense {count:,} x {count:,} matrices", BYTES_PER_PAIR * count * count)

    def set_up(own: Problem, deadline: Deadline) -> _RowLinearizer | None:
        in_time = SECONDS_PER_PAIR * count * count < deadline.remaining
        return _RowLinearizer(own, share, interior) if in_time else None

    return partial(linearization_bound, set_up=set_up, repeat=stop or StoppingRule())


class _Tangent(NamedTuple):
    """The bound at one η, and a line through it that no other η's bound is above."""

    share: float
    value: float
    slope: float


class _RowLinearizer:
    """Its costs are a dense m x m matrix, infinite both ways round for two arcs that are in no cover together."""

    def __init__(self, problem: Problem, share: float | None, interior: bool) -> None:
        self._problem, self._share, self._interior = problem, share, interior
        self.cost = gilmore_lawler_matrix(problem)
        self._largest = LARGEST_ENTRY * cost_ceiling(problem)
        self._in_arc = np.argsort(problem.arc_head, kind="stable")
        self._graph = cost_graph(problem, np.zeros(problem.arc_count))

    def step(self, cost: FloatArray, unit: float, deadline: Deadline) -> Step:
        try:
            share = self._best_share(cost, deadline) if self._share is None else self._share
            return self._step_with(cost, share, deadline)
        except ExpiredError:
            return NO_TIME

    def matrix(self, cost: FloatArray) -> sparse.csr_array:
        return sparse.csr_array(np.where(cost < np.inf, cost, 0.0))

    def _step_with(self, cost: FloatArray, share: float, deadline: Deadline) -> Step:
        problem, sweeps = self._problem, CENTRING_SWEEPS * self._interior
        z, residual = np.empty(problem.arc_count), np.full_like(cost, np.inf)
        for arcs in self._batches(deadline):
            reduce_rows(self._graph, self._in_arc, cost, share, arcs, sweeps, z, residual)
        stuck, head_dual = centred_duals(self._graph._replace(cost=z), self._in_arc, sweeps)
        if stuck:
            return NO_COVER
        bound = bound_from_duals(problem, z, head_dual, np.zeros(len(z)))
        residual[:, z == np.inf] = np.inf
        # What p(e) leaves of z(e) goes back into row e. A vertex has it on the diagonal; in the interior it is
        # spread over the n arcs of each cover, from where the transpose carries it to their rows.
        if self._interior:
            slack = bound.reduced_cost / problem.node_count
            residual += slack[:, None]
            residual *= 1 - ROUNDING
        else:
            np.fill_diagonal(residual, add_down(residual.diagonal(), bound.reduced_cost))
        np.minimum(residual, self._largest, out=residual, where=residual < np.inf)
        return Step(bound.value, bound.potential, residual)

    def _best_share(self, cost: FloatArray, deadline: Deadline) -> float:
        best = middle = self._tangent(cost, 0.5, deadline)
        if middle.slope == 0:
            return middle.share
        end = self._tangent(cost, float(middle.slope > 0), deadline)
        rising, falling = (middle, end) if middle.slope > 0 else (end, middle)
        best = max(best, end, key=lambda tangent: tangent.value)
        for _ in range(MOST_SHARES):
            if not rising.slope > 0 > falling.slope:
                break
            width = falling.share - rising.share
            advance = (falling.value - rising.value - falling.slope * width) / (rising.slope - falling.slope)
            if rising.value + rising.slope * advance <= best.value * (1 + SHARE_PRECISION):
                break
            tried = self._tangent(cost, exact_share(rising.share + advance), deadline)
            rising, falling = (tried, falling) if tried.slope > 0 else (rising, tried)
            best = max(best, tried, key=lambda tangent: tangent.value)
        return best.share

    def _tangent(self, cost: FloatArray, share: float, deadline: Deadline) -> _Tangent:
        z, slope = np.empty(len(cost)), np.empty(len(cost))
        for arcs in self._batches(deadline):
            solve_rows(self._graph, cost, share, arcs, z, slope)
        found = cheapest_cover(self._problem, z)
        if isinstance(found, HallSet):
            return _Tangent(share, math.inf, 0.0)
        return _Tangent(share, float(z[found.cover].sum()), float(slope[found.cover].sum()))

    def _batches(self, deadline: Deadline) -> Iterator[IntArray]:
        count = self._problem.arc_count
        size = max(PAIRS_BETWEEN_CLOCK_CHECKS // count, 1)
        for start in range(0, count, size):
            if deadline.expired:
                raise ExpiredError
            yield np.arange(start, min(start + size, count))
