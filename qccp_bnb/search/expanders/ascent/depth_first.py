"""The compiled depth-first search.

Every level of the stack is an open subproblem, packed as blocks. The top one is bounded, and then either closed
or split: it stays as its own `unused` branch, and a copy on top of it becomes the `used` branch. So the search
can stop between any two nodes, to go on later or to hand the whole stack back.
"""

from typing import Any

from bounds.ascent.ascend import StepParameters, ascend, pass_work
from bounds.ascent.blocks import Blocks, Int32Array, blocks_in, copy_blocks, new_blocks
from bounds.ascent.packing import fill_from_blocks, plan_from_blocks
from bounds.ascent.repricing import fix_by_reduced_cost, live_slot_count
from bounds.ascent.rows import CutPool, build_rows, row_work
from bounds.ascent.workspace import Workspace
from bounds.compiling.decorators import inner, kernel
from bounds.problem import FloatArray
from qccp_bnb.search.certificate.log import CLOSE, DISCONNECTED
from qccp_bnb.search.expanders.ascent import branching, schedule, strong_branching
from qccp_bnb.search.expanders.ascent.proof_steps import StepBuffer, log_branch, log_close, log_move, log_weights
from qccp_bnb.search.expanders.ascent.stack import Goal, Stack
from qccp_bnb.search.expanders.ascent.subtours import FIXED, NONE, subtour_slot

PAUSED, COVER, REPACK_WANTED, CUTS_WANTED, UNSPLIT = range(5)
"""Why `descend` returned: the levels of its pool are done or a budget is spent; the top level is a single cover;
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
    pool: CutPool | None,
    workspace: Workspace,
    table: FloatArray,
    stepping: StepParameters,
    goal: Goal,
    log: StepBuffer,
) -> int:
    """Search from the top of the stack until there is a reason to return, and return that reason."""
    tally, lowest = stack.tally[0], 0
    if pool is not None:
        lowest = pool.first_level
    while tally.height > lowest and tally.work < goal.most_work:
        level = stack.levels[tally.height - 1]
        blocks = blocks_in(stack.memory[level.start :])
        if log.size[0] > goal.most_proof_bytes or (tally.nodes >= goal.most_nodes and level.cut_slack < 0):
            return PAUSED
        if tally.work - level.split_at >= goal.small_work:
            return PAUSED
        if level.start + 2 * len(blocks.memory) > len(stack.memory) or tally.height == len(stack.levels):
            return REPACK_WANTED
        if level.temperature < schedule.FEWEST_UNITS and tally.nodes:
            return REPACK_WANTED

        if level.bound <= goal.limit and not level.is_bounded:
            if not goal.splits and level.cut_slack >= 0:  # else it is repacked as it is split
                _repack(stack.memory[level.start :], level, blocks, workspace)
                blocks = blocks_in(stack.memory[level.start :])
            parent_bound, parent_entropy, temperature = level.bound, level.entropy, level.temperature
            tally.nodes += level.cut_slack < 0
            tally.work += _raise_bound(level, tally.height - 1, blocks, pool, workspace, stepping, goal, log)
            if level.link >= 0:
                settled = SMOOTHED_SHARE * temperature * (parent_entropy - level.entropy) if parent_entropy else 0.0
                gain = (min(level.bound, goal.limit) - parent_bound + settled) * goal.unit
                branching.learn(table, level.link, level.used, gain, level.distance)
            if pool is not None:  # noqa: SIM102, as Numba drops only a whole branch
                if _wants_cuts(level, goal, tally.height - lowest >= len(pool.weights)):
                    return CUTS_WANTED
        is_strong = goal.limit - level.bound >= goal.strong.reach * goal.cut_slack
        wanted, slot = max(goal.strong.links, 1) if is_strong else 1, NONE
        level.cut_slack, level.is_bounded = -1, False
        if level.bound <= goal.limit and not goal.splits:
            return UNSPLIT
        if level.bound <= goal.limit and len(stack.cycles.degree):
            slot = subtour_slot(blocks, workspace, stack.cycles)
        if level.bound <= goal.limit and slot == NONE:
            probability, candidates = workspace.smoothing.probability, stack.candidates
            count = branching.list_candidates(blocks, probability, table, candidates, wanted, goal.is_eager)
            slot = candidates.slot[0] + 0 if count else _choose_slot(level, blocks, workspace, goal)
            if pool is not None:  # noqa: SIM102
                if count > 1:
                    slot = strong_branching.best_slot(stack, count, blocks, pool, workspace, table, stepping, goal)
        if level.bound > goal.limit or slot == FIXED:
            log_close(log, DISCONNECTED if slot == FIXED else CLOSE)
            tally.height -= 1
        elif slot < 0:
            return COVER
        else:
            if pool is not None:
                strong_branching.copy_weights(pool, tally.height)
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
    pool: CutPool | None,
    workspace: Workspace,
    stepping: StepParameters,
    goal: Goal,
    log: StepBuffer,
) -> int:
    """Ascend and fix by reduced cost, first at the level's temperature and then colder. Returns the work."""
    level.bound += fix_by_reduced_cost(blocks, workspace.repricing, goal.limit - level.bound)
    work, temperature, level.entropy = 5 * pass_work(blocks), level.temperature, 0.0
    if pool is not None:  # noqa: SIM102
        if level.bound <= goal.limit:
            build_rows(blocks, workspace, pool.dualised, pool.weights[place - pool.first_level], pool.rows)
            work += 10 * row_work(pool.rows) + len(blocks.end)
    for stage in range(MOST_STAGES):
        slack = goal.limit - level.bound
        if slack < 0:
            return work
        ascent = ascend(blocks, workspace, pool, place, stepping, temperature, slack)
        if pool is not None:
            log_weights(log, pool.rows, len(pool.dualised.rhs))
        log_move(log, blocks, workspace.repricing.quanta, ascent.grain)
        level.bound += ascent.rise
        work += ascent.work
        if level.bound <= goal.limit:
            level.bound += fix_by_reduced_cost(blocks, workspace.repricing, goal.limit - level.bound)
        if stage == 0:
            level.entropy = ascent.entropy
            if goal.limit - level.bound > goal.schedule.regained * temperature * level.entropy:
                break
        elif not schedule.worth_cooling(temperature, slack, goal.limit - level.bound, goal.resolution):
            break
        temperature *= schedule.COOLING
    if level.bound <= goal.limit:
        slack = goal.limit - level.bound
        level.temperature = schedule.next_temperature(
            goal.schedule, level.temperature, slack, goal.resolution, level.entropy
        )
    return work


