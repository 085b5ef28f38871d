"""Asking all families for new cuts."""

from typing import NamedTuple

import numpy as np

from bounds.ascent.blocks import Int32Array
from bounds.ascent.dualised import DualisedCuts
from bounds.cuts.dualising import dualise, twin_ends
from bounds.cuts.families import FAMILIES
from bounds.cuts.family import Fractional
from bounds.cuts.inequalities import Cuts, joined, selected
from bounds.cycle_limits import CycleLimits
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray, IntArray

WORK_A_NODE = 13_000
"""What one family may spend."""

FLAT_WORK = 150_000
"""For the calls into a family, whatever it finds."""

MOST_NUMBERS, MOST_NUMBERS_A_LINK = 1 << 16, 256
"""Of cuts and their members together. A certificate allows no more in one step."""

MOST_ENTRIES, MOST_ENTRIES_A_LINK = 100_000, 20
"""Slots and cells in all rows. Past this the longest new cuts are dropped, as they would slow each sweep."""


class LocalEffort(NamedTuple):
    """What a round spends on local cuts."""

    work: float = 0.0
    """As a multiple of another family's."""
    links: int = 28
    """Of a window. On points, the root's gap is twice as wide with 16 as with 24."""


class Separator:
    """`work` counts about nanoseconds."""

    def __init__(self, links: Links, limits: CycleLimits | None, *, certify: bool) -> None:
        each_limit = limits.one_by_one() if limits else []
        self._families = [
            (place, family, arguments)
            for place, family in enumerate(FAMILIES)
            if not (certify and family.certificate_code is None)
            for arguments in ([(limit,) for limit in each_limit] if family.needs_limits else [()])
        ]
        self.links, self._limits = links, limits
        self.twin = twin_ends(links)
        self.work = 0
        self._last_used = np.zeros(len(links.arc))
        self.most_numbers = MOST_NUMBERS + MOST_NUMBERS_A_LINK * len(links.arc)

    def solution(self, first_end: Int32Array, second_end: Int32Array, share: FloatArray) -> Fractional:
        """From positive shares that need not add up. A U-turn or a loop may name one of its ends twice."""
        node, count = self.links.end_node[first_end], len(self.links.arc)
        second_end = np.where(first_end == second_end, self.twin[first_end], second_end)
        share = np.fmin(share, 1.0)
        share /= np.bincount(node, share)[node]
        used = (np.bincount(first_end >> 1, share, count) + np.bincount(second_end >> 1, share, count)) / 2
        moved, self._last_used = np.abs(used - self._last_used), used
        return Fractional(first_end, second_end, share, used, moved)

    def extended(
        self, cuts: Cuts, solution: Fractional, is_live: BoolArray, local: LocalEffort | None = None
    ) -> tuple[Cuts, DualisedCuts]:
        """The cuts and new ones of no weight, family by family."""
        links, old = self.links, len(cuts.weight)
        for place, family, arguments in self._families:
            work = WORK_A_NODE * len(links.node_start)
            if not family.is_window:
                found = family.separate(links, solution, work, *arguments)
            elif local and local.work:
                found = family.separate(links, solution, int(local.work * work), local.links)
            else:
                continue
            cuts, self.work = joined(cuts, place, found), self.work + found.work + FLAT_WORK
        kept = np.zeros(len(cuts.weight), np.bool_)
        kept[np.unique(_digests(cuts), return_index=True)[1]] = True
        kept &= np.cumsum(kept * (np.diff(cuts.start) + 1)) <= self.most_numbers - cuts.start[old] - old
        kept[:old] = True
        order = np.flatnonzero(kept)
        cuts = selected(cuts, order[np.argsort(cuts.family[order], kind="stable")])
        dualised = self.dualised(cuts, is_live)
        entries, most = _entries(dualised), MOST_ENTRIES + MOST_ENTRIES_A_LINK * len(links.arc)
        if entries.sum() > most:
            order = np.argsort(np.where(cuts.weight > 0, 0, entries), kind="stable")
            cuts = selected(cuts, np.sort(order[(np.cumsum(entries[order]) <= most) | (cuts.weight[order] > 0)]))
            dualised = self.dualised(cuts, is_live)
        return cuts, dualised

    def dualised(self, cuts: Cuts, is_live: BoolArray) -> DualisedCuts:
        dualised = dualise(self.links, cuts, self.twin, is_live, self._limits)
        self.work += 30 * (len(cuts.members) + len(dualised.ends)) - 25 * len(dualised.members)
        return dualised


def _digests(cuts: Cuts) -> IntArray:
    """Equal for cuts of one family with the same members. A chance match only loses a cut."""
    mixed = (cuts.members.astype(np.int64) + 1) * 0x2545F4914F6CDD1D
    sums = np.append(0, np.cumsum((mixed ^ (mixed >> 29)) * 0x2545F4914F6CDD1D))
    return (np.diff(sums[cuts.start]) + cuts.family).astype(np.int64)


def _entries(dualised: DualisedCuts) -> IntArray:
    length = np.diff(dualised.first_end)
    return np.diff(np.append(0, np.cumsum(length * (length + 1) // 2))[dualised.first_term] + dualised.first_member)
