"""The unit of work: `expand(subproblem, incumbent, budget)` gives a better cover and what is still open."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from bounds.cuts.inequalities import Cuts
from bounds.deadline import Deadline
from bounds.problem import BoolArray, FloatArray
from qccp_bnb.search.objective import Incumbent
from qccp_bnb.search.parent_state import ParentState


class Fixing(NamedTuple):
    """The decision that made a subproblem, kept so that branching can learn what it gained."""

    link: int
    """An arc, or a private link of a 2-cycle."""
    used: bool
    distance: float
    """How far it moved the link from its fractional value."""


@dataclass(slots=True)
class Subproblem:
    """Plain data: the transitions that branching and reduced-cost fixing have left, a bound, and a warm start."""

    bound: float
    packed_live: NDArray[np.uint8]
    depth: int = 0
    fixing: Fixing | None = None
    multipliers: FloatArray | None = None
    temperature: float | None = None
    """The ascent's: the cost that halves a transition's probability."""
    cuts: Cuts | None = None
    """With the weights that go with the multipliers. None until some have been sought."""
    leaf: int = 0
    """Its number among the open leaves of the certificate."""
    state: ParentState | None = None
    """What a `NodeBound` has handed down. No checkpoint holds it."""

    def live(self, transition_count: int) -> BoolArray:
        return np.unpackbits(self.packed_live, count=transition_count).view(np.bool_)

    @property
    def is_uncut_root(self) -> bool:
        return self.cuts is None and not self.depth

    @property
    def size(self) -> int:
        """About the bytes that it takes."""
        hints = [*(self.cuts or ()), *([] if self.multipliers is None else [self.multipliers])]
        state = self.state.size if self.state else 0
        return 500 + self.packed_live.nbytes + sum(100 + array.nbytes for array in hints) + state


class Budget(NamedTuple):
    """Counted in work, not time, so that a run can be repeated. The deadline only ever ends the run."""

    work: int
    """In passes over one vector of cells, about a nanosecond each. One node is expanded whatever it takes."""
    nodes: int
    deadline: Deadline
    until_better: bool = False
    """Whether to return as soon as there is a better cover, which other workers should hear of."""


@dataclass
class Expansion:
    incumbent: Incumbent
    open: list[Subproblem] = field(default_factory=list)
    """In the order of the proof's open leaves."""
    nodes: int = 0
    work: int = 0
    proof: bytes | None = None
    """A section of the certificate: why nothing else in the subproblem meets the cutoff."""
    root_bound: float | None = None
    """Only the root has it; and has it again after its first cuts."""
    multipliers: FloatArray | None = None
    """The root's, for heuristics."""


class Expander(Protocol):
    """Searches subproblems for one thread."""

    def expand(self, subproblem: Subproblem, incumbent: Incumbent, budget: Budget) -> Expansion: ...
