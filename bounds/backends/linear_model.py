"""A linear model as arrays, and bounds on it that no solver tolerance can spoil.

For any row multipliers y, with each row taken at the side that y's sign picks, every feasible x has

    cᵀx ≥ yᵀb + Σ min(0, c − Aᵀy)(j) · upper(j)

So HiGHS only suggests y, and the bound is computed here, with a margin for rounding.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bounds.backends.highs import Algorithm, LinearProgram
from bounds.backends.scaling import LARGEST_COST, cost_unit
from bounds.deadline import Deadline
from bounds.problem import BoolArray, FloatArray
from bounds.round_down import ROUNDING


class LinearModel(NamedTuple):
    """min costᵀx subject to row_lower ≤ matrix x ≤ row_upper and 0 ≤ x ≤ upper, where upper is finite."""

    cost: FloatArray
    matrix: sparse.csc_array
    row_lower: FloatArray
    row_upper: FloatArray
    upper: FloatArray
    integer: BoolArray
    """The columns that must be whole for the model to be exact."""


class Relaxation(NamedTuple):
    value: float
    """A bound on the model; infinite if it is proved to have no solution."""
    converged: bool
    duals: FloatArray | None = None
    """The y that gives a finite bound."""


def dual_bound(model: LinearModel, duals: FloatArray) -> float:
    """The bound of the module's formula for y = `duals`. A multiplier of the wrong sign counts as zero."""
    side = np.where(duals > 0, model.row_lower, model.row_upper)
    open_side = np.isinf(side)
    duals = np.where(open_side, 0.0, duals)
    size = np.abs(model.cost) + abs(model.matrix).T @ np.abs(duals)
    error = ROUNDING * (np.diff(model.matrix.indptr) / 4 + 1) * size  # twice that of a sum with so many terms
    reduced = model.cost - model.matrix.T @ duals - error
    terms = np.concatenate([duals * np.where(open_side, 0.0, side), np.minimum(reduced, 0.0) * model.upper])
    magnitude = float(np.abs(terms).sum())
    return math.fsum(terms[terms != 0].tolist()) - ROUNDING * magnitude if math.isfinite(magnitude) else -math.inf


def solve_relaxation(model: LinearModel, deadline: Deadline, algorithm: Algorithm) -> Relaxation:
    """Bound the model by its LP relaxation, in which the upper bounds other than 0 must be redundant."""
    if deadline.expired:
        return Relaxation(-math.inf, False)
    column_scale = _power_of_two(model.upper)
    matrix = model.matrix @ sparse.diags_array(column_scale)
    row_scale = _power_of_two(abs(matrix).max(axis=1).toarray().ravel())
    matrix = sparse.diags_array(1 / row_scale) @ matrix
    sides = model.row_lower / row_scale, model.row_upper / row_scale
    upper = np.where(model.upper > 0, np.inf, 0.0)
    unit = cost_unit(model.cost * column_scale)
    cost = np.minimum(model.cost * column_scale, LARGEST_COST * unit) / unit

    program = LinearProgram(cost, matrix, *sides, upper=upper)
    program.set_options(presolve="off")  # it saves little, and loses the duals of a stopped run
    solution = program.solve(deadline, algorithm)
    if solution.outcome not in ("optimal", "stopped"):
        # The interior point method leaves no ray. The least total violation of the rows
        # has one for its duals: they give a positive bound at zero costs.
        count = matrix.shape[0]
        elastic = sparse.hstack([matrix, sparse.eye_array(count), -sparse.eye_array(count)])
        penalty = np.repeat([0.0, 1.0], [len(cost), 2 * count])
        loose = np.append(upper, np.full(2 * count, np.inf))
        ray = LinearProgram(penalty, elastic, *sides, upper=loose).solve(deadline, algorithm).row_dual
        if dual_bound(model._replace(cost=np.zeros(len(cost))), ray / row_scale) > 0:
            return Relaxation(math.inf, True)
        program.forget_basis()
        solution = program.solve(deadline, "primal")
    duals = solution.row_dual * unit / row_scale
    return Relaxation(dual_bound(model, duals), solution.outcome == "optimal", duals)


def _power_of_two(sizes: FloatArray) -> FloatArray:
    """The largest power of two that is at most each size; 1 for 0."""
    return np.where(sizes > 0, np.ldexp(0.5, np.maximum(np.frexp(sizes)[1], -1000)), 1.0)


def ones_at(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> sparse.csc_array:
    """The matrix with a 1 for each time that a place is named."""
    return sparse.csc_array((np.ones(len(rows)), (rows, columns)), shape=shape)
