"""The one memory budget of a search, which keeps the process under a limit by the capacity of the trees' queues."""

import math
import re
from numbers import Integral

import psutil

from bounds.memory import ModelTooLargeError, require_bytes
from qccp_bnb.errors import InputError
from qccp_bnb.model.result import StopReason

QUEUE_BYTES = 200_000_000
"""The capacity where there is no limit."""

QUEUE_SHARE, STOP_SHARE = 0.85, 0.97
"""Of the limit. The queue grows until the process holds the first; the rest is for the depth-first search and
for the allocator's waste. At the second the search stops."""

LOOK_SECONDS = 0.05

QUEUE_FULL = "the queue filled up, so the search went on depth-first; --memory-limit sets its room"
OUT_OF_MEMORY = "the search ran out of memory"

_SIZE = re.compile(r"(\d+\.?\d*|\.\d+) ?([kmgt])(i?)b?", re.IGNORECASE | re.ASCII)


def parse_size(size: int | str) -> int:
    """Bytes, from a number of them or from text such as 500MB, 1.5GB or 2GiB."""
    count = 0.0
    if isinstance(size, Integral) and not isinstance(size, bool):
        count = int(size)
    elif isinstance(size, str) and (match := _SIZE.fullmatch(size.strip())):
        number, prefix, binary = match.groups()
        count = float(number) * (1024 if binary else 1000) ** ("kmgt".index(prefix.lower()) + 1)
    if not 1 <= count < math.inf:
        raise InputError(f"memory_limit: expected a size with its unit, such as 800MB or 2GiB, not {size!r}")
    return int(count)


class MemoryBudget:
    def __init__(self, limit: int | None) -> None:
        self.limit = limit
        self.capacity = QUEUE_BYTES
        self.queued_bytes = 0
        """Both are for all queues together."""
        self.is_exceeded = False
        self._was_full = False
        self._looked = -math.inf
        self._peak = 0

    @property
    def is_full(self) -> bool:
        return self.queued_bytes >= self.capacity

    def require(self, name: str, size: str, needed: int, cure: str) -> None:
        """Raise InputError if a solver cannot even start in the memory that there is, or that is allowed."""
        try:
            require_bytes(f"{name}: the search is on {size}", needed)
        except ModelTooLargeError as error:
            raise InputError(f"{error}; {cure}") from None
        if self.limit and needed > self.limit:
            raise InputError(f"{name}: {size} need about {needed / 1e6:,.0f} MB, which is over the limit; {cure}")

    def look(self, seconds: float) -> None:
        """Only a new peak changes the capacity, as memory that is freed stays with the process to be used again."""
        self._was_full |= self.is_full and self.queued_bytes > 0
        if self.limit is not None and seconds - self._looked >= LOOK_SECONDS:
            self._looked, resident = seconds, _resident()
            if resident > self._peak:
                self._peak = resident
                self.capacity = self.queued_bytes + int(QUEUE_SHARE * self.limit) - resident
                self.is_exceeded = resident > STOP_SHARE * self.limit

    def room(self) -> float:
        """The bytes that may still be taken."""
        return math.inf if self.limit is None else STOP_SHARE * self.limit - _resident()

    def complaint(self, reason: StopReason) -> str | None:
        """For the result's note."""
        if reason != "memory_limit":
            return QUEUE_FULL if self._was_full else None
        if self.limit is None or not self.is_exceeded:
            return OUT_OF_MEMORY
        return f"the process holds {self._peak / 1e6:,.0f} MB, and the memory limit is {self.limit / 1e6:,.0f} MB"


def _resident() -> int:
    return psutil.Process().memory_info().rss
