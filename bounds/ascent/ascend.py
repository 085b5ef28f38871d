"""One ascent at one temperature: sweep, then apply the multipliers exactly."""

from typing import NamedTuple

from bounds.ascent.blocks import Blocks
from bounds.ascent.cut_weights import apply_weights, move_weights, round_weights, start_weights
from bounds.ascent.repricing import grain_for, round_multipliers, shift_costs
from bounds.ascent.rows import CutPool, row_work
from bounds.ascent.sweeps import move, sweep, weigh
from bounds.ascent.workspace import Workspace
from bounds.compiling.decorators import inner

SLOT_WORK = 8
"""Work is counted in vectors of cells passed over, about a nanosecond each. A vector of slots takes this many."""

CUT_PERIOD = 2
"""The cuts' weights move once in so many sweeps. That costs several sweeps, and the links need time to follow."""

OSCILLATION, STEP_SHRINKING, STEP_GROWTH, DIVERGED = 0.5, 0.7, 1.03, 2.0
"""A sweep that lowers the smoothed bound by so many temperatures shortens the cuts' steps by the first factor. Any
other lets them grow back by the second. An ascent with cuts that ends the last number below its start is undone."""


class StepParameters(NamedTuple):
    """How an ascent moves, and when it gives up."""

    damping: float = 0.45
    """The share of the difference in log odds by which a link is pushed. Much more, and neighbours overshoot."""
    momentum: float = 0.78
    """The share of its last move that a link repeats. More crosses long paths faster, and swings longer."""
    fewest_sweeps: int = 8
    most_sweeps: int = 40
    patience: float = 16.0
    """It gives up once this many times the last two sweeps' gain would not reach the target."""
    cut_step: float = 1.0
    """The push on the weight of a cut that is violated by 1, in temperatures."""
    cut_momentum: float = 0.6


class Ascent(NamedTuple):
    rise: int
    """Of the bound, exactly, in units."""
    smoothed_rise: float
    """Of the smoothed bound, in temperatures."""
    entropy: float
    """The bound less the smoothed bound, in temperatures: Σ −log₂ of each node's largest probability."""
    grain: int
    work: int


@inner
def ascend(
    blocks: Blocks,
    workspace: Workspace,
    pool: CutPool | None,
    level: int,
    stepping: StepParameters,
    temperature: float,
    slack: int,
) -> Ascent:
    """Raise the bound at this temperature, stopping early past `slack`. Both are in units.

    The pool's rows must be built, and its weights are those of `level`. With None, no code for cuts is compiled.
    """
    smoothing, repricing, work = workspace.smoothing, workspace.repricing, 0
    weigh(blocks, smoothing, temperature)
    if pool is not None:
        start_weights(pool.rows, smoothing, pool.weights[level - pool.first_level], temperature)
        work = 3 * row_work(pool.rows)
    target = slack / temperature + 0.05  # a little more, for the rounding of the multipliers
    gain, first_smoothed = sweep(blocks, smoothing)
    smoothed, previous, sweeps, rhs_sum, step = first_smoothed, gain, 0, 0.0, stepping.cut_step
    while gain <= target and sweeps < stepping.most_sweeps:
        if pool is not None:  # noqa: SIM102, as Numba drops only a whole branch
            if sweeps % CUT_PERIOD == 0:
                rhs_sum = move_weights(blocks, pool.rows, smoothing, step, stepping.cut_momentum)
                work += row_work(pool.rows)
        move(blocks, smoothing, stepping.damping, stepping.momentum)
        earlier, previous, last_smoothed = previous, gain, smoothed
        gain, smoothed = sweep(blocks, smoothing)
        gain, smoothed, sweeps = gain + rhs_sum, smoothed + rhs_sum, sweeps + 1
        has_fallen = smoothed < last_smoothed - OSCILLATION
        step = step * STEP_SHRINKING if has_fallen else min(step * STEP_GROWTH, stepping.cut_step)
        if sweeps >= stepping.fewest_sweeps and (gain - earlier) * stepping.patience < target - gain:
            break
    grain, rise, is_accepted = grain_for(temperature), 0, True
    if pool is not None:
        weight = pool.weights[level - pool.first_level]
        is_accepted = round_weights(blocks, pool.rows, weight, repricing.of_cuts, temperature, grain)
        is_accepted &= smoothed > first_smoothed - DIVERGED or gain > target
    round_multipliers(blocks, repricing, smoothing.multiplier, temperature if is_accepted else 0.0, grain)
    if pool is not None:
        rise = apply_weights(blocks, pool.rows, pool.weights[level - pool.first_level], repricing, is_accepted)
    rise += shift_costs(blocks, repricing)
    work += (sweeps + 4) * pass_work(blocks)
    return Ascent(rise, smoothed - first_smoothed, max(gain - smoothed, 0.0), grain, work)


@inner
def pass_work(blocks: Blocks) -> int:
    return blocks.cell_count + SLOT_WORK * blocks.slot_count + 16
