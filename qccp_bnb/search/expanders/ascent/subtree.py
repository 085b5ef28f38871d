"""The Python side of the compiled depth-first search."""

import math
from fractions import Fraction

import numpy as np

from bounds.ascent.ascend import Pace
from bounds.ascent.packed import PackedProblem
from bounds.ascent.workspace import aligned
from bounds.compiling.vectors import LANES
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray
from qccp_bnb.search.expanders.ascent.depth_first import LEVEL, MOST_STAGES, TALLY, Goal, Stack, descend
from qccp_bnb.search.expanders.ascent.proof_steps import StepBuffer, most_move_bytes
from qccp_bnb.search.expanders.ascent.subtours import new_cycles
from qccp_bnb.search.expanders.ascent.temperature import first_halving
from qccp_bnb.search.subproblem import Fixing, Subproblem

PROOF_BUFFER_BYTES = 1 << 18

LARGEST_LIMIT = 1 << 56
"""In units. No subtree's bound can get this far, short of being empty."""

PACE = Pace()

_NO_FIXING = Fixing(-1, False, 0.0)


class Subtree:
    """A stack of open subproblems: `start` it, and `advance` until its height is 0. Belongs to one thread."""

    def __init__(self, links: Links, pseudo_costs: FloatArray, *, is_tour: bool, certify: bool) -> None:
        self.packed = PackedProblem(links)
        self._pseudo_costs = pseudo_costs
        self._levels = np.zeros(2 * len(links.node_start), LEVEL)
        self._tally = np.zeros(1, TALLY)
        self._cycles = new_cycles(links, is_tour)
        self._base = 0.0
        count = len(links.arc)
        room = PROOF_BUFFER_BYTES + MOST_STAGES * most_move_bytes(count) + 8 if certify else 0
        by_link = aligned(-(-count // LANES) * LANES, np.int32)
        self._buffer = StepBuffer(np.empty(room, np.uint8), np.zeros(1, np.int64), by_link, count, 0)

    @property
    def height(self) -> int:
        return int(self._tally["height"][0])

    @property
    def nodes(self) -> int:
        return int(self._tally["nodes"][0])

    @property
    def work(self) -> int:
        return int(self._tally["work"][0])

    def start(
        self,
        live: BoolArray,
        multipliers: FloatArray,
        cutoff: float,
        resolution: float,
        origin: Subproblem | None = None,
    ) -> bool:
        """False if the multipliers close it at once. `origin` has the temperature, depth and fixing to inherit."""
        packed, self._tally[0] = self.packed, (0, 0, 0)
        self._base = packed.bound(live, multipliers, cutoff)
        if self._base > cutoff:
            return False
        inherited, depth, fixing = (origin.halving, origin.depth, origin.fixing) if origin else (None, 0, None)
        halving = first_halving(inherited, cutoff - self._base, resolution, len(packed.links.node_start) - 1)
        packed.pack(halving)
        self._levels[0] = (0, 0, halving / packed.unit, packed.plan.end_count, depth, *(fixing or _NO_FIXING))
        self._tally["height"] = 1
        return True

    def advance(self, cutoff: float, resolution: float, most_nodes: int, most_work: int) -> int:
        """Search until there is a reason to return, as `descend` does. The limits count from the start."""
        packed = self.packed
        limit = math.floor((Fraction(cutoff) - Fraction(self._base)) / Fraction(packed.unit))
        limit = max(-LARGEST_LIMIT, min(limit, LARGEST_LIMIT))
        goal = Goal(limit, resolution / packed.unit, packed.unit, most_nodes, most_work, PROOF_BUFFER_BYTES)
        buffer = self._buffer._replace(unit_exponent=math.frexp(packed.unit)[1] - 1)
        buffer.size[0] = 0
        stack = Stack(packed.memory, self._levels, self._tally, self._cycles)
        return descend(stack, packed.workspace, self._pseudo_costs, PACE, goal, buffer)

    @property
    def proof_steps(self) -> memoryview:
        """Of the last `advance`."""
        return self._buffer.steps[: self._buffer.size[0]].data

    def take_cover(self) -> BoolArray:
        """Take off the top level, which is a single cover, and give its transitions."""
        self._tally["height"] -= 1
        return self.packed.unpack(self._levels[self.height]["start"])[0]

    def open_subproblems(self, least_bound: float) -> list[Subproblem]:
        """The levels, deepest first."""
        packed, found = self.packed, []
        for start, units, halving, _, depth, link, used, distance in self._levels[: self.height][::-1].tolist():
            live, multipliers = packed.unpack(start)
            bound = max(least_bound, math.nextafter(self._base + units * packed.unit, -math.inf))
            fixing = Fixing(link, bool(used), distance) if link >= 0 else None
            found.append(Subproblem(bound, np.packbits(live), depth, fixing, multipliers, halving * packed.unit))
        return found
