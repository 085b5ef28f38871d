"""Cuts of any families, with their weights."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.ascent.windows import BIAS, SCALE
from bounds.cuts.families import FAMILIES
from bounds.cuts.family import Separation, Terms
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray, IntArray

WEIGHT_BITS = 24
"""Weights are whole multiples of one power of two, below 2**24 of it, so that their sums are exact."""


class Cuts(NamedTuple):
    start: IntArray
    """The members of cut k are those from `start[k]` up to `start[k + 1]`."""
    members: NDArray[np.int32]
    family: NDArray[np.uint8]
    """Each cut's place in `FAMILIES`."""
    weight: FloatArray

    @property
    def rhs(self) -> IntArray:
        rhs, is_window = np.array([family.rhs for family in FAMILIES])[self.family], self.is_window
        rhs[is_window] = self.members[self.start[:-1][is_window] + 1] - BIAS
        return rhs

    @property
    def is_window(self) -> BoolArray:
        return np.array([family.is_window for family in FAMILIES])[self.family]

    @property
    def total_weight(self) -> float:
        """As if each cut read "at least 1"."""
        return float(self.weight @ np.where(self.is_window, SCALE, 1))

    @property
    def size(self) -> int:
        """The number of cuts and members together."""
        return len(self.family) + len(self.members)


def no_cuts() -> Cuts:
    return Cuts(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0, np.uint8), np.zeros(0))


def joined(cuts: Cuts, family: int, found: Separation) -> Cuts:
    """With some more, of no weight yet."""
    count = len(found.start) - 1
    return concatenated(cuts, Cuts(found.start, found.members, np.full(count, family, np.uint8), np.zeros(count)))


def concatenated(cuts: Cuts, more: Cuts) -> Cuts:
    start = np.concatenate([cuts.start, cuts.start[-1] + more.start[1:]])
    members, family = np.concatenate([cuts.members, more.members]), np.concatenate([cuts.family, more.family])
    return Cuts(start, members, family, np.concatenate([cuts.weight, more.weight]))


def weighted(cuts: Cuts, weight: FloatArray, least_unit: float = 2.0**-1000) -> Cuts:
    """The cuts with these weights, rounded for exact sums, and without those whose weight is not positive."""
    unit = max(math.ldexp(1.0, math.frexp(weight.max(initial=0.0))[1] - WEIGHT_BITS), least_unit)
    weight = np.floor(weight / unit) * unit
    return selected(cuts._replace(weight=weight), np.flatnonzero(weight > 0))


def selected(cuts: Cuts, order: IntArray) -> Cuts:
    length = np.diff(cuts.start)[order]
    start = np.append(0, np.cumsum(length))
    places = np.arange(start[-1]) + np.repeat(cuts.start[order] - start[:-1], length)
    return Cuts(start, cuts.members[places], cuts.family[order], cuts.weight[order])


def terms_of(links: Links, cuts: Cuts) -> Terms:
    """It is quickest where the cuts of each family are together."""
    starts, members, size = [np.zeros(1, np.int64)], [cuts.members[:0]], 0
    changes = np.flatnonzero(cuts.family[1:] != cuts.family[:-1]) + 1
    for first, stop in itertools.pairwise([0, *changes.tolist(), len(cuts.family)] if len(cuts.family) else []):
        own = Terms(
            cuts.start[first : stop + 1] - cuts.start[first], cuts.members[cuts.start[first] : cuts.start[stop]]
        )
        if written_out := FAMILIES[cuts.family[first]].terms:
            own = written_out(links, *own)
        elif FAMILIES[cuts.family[first]].is_window:
            own = Terms(0 * own.start, own.members[:0])
        starts.append(own.start[1:] + size)
        members.append(own.members)
        size += len(own.members)
    return Terms(np.concatenate(starts), np.concatenate(members))
