"""The Python side of cuts in a subtree: which ones each level has, and where it is worth seeking more."""

import math
from typing import Any, NamedTuple

import numpy as np

from bounds.ascent.blocks import QUANTUM_BITS
from bounds.ascent.dualised import DualisedCuts
from bounds.ascent.packed import PackedProblem
from bounds.ascent.rows import CutPool, new_pool
from bounds.ascent.support import list_support, new_support
from bounds.cuts.inequalities import Cuts, selected, weighted
from bounds.cuts.separation import LocalEffort, Separator
from bounds.cycle_limits import CycleLimits
from bounds.links import Links

LEAST_SHARE = 0.002
"""Separation does not see a transition that is less likely."""

LEVELS = 48
"""That one set of cuts has weights for."""

MOST_HELD = 8
"""The cuts of all levels together are at most this many times what one may have. A certificate allows more."""

FULL_MERIT, LEAST_MERIT = 0.5, 0.1
"""The merit of the cuts is 1 where their weights add up to this share of the slack. It falls with the square of
that, down to the second number."""

FIRST_THRESHOLD, LEAST_THRESHOLD, ADAPTATION = 0.2, 1e-3, 0.05
"""A node gets cuts if it has this share of the root's slack. Each time that happens the share rises by the last."""


class _CutSet(NamedTuple):
    cuts: Cuts
    pool: CutPool


class Cutter:
    """Belongs to one subtree. A level has the last set that starts at it or below."""

    def __init__(self, links: Links, limits: CycleLimits | None, *, certify: bool) -> None:
        self.separator = Separator(links, limits, certify=certify)
        self.threshold = FIRST_THRESHOLD
        self._sets: list[_CutSet] = []
        self._quantum = self._full_share = 1.0
        self._typical_work = 1e6
        self._weight_share = FULL_MERIT
        self._support = new_support(links, LEAST_SHARE)

    def start(self, cuts: Cuts, dualised: DualisedCuts, unit: float, share: float) -> None:
        """The weights must be whole quanta."""
        self._quantum, self._sets, self._full_share = unit * 2**QUANTUM_BITS, [], share
        self._push(cuts, dualised, 0)

    def pool(self, level: int) -> CutPool:
        """Of the top level."""
        while self._sets[-1].pool.first_level > level:
            self._sets.pop()
        return self._sets[-1].pool

    def cuts_at(self, level: int) -> Cuts:
        """Those with a weight, to start a subproblem with."""
        cuts = self._exact_cuts(level)
        return weighted(cuts, cuts.weight)

    def separate(
        self, packed: PackedProblem, level: int, record: Any, slack: int, local: LocalEffort
    ) -> Cuts | None:
        """For the top level, straight after its ascent. Returns its cuts if they have changed."""
        support, separator, old = self._support, self.separator, self._exact_cuts(level)
        self._weight_share += 0.1 * (min(old.total_weight / packed.unit / max(slack, 1), 2) - self._weight_share)
        size = list_support(packed.memory[record["start"] :], packed.workspace, LEAST_SHARE, support)
        if sum(each.cuts.size for each in self._sets) < MOST_HELD * separator.most_numbers:
            solution = separator.solution(support.first_end[:size], support.second_end[:size], support.share[:size])
            cuts, dualised = separator.extended(old, solution, support.is_live, local)
            if len(cuts.weight) > len(old.weight):
                record["is_bounded"] = False
                return self._push(cuts, dualised, level)
        if level + 1 - self.pool(level).first_level < LEVELS:
            return None
        record["is_bounded"] = False  # so that its rows are built
        return self._push(old, separator.dualised(old, support.is_live), level)

    @property
    def span(self) -> int:
        """The other work after which the threshold should be looked at again."""
        return int(4 * self._typical_work / self._share)

    def count_extra(self, work: int) -> None:
        """Of separation at one node."""
        self._typical_work += 0.1 * (work - self._typical_work)
        self.threshold = min(self.threshold * math.exp(ADAPTATION * min(work / self._typical_work, 3)), 1.0)

    def count_plain(self, work: int) -> None:
        fall = ADAPTATION * work * self._share / self._typical_work
        self.threshold = max(self.threshold * math.exp(-fall), LEAST_THRESHOLD)

    @property
    def _share(self) -> float:
        return self._full_share * min(max((self._weight_share / FULL_MERIT) ** 2, LEAST_MERIT), 1.0)

    def _exact_cuts(self, level: int) -> Cuts:
        cuts, pool = next(each for each in reversed(self._sets) if each.pool.first_level <= level)
        weight = pool.weights[level - pool.first_level]
        return selected(cuts._replace(weight=weight * self._quantum), np.flatnonzero(weight > 0))

    def _push(self, cuts: Cuts, dualised: DualisedCuts, level: int) -> Cuts:
        if self._sets and self._sets[-1].pool.first_level == level:
            self._sets.pop()
        weight = (cuts.weight / self._quantum).astype(np.int64)
        self._sets.append(_CutSet(cuts, new_pool(dualised, weight, level, LEVELS)))
        return cuts
