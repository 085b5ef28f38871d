"""The whole matrix Q, for the conditions that also speak of arcs that do not follow each other."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bounds.deadline import Deadline
from bounds.linearization.exact import ExactArray, Scale, UndecidedError, largest
from bounds.problem import BoolArray, FloatArray, Problem, consecutive_pairs

MOST_ARCS = 3000
"""A test that holds keeps several m x m arrays of exact numbers: under 1 GB here, and growing with m²."""


def full_matrix(problem: Problem, matrix: ArrayLike | None) -> FloatArray:
    """A checked copy of `matrix`, or else the problem's transition costs as a matrix. +inf forbids a pair."""
    m = problem.arc_count
    if m > MOST_ARCS:
        raise UndecidedError(
            f"it needs the whole matrix Q, and {m:,} arcs are more than the limit of {MOST_ARCS:,}"
        )
    if matrix is None:
        full = np.zeros((m, m))
        full[consecutive_pairs(problem.node_count, problem.arc_tail, problem.arc_head)] = np.inf
        full[problem.transition_first, problem.transition_second] = problem.transition_cost
        return full
    full = np.array(matrix, np.float64)
    if full.shape != (m, m) or not (full > -np.inf).all():
        raise ValueError(f"the matrix must be {m} x {m}, one row an arc, with no NaN and no -inf")
    return full


@dataclass(frozen=True, eq=False)
class CostMatrix:
    """The objective xᵀ·cost·x + linearᵀx in exact units. An entry that is `free` is forbidden: any fit will do."""

    graph: Problem
    cost: ExactArray
    free: BoolArray
    linear: ExactArray
    scale: Scale
    tolerance: int
    deadline: Deadline

    @classmethod
    def of(
        cls, problem: Problem, matrix: ArrayLike | None, tolerance: float, deadline: Deadline | None
    ) -> "CostMatrix":
        full = full_matrix(problem, matrix)
        free = np.isinf(full)
        full[free] = 0
        linear = problem.arc_cost if matrix is None else np.zeros(problem.arc_count)
        scale = Scale(full, linear)
        exact = scale.exact(full), free, scale.exact(linear)
        return cls(problem, *exact, scale, scale.units(tolerance), deadline or Deadline())

    def fits(self, residual: ExactArray) -> bool:
        return bool(largest(residual) <= self.tolerance)

    def priced(self, vector: ExactArray, misfit: Any) -> dict[str, Any]:
        """The fields of a `Linearization`, where the supports give `vector` and miss no entry by over `misfit`."""
        return self.scale.priced(vector + self.linear, self.graph.node_count**2 * misfit, self.graph.node_count)
