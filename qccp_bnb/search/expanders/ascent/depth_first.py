"""The compiled depth-first search.

Every level of the stack is an open subproblem, packed as blocks. The top one is bounded, and then either closed
or split: it stays as its own `unused` branch, and a copy on top of it becomes the `used` branch. So the search
can stop between any two nodes, to go on later or to hand the whole stack back.
"""

from typing import Any

from bounds.ascent.ascend import Pace, ascend, pass_work
from bounds.ascent.blocks import Blocks, Int32Array, blocks_in, copy_blocks, new_blocks
from bounds.ascent.packing import fill_from_blocks, plan_from_blocks
from bounds.ascent.repricing import eliminate, live_slot_count
from bounds.ascent.rows import Ride, build_rows, row_work
from bounds.ascent.workspace import Workspace
from bounds.compiling.decorators import inner, kernel
from bounds.problem import FloatArray
from qccp_bnb.search.certificate.log import CLOSE, DISCONNECTED
from qccp_bnb.search.expanders.ascent import branching, probing, temperature
from qccp_bnb.search.expanders.ascent.proof_steps import StepBuffer, log_branch, log_close, log_move, log_weights
from qccp_bnb.search.expanders.ascent.stack import Goal, Stack
from qccp_bnb.search.expanders.ascent.subtours import FIXED, NONE, subtour_slot

PAUSED, COVER, CRAMPED, CUTS_WANTED, UNSPLIT = range(5)
"""Why `descend` returned: the levels of its ride are done or a budget is spent; the top level is a single cover;
the subtree must be packed anew, for want of memory or of a finer unit; the top level asks for cuts; or the goal
does not let it be split."""

MOST_STAGES = 6
"""Ascents at one node."""

REPACK_SHARE = 0.75
"""Blocks are repacked once only this share of their slots is live. Sooner makes sweeps shorter, but costs more."""

SMOOTHED_SHARE = 0.4
"""Branching learns from the bound, with this share of the smoothing taken off, which makes its gains steadier."""


@kernel
def descend(
    stack: Stack,
    ride: Ride | None,
    workspace: Workspace,
    table: FloatArray,
    pace: Pace,
    goal: Goal,
    log: StepBuffer,
) -> int:
    """Search from the top of the stack until there is a reason to return, and return that reason."""
    tally, lowest = stack.tally[0], 0
    if ride is not None:
        lowest = ride.first_level
    while tally.height > lowest and tally.work < goal.most_work:
        level = stack.levels[tally.height - 1]
        blocks = blocks_in(stack.memory[level.start :])
        if log.size[0] > goal.most_proof_bytes or (tally.nodes >= goal.most_nodes and level.cut_slack < 0):
            return PAUSED
        if tally.work - level.split_at >= goal.ripe_work:
            return PAUSED
        if level.start + 2 * len(blocks.memory) > len(stack.memory) or tally.height == len(stack.levels):
            return CRAMPED
        if level.halving < temperature.FEWEST_UNITS and tally.nodes:
            return CRAMPED

        if level.bound <= goal.limit and not level.is_bounded:
            parent_bound, parent_entropy, halving = level.bound, level.entropy, level.halving
            tally.nodes += level.cut_slack < 0
            tally.work += _raise_bound(level, tally.height - 1, blocks, ride, workspace, pace, goal, log)
            if level.link >= 0:
                settled = SMOOTHED_SHARE * halving * (parent_entropy - level.entropy) if parent_entropy else 0.0
                gain = (min(level.bound, goal.limit) - parent_bound + settled) * goal.unit
                branching.learn(table, level.link, level.used, gain, level.distance)
            if ride is not None:  # noqa: SIM102, as Numba drops only a whole branch
                if _wants_cuts(level, goal, tally.height - lowest >= len(ride.weights)):
                    return CUTS_WANTED
        probes, slot = (
            goal.probing.links if goal.limit - level.bound >= goal.probing.reach * goal.cut_slack else 1,
            NONE,
        )
        level.cut_slack, level.is_bounded = -1, False
        if level.bound <= goal.limit and not goal.splits:
            return UNSPLIT
        if level.bound <= goal.limit and len(stack.cycles.degree):
            slot = subtour_slot(blocks, workspace, stack.cycles)
        if level.bound <= goal.limit and slot == NONE:
            probability, candidates = workspace.smoothing.probability, stack.candidates
            count = branching.list_candidates(blocks, probability, table, candidates, max(probes, 1), goal.is_eager)
            slot = candidates.slot[0] + 0 if count else _choose_slot(level, blocks, workspace, goal)
            if ride is not None:  # noqa: SIM102
                if count > 1:
                    slot = probing.best_probed_slot(stack, count, blocks, ride, workspace, table, pace, goal)
        if level.bound > goal.limit or slot == FIXED:
            log_close(log, DISCONNECTED if slot == FIXED else CLOSE)
            tally.height -= 1
        elif slot < 0:
            return COVER
        else:
            if ride is not None:
                probing.copy_weights(ride, tally.height)
            _split(stack, blocks, workspace, slot, log)
    return PAUSED


@inner
def _wants_cuts(level: Any, goal: Goal, has_no_room: bool) -> bool:
    slack = goal.limit - level.bound
    is_due = slack >= goal.cut_slack if level.cut_slack < 0 else slack < goal.cut_tail * level.cut_slack
    if slack < 0 or not (is_due or has_no_room):
        return False
    level.link, level.cut_slack, level.is_bounded = -1, slack, True
    return True


@inner
def _raise_bound(
    level: Any,
    place: int,
    blocks: Blocks,
    ride: Ride | None,
    workspace: Workspace,
    pace: Pace,
    goal: Goal,
    log: StepBuffer,
) -> int:
    """Ascend and eliminate, first at the level's temperature and then colder. Returns the work."""
    level.bound += eliminate(blocks, workspace.repricing, goal.limit - level.bound)
    work, halving, level.entropy = 5 * pass_work(blocks), level.halving, 0.0
    if ride is not None:  # noqa: SIM102
        if level.bound <= goal.limit:
            build_rows(blocks, workspace, ride.riders, ride.weights[place - ride.first_level], ride.rows)
            work += 10 * row_work(ride.rows) + len(blocks.end)
    for stage in range(MOST_STAGES):
        slack = goal.limit - level.bound
        if slack < 0:
            return work
        ascent = ascend(blocks, workspace, ride, place, pace, halving, slack)
        if ride is not None:
            log_weights(log, ride.rows, len(ride.riders.need))
        log_move(log, blocks, workspace.repricing.quanta, ascent.grain)
        level.bound += ascent.rise
        work += ascent.work
        if level.bound <= goal.limit:
            level.bound += eliminate(blocks, workspace.repricing, goal.limit - level.bound)
        if stage == 0:
            level.entropy = ascent.entropy
            if goal.limit - level.bound > goal.climate.regained * halving * level.entropy:
                break
        elif not temperature.worth_cooling(halving, slack, goal.limit - level.bound, goal.resolution):
            break
        halving *= temperature.COOLING
    if level.bound <= goal.limit:
        slack = goal.limit - level.bound
        level.halving = temperature.next_halving(goal.climate, level.halving, slack, goal.resolution, level.entropy)
    return work


@inner
def _choose_slot(level: Any, blocks: Blocks, workspace: Workspace, goal: Goal) -> int:
    """A slot to branch on though none is fractional; -1 if the level is one cover, or has passed the limit."""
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
    child.cut_slack, child.is_bounded, child.entropy = -1, False, level.entropy
    child.split_at = level.split_at = tally.work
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
