"""The compiled depth-first search.

Every level of the stack is an open subproblem, packed as blocks. The top one is bounded, and then either closed
or split: it stays as its own `unused` branch, and a copy on top of it becomes the `used` branch. So the search
can stop between any two nodes, to go on later or to hand the whole stack back.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.ascent.ascend import Pace, ascend, pass_work
from bounds.ascent.blocks import Blocks, Int32Array, blocks_in, copy_blocks, new_blocks
from bounds.ascent.packing import fill_from_blocks, plan_from_blocks
from bounds.ascent.repricing import eliminate, live_slot_count
from bounds.ascent.workspace import Workspace
from bounds.compiling.decorators import inner, kernel
from bounds.problem import FloatArray
from qccp_bnb.search.expanders import pseudo_costs
from qccp_bnb.search.expanders.ascent import branching, temperature
from qccp_bnb.search.expanders.ascent.proof_steps import StepBuffer, log_branch, log_close, log_move
from qccp_bnb.search.expanders.ascent.subtours import FIXED, NONE, Cycles, subtour_slot
from qccp_bnb.search.proof.log import CLOSE, DISCONNECTED

LEVEL = np.dtype(
    [
        ("start", np.int64),  # of its blocks in memory
        ("bound", np.int64),  # in units, above the bound at which the subtree's root was packed
        ("halving", np.float64),
        ("packed_slots", np.int64),  # how many were live when the blocks were laid out
        ("depth", np.int64),
        ("link", np.int64),  # the last fixing, or -1
        ("used", np.int64),
        ("distance", np.float64),
    ]
)
TALLY = np.dtype([("height", np.int64), ("nodes", np.int64), ("work", np.int64)])

PAUSED, COVER, CRAMPED = range(3)
"""Why `descend` returned: the stack is empty or a budget is spent; the top level is a single cover; or the
subtree must be packed anew, for want of memory or of a finer unit."""

MOST_STAGES = 6
"""Ascents at one node."""

REPACK_SHARE = 0.75
"""Blocks are repacked once only this share of their slots is live. Sooner makes sweeps shorter, but costs more."""

_learn = inner(pseudo_costs.learn)


class Stack(NamedTuple):
    memory: Int32Array
    levels: NDArray[Any]
    tally: NDArray[Any]
    """One record."""
    cycles: Cycles


class Goal(NamedTuple):
    limit: int
    """The cutoff, in units: a level with a higher bound is closed."""
    resolution: float
    """The incumbent's, in units."""
    unit: float
    most_nodes: int
    most_work: int
    most_proof_bytes: int


@kernel
def descend(stack: Stack, workspace: Workspace, table: FloatArray, pace: Pace, goal: Goal, log: StepBuffer) -> int:
    """Search from the top of the stack until there is a reason to return, and return that reason."""
    tally = stack.tally[0]
    while tally.height and tally.nodes < goal.most_nodes and tally.work < goal.most_work:
        level = stack.levels[tally.height - 1]
        blocks = blocks_in(stack.memory[level.start :])
        if log.size[0] > goal.most_proof_bytes:
            return PAUSED
        if level.start + 2 * len(blocks.memory) > len(stack.memory) or tally.height == len(stack.levels):
            return CRAMPED
        if level.halving < temperature.FEWEST_UNITS and tally.nodes:
            return CRAMPED

        slot = NONE
        if level.bound <= goal.limit:
            parent_bound = level.bound
            tally.nodes += 1
            tally.work += _raise_bound(level, blocks, workspace, pace, goal, log)
            if level.link >= 0:
                gain = (min(level.bound, goal.limit) - parent_bound) * goal.unit
                _learn(table, level.link, level.used, gain, level.distance)
        if level.bound <= goal.limit and len(stack.cycles.degree):
            slot = subtour_slot(blocks, workspace, stack.cycles)
        if level.bound <= goal.limit and slot == NONE:
            slot = _choose_slot(level, blocks, workspace, table, goal)
        if level.bound > goal.limit or slot == FIXED:
            log_close(log, DISCONNECTED if slot == FIXED else CLOSE)
            tally.height -= 1
        elif slot < 0:
            return COVER
        else:
            _split(stack, blocks, workspace, slot, log)
    return PAUSED


