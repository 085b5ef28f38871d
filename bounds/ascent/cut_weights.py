"""Like the links' multipliers, the weights of cuts are proposed in floats, and then applied exactly."""

import numpy as np

from bounds.ascent.blocks import DEAD, QUANTUM_BITS, Blocks, Int32Array
from bounds.ascent.repricing import MOST_QUANTA, Repricing
from bounds.ascent.rows import CHUNK, CHUNKS, ROWS, TOUCHED, Rows
from bounds.ascent.sweeps import FARTHEST_MOVE, Smoothing, exp2
from bounds.ascent.windows import SCALE, SCALE_BITS
from bounds.compiling import LANES
from bounds.compiling.decorators import inner
from bounds.compiling.vectors import floats, ints, lane_bits, load, maximum, minimum, store, total, where
from bounds.problem import IntArray

FARTHEST_WEIGHT_MOVE = 8.0
"""In one ascent, in temperatures."""

LEAD = 0.6
"""A weight moves by this share of its push once more, which it does not repeat. That damps its swings."""

MOST_LACK = 0.2
"""A local cut is pushed as if it were violated by no more. New ones come in crowds that say nearly the same, and
would overshoot together."""

_SAFE_SUM = 1 << 29  # two of them add up without overflow


@inner
def start_weights(rows: Rows, smoothing: Smoothing, weight: IntArray, temperature: float) -> None:
    for row in range(rows.size[ROWS]):
        units = max(weight[rows.cut[row]], 0) * (1 << QUANTUM_BITS)
        rows.least[row] = max(-units / temperature, -FARTHEST_WEIGHT_MOVE * rows.scale[row])
    for row in range(rows.size[ROWS], -(-rows.size[ROWS] // LANES) * LANES):
        rows.least[row] = rows.rhs[row] = rows.aim[row] = 0.0
    for vector in range(-(-rows.size[ROWS] // LANES)):
        store(rows.moved, vector, 0.0)
        store(rows.velocity, vector, 0.0)
        store(rows.total, vector, 0.0)
    for at in range(rows.size[TOUCHED]):
        store(smoothing.first_weight, at, load(smoothing.weight, rows.cell[at]))


@inner
def move_weights(blocks: Blocks, rows: Rows, smoothing: Smoothing, damping: float, momentum: float) -> float:
    """After a sweep: raise the weights of violated cuts. Returns Σ μ · rhs, in temperatures."""
    _add_up_rows(blocks, rows, smoothing)
    rhs_sum = floats(0.0)
    for vector in range(-(-rows.size[ROWS] // LANES)):
        before, rhs = load(rows.moved, vector), load(rows.rhs, vector)
        lack = load(rows.aim, vector) - load(rows.total, vector)
        lack = where(load(rows.scale, vector) < 1.0, minimum(lack, MOST_LACK * SCALE), lack)
        push = lack * load(rows.step, vector) * damping
        farthest = load(rows.scale, vector) * FARTHEST_WEIGHT_MOVE
        moved = before + load(rows.velocity, vector) * momentum + push
        moved = minimum(maximum(moved, load(rows.least, vector)), farthest)
        store(rows.velocity, vector, moved - before)
        moved = minimum(maximum(moved + push * LEAD, load(rows.least, vector)), farthest)
        store(rows.moved, vector, moved)
        store(rows.total, vector, 0.0)
        rhs_sum += moved * rhs
    _discount(blocks, rows, smoothing)
    return total(rhs_sum)


@inner
def _add_up_rows(blocks: Blocks, rows: Rows, smoothing: Smoothing) -> None:
    """At the last sweep's probabilities, into `total`."""
    chance, scale, place, factor = smoothing.probability, smoothing.scale, rows.place, rows.factor
    for at in range(rows.size[TOUCHED]):
        cell, row, column = rows.cell[at], rows.cell_row[at], rows.cell_column[at]
        both = load(smoothing.weight, cell) * load(scale, row) * load(scale, column)
        both *= load(smoothing.share, rows.cell_group[at])
        store(chance, blocks.slot_count + cell, load(chance, row) + load(chance, column) - both * 2.0)
    for chunk in range(rows.size[CHUNKS]):
        part = rows.total[rows.row[chunk]]
        for offset in range(CHUNK):
            part += factor[CHUNK * chunk + offset] * chance[place[CHUNK * chunk + offset]]
        rows.total[rows.row[chunk]] = part


@inner
def _discount(blocks: Blocks, rows: Rows, smoothing: Smoothing) -> None:
    """Take the rows, times their moves, off the slots and the cells."""
    discount, place, factor = smoothing.discount, rows.place, rows.factor
    for vector in range(blocks.slot_count):
        store(discount, vector, 0.0)
    for at in range(rows.size[TOUCHED]):
        store(discount, blocks.slot_count + rows.cell[at], 0.0)
    for chunk in range(rows.size[CHUNKS]):
        moved = rows.moved[rows.row[chunk]]
        for offset in range(CHUNK):
            discount[place[CHUNK * chunk + offset]] += factor[CHUNK * chunk + offset] * moved
    for at in range(rows.size[TOUCHED]):
        cell, row, column = rows.cell[at], rows.cell_row[at], rows.cell_column[at]
        amount = load(discount, blocks.slot_count + cell)
        store(discount, row, load(discount, row) + amount)
        store(discount, column, load(discount, column) + amount)
        power = minimum(maximum(amount * -2.0, -FARTHEST_MOVE), FARTHEST_MOVE)
        store(smoothing.weight, cell, load(smoothing.first_weight, at) * exp2(power))


@inner
def round_weights(
    blocks: Blocks, rows: Rows, weight: IntArray, table: Int32Array, temperature: float, grain: int
) -> bool:
    """Turn the moves into changes, as `round_multipliers` does, and write the quanta that they take off each place.

    False if together they might overflow a cell.
    """
    heaviest = 0
    for row in range(rows.size[ROWS]):
        cut, own = rows.cut[row], grain if rows.scale[row] == 1 else max(grain - SCALE_BITS, 0)
        steps = rows.moved[row] * temperature / (1 << (QUANTUM_BITS + own))
        change = int(np.rint(steps)) << own if abs(steps) <= MOST_QUANTA >> own else 0
        is_spent = (rows.moved[row] <= rows.least[row]) & (
            rows.least[row] > -FARTHEST_WEIGHT_MOVE * rows.scale[row]
        )
        rows.change[cut] = max(-MOST_QUANTA if is_spent else change, -max(weight[cut], 0))
    for vector in range(blocks.slot_count):
        store(table, vector, 0)
    for at in range(rows.size[TOUCHED]):
        store(table, blocks.slot_count + rows.cell[at], 0)
    for chunk in range(rows.size[CHUNKS]):
        change = rows.change[rows.cut[rows.row[chunk]]] + 0
        for entry in range(CHUNK * chunk, CHUNK * (chunk + 1)):
            amount = table[rows.place[entry]] + change * int(rows.factor[entry])
            table[rows.place[entry]], heaviest = amount, max(heaviest, abs(amount))
    on_the_way, in_the_end = ints(0), ints(0)
    for at in range(rows.size[TOUCHED]):
        of_cell = load(table, blocks.slot_count + rows.cell[at])
        in_the_end = maximum(in_the_end, maximum(of_cell, 0 - of_cell))
        for slot in (rows.cell_row[at], rows.cell_column[at]):
            of_slot = load(table, slot) + of_cell
            store(table, slot, of_slot)
            on_the_way = maximum(on_the_way, maximum(of_slot, 0 - of_slot))
    for vector in range(blocks.slot_count):
        in_the_end = maximum(in_the_end, maximum(load(table, vector), 0 - load(table, vector)))
    return heaviest <= _SAFE_SUM and not lane_bits((on_the_way > _SAFE_SUM) | (in_the_end > 2 * MOST_QUANTA))


@inner
def apply_weights(blocks: Blocks, rows: Rows, weight: IntArray, repricing: Repricing, is_accepted: bool) -> int:
    """Add the changes to the cells, and to the slots' penalties. Returns the rise of Σ μ · rhs, in units."""
    rise, table = 0, repricing.of_cuts
    for row in range(rows.size[ROWS]):
        cut = rows.cut[row]
        change = rows.change[cut] = rows.change[cut] * is_accepted
        weight[cut] = max(weight[cut], 0) + change if change else weight[cut] - (weight[cut] <= 0)
        rise += change * int(rows.rhs[row])
    if is_accepted:
        for vector in range(blocks.slot_count):
            store(repricing.penalty, vector, load(repricing.penalty, vector) - load(table, vector))
        for at in range(rows.size[TOUCHED]):
            cost, of_cell = load(blocks.cost, rows.cell[at]), load(table, blocks.slot_count + rows.cell[at])
            store(blocks.cost, rows.cell[at], where(cost < DEAD, cost + (of_cell << QUANTUM_BITS + 1), cost))
    return rise << QUANTUM_BITS
