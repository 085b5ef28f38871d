"""How a family of cuts plugs into the search.

A *term* is some ends at one node. It is 1 for a transition that has an odd number of them, and else 0; or the other
way round, if it is *flipped*. A cut says that its terms add up to at least its right-hand side. A family keeps
each cut as a few numbers of its own choice, the *members*.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import compiled
from bounds.links import Links
from bounds.problem import FloatArray, IntArray

Members: TypeAlias = NDArray[np.int32]


class Fractional(NamedTuple):
    """A solution to be cut off."""

    first_end: Members
    second_end: Members
    share: FloatArray
    """These three list the transitions that have a share. Those at a node add up to 1."""
    used: FloatArray
    """By link."""
    moved: FloatArray
    """By link: how far that is from the solution before."""


class Separation(NamedTuple):
    start: IntArray
    """The members of cut k are those from `start[k]` up to `start[k + 1]`."""
    members: Members
    work: int


class Terms(NamedTuple):
    """Cuts written out. A member is twice an end, plus 1 to flip its term, which is a run of ends at one node."""

    start: IntArray
    members: Members


class Family(NamedTuple):
    separate: Callable[..., Separation]
    """From `Links`, a `Fractional` and about how much work it may take; then the most links of a window, or the
    `CycleLimits` that it needs. The cuts must be valid whatever the solution is."""
    rhs: int
    member_limit: Callable[[Links], int]
    """Every member is below this."""
    terms: Callable[[Links, IntArray, Members], Terms] | None = None
    """Writes some cuts out. None if their members are that already."""
    is_linear: bool = False
    """Whether each member that is written out is a term of its own."""
    is_window: bool = False
    """Whether its members are those of `bounds.ascent.windows`, and not terms."""
    needs_limits: bool = False
    """Whether it holds only where some sets of nodes may not close. It is given one limit at a time."""
    certificate_code: int | None = None
    """Its number in a certificate. Until the checker has a rule for it, a certified search does without it."""


@compiled
def grouped(key: IntArray, count: int) -> tuple[IntArray, IntArray]:
    """Where each key from 0 to `count` starts, and the places in the order of their keys: a counting sort."""
    start, order = np.zeros(count + 2, np.int64), np.empty(len(key), np.int64)
    for each in key:
        start[each + 2] += 1
    for each in range(count):
        start[each + 2] += start[each + 1]
    for place, each in enumerate(key):
        order[start[each + 1]] = place
        start[each + 1] += 1
    return start[:-1], order
