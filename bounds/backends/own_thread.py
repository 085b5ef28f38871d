"""Calling a library that keeps state in the calling thread, without touching the user's threads."""

import queue
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from bounds.backends.mip_updates import POLL_SECONDS

_Answer = TypeVar("_Answer")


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
