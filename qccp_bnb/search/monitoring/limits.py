"""When a search stops short of a proof."""

from dataclasses import dataclass

from bounds.deadline import Deadline
from qccp_bnb.result import StopReason, relative_gap
from qccp_bnb.search.monitoring.memory_limit import MemoryLimit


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
    deadline: Deadline
    nodes: int | None = None
    gap: float | None = None
    memory: MemoryLimit | None = None

    @property
    def work(self) -> float:
        """About what one thread can do within the time limit."""
        return self.deadline.seconds * 1e9

    def reached(self, state: Snapshot) -> StopReason | None:
        if self.deadline.expired:
            return "interrupted" if self.deadline.cancelled else "time_limit"
        if self.nodes is not None and state.search_nodes >= self.nodes:
            return "node_limit"
        if self.gap is not None and state.gap is not None and state.gap <= self.gap:
            return "gap_limit"
        if self.memory and self.memory.exceeded:
            return "memory_limit"
        return None
