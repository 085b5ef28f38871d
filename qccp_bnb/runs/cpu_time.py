"""The processor time of a search, in all its threads."""

import time


class CpuClock:
    """It leaves out what the search's own `seconds` leave out: compiling and loading kernels."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._last = time.process_time(), time.perf_counter(), 0.0

    def look(self, search_seconds: float) -> float:
        """Since the last look, count the same share of the processor's time as the search has of the wall's."""
        now = time.process_time(), time.perf_counter(), search_seconds
        cpu, wall, counted = (new - old for new, old in zip(now, self._last, strict=True))
        self.seconds += cpu if counted >= wall else cpu * max(counted, 0.0) / wall
        self._last = now
        return self.seconds
