"""Finding multipliers: dual ascent with entropic smoothing, in low precision.

Each node's minimum is replaced by a smoothed minimum at a temperature τ, so that a transition has a probability
proportional to 2^(−cost / τ). At the smoothed optimum each link is as likely at its tail as at its head. A sweep
finds both probabilities, and moves all multipliers at once by the difference of their log odds, damped and
with momentum.

Nothing here is trusted. It only proposes multipliers, which `repricing` applies and evaluates exactly.
"""

from typing import NamedTuple

from bounds.ascent.blocks import DEAD, Blocks, Float32Array, cell_stop, first_mate, group_at, slot_stop
from bounds.compiling.decorators import inner
from bounds.compiling.vectors import (
    Vector,
    bits_of,
    floats,
    from_bits,
    gather,
    ints,
    load,
    maximum,
    minimum,
    store,
    total,
    where,
)

# Costs and multipliers are counted here in temperatures. The two limits keep a weight times two
# scales within float32.
DEEPEST_WEIGHT = 60.0
FARTHEST_MOVE = 28.0
LEAST_PROBABILITY = 2.0**-30
CERTAIN = 1.02
"""Odds are p / (CERTAIN − p). Nearer to 1 pushes a forced link harder, and makes the ascent swing."""

_MANTISSA = 1 << 23
_ONE = 127 * _MANTISSA  # the bits of 1.0


class Smoothing(NamedTuple):
    weight: Float32Array
    """By cell: 2 to the power of minus its cost."""
    first_weight: Float32Array
    """Of the cells that cuts touch: the weight when the ascent began."""
    discount: Float32Array
    """By slot: what the ascent would take off its cells for cuts."""
    probability: Float32Array
    """By slot. These two go on with the other places of `rows`."""
    multiplier: Float32Array
    """By slot: what the ascent would add to its cells."""
    scale: Float32Array
    """By slot: 2 to the power of its discount less its multiplier."""
    velocity: Float32Array
    log_odds: Float32Array
    share: Float32Array
    """By node, as in `Blocks.floor`: the probability of a unit of weight."""


@inner
def weigh(blocks: Blocks, smoothing: Smoothing, temperature: float) -> None:
    """Start an ascent. The temperature is the cost, in units, that halves a weight."""
    rate = floats(-1.0 / temperature)
    for index in range(blocks.group_count):
        group, floor = group_at(blocks.groups, index), load(blocks.floor, index)
        for cell in range(group.first_cell, cell_stop(group)):
            cost = load(blocks.cost, cell)
            weight = exp2(maximum(floats(cost - floor) * rate, -DEEPEST_WEIGHT))
            store(smoothing.weight, cell, where(cost < DEAD, weight, 0.0))
    for slot in range(blocks.slot_count):
        store(smoothing.multiplier, slot, 0.0)
        store(smoothing.velocity, slot, 0.0)
        store(smoothing.discount, slot, 0.0)
        store(smoothing.scale, slot, 1.0)


@inner
def sweep(blocks: Blocks, smoothing: Smoothing) -> tuple[float, float]:
    """Find each slot's probability. Returns the sums of the nodes' minima and smoothed minima, in temperatures."""
    weight, scale, mass = smoothing.weight, smoothing.scale, smoothing.probability
    gain, smoothed = floats(0.0), floats(0.0)
    for index in range(blocks.group_count):
        group = group_at(blocks.groups, index)
        first_column = group.first_slot + group.rows
        first_solo = first_column + group.columns
        for slot in range(group.first_slot, first_solo):
            store(mass, slot, 0.0)
        cell = group.first_cell
        node_mass = node_top = where(load(blocks.node, index) < 0, floats(1.0), 0.0)
        for row in range(group.first_slot, first_column):
            row_scale, row_mass, row_top = load(scale, row), floats(0.0), floats(0.0)
            for column in range(first_mate(group, row), first_solo):
                term = load(weight, cell) * load(scale, column)
                row_mass, row_top = row_mass + term, maximum(row_top, term)
                store(mass, column, load(mass, column) + term * row_scale)
                cell += 1
            store(mass, row, load(mass, row) + row_mass * row_scale)
            node_mass, node_top = node_mass + row_mass * row_scale, maximum(node_top, row_top * row_scale)
        for solo in range(first_solo, slot_stop(group)):
            term = load(weight, cell) * load(scale, solo)
            store(mass, solo, term)
            node_mass, node_top = node_mass + term, maximum(node_top, term)
            cell += 1
        gain -= log2(node_top)
        smoothed -= log2(node_mass)
        share = 1.0 / node_mass
        store(smoothing.share, index, share)
        for slot in range(group.first_slot, slot_stop(group)):
            probability = maximum(load(mass, slot) * share, LEAST_PROBABILITY)
            store(smoothing.probability, slot, probability)
            # A float's bits are nearly linear in its logarithm, and equal where the floats are.
            store(smoothing.log_odds, slot, floats(bits_of(probability) - bits_of(CERTAIN - probability)))
    return total(gain), total(smoothed)


@inner
def move(blocks: Blocks, smoothing: Smoothing, damping: float, momentum: float) -> None:
    """Make each link dearer at the end where it is more likely, and as much cheaper at the other."""
    pull, keep = floats(damping / _MANTISSA), floats(momentum)
    for slot in range(blocks.slot_count):
        excess = load(smoothing.log_odds, slot) - gather(smoothing.log_odds, load(blocks.partner, slot))
        velocity = load(smoothing.velocity, slot) * keep + excess * pull
        multiplier = minimum(maximum(load(smoothing.multiplier, slot) + velocity, -FARTHEST_MOVE), FARTHEST_MOVE)
        store(smoothing.velocity, slot, velocity)
        store(smoothing.multiplier, slot, multiplier)
        power = load(smoothing.discount, slot) - multiplier
        store(smoothing.scale, slot, exp2(minimum(maximum(power, -FARTHEST_MOVE), FARTHEST_MOVE)))


@inner
def exp2(power: Vector) -> Vector:
    """2 ** power to about 1e-4: the whole part goes into the exponent's bits, the rest through a cubic."""
    fixed = ints(power * float(_MANTISSA))
    part = fixed & (_MANTISSA - 1)
    x = from_bits(part | _ONE) - 1.0
    return from_bits(bits_of(1.0 + x * (0.695502 + x * (0.226270 + x * 0.078024))) + (fixed - part))


@inner
def log2(value: Vector) -> Vector:
    """The binary logarithm to about 1e-3, by the same split."""
    bits = bits_of(value)
    x = from_bits((bits & (_MANTISSA - 1)) | _ONE) - 1.0
    return floats((bits - _ONE) >> 23) + x * (1.422865 + x * (-0.582085 + x * 0.159220))
