"""The temperature schedule of every run of annealing: geometric, by the work done, or by the clock."""

import math

from bounds.deadline import Deadline


class Cooling:
    def __init__(self, work: float, hottest: float, coldest: float, quench: float = 0.0) -> None:
        """In the last share `quench` of the run, the temperature falls on to 0."""
        self.progress = 0.0
        """The run is over at 1."""
        self._work, self._hottest, self._coldest, self._quench = work, hottest, coldest, quench
        self._by_work = self._at_start = 0.0
        self._clock: Deadline | None = None

    @property
    def temperature(self) -> float:
        left = min((1 - self.progress) / self._quench, 1.0) if self._quench else 1.0
        return self._hottest * (self._coldest / self._hottest) ** self.progress * left

    @property
    def is_timed(self) -> bool:
        return self._clock is not None

    def end_in(self, seconds: float, *, stretch: bool) -> None:
        """Hurry, if the work would take longer; and with `stretch`, take all that time."""
        self._clock, self._at_start = Deadline(seconds), self.progress
        self._work = math.inf if stretch else self._work

    def advance(self, work: float) -> None:
        self._by_work += work / self._work
        share = self._clock.elapsed / max(self._clock.seconds, 1e-9) if self._clock else 0.0
        self.progress = max(self._by_work, self._at_start + (1 - self._at_start) * share)
