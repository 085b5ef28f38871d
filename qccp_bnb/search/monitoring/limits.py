"""When a search stops short of a proof, and the figures by which that is judged."""

from dataclasses import dataclass

from bounds.deadline import Deadline
from qccp_bnb.model.result import relative_gap

WORK_A_SECOND = 1e9
"""About what one thread does. Jobs count *work* and not time, so that a run can be repeated."""


@dataclass(frozen=True)
class Snapshot:
    """The state of a search, in the user's costs."""

    seconds: float
    search_nodes: int
    open_nodes: int
    objective: float | None
    lower_bound: float | None
    share_done: float | None = None
    seconds_left: float | None = None
    """Both are estimates."""
    found_by: str | None = None
    """What found the best cover."""

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.lower_bound)


@dataclass(frozen=True)
class Limits:
    """Each is for this run, and not for those before a checkpoint."""

    deadline: Deadline
    nodes: int | None = None
    gap: float | None = None
    memory: int | None = None
    """In bytes, for the whole process."""
