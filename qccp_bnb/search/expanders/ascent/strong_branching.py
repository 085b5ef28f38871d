"""Strong branching: a short ascent in both branches of a few links, where the subtree is large enough to pay."""

from bounds.ascent.ascend import StepParameters, ascend
from bounds.ascent.blocks import Blocks, copy_blocks
from bounds.ascent.repricing import fix_by_reduced_cost
from bounds.ascent.rows import CutPool
from bounds.ascent.workspace import Workspace
from bounds.compiling.decorators import inner
from bounds.problem import FloatArray
from qccp_bnb.search.expanders.ascent import branching
from qccp_bnb.search.expanders.ascent.stack import Goal, Stack

LEAST_GAIN = 0.01
"""In temperatures."""


@inner
def best_slot(
    stack: Stack,
    count: int,
    blocks: Blocks,
    pool: CutPool,
    workspace: Workspace,
    table: FloatArray,
    stepping: StepParameters,
    goal: Goal,
) -> int:
    """Of the first `count` candidates, by the product of the gains in the smoothed bound, which is the steadier.

    The first try fixes nothing, and shows what the ascent would have gained anyway.
    """
    tally, candidates = stack.tally[0], stack.candidates
    level, sweeps = stack.levels[tally.height - 1], goal.strong.sweeps
    damping, momentum, _, _, patience, cut_step, cut_momentum = stepping
    short = StepParameters(damping, momentum, sweeps, sweeps, patience, cut_step, cut_momentum)
    slack, best, best_product, drift, product = goal.limit - level.bound, 0, -1.0, 0.0, 1.0
    for attempt in range(-1, 2 * count):
        place, used = attempt >> 1, 1 - (attempt & 1)
        copy = copy_blocks(blocks, stack.memory[level.start + len(blocks.memory) :])
        copy_weights(pool, tally.height)
        if used:
            branching.rule_in(copy, candidates.slot[place])
        elif place >= 0:
            branching.rule_out(copy, candidates.slot[place])
        rise, loss = fix_by_reduced_cost(copy, workspace.repricing, slack), 0.0
        if rise <= slack:
            ascent = ascend(copy, workspace, pool, tally.height, short, level.temperature, slack - rise)
            rise, loss = rise + ascent.rise, ascent.entropy * level.temperature
            tally.work += ascent.work
            tally.strong_work += ascent.work
        if place < 0:
            drift = min(rise, slack) - loss
            continue
        gain, value = max(min(rise, slack) - loss - drift, LEAST_GAIN * level.temperature), candidates.value[place]
        branching.learn(table, blocks.end[candidates.slot[place]] >> 1, used, gain * goal.unit, abs(used - value))
        product = gain if used else product * gain
        if not used and product > best_product:
            best, best_product = place, product
    slot, probability = candidates.slot[best] + 0, workspace.smoothing.probability
    probability[slot] = probability[blocks.partner[slot]] = candidates.value[best]
    return slot


@inner
def copy_weights(pool: CutPool, level: int) -> None:
    """To this level, from the one below."""
    for cut in range(pool.weights.shape[1]):
        pool.weights[level - pool.first_level, cut] = pool.weights[level - pool.first_level - 1, cut]
