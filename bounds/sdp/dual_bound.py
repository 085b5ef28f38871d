"""A true bound from any multipliers of the SDP.

Each cover y has Ay = 0 and meets the triangles. So for any L and Λ, and any μ ≥ 0, it costs at least yᵀHy, with

    H = C − LLᵀ + AᵀΛ + ΛᵀA + Σ μ (the left side of a triangle).

That rests on no eigenvalue and on no basis W: they only help to choose L and Λ. A Gilmore-Lawler bound on yᵀHy
finishes it, and the one error left is that of these sums.
"""

import math

import numpy as np

from bounds.assignment_bound import assignment_bound
from bounds.problem import FloatArray
from bounds.round_down import sum_down
from bounds.sdp.lifting import Lifting
from bounds.sdp.triangles import Triangles

UNDERFLOW = 2.0**-1000
"""More than an entry of H can lose to it."""

LARGEST = 2.0**960
"""Below this, no sum of the entries overflows."""


def dual_bound(lifting: Lifting, multiplier: FloatArray, factor: FloatArray, triangles: Triangles) -> float:
    """For L = `factor`, and the Λ that brings AᵀΛ + ΛᵀA − LLᵀ closest to S = `multiplier`.

    Infinity says that there is no cover.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        lowered = _lagrangian_matrix(lifting, multiplier, factor, triangles)
    if lowered is None:
        return -math.inf
    problem = lifting.problem
    starts = np.searchsorted(problem.arc_tail[lifting.arcs], np.arange(problem.node_count))
    with_others = np.minimum.reduceat(lowered[1:, 1:], starts, axis=1).sum(axis=1)  # a cover has one arc a tail
    found = assignment_bound(problem, lifting.on_all_arcs(lowered[0, 1:] + lowered[1:, 0] + with_others))
    return math.inf if found is None else sum_down(np.array([found.value, lowered[0, 0]]))


def _lagrangian_matrix(
    lifting: Lifting, multiplier: FloatArray, factor: FloatArray, triangles: Triangles
) -> FloatArray | None:
    """H, so far lowered that even the sum of n + 2 entries errs downwards. None if the numbers are too large.

    A float sum of k products, in any order, is off by at most about k · 2⁻⁵³ of the sum of their sizes (Higham,
    *Accuracy and Stability of Numerical Algorithms*, Section 3.1). Twice that is taken off.
    """
    equations, inverse = lifting.equations, lifting.inverse
    square = factor @ factor.T
    of_equations = inverse.T @ (multiplier + square)
    of_equations -= (of_equations @ inverse) @ equations / 2
    linear, linear_size = equations.T @ of_equations, abs(equations).T @ np.abs(of_equations)
    plus, minus = triangles.sides(len(square))
    lengths = np.sqrt(square.diagonal() + UNDERFLOW)  # by Cauchy and Schwarz, their products bound |L||L|ᵀ
    size = np.outer(lengths, lengths) + linear_size + linear_size.T + plus + minus
    if not (size < LARGEST).all():
        return None
    terms = factor.shape[1] + len(triangles.rows) + 3 * lifting.problem.node_count + 20
    error = terms * 2.0**-52
    shift = linear + linear.T - square + _symmetric(plus - minus)
    return lifting.cost * (1 - error) + (shift - (error * (size + size.T) + UNDERFLOW))


def _symmetric(matrix: FloatArray) -> FloatArray:
    return (matrix + matrix.T) / 2
