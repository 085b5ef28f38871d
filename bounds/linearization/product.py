"""Symmetric product matrices (Proposition 4), which are easy to solve but need not be linearizable."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from bounds.linear_cover import HallSet, cheapest_cover
from bounds.linearization.cost_matrix import full_matrix
from bounds.linearization.exact import Scale, largest
from bounds.problem import Cover, FloatArray, Problem, exact_sum


@dataclass(frozen=True, eq=False, kw_only=True)
class SymmetricProduct:
    """Q = aaᵀ, with the arc costs on Q's diagonal, so that a cover costs (aᵀx)²."""

    a: FloatArray
    cover: Cover | None = None
    """An optimal cover. None if there is no cover, or aᵀx takes both signs: one assignment cannot tell then."""
    optimum: Fraction | None = None


def symmetric_product(
    problem: Problem, matrix: ArrayLike | None = None, *, tolerance: float = 0.0
) -> SymmetricProduct | None:
    """The factor of the problem's costs, or of an m x m `matrix` on its graph. No entry may be forbidden."""
    is_loop = problem.arc_tail == problem.arc_head
    off_loops = problem.arc_cost[~is_loop], problem.transition_cost[~is_loop[problem.transition_first]]
    if matrix is None and any(np.count_nonzero(np.abs(cost) > tolerance) > 2 for cost in off_loops):
        return None  # arcs with a ≠ 0 must all follow each other, and three cannot
    full = full_matrix(problem, matrix)
    if matrix is None:
        full[np.isinf(full) & (is_loop[:, None] != is_loop)] = 0  # a loop and another arc at its node never meet
        full[np.diag_indices_from(full)] += problem.arc_cost
    a = _factor(full, tolerance) if np.isfinite(full).all() else None
    if a is None:
        return None
    # A column of Q is a multiple of a that has no rounded square root in it.
    weight = full[:, np.abs(a).argmax()] if a.any() else a
    for sign in (1, -1):
        least = cheapest_cover(problem, sign * weight)
        if not isinstance(least, HallSet) and sign * exact_sum(weight[least.cover].tolist()) >= 0:
            chosen = full[np.ix_(least.cover, least.cover)]
            return SymmetricProduct(a=a, cover=least.cover, optimum=exact_sum(chosen[chosen != 0].tolist()))
    return SymmetricProduct(a=a)


def _factor(full: FloatArray, tolerance: float) -> FloatArray | None:
    """With p the largest diagonal entry, Q = aaᵀ says Q(e, f) Q(p, p) = Q(e, p) Q(f, p)."""
    if not full.any():
        return np.zeros(len(full))
    p = full.diagonal().argmax()
    if full[p, p] <= 0:
        return None
    scale = Scale(full)
    column = scale.exact(full[:, p])
    for e in np.flatnonzero(full.any(axis=1) | (full[:, p] != 0)):
        if largest(scale.exact(full[e]) * column[p] - column[e] * column) > scale.units(tolerance) * column[p]:
            return None
    return np.asarray(full[:, p] / np.sqrt(full[p, p]))
