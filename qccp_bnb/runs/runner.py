"""The one runner: each step is taken from the store, or else run and stored."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from bounds.deadline import Deadline
from bounds.memory import memory_errors
from qccp_bnb.runs.store import Record, Store

Progress: TypeAlias = Callable[[dict[str, Any]], None]
Task: TypeAlias = Callable[[Progress], Record]

OUT_OF_MEMORY = {"stop_reason": "memory_limit", "error": "it ran out of memory"}


@dataclass(frozen=True, eq=False)
class Step:
    labels: dict[str, Any]
    """What `progress` is told of it."""
    key: Record | None
    """All that its outcome depends on. None if it is not to be stored."""
    task: Task
    is_final: Callable[[Record], bool] = lambda record: "error" not in record
    """Whether a stored record stands. If not, the step is run again, after those that were never tried."""


Watch: TypeAlias = Callable[[Step, dict[str, Any]], None]
"""Called with no figures as a step starts, and then with each report of its task."""


class Executor(Protocol):
    """Where tasks run. The record of one that Ctrl-C cut short has the `stop_reason` "interrupted"."""

    size: int
    """How many at a time."""

    def start(self, step: Step) -> None: ...

    def wait(self, watch: Watch, interrupt: Deadline) -> list[tuple[Step, Record]]:
        """The steps that have ended, if any have."""


class ThisProcess:
    """Runs one task at a time. Any exception but a lack of memory reaches the caller."""

    size = 1

    def start(self, step: Step) -> None:
        self._step = step

    def wait(self, watch: Watch, interrupt: Deadline) -> list[tuple[Step, Record]]:
        step = self._step
        watch(step, {})
        try:
            with memory_errors():
                record = step.task(lambda state: watch(step, state))
        except MemoryError:
            record = OUT_OF_MEMORY
        return [(step, {**record, "stop_reason": "interrupted"} if interrupt.cancelled else record)]


@dataclass
class Runner:
    executor: Executor
    store: Store | None
    interrupt: Deadline
    steps: int
    """How many there will be."""
    progress: Progress | None
    write: Callable[[], None]
    """Writes the tables so far, in case the process is killed."""
    write_seconds: float = 0.0
    """The least time between two calls of that."""

    def __post_init__(self) -> None:
        self.ran = self.kept = 0
        self._is_written, self._next_write = True, 0.0

    def run(self, steps: Iterable[Step], prepare: Step | None = None) -> Iterator[tuple[Step, Record]]:
        """Each step with its record: those that are stored, and then the others as they end.

        After Ctrl-C none is started. If any has to run, `prepare` runs first, and is not counted.
        """
        waiting, retried = deque[Step](), []
        for step in steps:
            record = self.store.load(step.key) if self.store and step.key else None
            if record is None:
                waiting.append(step)
            elif step.is_final(record):
                self.kept += 1
                yield step, record
            else:
                retried.append(step)
        waiting += retried
        if waiting and prepare:
            yield from self._run(deque([prepare]), lambda step, state: self._watch(step, state) if state else None)
        for step, record in self._run(waiting, self._watch):
            if record.get("stop_reason") != "interrupted":
                self.ran, self._is_written = self.ran + 1, False
                if self.store and step.key:
                    self.store.save(step.key, record)
            yield step, record

    def _run(self, waiting: deque[Step], watch: Watch) -> Iterator[tuple[Step, Record]]:
        running, ended = 0, list[tuple[Step, Record]]()
        while True:
            while waiting and running < self.executor.size and not self.interrupt.cancelled:
                self.executor.start(waiting.popleft())
                running += 1
            yield from ended  # only now, so that no process waits while they are stored
            if not running:
                return
            if not self._is_written and time.monotonic() >= self._next_write:
                self.write()
                self._is_written, self._next_write = True, time.monotonic() + self.write_seconds
            ended = self.executor.wait(watch, self.interrupt)
            running -= len(ended)

    def _watch(self, step: Step, state: dict[str, Any]) -> None:
        if self.progress:
            self.progress({"number": self.ran + self.kept + 1, "steps": self.steps, **step.labels, **state})