@inner
def _raise_bound(level: Any, blocks: Blocks, workspace: Workspace, pace: Pace, goal: Goal, log: StepBuffer) -> int:
    """Ascend and eliminate, first at the level's temperature and then colder. Returns the work."""
    level.bound += eliminate(blocks, workspace.repricing, goal.limit - level.bound)
    work, halving, entropy = 5 * pass_work(blocks), level.halving, 0.0
    for stage in range(MOST_STAGES):
        slack = goal.limit - level.bound
        if slack < 0:
            return work
        ascent = ascend(blocks, workspace, pace, halving, slack)
        log_move(log, blocks, workspace.repricing.quanta, ascent.grain)
        level.bound += ascent.rise
        work += ascent.work
        if level.bound <= goal.limit:
            level.bound += eliminate(blocks, workspace.repricing, goal.limit - level.bound)
        if stage == 0:
            entropy = ascent.entropy
            if goal.limit - level.bound > temperature.REGAINED * halving * entropy:
                break
        elif not temperature.worth_cooling(halving, slack, goal.limit - level.bound, goal.resolution):
            break
        halving *= temperature.COOLING
    if level.bound <= goal.limit:
        level.halving = temperature.next_halving(level.halving, goal.limit - level.bound, goal.resolution, entropy)
    return work


@inner
def _choose_slot(level: Any, blocks: Blocks, workspace: Workspace, table: FloatArray, goal: Goal) -> int:
    """The slot to branch on; -1 if the level is a single cover, or its bound has passed the limit."""
    slot = branching.best_scored_slot(blocks, workspace.smoothing.probability, table)
    if slot >= 0:
        return slot
    # Only once elimination has run its course is a slot's partner sure to be live too.
    count = -1
    while level.bound <= goal.limit and count != live_slot_count(blocks):
        count = live_slot_count(blocks)
        level.bound += eliminate(blocks, workspace.repricing, goal.limit - level.bound)
    return branching.likeliest_contested_slot(blocks, workspace.smoothing.probability, workspace.repricing.penalty)


@inner
def _split(stack: Stack, blocks: Blocks, workspace: Workspace, slot: int, log: StepBuffer) -> None:
    tally = stack.tally[0]
    level, child = stack.levels[tally.height - 1], stack.levels[tally.height]
    end, value = blocks.end[slot], branching.link_probability(blocks, workspace.smoothing.probability, slot)
    level.link = -1
    live_slots = live_slot_count(blocks)
    if live_slots < REPACK_SHARE * level.packed_slots:
        level.packed_slots = live_slots
        if _repack(stack.memory[level.start :], blocks, workspace):
            blocks, slot = blocks_in(stack.memory[level.start :]), workspace.layout.slot_of_end[end]
            if slot < 0:  # elimination has left the link no rival since it was chosen
                return

    child.start, child.bound = level.start + len(blocks.memory), level.bound
    child.halving, child.packed_slots = level.halving, level.packed_slots
    child.depth = level.depth = level.depth + 1
    child.link = level.link = end >> 1
    child.used, child.distance, level.used, level.distance = 1, 1 - value, 0, value
    branching.rule_in(copy_blocks(blocks, stack.memory[child.start :]), slot)
    branching.rule_out(blocks, slot)
    log_branch(log, end >> 1)
    tally.height += 1


@inner
def _repack(memory: Int32Array, blocks: Blocks, workspace: Workspace) -> bool:
    """Replace the blocks at the start of `memory` by ones without their dead slots, unless those are larger."""
    plan = plan_from_blocks(blocks, workspace.layout, workspace.origins)
    if plan.slot_count > blocks.slot_count or plan.cell_count > blocks.cell_count:
        return False
    smaller = new_blocks(memory[len(blocks.memory) :], plan.group_count, plan.slot_count, plan.cell_count)
    fill_from_blocks(blocks, workspace.layout, workspace.origins, plan, smaller)
    copy_blocks(smaller, memory)
    return True
