"""The Python side of the blocks: float costs and multipliers go in, and come out again."""

import math

import numpy as np

from bounds import lagrangian
from bounds.ascent import packing
from bounds.ascent.ascend import Ascent, StepParameters, ascend
from bounds.ascent.blocks import CAP, QUANTUM_BITS, Int32Array, blocks_in, new_blocks, packed_size
from bounds.ascent.layout import Plan
from bounds.ascent.repricing import EMPTY
from bounds.ascent.workspace import Workspace, aligned, new_workspace
from bounds.compiling import LANES
from bounds.compiling.decorators import kernel
from bounds.links import Links
from bounds.memory import require_bytes
from bounds.problem import BoolArray, FloatArray

TEMPERATURE_BITS = 18
"""The unit is chosen so that the temperature is just under 2**18 of them: costs up to 256 times that then fit below
CAP, and the temperature can fall a hundredfold before the unit is too coarse."""

MOST_COARSENING = 16.0
"""Of that unit, for a wide slack."""

SMALLEST_UNIT = 2.0**-1000

SPARE_MEMORY = 1 << 24
"""Elements of room for a depth-first search, besides twice the first blocks. Only what is used is paid for."""


def unit_for(temperature: float, slack: float = 0.0) -> float:
    """On a large graph the slack is thousands of temperatures. Costs within it must not be cut down to CAP, or
    covers above the cutoff would look like ones below it."""
    size = min(max(temperature, slack / CAP * 2**TEMPERATURE_BITS), MOST_COARSENING * temperature)
    return max(math.ldexp(1.0, math.frexp(size)[1] - TEMPERATURE_BITS), SMALLEST_UNIT)


class PackedProblem:
    """Packs subproblems of one problem at the start of `memory`, one at a time. Belongs to one thread."""

    def __init__(self, links: Links) -> None:
        self.links = self._bounded = links
        self.workspace = new_workspace(links, 0, 0)
        self.memory = aligned(0, np.int32)
        self.unit = 1.0
        self.plan = Plan(0, 0, 0, 0, 0)
        self._room = self.plan
        self._reduced = np.empty(len(links.first))
        self._live = np.zeros(0, np.bool_)
        self._multipliers = np.zeros(0)

    def bound(self, live: BoolArray, multipliers: FloatArray, cutoff: float, links: Links | None = None) -> float:
        """L(λ), having dropped from `live` what cannot meet the cutoff. Prepares for `pack`.

        `links` may have only some of the transitions, or other costs. `live` and `unpack` then refer to those.
        """
        self._bounded, self._live, self._multipliers = links or self.links, live, multipliers
        return lagrangian.tighten(self._bounded, live, multipliers, cutoff, self._reduced[: len(live)])

    def make_plan(self) -> Plan:
        """The sizes of the blocks for what was last bounded."""
        return _plan(self._bounded, self._live, self.workspace)

    def pack(self, temperature: float, slack: float = 0.0) -> None:
        """Pack what was last bounded, in a unit that suits this temperature. Its bound is then 0 units."""
        self.unit = unit_for(temperature, slack)
        self.plan = plan = self.make_plan()
        if (
            plan.slot_count > self._room.slot_count
            or plan.cell_count > self._room.cell_count
            or not len(self.memory)
        ):
            self._grow(plan)
        _fill(self._bounded, self._live, self._reduced, self.unit, self.workspace, plan, self.memory)

    def ascend(self, stepping: StepParameters, temperature: float) -> Ascent:
        """One ascent on the packed blocks, with no target."""
        return _ascend(self.memory, self.workspace, stepping, temperature / self.unit)

    def unpack(self, start: int = 0) -> tuple[BoolArray, FloatArray]:
        """The live transitions and the multipliers of the blocks at `memory[start:]`."""
        live, quanta = self._live.copy(), np.zeros(len(self._multipliers))
        _unpack(self._bounded, self.memory[start:], self.workspace, live, quanta)
        return live, self._multipliers + quanta * (self.unit * 2**QUANTUM_BITS)

    def _grow(self, plan: Plan) -> None:
        self._room = room = Plan(*map(max, plan, self._room))
        size = packed_size(len(self.links.node_start), room.slot_count, room.cell_count)
        if size > SPARE_MEMORY:
            require_bytes(f"The ascent pads the transitions to {room.cell_count * LANES:,} cells", 3 * 4 * size)
        self.workspace = new_workspace(self.links, room.slot_count, room.cell_count)._replace(
            layout=self.workspace.layout
        )
        self.memory = aligned(2 * size + min(SPARE_MEMORY, size * len(self.links.node_start)), np.int32)


@kernel
def _plan(links: Links, live: BoolArray, workspace: Workspace) -> Plan:
    return packing.plan_from_list(links, live, workspace.layout)


@kernel
def _fill(
    links: Links,
    live: BoolArray,
    reduced: FloatArray,
    unit: float,
    workspace: Workspace,
    plan: Plan,
    memory: Int32Array,
) -> None:
    blocks = new_blocks(memory, plan.group_count, plan.slot_count, plan.cell_count)
    packing.fill_from_list(links, live, reduced, unit, workspace.layout, plan, blocks)


@kernel
def _ascend(memory: Int32Array, workspace: Workspace, stepping: StepParameters, temperature: float) -> Ascent:
    return ascend(blocks_in(memory), workspace, None, 0, stepping, temperature, EMPTY)


@kernel
def _unpack(links: Links, memory: Int32Array, workspace: Workspace, live: BoolArray, quanta: FloatArray) -> None:
    packing.unpack(links, blocks_in(memory), workspace.layout, workspace.origins, live, quanta)
