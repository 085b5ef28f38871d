"""The smoothed ascent on the stored edges.

Each edge's cost is split into a price for either end, and each node takes its cheapest pair of half-edges, with the
turn between them. At a temperature it takes all pairs, the cheaper the more; prices then move until both ends use
an edge equally. A toll on top of the cost keeps an edge from being used more than once. Nothing here has to be
exact, as `multipliers` makes a true bound of any prices.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bounds.ascent.blocks import Float32Array, Int32Array
from bounds.ascent.workspace import aligned
from bounds.compiling import LANES
from bounds.compiling.decorators import kernel
from bounds.compiling.vectors import floats, gather, load, maximum, minimum, store
from bounds.parallel import ParallelLoop
from bounds.points.edges import Edges, ranks
from bounds.points.model import Model
from bounds.points.shares import BARRED, Slots, find_shares, stop_of
from bounds.problem import FloatArray, IntArray

STEP, MOMENTUM, LARGEST_PULL = 0.3, 0.8, 12.0
"""A price moves by the step times the pull, which is a logarithm of shares, and keeps some of its last move."""


class Moves(NamedTuple):
    """By slot, in temperatures."""

    mate: Int32Array
    shift: Float32Array
    rise: Float32Array
    """The last move: from the other end to this one, and of the toll."""
    toll: Float32Array
    """Above the least that it may be."""
    moved: Float32Array


class Sweeps:
    """The stored edges and their prices, laid out in slots for one temperature."""

    def __init__(
        self, model: Model, edges: Edges, price: FloatArray, temperature: float, parallel: ParallelLoop
    ) -> None:
        self._model, self._parallel, self.unit = model, parallel, math.log(2) * temperature
        group_start, self.slot = _slots_of(edges)
        self._size = LANES * max(self.slot.max() // LANES + 1, group_start[-1])
        self._at_helper = self.slot[edges.start[edges.point_count] :]
        above = (price - np.minimum.reduceat(price, edges.start[:-1])[edges.near]) / self.unit
        (half_turns, line), by_slot = np.divmod(edges.heading, math.pi), self.by_slot
        prices = by_slot(np.minimum(above, BARRED), BARRED)
        self.slots = Slots(group_start, by_slot(line), by_slot(half_turns % 2), prices, by_slot(), by_slot())
        mate = np.arange(self._size, dtype=np.int32)
        mate[self.slot] = self.slot[edges.mate]
        toll = np.where(edges.is_forced, BARRED, (price + price[edges.mate] - edges.cost) / self.unit)
        self.moves = Moves(mate, by_slot(), by_slot(), by_slot(toll), by_slot())

    def by_slot(self, values: FloatArray | None = None, padding: float = 0.0) -> Float32Array:
        array = aligned(self._size, np.float32)
        if values is not None:
            array[:], array[self.slot] = padding, values
        return array

    def sweep(self, move: Callable[..., None], *arguments: object) -> None:
        """Find the shares, and then call a kernel such as `move_prices`."""
        model, slots, groups = self._model, self.slots, len(self.slots.group_start) - 1
        has_ends = model.ends is not None
        self._parallel(find_shares, groups, slots, model.turn_cost / self.unit, model.sharpest, has_ends)
        if has_ends:
            weight = -slots.price[self._at_helper]
            slots.log_share[self._at_helper] = weight + 1 - np.logaddexp2.reduce(weight)
        self._parallel(move, groups + 1, slots, self.moves, *arguments)

    @property
    def moved(self) -> FloatArray:
        """What the sweeps have added to each price."""
        return self.unit * self.moves.moved[self.slot].astype(np.float64)


def _slots_of(edges: Edges) -> tuple[IntArray, IntArray]:
    """The first vector of each group, and the slot of each half-edge. Those of a path's helper come last."""
    points, stop = edges.point_count, edges.start[edges.point_count]
    near, is_ending = edges.near[:stop], edges.far[:stop] == points
    degree = np.bincount(near[~is_ending], minlength=points)
    order = np.argsort(-degree, kind="stable")
    group_start = np.append(0, np.cumsum(degree[order[::LANES]] + 1))
    group, lane = np.divmod(np.argsort(order), LANES)
    rank = ranks(edges, np.where(edges.far == points, 4.0, edges.heading % math.pi))[:stop]
    row = np.where(is_ending, 0, 1 + rank)
    at_helper = LANES * group_start[-1] + np.arange(len(edges.near) - stop)
    return group_start, np.append(LANES * (group_start[group[near]] + row) + lane[near], at_helper)


@kernel
def move_prices(begin: int, end: int, slots: Slots, moves: Moves, has_tolls: bool) -> None:
    """Of these groups. Both ends of an edge work out the same move."""
    for vector in range(slots.group_start[begin], stop_of(slots, end)):
        here, there = load(slots.log_share, vector), gather(slots.log_share, load(moves.mate, vector))
        pull = minimum(maximum(here - there, -LARGEST_PULL), LARGEST_PULL)
        shift, toll = load(moves.shift, vector) * MOMENTUM + pull * STEP, load(moves.toll, vector)
        rise = load(moves.rise, vector) * MOMENTUM + maximum(here + there, -LARGEST_PULL) * STEP
        rise = maximum(rise if has_tolls else floats(0.0), 0.0 - toll)
        store(moves.shift, vector, shift)
        store(moves.rise, vector, rise)
        store(moves.toll, vector, toll + rise)
        store(moves.moved, vector, load(moves.moved, vector) + (rise + shift) * 0.5)
        store(slots.price, vector, load(slots.price, vector) + (rise + shift) * 0.5)
