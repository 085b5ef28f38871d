"""The incident weak sum condition, and its special cases, the row and column constant value properties."""

import math
from dataclasses import dataclass

import numpy as np

from bounds.linearization.equations import fit_sums
from bounds.linearization.exact import Linearization, Scale, largest
from bounds.problem import FloatArray, IntArray, Problem

GLANCE_TRANSITIONS = 600
"""How many transitions are looked at before all are. Two rows of Q must fit, and each one costs every `solve`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class IncidentWeakSum(Linearization):
    """Q(e, f) = b[e] + c[f] on every allowed transition. `vector` is b + c + the arc costs (Proposition 3)."""

    b: FloatArray
    c: FloatArray


def incident_weak_sum(problem: Problem, *, tolerance: float = 0.0) -> IncidentWeakSum | None:
    """The supporting vectors, if no transition misses b[e] + c[f] by more than `tolerance`.

    With no tolerance the answer can be relied on to the last bit: None unless floats hold `vector` exactly.
    """
    if _refuted_at_a_glance(problem, tolerance):
        return None
    return _weak_sum(problem, problem.transition_first, problem.transition_second, tolerance)


def row_constant_value(problem: Problem, *, tolerance: float = 0.0) -> IncidentWeakSum | None:
    """The row CVP (Proposition 2): Q(e, f) = b[e] whatever follows e, and c is zero."""
    return _weak_sum(problem, problem.transition_first, None, tolerance)


def column_constant_value(problem: Problem, *, tolerance: float = 0.0) -> IncidentWeakSum | None:
    """The column CVP (Proposition 2): Q(e, f) = c[f] whatever precedes f, and b is zero."""
    return _weak_sum(problem, None, problem.transition_second, tolerance)


def _weak_sum(
    problem: Problem, first: IntArray | None, second: IntArray | None, tolerance: float
) -> IncidentWeakSum | None:
    """A side that is None has no term."""
    scale = Scale(problem.transition_cost, problem.arc_cost)
    terms = 8 * problem.arc_count + 8  # two paths in the forest, with room to spare
    cost, arc_cost = scale.exact(problem.transition_cost, terms), scale.exact(problem.arc_cost, terms)
    if first is not None and second is not None:
        b, c, residual = fit_sums(first, second, cost, problem.arc_count)
    else:
        b, c = np.zeros_like(arc_cost), np.zeros_like(arc_cost)
        term, arcs = (b, first) if second is None else (c, second)
        term[arcs] = cost
        residual = cost - term[arcs]
    misfit = largest(residual)
    if misfit > scale.units(tolerance):
        return None
    priced = scale.priced(b + c + arc_cost, problem.node_count * misfit, problem.node_count)
    if priced["error"] > 0 and tolerance == 0:
        return None
    return IncidentWeakSum(b=scale.floats(b), c=scale.floats(c), **priced)


def _refuted_at_a_glance(problem: Problem, tolerance: float) -> bool:
    """Look among a few transitions for Q(e, f) − Q(e', f) ≠ Q(e, f') − Q(e', f')."""
    arrays = problem.transition_first, problem.transition_second, problem.transition_cost
    above: dict[int, tuple[int, float]] = {}
    difference: dict[tuple[int, int], tuple[float, float]] = {}
    for e, f, cost in zip(*(array[:GLANCE_TRANSITIONS].tolist() for array in arrays), strict=True):
        if f in above:
            other, other_cost = above[f]
            plus, minus = difference.setdefault((e, other), (cost, other_cost))
            if abs(math.fsum((cost, -other_cost, -plus, minus))) > 4 * tolerance:
                return True
        above[f] = e, cost
    return False
