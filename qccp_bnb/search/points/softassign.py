"""A route from the bound, by softassign with self-amplification (Rangarajan, Gold and Mjolsness, 1996).

The bound's own ascent goes on at a fixed temperature, while each edge earns a growing discount for the share that
it has lately had. The shares then drift to 0 or 1, everywhere at once. So strands take their course from the whole
set, which local moves are slow to find on thousands of points.
"""

import math
from typing import NamedTuple

import numpy as np

from bounds.ascent.blocks import Float32Array
from bounds.ascent.sweeps import exp2, log2
from bounds.compiling.decorators import inlined, kernel
from bounds.compiling.vectors import Vector, gather, load, maximum, minimum, store
from bounds.parallel import ParallelLoop
from bounds.points.ascent import LARGEST_PULL, Moves, Sweeps
from bounds.points.dual import DualSolution
from bounds.points.model import Model
from bounds.points.shares import Slots, stop_of
from bounds.problem import IntArray

TEMPERATURE = 0.18
"""As a share of the bound for each node. Colder gives cheaper strands, and more loose ends to join."""

FIRST_GAIN, LAST_GAIN = 2.5, 16.0
"""The discount at each end of an edge that is always used, in temperatures."""

STEP, MEMORY, OWN_WEIGHT = 0.25, 0.3, 0.35
"""A price moves by the step times the difference in log odds. A share counts so much in the running mean, where an
end's own has the last weight and the other end's the rest. With much more of the first two, the shares swing."""

LEAST_SHARE, LEAST_REST = 1e-4, 3e-3
"""Are added to a share and to 1 less it in the odds, so that ends which all but agree are left alone."""

NOISE, FORCING = 0.05, 20.0
"""In temperatures: on each price, so that seeds differ; and off an edge that every route uses."""

HALF_EDGE_WORK = 10


class Guide(NamedTuple):
    """Of the bound, or of an estimate of it."""

    solution: DualSolution
    value: float


class Softassign:
    def __init__(self, model: Model, guide: Guide, parallel: ParallelLoop, random: np.random.Generator) -> None:
        self._edges, multiplier, potential, _ = guide.solution
        edges, temperature = self._edges, TEMPERATURE * guide.value / model.node_count
        price = potential[edges.near] - multiplier + temperature * NOISE * random.standard_normal(len(multiplier))
        toll = price + price[edges.mate] - edges.cost
        price -= np.where(edges.is_forced, FORCING * temperature, toll / 2)
        self._sweeps = Sweeps(model, edges, price, temperature, parallel)
        self._first_price, self._usual = self._sweeps.slots.price.copy(), self._sweeps.by_slot()
        by_pairs = len(price) / (5 * model.node_count) if model.sharpest < math.pi else 0
        self.sweep_work = int(HALF_EDGE_WORK * len(price) * (1 + by_pairs))

    def sweep(self, gain: float) -> None:
        self._sweeps.sweep(amplify, self._first_price, self._usual, gain)

    def favourites(self) -> tuple[IntArray, IntArray]:
        """The ends of the edges that have a share to speak of, the largest first."""
        edges, share = self._edges, self._usual[self._sweeps.slot]
        share = share + share[edges.mate]
        chosen = np.flatnonzero((share > 0.02) & (edges.near < edges.far))
        chosen = chosen[np.argsort(-share[chosen], kind="stable")]
        return edges.near[chosen], edges.far[chosen]


@kernel
def amplify(
    begin: int, end: int, slots: Slots, moves: Moves, first_price: Float32Array, usual: Float32Array, gain: float
) -> None:
    """For these groups: move the prices so that both ends of an edge agree, and renew its discount."""
    for vector in range(slots.group_start[begin], stop_of(slots, end)):
        here = exp2(maximum(load(slots.log_share, vector), -30.0))
        there = exp2(maximum(gather(slots.log_share, load(moves.mate, vector)), -30.0))
        pull = minimum(maximum(log2(_odds(here, there) / _odds(there, here)), -LARGEST_PULL), LARGEST_PULL)
        moved, share = load(moves.moved, vector) + pull * STEP, load(usual, vector)
        share = share + (here * OWN_WEIGHT + there * (1 - OWN_WEIGHT) - share) * MEMORY
        store(moves.moved, vector, moved)
        store(usual, vector, share)
        store(slots.price, vector, load(first_price, vector) + moved - share * gain)


@inlined
def _odds(share: Vector, other: Vector) -> Vector:
    return (share + LEAST_SHARE) * (maximum(1.0 - other, 0.0) + LEAST_REST)
