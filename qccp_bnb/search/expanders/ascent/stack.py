"""The stack of the compiled depth-first search, and what it is asked to do."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.ascent.blocks import Int32Array
from qccp_bnb.search.expanders.ascent.branching import Candidates
from qccp_bnb.search.expanders.ascent.schedule import TemperatureSchedule
from qccp_bnb.search.expanders.ascent.subtours import Cycles

LEVEL = np.dtype(
    [
        ("start", np.int64),  # of its blocks in memory
        ("bound", np.int64),  # in units, above the bound at which the subtree's root was packed
        ("temperature", np.float64),
        ("packed_slots", np.int64),  # how many were live when the blocks were laid out
        ("depth", np.int64),
        ("link", np.int64),  # the last fixing, or -1
        ("used", np.int64),
        ("distance", np.float64),
        ("split_at", np.int64),  # the work when it was last split, or made
        ("entropy", np.float64),  # of its last ascent, or its parent's; 0 if that is not known
        ("cut_slack", np.int64),  # its slack when it last asked for cuts, or -1
        ("is_bounded", np.int64),  # and only has to be split
    ]
)
TALLY = np.dtype([("height", np.int64), ("nodes", np.int64), ("work", np.int64), ("strong_work", np.int64)])


class Stack(NamedTuple):
    memory: Int32Array
    levels: NDArray[Any]
    tally: NDArray[Any]
    """One record."""
    cycles: Cycles
    candidates: Candidates


class StrongBranching(NamedTuple):
    """A short ascent in both branches of so many links. Only a search with cuts does that."""

    links: int = 0
    sweeps: int = 8
    """In each branch."""
    reach: float = 0.8
    """A level does it if it has this share of the slack that it would take to ask for cuts."""


class Goal(NamedTuple):
    limit: int
    """The cutoff, in units: a level with a higher bound is closed."""
    resolution: float
    """The incumbent's, in units."""
    unit: float
    most_nodes: int
    most_work: int
    most_proof_bytes: int
    small_work: int
    """The search pauses on coming back to a level whose other branch took this much."""
    schedule: TemperatureSchedule
    is_eager: bool
    """Whether branching prefers likely links, which lead to good covers sooner, but to larger trees."""
    cut_slack: int
    """A level with this much slack asks for cuts."""
    cut_tail: float
    """It asks again if they leave less than this share of its slack."""
    strong: StrongBranching
    splits: bool
    """If not, the search ends with the first level that would be split."""
