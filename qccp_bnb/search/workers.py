"""Running expansions on one thread or several."""

import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Generic, TypeVar

from qccp_bnb.search.subproblem import Expansion

Tools = TypeVar("Tools")
Tag = TypeVar("Tag")

WAIT_SECONDS = 0.1
"""The driver comes back this often even if nothing has ended, to show progress and to see Ctrl-C."""


class Workers(Generic[Tools, Tag]):
    """Each worker makes its own tools, once. With one worker, jobs run in the caller's thread."""

    def __init__(self, count: int, make_tools: Callable[[], Tools]) -> None:
        self.count = count
        self._make_tools = make_tools
        self._idle_tools: list[Tools] = []
        self._lock = threading.Lock()
        self._pool = ThreadPoolExecutor(count, "qccp") if count > 1 else None
        self.running: dict[Future[Expansion], Tag] = {}

    @property
    def has_room(self) -> bool:
        return len(self.running) < self.count

    def start(self, job: Callable[[Tools], Expansion], tag: Tag) -> None:
        if self._pool:
            future = self._pool.submit(self._run, job)
        else:
            future = Future()
            future.set_result(self._run(job))
        self.running[future] = tag

    def next_finished(self) -> tuple[Tag, Expansion] | None:
        """A job that has ended, or None after a short wait."""
        done = wait(self.running, WAIT_SECONDS, FIRST_COMPLETED).done if self._pool else self.running
        for future in done:
            return self.running.pop(future), future.result()
        return None

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def _run(self, job: Callable[[Tools], Expansion]) -> Expansion:
        with self._lock:
            tools = self._idle_tools.pop() if self._idle_tools else None
        tools = self._make_tools() if tools is None else tools
        try:
            return job(tools)
        finally:
            self._idle_tools.append(tools)
