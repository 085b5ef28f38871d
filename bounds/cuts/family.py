"""How a family of cuts plugs into the relaxation.

A *term* is some ends at one node. It is 1 for a transition that has an odd number of them, and else 0; or the other
way round, if it is *flipped*. A cut says that its terms add up to at least a *need*. A family keeps each cut as a
few numbers of its own choice, the *members*.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bounds.links import Links
from bounds.problem import FloatArray, IntArray

Members: TypeAlias = NDArray[np.int32]


class Fractional(NamedTuple):
    """A solution to be cut off."""

    share: FloatArray
    """By transition."""
    used: FloatArray
    """By link."""
    moved: IntArray
    """The fractional links that have moved since a cut through them was last sought, the furthest first."""


class Separation(NamedTuple):
    start: IntArray
    """The members of cut k are those from `start[k]` up to `start[k + 1]`."""
    members: Members
    work: int
    tried: int = 0
    """How many of the moved links it has looked at."""


class Family(NamedTuple):
    separate: Callable[[Links, Fractional, int], Separation]
    """Finds violated cuts, in about the given work. They must be valid whatever the solution is."""
    need: int
    member_limit: Callable[[Links], int]
    """Every member is below this."""
    terms: Callable[[Links, Members], Members] | None = None
    """One cut written out: twice each end, plus 1 to flip its term, which is a run of ends at one node.
    None if the members are just that."""
    only_for_tours: bool = False
    certificate_code: int | None = None
    """Its number in a certificate. Until the checker has a step for it, a certified search does without it."""
