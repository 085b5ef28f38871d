"""The one monitor of a search. It holds the limits, counts the nodes of all trees, and builds the result."""

import math
from collections import deque
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from bounds.costs.constants import float_above, float_below
from bounds.problem import Cover
from qccp_bnb.model.cycles import as_fields
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.result import Result, Status, StopReason, plain_bound, plain_number
from qccp_bnb.search.monitoring.history import Entries, History
from qccp_bnb.search.monitoring.limits import WORK_A_SECOND, Limits, Snapshot
from qccp_bnb.search.monitoring.memory import MemoryBudget

RATE_MARKS = 20
"""The speed is measured over this many spans of a second or more, so that it follows workers who come and go."""


class Standing(NamedTuple):
    """What a solver knows of its instance, in that instance's exact costs."""

    method: str
    price: Fraction | None
    found_by: str | None
    """Both are of the best cover."""
    bound: Fraction
    """No cover costs less."""
    work: int
    """All that it has done, by which solvers take turns."""
    is_proved: bool = False
    """That the best cover is optimal, or that there is none."""
    is_ready: bool = True
    """False until it has tried for a first answer, which no limit cuts off. It minds the clock itself meanwhile."""
    tolerance: Fraction = Fraction(0)
    """Once it is proved, by how much the best cover may be beaten."""
    root_bound: Fraction | None = None
    open_nodes: int = 1
    tree_work: int = 0
    tree_work_left: float | None = None
    """An estimate."""
    note: str | None = None
    short_nodes: list[Label] | None = None


class Past(NamedTuple):
    """Of the runs before a checkpoint."""

    seconds: float
    nodes: int
    history: Entries


class Monitor:
    def __init__(self, limits: Limits, progress: Callable[[Snapshot], None] | None, past: Past | None) -> None:
        self.limits, self.deadline = limits, limits.deadline
        self._past = past or Past(0.0, 0, [])
        self.history = History(progress, self._past.history)
        self.memory = MemoryBudget(limits.memory)
        self.nodes = self._past.nodes
        self.promised_nodes = 0
        """To the jobs in hand."""
        self.stopped: StopReason | None = None
        """A solver sets this to end the search."""
        self._notes: list[str] = []
        self._marks: deque[tuple[float, int]] = deque(maxlen=RATE_MARKS)

    @property
    def allowance(self) -> float:
        """The work to plan for. Earlier runs count, as whoever has resumed a search will probably do so again."""
        return (self._past.seconds + self.deadline.seconds) * WORK_A_SECOND

    @property
    def allowance_left(self) -> float:
        return (self._past.seconds + self.deadline.remaining) * WORK_A_SECOND

    @property
    def nodes_left(self) -> float:
        limit = math.inf if self.limits.nodes is None else self.limits.nodes
        return self._past.nodes + limit - self.nodes

    def note(self, *notes: str | None) -> None:
        """Tell the user, once."""
        self._notes += [note for note in notes if note and note not in self._notes]

    def look(self, standing: Standing) -> Snapshot:
        """Record and show how the search stands."""
        now = self.snapshot(standing)
        self.memory.look(now.seconds)
        if standing.is_ready or standing.price is not None:
            self.history.watch(now)
        return now

    def snapshot(self, standing: Standing) -> Snapshot:
        seconds = self._past.seconds + self.deadline.elapsed
        objective = None if standing.price is None else plain_number(standing.price)
        is_closed = standing.is_proved or standing.bound == standing.price
        bound = objective if is_closed else plain_bound(standing.bound)
        outlook = self._outlook(standing, seconds)
        return Snapshot(seconds, self.nodes, standing.open_nodes, objective, bound, *outlook, standing.found_by)

    def reason_to_stop(self, standing: Standing, now: Snapshot) -> StopReason | None:
        if standing.is_proved or not standing.is_ready:
            return "proved" if standing.is_proved else None
        if self.deadline.expired:
            return "interrupted" if self.deadline.cancelled else "time_limit"
        if self.nodes_left <= 0:
            return "node_limit"
        if self.limits.gap is not None and now.gap is not None and now.gap <= self.limits.gap:
            return "gap_limit"
        return "memory_limit" if self.memory.is_exceeded else self.stopped

    def result(
        self, instance: Instance, standing: Standing, cover: Cover | None, last: Snapshot, reason: StopReason
    ) -> Result:
        found, proved, root = cover is not None, reason == "proved", standing.root_bound
        status: Status = ("optimal" if proved else "feasible") if found else ("infeasible" if proved else "unknown")
        notes = [standing.note, self.memory.complaint(reason), *self._notes]
        return Result(
            status=status,
            stop_reason=reason,
            objective=last.objective,
            lower_bound=last.lower_bound,
            **as_fields(None if cover is None else instance.cycles(cover)),
            root_bound=None if root is None or status == "infeasible" else float_below(root),
            search_nodes=last.search_nodes,
            seconds=last.seconds,
            instance=instance.name,
            method=standing.method,
            found_by=standing.found_by,
            tolerance=float_above(standing.tolerance) if status == "optimal" else None,
            note="; ".join(filter(None, notes)) or None,
            short_nodes=standing.short_nodes,
            options=dict(instance.options),
            history=self.history.finish(last),
        )

    def _outlook(self, standing: Standing, seconds: float) -> tuple[float | None, float | None]:
        """The share of the work that is done, and the seconds that the rest will take."""
        work, left, marks = standing.tree_work, standing.tree_work_left, self._marks
        if not marks or seconds - marks[-1][0] >= max(1.0, self.deadline.elapsed / (10 * RATE_MARKS)):
            marks.append((seconds, work))
        if not left:
            return None, None
        since, work_then = marks[0]
        return work / (work + left), left * (seconds - since) / (work - work_then) if work > work_then else None
