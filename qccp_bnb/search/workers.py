"""Running tasks on one thread or several."""

import queue
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple, Protocol

from bounds.deadline import Deadline
from bounds.parallel import ParallelLoop, on_threads, serial
from qccp_bnb.search.objective import Incumbent
from qccp_bnb.search.tasks import ExpanderPool

WAIT_SECONDS = 0.1
"""The driver comes back this often even if nothing has ended, to show progress and to see Ctrl-C."""


class Job(NamedTuple):
    task: Callable[..., Any]
    finish: Callable[[Any], None] | None = None
    """Takes the task's answer, in the driver's thread. A task that has none changes its solver, and runs there."""
    expanders: ExpanderPool | None = None
    """Of the tree whose `Task` it is, which any worker can run. Other tasks take no argument, and stay local."""

    def run(self, deadline: Deadline) -> Any:
        return self.expanders.run(self.task, deadline) if self.expanders else self.task()


class Workers(Protocol):
    """Threads, or a cluster. Each job that is started comes back from `collect` once, unless they are stopped."""

    deadline: Deadline
    """Of tasks in this process."""
    trouble: str | None
    """Why they cannot go on."""
    parallel: ParallelLoop
    """For a task in the driver's thread."""

    @property
    def count(self) -> int: ...

    @property
    def is_busy(self) -> bool: ...

    def has_room(self, *, local: bool) -> bool: ...

    def dive_work(self, usual: int, done: int, waiting: int) -> int:
        """The work for one task, given that for a thread, the work done so far, and the size of the frontier."""

    def start(self, job: Job) -> None: ...

    def collect(self, *, wait: bool) -> list[tuple[Job, Any]]:
        """Jobs that have ended, with their answers; or none, after a short wait if one is allowed."""

    def announce_cover(self, expanders: ExpanderPool, incumbent: Incumbent) -> None:
        """There is a better one than this tree's tasks in hand were given."""

    def stop(self) -> None:
        """Have the tasks in hand end soon."""

    def close(self) -> None: ...


class Threads:
    """With one thread, and unless `in_background`, jobs run in the caller's."""

    trouble: str | None = None

    def __init__(self, count: int, deadline: Deadline, *, in_background: bool = False) -> None:
        self.count = count
        self.deadline = Deadline(parent=deadline)
        self._pool = ThreadPoolExecutor(count, "qccp") if count > 1 or in_background else None
        self.parallel = on_threads(self._pool, count) if self._pool and count > 1 else serial
        self._ended: queue.SimpleQueue[tuple[Job, Any]] = queue.SimpleQueue()
        self._running = 0

    @property
    def is_busy(self) -> bool:
        return self._running > 0

    def has_room(self, *, local: bool) -> bool:
        return self._running < self.count

    def dive_work(self, usual: int, done: int, waiting: int) -> int:
        return usual

    def start(self, job: Job) -> None:
        self._running += 1
        if self._pool:
            self.submit(job).add_done_callback(lambda future: self._ended.put((job, future)))
        else:
            self._ended.put((job, job.run(self.deadline)))

    def submit(self, job: Job) -> Future[Any]:
        assert self._pool
        return self._pool.submit(job.run, self.deadline)

    def collect(self, *, wait: bool) -> list[tuple[Job, Any]]:
        try:
            job, answer = self._ended.get(wait, WAIT_SECONDS)
        except queue.Empty:
            return []
        self._running -= 1
        return [(job, answer.result() if self._pool else answer)]

    def announce_cover(self, expanders: ExpanderPool, incumbent: Incumbent) -> None:
        """A thread's dive is too short for that to matter."""

    def stop(self) -> None:
        self.deadline.cancel()

    def close(self) -> None:
        self.stop()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
