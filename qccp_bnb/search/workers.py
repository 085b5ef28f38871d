"""Running tasks on one thread or several."""

import queue
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple, Protocol

from bounds.deadline import Deadline
from qccp_bnb.search.objective import Incumbent
from qccp_bnb.search.subproblem import Expander
from qccp_bnb.search.tasks import Task, Toolbox

WAIT_SECONDS = 0.1
"""The driver comes back this often even if nothing has ended, to show progress and to see Ctrl-C."""


class Job(NamedTuple):
    task: Task
    finish: Callable[[Any], None]
    """Takes the task's answer, in the driver's thread."""
    is_local: bool = False
    """Whether the task must run in this process."""


class Workers(Protocol):
    """Threads, or a cluster. Each job that is started comes back from `collect` once, unless they are stopped."""

    deadline: Deadline
    """Of tasks in this process."""
    trouble: str | None
    """Why they cannot go on."""

    @property
    def count(self) -> int: ...

    @property
    def is_busy(self) -> bool: ...

    def has_room(self, *, local: bool) -> bool: ...

    def burst(self, usual: int, done: int, waiting: int) -> int:
        """The work for one task, given that for a thread, the work done so far, and the size of the frontier."""

    def start(self, job: Job) -> None: ...

    def collect(self) -> list[tuple[Job, Any]]:
        """Jobs that have ended, with their answers; or none, after a short wait."""

    def announce_cover(self, incumbent: Incumbent) -> None:
        """There is a better one than the tasks in hand were given."""

    def stop(self) -> None:
        """Have the tasks in hand end soon."""

    def close(self) -> None: ...


class Threads:
    """With one thread, and unless `in_background`, jobs run in the caller's."""

    trouble: str | None = None

    def __init__(
        self, count: int, make_tools: Callable[[], Expander], deadline: Deadline, *, in_background: bool = False
    ) -> None:
        self.count = count
        self.deadline = Deadline(parent=deadline)
        self._toolbox = Toolbox(make_tools)
        self._pool = ThreadPoolExecutor(count, "qccp") if count > 1 or in_background else None
        self._ended: queue.SimpleQueue[tuple[Job, Any]] = queue.SimpleQueue()
        self._running = 0

    @property
    def is_busy(self) -> bool:
        return self._running > 0

    def has_room(self, *, local: bool) -> bool:
        return self._running < self.count

    def burst(self, usual: int, done: int, waiting: int) -> int:
        return usual

    def start(self, job: Job) -> None:
        self._running += 1
        if self._pool:
            self.submit(job.task).add_done_callback(lambda future: self._ended.put((job, future)))
        else:
            self._ended.put((job, self._toolbox.run(job.task, self.deadline)))

    def submit(self, task: Task) -> Future[Any]:
        assert self._pool
        return self._pool.submit(self._toolbox.run, task, self.deadline)

    def collect(self) -> list[tuple[Job, Any]]:
        try:
            job, answer = self._ended.get(timeout=WAIT_SECONDS)
        except queue.Empty:
            return []
        self._running -= 1
        return [(job, answer.result() if self._pool else answer)]

    def announce_cover(self, incumbent: Incumbent) -> None:
        """A thread's burst is too short for that to matter."""

    def stop(self) -> None:
        self.deadline.cancel()

    def close(self) -> None:
        self.stop()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
