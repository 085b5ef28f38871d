"""Sharing work between the tree and the heuristics, by what each heuristic has lately gained.

As the tree works, each heuristic earns credit, which it spends on steps. It earns less with each try that misses.
Its first try is free, and a try that finds a better cover pays for the next ones.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from bounds.links import Links
from bounds.problem import Cover, FloatArray, Problem
from qccp_bnb.model.untabulated import UntabulatedProblem
from qccp_bnb.search.heuristics.interface import Root, SearchView, Step
from qccp_bnb.search.heuristics.table import Listed
from qccp_bnb.search.objective import Incumbent, Objective

PROVING_SHARE, COVERLESS_SHARE, ANSWERING_SHARE = 0.1, 1.0, 20.0
"""What a heuristic with no miss earns for each unit of the tree's work: while a proof may come, while there is no
cover, and once a proof is out of reach. It is divided by the square of one more than its misses."""

EARLY, LONGEST_GRACE = 0.08, 100_000_000_000
"""A better cover saves most while nearly all of a proof is still to come. So misses do not count until this
share of the forecast is done, or this much work."""

REWARD = 1.0
"""A try that finds a better cover earns this many times its own work."""

CLOSE, NEAR_MISS = 0.25, 0.1
"""A try that ends less than this share of the gap above the best cover counts as only this much of a miss."""

LARGE_GAIN = 0.01
"""As a share of the gap. Any gain halves a heuristic's misses, and so does each such share of it."""

TIE = Fraction(1, 2**42)
"""Of a price. Covers that are closer than this, and than 1, differ by how their costs were rounded. The cheaper is
kept, but is no gain."""


@dataclass
class RunningHeuristic:
    """One running copy of a heuristic."""

    name: str
    steps: Iterator[Step]
    copy: int
    copies: int
    credit: float = 0.0
    misses: float = 0.0
    tries: int = 0
    work: int = 0
    is_busy: bool = False
    is_waiting: bool = False
    try_work: int = 0
    try_gain: float = 0.0

    def advance(self, *_: object) -> Step | None:
        """A task for a worker. None once the heuristic has returned."""
        return next(self.steps, None)


