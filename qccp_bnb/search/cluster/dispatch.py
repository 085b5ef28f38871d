"""Getting one answer to each task, whatever becomes of the worker that has it.

Dask places the tasks, and retries those of a worker that dies. But it leaves a task with a worker that is paused,
stalled or slow. Such a task is sent again, and the first answer counts.
"""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from distributed import KilledWorker

from qccp_bnb.search.cluster import remote
from qccp_bnb.search.cluster.connection import Connection
from qccp_bnb.search.cluster.crew import Crew
from qccp_bnb.search.cluster.sizing import Sizing
from qccp_bnb.search.tasks import Burst, Expanders
from qccp_bnb.search.workers import Job

TABLE_SECONDS = 2.0
"""This often a worker's pseudo-costs are fetched, for checkpoints and for workers that join."""

MOST_LOSSES = 10
"""Of one task. More suggests that the task is what ends its workers."""


@dataclass(eq=False)
class _Parcel:
    """The jobs of one task."""

    tree: Expanders
    jobs: list[Job]
    copies: list[Future[Any]] = field(default_factory=list)
    losses: int = 0
    delays: int = 0
    """Each doubles the time that the next copy is allowed, as the task may simply be long."""


class _Copy(NamedTuple):
    parcel: _Parcel
    key: str
    workers: frozenset[str]
    """Those that Dask may choose from."""
    sent_at: float


class Dispatch:
    """A task with no answer either waits to be sent or has one awaited copy. It may have late copies besides."""

    def __init__(
        self, connection: Connection, crew: Crew, sizing: Sizing, on_end: Callable[[Future[Any]], None]
    ) -> None:
        self.trouble: str | None = None
        self._connection = connection
        self._crew = crew
        self._sizing = sizing
        self._on_end = on_end
        self._waiting: deque[_Parcel] = deque()
        self._awaited: dict[Future[Any], _Copy] = {}
        self._late: dict[Future[Any], _Copy] = {}
        self._table_due = 0.0

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting or self._awaited or self._late)

    @property
    def load(self) -> int:
        return len(self._waiting) + len(self._awaited)

    def long_bursts(self) -> dict[int, Burst]:
        """One that is awaited, for the key of each tree that has any."""
        tasks = ((copy.parcel.tree.key, copy.parcel.jobs[0].task) for copy in self._awaited.values())
        return {key: task for key, task in tasks if remote.is_long(task)}

    def add(self, jobs: list[Job]) -> None:
        """They are of one tree."""
        tree = jobs[0].expanders
        assert tree
        self._crew.add(tree)
        self._waiting.append(_Parcel(tree, jobs))

    def send(self, places: int) -> None:
        for parcel in list(self._waiting):
            workers, now = self._crew.ready_for(parcel.tree), time.perf_counter()
            if not workers or len(self._awaited) >= places or self._connection.is_lost:
                continue
            self._waiting.remove(parcel)
            if with_table := now >= self._table_due:
                self._table_due = now + TABLE_SECONDS
            arguments = self._crew.token, parcel.tree.key, [job.task for job in parcel.jobs], with_table
            key, future = self._connection.submit(workers, remote.run, *arguments)
            parcel.copies.append(future)
            self._awaited[future] = _Copy(parcel, key, workers, now)
            future.add_done_callback(self._on_end)

    def receive(self, future: Future[Any]) -> tuple[list[Job], bytes] | None:
        """The jobs and what `remote.run` made of them, if this copy is the first to answer."""
        copy = self._awaited.get(future) or self._late.get(future)
        if copy is None:
            return None
        try:
            answer = future.result()
        except (CancelledError, KilledWorker) as error:
            self._lose(future, error.allowed_failures + 1 if isinstance(error, KilledWorker) else 1)
            return None
        if isinstance(answer, str):
            self._crew.doubt(answer)
            self._lose(future)
            return None
        self._sizing.learn_round_trip(time.perf_counter() - copy.sent_at)
        self._withdraw(copy.parcel.copies)
        if copy.parcel in self._waiting:
            self._waiting.remove(copy.parcel)
        return copy.parcel.jobs, answer

    def review(self) -> None:
        """Queue again each task that is overdue, or that only paused or departed workers could answer."""
        roster, now = self._connection.roster, time.perf_counter()
        for future, copy in [*self._awaited.items(), *self._late.items()]:
            if future.done():
                continue
            holder = roster.holders.get(copy.key)
            if roster.present.isdisjoint(copy.workers):
                self._lose(future)
            elif future in self._late:
                continue
            elif roster.running.keys().isdisjoint([holder] if holder else copy.workers):
                self._send_again(future)
            elif now - copy.sent_at > self._sizing.allowance * 2**copy.parcel.delays:
                copy.parcel.delays += 1
                self._send_again(future)
                if holder:
                    self._crew.doubt(holder)

    def give_up(self, *, sent_too: bool) -> None:
        self._waiting.clear()
        if sent_too:
            self._withdraw([*self._awaited, *self._late])

    def _send_again(self, future: Future[Any]) -> None:
        self._late[future] = copy = self._awaited.pop(future)
        self._waiting.appendleft(copy.parcel)

    def _lose(self, future: Future[Any], workers: int = 1) -> None:
        if future in self._awaited:
            self._send_again(future)
        parcel = self._late[future].parcel
        self._withdraw([future])
        parcel.losses += workers
        if parcel.losses >= MOST_LOSSES:
            self.trouble = f"one task was lost with {parcel.losses} workers in turn; see their logs and memory"

    def _withdraw(self, futures: list[Future[Any]]) -> None:
        for future in futures:
            self._awaited.pop(future, None)
            self._late.pop(future, None)
            future.cancel()
