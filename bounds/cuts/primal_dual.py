"""The primal-dual hybrid gradient method (Chambolle and Pock, 2011), in low precision.

Each node's shares move against their prices and are projected back on its simplex; each row's dual moves with its
violation. Steps are reflected, and drawn back to where the run began (Halpern's iteration).
Nothing here is trusted: it only proposes multipliers and weights.
"""

from typing import NamedTuple

from bounds.ascent.blocks import Float32Array
from bounds.compiling.decorators import inner, kernel
from bounds.compiling.vectors import floats, lanes_of, load, maximum, store, total, where
from bounds.cuts.rows import Rows
from bounds.problem import IntArray

MOST_PROJECTION_STEPS = 30


class Primal(NamedTuple):
    """By lane, but for the last three, which are by node."""

    cost: Float32Array
    share: Float32Array
    """The start, and afterwards the result."""
    current: Float32Array
    price: Float32Array
    reflected: Float32Array
    first_vector: IntArray
    step: Float32Array
    """0 for a node with no choice."""
    level: Float32Array
    """What the last projection took off."""


class Dual(NamedTuple):
    """By row. The duals start from 0, as the costs are reduced by those found before."""

    value: Float32Array
    current: Float32Array
    least: Float32Array
    step: Float32Array


@kernel
def iterate(rows: Rows, primal: Primal, dual: Dual, count: int) -> None:
    for vector in range(primal.first_vector[-1]):
        store(primal.price, vector, load(primal.cost, vector))
        store(primal.current, vector, load(primal.share, vector))
    for done in range(count):
        keep = (done + 1) / (done + 2)
        _move_shares(primal, keep, done == count - 1)
        _move_duals(rows, primal, dual, keep)


@inner
def _move_shares(primal: Primal, keep: float, last: bool) -> None:
    """Also resets the prices to the costs."""
    for node in range(len(primal.step)):
        start, stop, step = primal.first_vector[node], primal.first_vector[node + 1], primal.step[node]
        if step == 0:
            continue
        for vector in range(start, stop):
            store(primal.price, vector, load(primal.current, vector) - load(primal.price, vector) * step)
        level = primal.level[node] = _simplex_level(primal.price, start, stop, primal.level[node])
        for vector in range(start, stop):
            share = maximum(load(primal.price, vector) - level, 0.0)
            reflected = share * 2.0 - load(primal.current, vector)
            store(primal.reflected, vector, reflected)
            store(primal.current, vector, reflected * keep + load(primal.share, vector) * (1 - keep))
            store(primal.price, vector, load(primal.cost, vector))
            if last:
                store(primal.share, vector, share)


@inner
def _simplex_level(point: Float32Array, start: int, stop: int, level: float) -> float:
    """The level above which the point's lanes add up to 1, by Newton's method from the last one."""
    for _ in range(MOST_PROJECTION_STEPS):
        excess, count = floats(0.0), floats(0.0)
        for vector in range(start, stop):
            above = load(point, vector) - level
            excess, count = excess + maximum(above, 0.0), where(above > 0.0, count + 1.0, count)
        surplus = total(excess) - 1
        if abs(surplus) < 1e-5:
            break
        lanes = total(count)
        level += surplus / lanes if lanes else -1 - abs(level)
    return level


@inner
def _move_duals(rows: Rows, primal: Primal, dual: Dual, keep: float) -> None:
    """Also takes the new duals off the prices."""
    for row in range(len(dual.step)):
        if dual.step[row] == 0:
            continue
        covered = floats(0.0)
        for entry in range(rows.start[row], rows.start[row + 1]):
            covered += where(lanes_of(rows.mask[entry]), load(primal.reflected, rows.vector[entry]), 0.0)
        moved = dual.current[row] + dual.step[row] * (rows.target[row] - total(covered))
        value = dual.value[row] = max(moved, dual.least[row])
        dual.current[row] = (value + value - dual.current[row]) * keep
    for row in range(len(dual.step)):
        if dual.current[row] != 0:
            current = floats(dual.current[row])
            for entry in range(rows.start[row], rows.start[row + 1]):
                price = load(primal.price, rows.vector[entry])
                store(primal.price, rows.vector[entry], where(lanes_of(rows.mask[entry]), price - current, price))
