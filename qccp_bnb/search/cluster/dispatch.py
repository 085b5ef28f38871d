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
from qccp_bnb.search.cluster.registry import WorkerRegistry
from qccp_bnb.search.cluster.sizing import Sizing
from qccp_bnb.search.tasks import Dive, ExpanderPool
from qccp_bnb.search.workers import Job

TABLE_SECONDS = 2.0
"""This often a worker's pseudo-costs are fetched, for checkpoints and for workers that join."""

MOST_LOSSES = 10
"""Of one task. More suggests that the task is what ends its workers."""


@dataclass(eq=False)
class _Batch:
    """The jobs of one task."""

    tree: ExpanderPool
    jobs: list[Job]
    copies: list[Future[Any]] = field(default_factory=list)
    losses: int = 0
    delays: int = 0
    """Each doubles the time that the next copy is allowed, as the task may simply be long."""


class _Copy(NamedTuple):
    batch: _Batch
    key: str
    workers: frozenset[str]
    """Those that Dask may choose from."""
    sent_at: float


@dataclass
class Dispatch:
    """A task with no answer either waits to be sent or has one awaited copy. It may have late copies besides."""

    connection: Connection
    registry: WorkerRegistry
    sizing: Sizing
    on_end: Callable[[Future[Any]], None]
    trouble: str | None = None

    def __post_init__(self) -> None:
        self._waiting: deque[_Batch] = deque()
        self._awaited: dict[Future[Any], _Copy] = {}
        self._late: dict[Future[Any], _Copy] = {}
        self._table_due = 0.0

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting or self._awaited or self._late)

    @property
    def load(self) -> int:
        return len(self._waiting) + len(self._awaited)

    def long_dives(self) -> dict[int, Dive]:
        """One that is awaited, for the key of each tree that has any."""
        tasks = ((copy.batch.tree.key, copy.batch.jobs[0].task) for copy in self._awaited.values())
        return {key: task for key, task in tasks if remote.is_long(task)}

    def add(self, jobs: list[Job]) -> None:
        """They are of one tree."""
        tree = jobs[0].expanders
        assert tree
        self.registry.add(tree)
        self._waiting.append(_Batch(tree, jobs))

    def send(self, places: int) -> None:
        for batch in list(self._waiting):
            workers, now = self.registry.ready_for(batch.tree), time.perf_counter()
            if not workers or len(self._awaited) >= places or self.connection.is_lost:
                continue
            self._waiting.remove(batch)
            if with_table := now >= self._table_due:
                self._table_due = now + TABLE_SECONDS
            arguments = self.registry.token, batch.tree.key, [job.task for job in batch.jobs], with_table
            key, future = self.connection.submit(workers, remote.run, *arguments)
            batch.copies.append(future)
            self._awaited[future] = _Copy(batch, key, workers, now)
            future.add_done_callback(self.on_end)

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
            self.registry.doubt(answer)
            self._lose(future)
            return None
        self.sizing.learn_round_trip(time.perf_counter() - copy.sent_at)
        self._withdraw(copy.batch.copies)
        if copy.batch in self._waiting:
            self._waiting.remove(copy.batch)
        return copy.batch.jobs, answer

    def review(self) -> None:
        """Queue again each task that is overdue, or that only paused or departed workers could answer."""
        worker_list, now = self.connection.worker_list, time.perf_counter()
        for future, copy in [*self._awaited.items(), *self._late.items()]:
            if future.done():
                continue
            holder = worker_list.holders.get(copy.key)
            if worker_list.present.isdisjoint(copy.workers):
                self._lose(future)
            elif future in self._late:
                continue
            elif worker_list.running.keys().isdisjoint([holder] if holder else copy.workers):
                self._send_again(future)
            elif now - copy.sent_at > self.sizing.allowance * 2**copy.batch.delays:
                copy.batch.delays += 1
                self._send_again(future)
                if holder:
                    self.registry.doubt(holder)

    def give_up(self, *, sent_too: bool) -> None:
        self._waiting.clear()
        if sent_too:
            self._withdraw([*self._awaited, *self._late])

    def _send_again(self, future: Future[Any]) -> None:
        self._late[future] = copy = self._awaited.pop(future)
        self._waiting.appendleft(copy.batch)

    def _lose(self, future: Future[Any], workers: int = 1) -> None:
        if future in self._awaited:
            self._send_again(future)
        batch = self._late[future].batch
        self._withdraw([future])
        batch.losses += workers
        if batch.losses >= MOST_LOSSES:
            self.trouble = f"one task was lost with {batch.losses} workers in turn; see their logs and memory"

    def _withdraw(self, futures: list[Future[Any]]) -> None:
        for future in futures:
            self._awaited.pop(future, None)
            self._late.pop(future, None)
            future.cancel()
