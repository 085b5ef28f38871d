"""Raising the lower bound of a long search, by iterative deepening (Korf, 1985).

Dives of depth-first search raise the queue's least bound slowly, and once the queue is full, not at all. So a
share of the work goes to searching the whole problem again under a low cutoff. That takes next to no memory, and
when an *iteration* ends, every cover at or below its cutoff has been seen. Each is a tree with a proof of its own.
"""

import math
from dataclasses import replace

from qccp_bnb.search.certificate.tree import TreeProof, new_proof
from qccp_bnb.search.objective import STEP_MARGIN
from qccp_bnb.search.subproblem import Expansion, Subproblem
from qccp_bnb.search.tasks import Dive
from qccp_bnb.search.tree.state import SearchState

PROVING_SHARE, BOUNDING_SHARE = 0.04, 4.0
"""For each unit of the main tree's work: while a proof may come, and once it is out of reach, when the bound is all
that branching can still give. Twice as much brings each bound in half the time."""

FIRST_WORK = 1_000_000_000
"""A search that ends within this much work, a second or two, is spared it."""

GROWTH = 1.4
"""Each iteration should take this many times the work of the last. Less repeats more; more makes rises rare."""

FIRST_STEP, LEAST_STEP = 0.02, 0.002
"""As shares of the gap."""

AIMING_SHARE, AIMING_GROWTH, AIMING_STEP, AIMING_REACH = 1.0, 4.0, 0.4, 0.7
"""Local cuts leave so small a gap that most of it is often the best cover's fault, and a low cutoff is then the
quickest way to the optimum. So with them the first three replace the share, the growth and the first step, while
the cutoff is within the last share of the root's gap."""

AIMING_AFTER = 4.0
"""That begins once the tree has taken so many times the work of its root. In a small one it would not pay."""


class IterativeDeepening:
    def __init__(self, state: SearchState) -> None:
        self.cut_root: Expansion | None = None
        """Of the root by its first cuts, if that left one subproblem. Each iteration goes on from there."""
        self._state = state
        self._cutoff: float | None = None
        self._proof: TreeProof | None = None
        self._stack: list[Subproblem] = []
        self._in_hand = 0
        self._credit = 0.0
        self._step = FIRST_STEP
        self._is_aiming: bool | None = None
        self._work = self._last_work = self._earned = 0

    def earn(self, work: int, *, is_proving: bool) -> None:
        """The main tree has done this much."""
        self._earned += work
        is_large = self.cut_root is not None and self._earned > AIMING_AFTER * self.cut_root.work
        if self._is_aiming is None and self._state.local_effort and is_large and is_proving:
            self._is_aiming, self._step, self._credit = True, AIMING_STEP, float(self._earned)
        self._credit += (
            (AIMING_SHARE if self._is_aiming else PROVING_SHARE) if is_proving else BOUNDING_SHARE
        ) * work

    def next_dive(self, work: int) -> Dive | None:
        """If it is its turn."""
        if self._is_aiming and self._cutoff is not None and self._cutoff >= self._state.incumbent.cutoff:
            self._stop_aiming()
        if self._cutoff is None and self._credit > 0:
            self._begin()
        if self._cutoff is None or not self._stack or self._credit <= self._in_hand * work:
            return None
        self._in_hand += 1
        incumbent = self._state.incumbent
        return Dive(self._stack.pop(), replace(incumbent, cutoff=min(self._cutoff, incumbent.cutoff)), work)

    def report(self, dive: Dive, expansion: Expansion) -> None:
        """The caller must take the expansion's cover first."""
        assert self._cutoff is not None
        self._in_hand -= 1
        self._credit -= expansion.work
        self._work += expansion.work
        if self._proof:
            self._proof.record(dive.subproblem.leaf, expansion)
        self._stack += [each for each in reversed(expansion.open) if each.bound <= self._cutoff]
        if self._in_hand or self._stack:
            return
        growth = math.log(max(self._work, 1) / self._last_work) if self._last_work else 0.0
        factor = math.log(AIMING_GROWTH if self._is_aiming else GROWTH) / growth if growth > 0 else math.inf
        self._step = min(max(self._step * min(max(factor, 0.5), 1.5), LEAST_STEP), 0.25)
        self._state.keep_bound(self._cutoff, self._proof)
        self._cutoff, self._last_work, self._work = None, self._work, 0

    def _stop_aiming(self) -> None:
        self._is_aiming, self._step, self._credit = False, FIRST_STEP, 0.0

    def _begin(self) -> None:
        """Aim a little above the best bound, unless that would be the whole search over again."""
        state, incumbent, objective = self._state, self._state.incumbent, self._state.objective
        bound = float(state.lower_bound - objective.offset)
        cutoff = bound + self._step * (incumbent.cutoff - bound)
        if bound < cutoff < math.inf:  # a bound is rounded up to the next step, so most of that step is free
            enough = objective.lower_bound(cutoff) - objective.offset - objective.step.step * (1 - STEP_MARGIN)
            cutoff = min(cutoff, float(enough)) if enough > bound else cutoff
        root = state.root_bound or 0.0
        if self._is_aiming and cutoff - root > AIMING_REACH * (incumbent.cutoff - root):
            self._stop_aiming()
            return
        if incumbent.cover is None or not bound < cutoff < incumbent.cutoff:
            self._credit = 0.0
            return
        self._cutoff, self._proof = cutoff, new_proof(state.proof.writer if state.proof else None)
        if self.cut_root is None:
            self._stack = [Subproblem(0.0, state.root.packed_live, multipliers=state.root_multipliers)]
            return
        self._stack = [replace(self.cut_root.open[0], bound=0.0)]
        if self._proof:
            self._proof.record(0, replace(self.cut_root, open=self._stack))
