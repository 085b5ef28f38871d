"""Running tasks in processes of their own, so that a crash costs one step.

A process takes one task after another, and so loads the kernels once. Tasks reach it pickled on its standard
input, and its reports and records come back on its standard output. It ignores Ctrl-C, which this process passes
on as SIGTERM, and it ends when its input does, so that none outlives a kill.
"""

import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import cloudpickle
import psutil

from bounds.deadline import Deadline
from qccp_bnb.errors import InputError
from qccp_bnb.runs.runner import Step, Watch
from qccp_bnb.runs.store import Record
from qccp_bnb.support.interrupts import termination_as_interrupt

WAIT_SECONDS = 0.1
STOP_AGAIN_SECONDS = 2.0
"""A signal that comes as a search ends is spent on it, and the task may go on to something long."""

_PROGRAM = """
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[2:]
__import__(sys.argv[1])
from qccp_bnb.runs.processes import serve
serve()
"""

_started_early: list[subprocess.Popen[bytes]] = []


@contextmanager
def head_start(module: str) -> Iterator[None]:
    """Start the block's first process now, so that it imports this module while the caller imports its own."""
    _started_early.append(_start(module))
    try:
        yield
    finally:
        while _started_early:
            with _started_early.pop() as process:
                process.kill()


class Processes:
    def __init__(self, size: int, most_idle_bytes: float = math.inf) -> None:
        """A process is replaced after an error, or if it holds more than `most_idle_bytes` after a task."""
        self.size, self._most_idle_bytes = size, most_idle_bytes
        self._idle: list[subprocess.Popen[bytes]] = []
        self._busy: dict[subprocess.Popen[bytes], Step] = {}
        self._messages: queue.SimpleQueue[tuple[subprocess.Popen[bytes], str, Any]] = queue.SimpleQueue()
        self._next_stop = 0.0

    def start(self, step: Step) -> None:
        try:
            task = cloudpickle.dumps(step.task)
        except Exception as error:  # pickling runs the user's code, which may raise anything
            raise InputError(f"the instance or the bound cannot be sent to another process: {error}") from error
        process = self._idle.pop() if self._idle else self._new_process()
        self._busy[process] = step
        assert process.stdin
        with suppress(OSError):  # it has died, as `wait` will hear
            _send(process.stdin, task)

    def wait(self, watch: Watch, interrupt: Deadline) -> list[tuple[Step, Record]]:
        if interrupt.cancelled and time.monotonic() >= self._next_stop:
            self._next_stop = time.monotonic() + STOP_AGAIN_SECONDS
            for process in self._busy:
                process.terminate()
        try:
            process, kind, content = self._messages.get(timeout=WAIT_SECONDS)
        except queue.Empty:
            return []
        if process not in self._busy:
            if process in self._idle:  # it has died
                self._idle.remove(process)
                _end(process)
            return []
        if kind == "report":
            watch(self._busy[process], content)
            return []
        if kind == "end":
            cause = _cause_of_death(process.wait())
            content = {"stop_reason": "interrupted" if interrupt.cancelled else "error", "error": cause}
        if "error" in content or self._is_bloated(process):
            _end(process)
        else:
            self._idle.append(process)
        return [(self._busy.pop(process), content)]

    def close(self) -> None:
        for process in (*self._idle, *self._busy):
            _end(process)
        self._idle, self._busy = [], {}

    def _new_process(self) -> subprocess.Popen[bytes]:
        process = _started_early.pop() if _started_early else _start(__name__)

        def listen() -> None:
            assert process.stdout
            with process.stdout:
                for kind, content in _received(process.stdout):
                    self._messages.put((process, kind, content))
            self._messages.put((process, "end", None))

        threading.Thread(target=listen, daemon=True).start()
        return process

    def _is_bloated(self, process: subprocess.Popen[bytes]) -> bool:
        with suppress(psutil.Error):
            return bool(psutil.Process(process.pid).memory_info().rss > self._most_idle_bytes)
        return True


def serve() -> None:
    """The life of a process. What a task prints goes to standard error."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        for task in _received(incoming):
            tasks.put(task)
        os._exit(0)

    def sender(kind: str) -> Callable[[Any], None]:
        return lambda content: _send(outgoing, (kind, content))

    threading.Thread(target=listen, daemon=True).start()
    report, finish = sender("report"), sender("record")
    with suppress(KeyboardInterrupt, BrokenPipeError), termination_as_interrupt():
        while True:
            task = tasks.get()
            report({})
            record = pickle.loads(task)(report)
            sys.stdout.flush()
            finish(record)
    os._exit(128 + signal.SIGTERM)


def _start(module: str) -> subprocess.Popen[bytes]:
    path = [*map(str, sys.path), str(Path(__file__).resolve().parents[2])]
    try:
        command = [sys.executable, "-P", "-c", _PROGRAM, module, *path]
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    except OSError as error:
        raise InputError(f"cannot start a process: {error.strerror}; try fewer --jobs") from error


def _send(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _received(stream: IO[bytes]) -> Iterator[Any]:
    with suppress(EOFError, OSError, pickle.UnpicklingError):  # the other process has ended
        while True:
            yield pickle.load(stream)


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    assert process.stdin
    with suppress(OSError):
        process.stdin.close()


def _cause_of_death(status: int) -> str:
    if status >= 0:
        return f"its process ended with the status {status}"
    if -status == getattr(signal, "SIGKILL", None):
        return "its process was killed, probably for lack of memory; try --memory-limit, or fewer --jobs"
    return f"its process crashed: {signal.strsignal(-status) or -status}"
