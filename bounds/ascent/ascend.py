"""One ascent at one temperature: sweep, then apply the multipliers exactly."""

from typing import NamedTuple

from bounds.ascent.blocks import Blocks
from bounds.ascent.cut_weights import apply_weights, move_weights, round_weights, start_weights
from bounds.ascent.repricing import grain_for, round_multipliers, shift_costs
from bounds.ascent.rows import Ride, row_work
from bounds.ascent.sweeps import move, sweep, weigh
from bounds.ascent.workspace import Workspace
from bounds.compiling.decorators import inner

SLOT_WORK = 8
"""Work is counted in vectors of cells passed over, about a nanosecond each. A vector of slots takes this many."""

CUT_PERIOD = 2
"""The cuts' weights move once in so many sweeps. That costs several sweeps, and the links need time to follow."""

SWING, CALMING, DIVERGED = 0.5, 0.7, 2.0
"""A sweep that lowers the smoothed bound by so many halvings shortens the cuts' steps by this factor. An ascent
with cuts that ends the last number below where it began is undone."""


class Pace(NamedTuple):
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
    """The halvings by which a cut's weight is pushed, if it is violated by 1."""
    cut_momentum: float = 0.6


class Ascent(NamedTuple):
    rise: int
    """Of the bound, exactly, in units."""
    soft_rise: float
    """Of the smoothed bound, in halvings."""
    entropy: float
    """How far the smoothed bound is below the bound, in halvings: Σ −log₂ of each node's largest probability."""
    grain: int
    work: int


@inner
def ascend(
    blocks: Blocks, workspace: Workspace, ride: Ride | None, level: int, pace: Pace, halving: float, slack: int
) -> Ascent:
    """Raise the bound at the temperature where `halving` units halve a weight, stopping early past `slack`.

    The ride's rows must be built, and its weights are those of `level`. With None, no code for cuts is compiled.
    """
    smoothing, repricing, work = workspace.smoothing, workspace.repricing, 0
    weigh(blocks, smoothing, halving)
    if ride is not None:
        start_weights(ride.rows, smoothing, ride.weights[level - ride.first_level], halving)
        work = 3 * row_work(ride.rows)
    target = slack / halving + 0.05  # a little more, for the rounding of the multipliers
    gain, first_soft = sweep(blocks, smoothing)
    soft, previous, sweeps, needs, step = first_soft, gain, 0, 0.0, pace.cut_step
    while gain <= target and sweeps < pace.most_sweeps:
        if ride is not None:  # noqa: SIM102, as Numba drops only a whole branch
            if sweeps % CUT_PERIOD == 0:
                needs = move_weights(blocks, ride.rows, smoothing, step, pace.cut_momentum)
                work += row_work(ride.rows)
        move(blocks, smoothing, pace.damping, pace.momentum)
        earlier, previous, last_soft = previous, gain, soft
        gain, soft = sweep(blocks, smoothing)
        gain, soft, sweeps = gain + needs, soft + needs, sweeps + 1
        if soft < last_soft - SWING:
            step *= CALMING
        if sweeps >= pace.fewest_sweeps and (gain - earlier) * pace.patience < target - gain:
            break
    grain, rise, is_accepted = grain_for(halving), 0, True
    if ride is not None:
        weight = ride.weights[level - ride.first_level]
        is_accepted = round_weights(blocks, ride.rows, weight, repricing.of_cuts, halving, grain)
        is_accepted &= soft > first_soft - DIVERGED or gain > target
    round_multipliers(blocks, repricing, smoothing.multiplier, halving if is_accepted else 0.0, grain)
    if ride is not None:
        rise = apply_weights(blocks, ride.rows, ride.weights[level - ride.first_level], repricing, is_accepted)
    rise += shift_costs(blocks, repricing)
    return Ascent(rise, soft - first_soft, max(gain - soft, 0.0), grain, work + (sweeps + 4) * pass_work(blocks))


@inner
def pass_work(blocks: Blocks) -> int:
    return blocks.cell_count + SLOT_WORK * blocks.slot_count + 16