class Scheduler:
    """Belongs to the driver's thread, and alone writes to the view."""

    def __init__(self, view: SearchView, heuristics: Mapping[str, Listed], seed: int, threads: int) -> None:
        self.view = view
        self.price: Fraction | None = None
        self.found_by: str | None = None
        """Both are of the view's best cover."""
        self._unjoined_price: Fraction | None = None
        self.is_active = bool(heuristics)
        self._running = []
        for name, listed in heuristics.items():
            copies = threads if listed.on_each_thread else 1
            for copy in range(copies):
                rng = np.random.default_rng([seed, copy, *name.encode()])
                self._running.append(RunningHeuristic(name, listed.load()(view, rng), copy, copies))

    def take_root(self, objective: Objective, links: Links, multipliers: FloatArray | None) -> None:
        if self._running:
            self.view.root = Root(objective, links, multipliers)
            self._wake()

    def offer(self, cover: Cover, found_by: str | None) -> None:
        """A cover to begin with. It may be forbidden."""
        if (price := self.view.problem.price(cover)) is not None and (self.price is None or price < self.price):
            self._set_best(cover, price, found_by)

    def take_cover(self, incumbent: Incumbent) -> None:
        """From outside. A new best cover is new ground for everyone."""
        cover, price = incumbent.cover, incumbent.price
        if cover is not None and price is not None and (self.price is None or price < self.price):
            if not self._is_tie(price):
                self._forgive()
            self._set_best(cover, price, incumbent.found_by)

    def earn(self, work: int) -> None:
        """The tree has done this much."""
        view = self.view
        view.search_work += work
        view.work += work
        share = COVERLESS_SHARE if view.best is None else PROVING_SHARE
        share = ANSWERING_SHARE if view.proof_is_out_of_reach else share
        is_early = share == PROVING_SHARE and view.work < min(EARLY * (view.work_left or 0.0), LONGEST_GRACE)
        for heuristic in self._running:
            if not heuristic.is_waiting:
                handicap = 1 if is_early else (1 + heuristic.misses) ** 2
                heuristic.credit += share * work / heuristic.copies / handicap
        self._wake()

    def misses(self) -> dict[str, float]:
        """For a checkpoint, of each heuristic that has had its free try."""
        return {heuristic.name: heuristic.misses for heuristic in self._running if heuristic.tries}

    def recall(self, misses: Mapping[str, float]) -> None:
        for heuristic in self._running:
            if heuristic.name in misses:
                heuristic.tries, heuristic.misses = 1, min(abs(float(misses[heuristic.name])), 1e6)

    def next_heuristic(self, *, before_root: bool = False, has_all_time: bool = False) -> RunningHeuristic | None:
        """Of those that are due, the one that has had least for its merit. Its answer must be reported."""
        ready = [heuristic for heuristic in self._running if not heuristic.is_busy and not heuristic.is_waiting]
        if before_root:
            due = [heuristic for heuristic in ready if not heuristic.copy and (not heuristic.tries or has_all_time)]
        else:
            due = [heuristic for heuristic in ready if not heuristic.tries or heuristic.credit > 0]
        heuristic = min(due, key=lambda heuristic: heuristic.work * (1 + heuristic.misses) ** 2, default=None)
        if heuristic:
            heuristic.is_busy = True
        return heuristic

    def report(self, heuristic: RunningHeuristic, step: Step | None) -> None:
        heuristic.is_busy = False
        if step is None:
            self._running.remove(heuristic)
            return
        heuristic.is_waiting = not step.work and not step.ends_try
        self.view.work += step.work
        heuristic.credit -= step.work
        heuristic.work += step.work
        heuristic.try_work += step.work
        excess = math.inf if step.cover is None else self._judge(heuristic, step.cover)
        if not step.ends_try:
            return
        if step.cover is not None and excess < math.inf:
            self.view.recent_covers.append(step.cover)
            self._wake()
        if heuristic.try_gain:
            self._forgive()
            heuristic.misses *= 0.5 ** (heuristic.try_gain / LARGE_GAIN)
            heuristic.credit = max(heuristic.credit, 0.0) + REWARD * heuristic.try_work
        else:
            heuristic.misses += NEAR_MISS if 0 < excess <= CLOSE else 1
        heuristic.tries, heuristic.try_work, heuristic.try_gain = heuristic.tries + 1, 0, 0.0

    def _judge(self, heuristic: RunningHeuristic, cover: Cover) -> float:
        """Keep the cover if it is the best. Returns how far it is above that, as a share of the gap."""
        view = self.view
        price = view.problem.price(cover)
        if price is None:
            self._keep_unjoined(heuristic, cover)
            return math.inf
        excess = -1.0 if self.price is None else _share(price - self.price, view.gap)
        is_tie = self._is_tie(price)
        if self.price is None or price < self.price:
            heuristic.try_gain += 0.0 if is_tie else max(-excess, 1e-9)
            self._set_best(cover, price, heuristic.name)
        return 0.0 if is_tie else excess

    def _is_tie(self, price: Fraction) -> bool:
        return self.price is not None and abs(price - self.price) < min(TIE * abs(price), Fraction(1))

    def _keep_unjoined(self, heuristic: RunningHeuristic, cover: Cover) -> None:
        problem = self.view.problem  # a rule's routes are joined already, and it has no table to copy
        price = (
            self._as_cover.price(cover)
            if problem.limits_cycles and not isinstance(problem, UntabulatedProblem)
            else None
        )
        if price is not None and (self._unjoined_price is None or price <= self._unjoined_price):
            if self.price is None and price != self._unjoined_price:
                heuristic.try_gain += LARGE_GAIN
            self.view.unjoined, self._unjoined_price = cover, price
            self._wake()

    @cached_property
    def _as_cover(self) -> Problem:
        return replace(self.view.problem, is_tour=False, min_cycle=1, depots=())

    def _set_best(self, cover: Cover, price: Fraction, found_by: str | None) -> None:
        self.view.best, self.price, self.found_by = cover, price, found_by
        self._wake()

    def _forgive(self) -> None:
        for heuristic in self._running:
            heuristic.misses /= 2

    def _wake(self) -> None:
        view = self.view
        if view.root and self.price is not None:
            view.gap = float(self.price - view.root.objective.offset) - view.root.bound
        for heuristic in self._running:
            heuristic.is_waiting = False


def _share(difference: Fraction, gap: float) -> float:
    return min(max(float(difference) / gap, -1.0), 1.0) if 0 < gap < math.inf else math.copysign(1, difference)
