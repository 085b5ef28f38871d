"""Raising the lower bound of a long search, by iterative deepening (Korf, 1985).

Bursts of depth-first search raise the queue's least bound slowly, and once the queue is full, not at all. So a
small share of the work goes to searching the whole problem again under a low cutoff, a *rung*. That takes next to
no memory, and when it ends, every cover at or below the rung has been seen. Nothing is pruned with the result, so
no proof depends on it.
"""

import math
from dataclasses import replace

from qccp_bnb.search.frontier import Frontier
from qccp_bnb.search.objective import Incumbent
from qccp_bnb.search.subproblem import Expansion, Subproblem

LADDER_SHARE = 0.04
"""Of the work. Twice as much brings each bound in half the time."""

LADDER_START = 1_000_000_000
"""A search that ends within this much work, a second or two, is spared the ladder."""

GROWTH = 1.4
"""Each rung should take this many times the work of the last. Less repeats more; more makes rises rare."""

FIRST_STEP, LEAST_STEP = 0.02, 0.002
"""As shares of the gap."""


class Ladder:
    def __init__(self) -> None:
        self.reached = 0.0
        """No cover that is better than the incumbent has a reduced cost below this."""
        self._rung: float | None = None
        self._open = Frontier(0)
        self._in_hand = 0
        self._credit = 0.0
        self._step = FIRST_STEP
        self._work = self._last_work = 0

    def earn(self, work: int) -> None:
        """The search has done this much."""
        self._credit += LADDER_SHARE * work

    @property
    def needs_rung(self) -> bool:
        return self._rung is None and self._credit > 0

    def begin_rung(self, root: Subproblem, bound: float, incumbent: Incumbent) -> None:
        """Aim a little above `bound`, the best that is known, unless that would be the whole search over again."""
        rung = bound + self._step * (incumbent.cutoff - bound)
        if incumbent.cover is not None and bound < rung < incumbent.cutoff:
            self._rung = rung
            self._open.extend([root])
        else:
            self._credit = 0.0

    def take(self, incumbent: Incumbent, work: int) -> tuple[Subproblem, Incumbent] | None:
        """If it is the ladder's turn: what to expand with this much work, and the incumbent to do it with."""
        if self._rung is None or not len(self._open) or self._credit <= self._in_hand * work:
            return None
        self._in_hand += 1
        return self._open.pop(), replace(incumbent, cutoff=min(self._rung, incumbent.cutoff))

    def report(self, expansion: Expansion) -> None:
        """The caller must take the expansion's cover first."""
        assert self._rung is not None
        self._in_hand -= 1
        self._credit -= expansion.work
        self._work += expansion.work
        self._open.extend([each for each in expansion.open if each.bound <= self._rung])
        if self._in_hand or len(self._open):
            return
        growth = math.log(max(self._work, 1) / self._last_work) if self._last_work else 0.0
        factor = math.log(GROWTH) / growth if growth > 0 else math.inf
        self._step = min(max(self._step * min(max(factor, 0.5), 1.5), LEAST_STEP), 0.25)
        self.reached, self._rung, self._last_work, self._work = self._rung, None, self._work, 0
