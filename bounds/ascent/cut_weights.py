"""Like the links' multipliers, the weights of cuts are proposed in floats, and then applied exactly."""

import numpy as np

from bounds.ascent.blocks import DEAD, QUANTUM_BITS, Blocks, Float32Array, Int32Array
from bounds.ascent.repricing import MOST_QUANTA
from bounds.ascent.riders import Rows
from bounds.ascent.sweeps import Smoothing, exp2
from bounds.compiling.decorators import inner
from bounds.compiling.vectors import LANES, load, maximum, minimum, store
from bounds.problem import IntArray

FARTHEST_MOVE = 8.0
"""Of a weight in one ascent, in halvings."""


@inner
def start_weights(rows: Rows, weight: IntArray, halving: float) -> None:
    for row in range(rows.size[0]):
        rows.least[row] = max(-max(weight[rows.cut[row]], 0) * (1 << QUANTUM_BITS) / halving, -FARTHEST_MOVE)
        rows.moved[row] = rows.velocity[row] = 0.0


@inner
def move_weights(rows: Rows, smoothing: Smoothing, damping: float, momentum: float) -> float:
    """After a sweep: raise the weights of violated cuts. Returns Σ μ · need, in halvings."""
    count, weight, scale = rows.size[0], smoothing.weight, smoothing.scale
    for row in range(count):
        of_slots = of_cells = np.float32(0)
        for entry in range(rows.first_slot[row], rows.first_slot[row + 1]):
            of_slots += rows.slot_sign[entry] * smoothing.probability[rows.slot[entry]]
        for entry in range(rows.first_cell[row], rows.first_cell[row + 1]):
            mass = weight[rows.cell[entry]] * scale[rows.cell_row[entry]] * scale[rows.cell_column[entry]]
            of_cells += rows.cell_sign[entry] * mass * smoothing.share[rows.cell_node[entry]]
        rows.excess[row] = rows.need[row] - of_slots + (of_cells + of_cells)
    needs = 0.0
    for vector in range((count + LANES - 1) // LANES):
        before, push = load(rows.moved, vector), load(rows.excess, vector) * load(rows.step, vector) * damping
        moved = before + load(rows.velocity, vector) * momentum + push
        moved = minimum(maximum(moved, load(rows.least, vector)), FARTHEST_MOVE)
        store(rows.moved, vector, moved)
        store(rows.velocity, vector, moved - before)
        store(rows.excess, vector, exp2((moved - before) * 2.0))
    for row in range(count):
        needs += rows.moved[row] * rows.need[row]
        change = rows.velocity[row]
        if change != 0:
            for entry in range(rows.first_slot[row], rows.first_slot[row + 1]):
                smoothing.discount[rows.slot[entry]] += change * rows.slot_sign[entry]
            up, down = rows.excess[row], np.float32(1) / rows.excess[row]
            for entry in range(rows.first_cell[row], rows.first_cell[row + 1]):
                factor = down if rows.cell_sign[entry] > 0 else up
                weight[rows.cell[entry]] *= factor
    return needs


@inner
def round_weights(rows: Rows, weight: IntArray, burden: Float32Array, halving: float, grain: int) -> bool:
    """Turn the moves into changes, as `round_multipliers` does. False if together they might overflow a cell."""
    count, rate, heaviest = rows.size[0], halving / (1 << (QUANTUM_BITS + grain)), 0.0
    for entry in range(rows.first_slot[count]):
        burden[rows.slot[entry]] = 0.0
    for row in range(count):
        cut, steps = rows.cut[row], rows.moved[row] * rate
        change = int(np.rint(steps)) << grain if abs(steps) <= MOST_QUANTA >> grain else 0
        is_spent = rows.moved[row] <= rows.least[row] and rows.least[row] > -FARTHEST_MOVE
        change = rows.change[cut] = max(-MOST_QUANTA if is_spent else change, -max(weight[cut], 0))
        for entry in range(rows.first_slot[row], rows.first_slot[row + 1] if change else 0):
            burden[rows.slot[entry]] += abs(change)
            heaviest = max(heaviest, burden[rows.slot[entry]])
    return heaviest <= 2 * MOST_QUANTA


@inner
def apply_weights(blocks: Blocks, rows: Rows, weight: IntArray, quanta: Int32Array, is_accepted: bool) -> int:
    """Add the changes to the cells, and to the slots' `quanta`. Returns the rise of Σ μ · need, in units."""
    rise = 0
    for row in range(rows.size[0]):
        cut = rows.cut[row]
        change = rows.change[cut] = rows.change[cut] * is_accepted
        if change == 0:
            weight[cut] -= weight[cut] <= 0
            continue
        weight[cut] = max(weight[cut], 0) + change
        rise += change * int(rows.need[row])
        for entry in range(rows.first_slot[row], rows.first_slot[row + 1]):
            quanta[rows.slot[entry]] -= change * int(rows.slot_sign[entry])
        for entry in range(rows.first_cell[row], rows.first_cell[row + 1]):
            if blocks.cost[rows.cell[entry]] < DEAD:
                blocks.cost[rows.cell[entry]] += change * int(rows.cell_sign[entry]) << (QUANTUM_BITS + 1)
    return rise << QUANTUM_BITS
