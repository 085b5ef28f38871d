"""The digraphs that families are built on. None has a loop."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bounds.problem import FloatArray, IntArray, Problem
from qccp_bnb.errors import InputError
from qccp_bnb.formats import limits
from qccp_bnb.instances.listing import every_transition
from qccp_bnb.model.geometry.joining import joined_arcs
from qccp_bnb.model.geometry.spaces import FLAT
from qccp_bnb.model.instance import Instance
from qccp_bnb.support.keyword_checks import real, whole


class Digraph(NamedTuple):
    """Arcs, and each pair of arcs that follow each other."""

    node_count: int
    tail: IntArray
    head: IntArray
    first: IntArray
    second: IntArray

    def instance(self, name: str, transition_cost: ArrayLike, coordinates: FloatArray | None = None) -> Instance:
        problem = Problem.build(
            self.node_count, self.tail, self.head, 0.0, self.first, self.second, transition_cost
        )
        return Instance(name, tuple(range(self.node_count)), problem, coordinates)


def random_stream(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole("the seed", seed, 0, 2**64 - 1))


def independent_arcs(nodes: int, density: float, rng: np.random.Generator) -> Digraph:
    """G(n, p): each arc is there with probability `density`."""
    nodes, density = _checked(nodes, density)
    return _random_arcs(nodes, int(rng.binomial(nodes * (nodes - 1), density)), rng)


def counted_arcs(nodes: int, density: float, rng: np.random.Generator) -> Digraph:
    """Exactly ⌈density · n(n − 1)⌉ arcs."""
    nodes, density = _checked(nodes, density)
    share = Fraction(repr(density))  # as typed: in floats, 0.55 · 380 is above 209
    return _random_arcs(nodes, math.ceil(share * nodes * (nodes - 1)), rng)


def manhattan_torus(shape: Sequence[int]) -> Digraph:
    """One-way streets: along each axis a node's arc goes forward if its other coordinates have an even sum."""
    if isinstance(shape, str) or not np.iterable(shape) or len(shape) == 0:
        raise InputError("the shape must list the length of each side, such as (4, 4, 4)")
    sides = [whole("a side of the grid", side, 2, limits.MOST_NODES) for side in shape]
    node_count = math.prod(sides)
    limits.check_graph_size(node_count, node_count * len(sides))
    position = np.indices(sides).reshape(len(sides), -1)
    heads = []
    for axis in range(len(sides)):
        target = position.copy()
        target[axis] += 1 - 2 * ((position.sum(axis=0) - position[axis]) % 2)
        heads.append(np.ravel_multi_index(tuple(target), sides, mode="wrap"))
    return _digraph(node_count, np.repeat(np.arange(node_count), len(sides)), np.stack(heads, axis=1).ravel())


def joined(points: FloatArray, kind: str, size: int) -> Digraph:
    """As by `--join`."""
    arcs = joined_arcs(FLAT, points, kind, size, lambda count: limits.check_graph_size(0, count))
    return _digraph(len(points), *arcs)


def _checked(nodes: int, density: float) -> tuple[int, float]:
    return whole("the number of nodes", nodes, 2, limits.MOST_NODES), real("the density", density, 1)


def _random_arcs(nodes: int, arc_count: int, rng: np.random.Generator) -> Digraph:
    limits.check_count(arc_count, "arcs", limits.MOST_ARCS)
    tail, other = np.divmod(np.sort(rng.choice(nodes * (nodes - 1), arc_count, replace=False)), nodes - 1)
    return _digraph(nodes, tail, other + (other >= tail))


def _digraph(node_count: int, tail: IntArray, head: IntArray) -> Digraph:
    return Digraph(node_count, tail, head, *every_transition(node_count, tail, head))
