"""What a bound of the paper returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from scipy import sparse

from bounds.deadline import Deadline
from bounds.problem import FloatArray, Problem

Progress: TypeAlias = Callable[[float], None]
"""Called with each better bound of a long run."""


@dataclass(frozen=True, kw_only=True)
class BoundResult:
    """A lower bound on the optimum, and what was found on the way to it."""

    value: float | None
    """A valid bound, also if the run was cut short. None if there is none yet, or no cover."""
    seconds: float
    converged: bool
    """Whether the method ran to its end."""
    infeasible: bool = False
    """Whether the method showed that there is no cover."""
    vector: FloatArray | None = None
    """The linearization vector p: xᵀQx ≥ pᵀx on every cover x."""
    residual: sparse.csr_array | None = None
    """What p leaves of Q, as an m x m sparse matrix R: xᵀQx = pᵀx + xᵀRx on every cover."""
    iterates: tuple[float, ...] = ()
    """The bound after each iteration."""


class BoundMethod(Protocol):
    def __call__(
        self, problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None
    ) -> BoundResult: ...
