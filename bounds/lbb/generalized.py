"""LBB2 and LBB3 (Section 4.1), whose matrices Q̂ also price arcs that do not follow each other.

Their LPs have m² columns. Each starts from the quick bound that it dominates, and returns that if cut short.
"""

from functools import partial

from bounds.deadline import Deadline
from bounds.lbb.incident import lbb1, skew
from bounds.lbb.program import Formulation
from bounds.problem import Problem
from bounds.reformulation import linearization_bound, with_fallback
from bounds.result import BoundResult, Progress

__all__ = ["lbb2", "lbb2_skew", "lbb3", "lbb3_skew"]

_LBB2 = Formulation("LBB2", "restricted-generalized-weak-sum")
_LBB3 = Formulation("LBB3", "generalized-weak-sum", algorithm="interior-vertex")


def lbb2(problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None) -> BoundResult:
    """LBB2: the best bound from a restricted generalized weak sum matrix Q̂ ≤ Q."""
    return _solve(problem, _LBB2, deadline, progress)


def lbb3(problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None) -> BoundResult:
    """LBB3: the best bound from a generalized weak sum matrix Q̂ ≤ Q."""
    return _solve(problem, _LBB3, deadline, progress)


def lbb2_skew(
    problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None
) -> BoundResult:
    """LBB2 with the skew extension."""
    return _solve(problem, _LBB2._replace(skew=True), deadline, progress)


def lbb3_skew(
    problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None
) -> BoundResult:
    """LBB3 with the skew extension."""
    return _solve(problem, _LBB3._replace(skew=True), deadline, progress)


def _solve(
    problem: Problem, formulation: Formulation, deadline: Deadline | None, progress: Progress | None
) -> BoundResult:
    formulation.require_memory(problem)
    slow = partial(linearization_bound, set_up=formulation.set_up)
    return with_fallback(problem, skew if formulation.skew else lbb1, slow, deadline, progress)