@inner
def _choose_slot(level: Any, blocks: Blocks, workspace: Workspace, goal: Goal) -> int:
    """A slot to branch on though none is fractional; -1 if the level is one cover, or has passed the limit."""
    # Only once reduced-cost fixing has run its course is a slot's partner sure to be live too.
    count = -1
    while level.bound <= goal.limit and count != live_slot_count(blocks):
        count = live_slot_count(blocks)
        level.bound += fix_by_reduced_cost(blocks, workspace.repricing, goal.limit - level.bound)
    return branching.likeliest_contested_slot(blocks, workspace.smoothing.probability, workspace.repricing.penalty)


@inner
def _split(stack: Stack, blocks: Blocks, workspace: Workspace, slot: int, log: StepBuffer) -> None:
    tally = stack.tally[0]
    level, child = stack.levels[tally.height - 1], stack.levels[tally.height]
    end, value = blocks.end[slot], branching.link_probability(blocks, workspace.smoothing.probability, slot)
    level.link = -1
    if _repack(stack.memory[level.start :], level, blocks, workspace):
        blocks, slot = blocks_in(stack.memory[level.start :]), workspace.layout.slot_of_end[end]
        if slot < 0:  # reduced-cost fixing has left the link no alternative since it was chosen
            return

    child.start, child.bound = level.start + len(blocks.memory), level.bound
    child.temperature, child.packed_slots = level.temperature, level.packed_slots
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
def _repack(memory: Int32Array, level: Any, blocks: Blocks, workspace: Workspace) -> bool:
    """Replace the blocks at the start of `memory` by ones without their dead slots, if many are, and
    the new ones are no larger."""
    live_slots = live_slot_count(blocks)
    if live_slots >= REPACK_SHARE * level.packed_slots:
        return False
    level.packed_slots = live_slots
    plan = plan_from_blocks(blocks, workspace.layout, workspace.origins)
    if plan.slot_count > blocks.slot_count or plan.cell_count > blocks.cell_count:
        return False
    smaller = new_blocks(memory[len(blocks.memory) :], plan.group_count, plan.slot_count, plan.cell_count)
    fill_from_blocks(blocks, workspace.layout, workspace.origins, plan, smaller)
    copy_blocks(smaller, memory)
    return True
