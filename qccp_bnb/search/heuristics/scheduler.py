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
from qccp_bnb.model.rule import RuledProblem
from qccp_bnb.search.heuristics.interface import Board, Step
from qccp_bnb.search.heuristics.root import Root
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


@dataclass
class Lane:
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
    """Belongs to the driver's thread, and alone writes to the board."""

    def __init__(self, board: Board, heuristics: Mapping[str, Listed], seed: int, threads: int) -> None:
        self.board = board
        self.price: Fraction | None = None
        self.found_by: str | None = None
        """Both are of the board's best cover."""
        self._unjoined_price: Fraction | None = None
        self.is_active = bool(heuristics)
        self._lanes = []
        for name, listed in heuristics.items():
            copies = threads if listed.on_each_thread else 1
            for copy in range(copies):
                rng = np.random.default_rng([seed, copy, *name.encode()])
                self._lanes.append(Lane(name, listed.load()(board, rng), copy, copies))

    def take_root(self, objective: Objective, links: Links, multipliers: FloatArray | None) -> None:
        if self._lanes:
            self.board.root = Root(objective, links, multipliers)
            self._wake()

    def offer(self, cover: Cover, found_by: str | None) -> None:
        """A cover to begin with. It may be forbidden."""
        if (price := self.board.problem.price(cover)) is not None and (self.price is None or price < self.price):
            self._set_best(cover, price, found_by)

    def take_cover(self, incumbent: Incumbent) -> None:
        """From outside. A new best cover is new ground for everyone."""
        cover, price = incumbent.cover, incumbent.price
        if cover is not None and price is not None and (self.price is None or price < self.price):
            self._set_best(cover, price, incumbent.found_by)
            self._forgive()

    def earn(self, work: int) -> None:
        """The tree has done this much."""
        board = self.board
        board.search_work += work
        board.work += work
        share = COVERLESS_SHARE if board.best is None else PROVING_SHARE
        share = ANSWERING_SHARE if board.proof_is_out_of_reach else share
        is_early = share == PROVING_SHARE and board.work < min(EARLY * (board.work_left or 0.0), LONGEST_GRACE)
        for lane in self._lanes:
            if not lane.is_waiting:
                lane.credit += share * work / lane.copies / (1 if is_early else (1 + lane.misses) ** 2)
        self._wake()

    def misses(self) -> dict[str, float]:
        """For a checkpoint, of each heuristic that has had its free try."""
        return {lane.name: lane.misses for lane in self._lanes if lane.tries}

    def recall(self, misses: Mapping[str, float]) -> None:
        for lane in self._lanes:
            if lane.name in misses:
                lane.tries, lane.misses = 1, min(abs(float(misses[lane.name])), 1e6)

    def next_lane(self, *, before_root: bool = False, has_all_time: bool = False) -> Lane | None:
        """Of those that are due, the one that has had least for its merit. Its answer must be reported."""
        ready = [lane for lane in self._lanes if not lane.is_busy and not lane.is_waiting]
        if before_root:
            due = [lane for lane in ready if not lane.copy and (not lane.tries or has_all_time)]
        else:
            due = [lane for lane in ready if not lane.tries or lane.credit > 0]
        lane = min(due, key=lambda lane: lane.work * (1 + lane.misses) ** 2, default=None)
        if lane:
            lane.is_busy = True
        return lane

    def report(self, lane: Lane, step: Step | None) -> None:
        lane.is_busy = False
        if step is None:
            self._lanes.remove(lane)
            return
        lane.is_waiting = not step.work and not step.ends_try
        self.board.work += step.work
        lane.credit -= step.work
        lane.work += step.work
        lane.try_work += step.work
        excess = math.inf if step.cover is None else self._judge(lane, step.cover)
        if not step.ends_try:
            return
        if step.cover is not None and excess < math.inf:
            self.board.rivals.append(step.cover)
            self._wake()
        if lane.try_gain:
            self._forgive()
            lane.misses *= 0.5 ** (lane.try_gain / LARGE_GAIN)
            lane.credit = max(lane.credit, 0.0) + REWARD * lane.try_work
        else:
            lane.misses += NEAR_MISS if 0 < excess <= CLOSE else 1
        lane.tries, lane.try_work, lane.try_gain = lane.tries + 1, 0, 0.0

    def _judge(self, lane: Lane, cover: Cover) -> float:
        """Keep the cover if it is the best. Returns how far it is above that, as a share of the gap."""
        board = self.board
        price = board.problem.price(cover)
        if price is None:
            self._keep_unjoined(lane, cover)
            return math.inf
        excess = -1.0 if self.price is None else _share(price - self.price, board.gap)
        if self.price is None or price < self.price:
            lane.try_gain += max(-excess, 1e-9)
            self._set_best(cover, price, lane.name)
        return excess

    def _keep_unjoined(self, lane: Lane, cover: Cover) -> None:
        problem = self.board.problem  # a rule's routes are joined already, and it has no table to copy
        price = self._as_cover.price(cover) if problem.is_tour and not isinstance(problem, RuledProblem) else None
        if price is not None and (self._unjoined_price is None or price <= self._unjoined_price):
            if self.price is None and price != self._unjoined_price:
                lane.try_gain += LARGE_GAIN
            self.board.unjoined, self._unjoined_price = cover, price
            self._wake()

    @cached_property
    def _as_cover(self) -> Problem:
        return replace(self.board.problem, is_tour=False)

    def _set_best(self, cover: Cover, price: Fraction, found_by: str | None) -> None:
        self.board.best, self.price, self.found_by = cover, price, found_by
        self._wake()

    def _forgive(self) -> None:
        for lane in self._lanes:
            lane.misses /= 2

    def _wake(self) -> None:
        board = self.board
        if board.root and self.price is not None:
            board.gap = float(self.price - board.root.objective.offset) - board.root.bound
        for lane in self._lanes:
            lane.is_waiting = False


def _share(difference: Fraction, gap: float) -> float:
    return min(max(float(difference) / gap, -1.0), 1.0) if 0 < gap < math.inf else math.copysign(1, difference)
