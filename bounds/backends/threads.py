"""Solvers in threads of their own, so that Python sees Ctrl-C, and the user's threads get no library's state."""

import math
import queue
import threading
import weakref
from collections.abc import Callable, Generator
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from bounds.deadline import Deadline
from bounds.problem import FloatArray

POLL_SECONDS = 0.05
"""How soon a cancelled deadline is noticed. Shorter gets in the way of the solver's callbacks more often."""

_Answer = TypeVar("_Answer")


class Update(NamedTuple):
    """News from a solver, on a model whose objective is a whole number."""

    bound: float = -math.inf
    """No solution is cheaper. Infinity says that there is none."""
    solution: FloatArray | None = None
    nodes: int = 0
    finished: bool = False
    """Whether the solver has closed its gap."""


Updates = Generator[Update, None, None]


def follow(
    run: Callable[[Callable[[Update], None]], None], stop: Callable[[], None], deadline: Deadline
) -> Updates:
    """Yield what `run` posts, until it returns. `stop` ends it at the deadline, or when the generator is closed."""
    posted: queue.SimpleQueue[Update | Exception | None] = queue.SimpleQueue()

    def work() -> None:
        try:
            run(posted.put)
        except Exception as error:
            posted.put(error)
        finally:
            posted.put(None)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    try:
        while True:
            if deadline.expired:
                stop()
            try:
                news = posted.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if news is None:
                return
            if isinstance(news, Exception):
                raise news
            yield news
    finally:
        while thread.is_alive():
            stop()  # again and again: a solver that has not yet started does not hear it
            thread.join(POLL_SECONDS)


class OwnThread:
    """Lasts as long as this object. An executor would refuse calls once the main thread has ended."""

    def __init__(self) -> None:
        self._calls: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        threading.Thread(target=_serve, args=(self._calls,), name="qccp-library", daemon=True).start()
        weakref.finalize(self, self._calls.put, None).atexit = False

    def call(self, function: Callable[[], _Answer], stop: Callable[[], None]) -> _Answer:
        """Wait for the function. If the wait is broken off, as by KeyboardInterrupt, `stop` ends it first."""
        answer: Future[Any] = Future()

        def work() -> None:
            try:
                answer.set_result(function())
            except Exception as error:
                answer.set_exception(error)

        self._calls.put(work)
        try:
            _wait(answer)
        except BaseException:
            stop()
            _wait(answer)
            raise
        return answer.result()


def _serve(calls: queue.SimpleQueue[Callable[[], None] | None]) -> None:
    while work := calls.get():
        work()
        del work  # it may hold the last reference to this thread's owner


def _wait(answer: Future[Any]) -> None:
    """In short spells, as on some systems a signal does not end a wait."""
    while not answer.done():
        with suppress(TimeoutError):
            answer.exception(POLL_SECONDS)
