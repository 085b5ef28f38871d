"""Keeping the whole process under a memory limit, by setting the capacity of the frontier."""

import math
import re
from numbers import Integral

import psutil

from qccp_bnb.errors import InputError
from qccp_bnb.search.frontier import Frontier

QUEUE_SHARE, STOP_SHARE = 0.85, 0.97
"""Of the limit. The queue grows until the process holds the first; the rest is for the depth-first search and
for the allocator's waste. At the second the search stops."""

LOOK_SECONDS = 0.05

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


class MemoryLimit:
    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.exceeded = False
        self._process = psutil.Process()
        self._looked = -math.inf
        self._peak = self._held = 0

    def regulate(self, frontier: Frontier, seconds: float) -> None:
        """Only a new peak changes the capacity, as memory that is freed stays with the process to be used again."""
        if seconds - self._looked < LOOK_SECONDS:
            return
        self._looked, resident = seconds, self._process.memory_info().rss
        if resident > self._peak:
            self._peak = resident
            frontier.capacity = frontier.queued_bytes + int(QUEUE_SHARE * self.limit) - resident
            self.exceeded = resident > STOP_SHARE * self.limit

    def look(self) -> None:
        """For a search with no frontier to regulate."""
        self.exceeded = self.room() < 0

    def room(self) -> float:
        """The bytes that may still be taken."""
        self._held = self._process.memory_info().rss
        return STOP_SHARE * self.limit - self._held

    def complaint(self) -> str:
        held = max(self._peak, self._held)
        return f"the process holds {held / 1e6:,.0f} MB, and the memory limit is {self.limit / 1e6:,.0f} MB"
