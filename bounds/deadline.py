"""When a computation must stop."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager


class ExpiredError(Exception):
    """Ends a computation that has nothing to show until it is done."""


class Deadline:
    """Expires after `seconds`, when it is cancelled, or when its `parent` expires. Safe across threads."""

    def __init__(self, seconds: float | None = None, parent: Deadline | None = None) -> None:
        self._started = time.perf_counter()
        self.seconds = math.inf if seconds is None else seconds
        self._parent = parent
        self._cancelled = False
        self.is_stopped = False

    def backdate(self, seconds: float) -> None:
        """Count time that was spent before it was made."""
        self._started -= seconds

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """The block's time does not count. Ctrl-C does not wait for its end, and raises `ExpiredError` if it has
        cancelled the deadline."""
        began, self.is_stopped = time.perf_counter(), True
        try:
            yield
        except KeyboardInterrupt:
            if self._cancelled:
                raise ExpiredError from None
            raise
        finally:
            self._started, self.is_stopped = self._started + time.perf_counter() - began, False

    def cancel(self) -> None:
        self._cancelled = True

    @property
    def cancelled(self) -> bool:
        return self._cancelled or (self._parent is not None and self._parent.cancelled)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        """Seconds left: 0 once expired, and infinity with no limit."""
        own = 0.0 if self._cancelled else max(0.0, self.seconds - self.elapsed)
        return own if self._parent is None else min(own, self._parent.remaining)

    @property
    def expired(self) -> bool:
        return self.remaining == 0.0
