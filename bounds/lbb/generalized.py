"""LBB2 and LBB3 (Section 4.1), whose matrices Q̂ also price arcs that do not follow each other.

Their LPs have m² columns. Each starts from the quick bound that it dominates, and returns that if cut short.
"""

from bounds.deadline import Deadline
from bounds.lbb.incident import lbb1, skew
from bounds.lbb.program import Formulation
from bounds.problem import Problem
from bounds.result import BoundResult, Progress

__all__ = ["lbb2", "lbb2_skew", "lbb3", "lbb3_skew"]

_LBB2 = Formulation("LBB2", "restricted-generalized-weak-sum")
_LBB3 = Formulation("LBB3", "generalized-weak-sum", algorithm="interior-vertex")


def lbb2(problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None) -> BoundResult:
    """LBB2: the best bound from a restricted generalized weak sum matrix Q̂ ≤ Q."""
    return _LBB2.bound(problem, lbb1, deadline, progress)


def lbb3(problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None) -> BoundResult:
    """LBB3: the best bound from a generalized weak sum matrix Q̂ ≤ Q."""
    return _LBB3.bound(problem, lbb1, deadline, progress)


def lbb2_skew(
    problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None
) -> BoundResult:
    """LBB2 with the skew extension."""
    return _LBB2._replace(skew=True).bound(problem, skew, deadline, progress)


def lbb3_skew(
    problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None
) -> BoundResult:
    """LBB3 with the skew extension."""
    return _LBB3._replace(skew=True).bound(problem, skew, deadline, progress)
