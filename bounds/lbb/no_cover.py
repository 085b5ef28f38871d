"""Multipliers that may prove that a relaxation has no solution."""

import numpy as np
from scipy import sparse

from bounds.backends.highs import LinearProgram
from bounds.deadline import Deadline
from bounds.problem import FloatArray


def shortfall_duals(matrix: sparse.sparray, sums: FloatArray, deadline: Deadline) -> FloatArray:
    """The duals of the least shortfall of Ay = sums, y ≥ 0, in the rows whose sum is 1. The others sum to 0.

    If there is a shortfall they give a positive bound at zero costs, which the caller checks. Unlike HiGHS's own
    ray they come from any algorithm, and within the deadline.
    """
    missing = sparse.eye_array(len(sums), format="csc")[:, np.flatnonzero(sums)]
    cost = np.repeat([0.0, 1.0], [matrix.shape[1], missing.shape[1]])
    program = LinearProgram(cost, sparse.hstack([matrix, missing]), sums, sums)
    return program.solve(deadline, "interior-vertex").row_dual
