"""Turning Ctrl-C into an orderly stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from bounds.deadline import Deadline


@contextmanager
def cancel_on_interrupt(deadline: Deadline) -> Iterator[None]:
    """Within the block Ctrl-C cancels the deadline, and a second Ctrl-C raises KeyboardInterrupt as usual.

    A program that has a handler of its own keeps it, and so does any thread but the main one.
    """
    ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not ours or threading.current_thread() is not threading.main_thread():
        yield
        return

    def cancel(*_: object) -> None:
        deadline.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, cancel)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def cancel_on_termination(deadline: Deadline) -> Iterator[None]:
    """Likewise for SIGTERM, with which a batch system ends a job. A second one changes nothing."""
    ours = signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    if not ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGTERM, lambda *_: deadline.cancel())
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
