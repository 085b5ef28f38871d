"""The reformulation based bound (Section 5)."""

from bounds.backends.highs import Algorithm
from bounds.deadline import Deadline
from bounds.gilmore_lawler.forms import constant_gl
from bounds.lbb.conditions import CONDITIONS
from bounds.lbb.incident import lbb1
from bounds.lbb.program import Formulation
from bounds.problem import Problem
from bounds.reformulation import StoppingRule
from bounds.result import BoundResult, Progress

__all__ = ["rbb"]


def rbb(
    problem: Problem,
    *,
    deadline: Deadline | None = None,
    progress: Progress | None = None,
    condition: str = "incident-weak-sum",
    interior: bool = True,
    stop: StoppingRule | None = None,
) -> BoundResult:
    """RBB: Algorithm 1, each step one LP for the best Q^η = ηQ + (1 − η)Qᵀ and the best Q̂ ≤ Q^η together.

    `condition` is the kind of Q̂, a key of `bounds.lbb.conditions.CONDITIONS`. Later steps depend on which optimal
    solution a step takes: an `interior` one, or else a vertex. A run that is cut short in its first step returns
    LBB1, or GL with that condition.
    """
    if condition not in CONDITIONS:
        raise ValueError(f"there is no condition {condition!r}; choose from {', '.join(CONDITIONS)}")
    algorithm: Algorithm = "interior" if interior else "interior-vertex"
    steps = Formulation("RBB", condition, representation="best", algorithm=algorithm, repeat=stop or StoppingRule())
    quick = constant_gl if condition == "gilmore-lawler" else lbb1
    return steps.bound(problem, quick, deadline, progress)
