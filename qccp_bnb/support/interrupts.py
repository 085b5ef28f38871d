"""Turning Ctrl-C and SIGTERM into an orderly stop.

A program that has a handler of its own keeps it, and so does any thread but the main one.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import NoReturn

from bounds.deadline import Deadline


def termination_as_interrupt() -> AbstractContextManager[None]:
    """Within the block SIGTERM, with which a batch system ends a job, acts as Ctrl-C does."""
    return _handling(signal.SIGTERM, signal.SIG_DFL, _interrupt)


@contextmanager
def cancel_on_interrupt(deadline: Deadline) -> Iterator[None]:
    """Within the block Ctrl-C cancels the deadline, and a second Ctrl-C raises KeyboardInterrupt as usual.

    Where SIGTERM acts as Ctrl-C, a second one changes nothing: `timeout`, for one, sends two.
    """

    def cancel(number: int, _: object) -> None:
        is_first = not deadline.cancelled
        deadline.cancel()
        if number == signal.SIGINT:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if is_first and deadline.is_stopped:
            raise KeyboardInterrupt

    with (
        _handling(signal.SIGINT, signal.default_int_handler, cancel),
        _handling(signal.SIGTERM, _interrupt, cancel),
    ):
        yield


def _interrupt(*_: object) -> NoReturn:
    raise KeyboardInterrupt


@contextmanager
def _handling(
    number: signal.Signals, usual: Callable[..., object] | signal.Handlers, handler: Callable[..., object]
) -> Iterator[None]:
    """Put `handler` in the place of `usual`, if that is the signal's handler."""
    if signal.getsignal(number) is not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, usual)
