"""The passes over all pairs of points. They work a row at a time, so nothing of size n² is ever held."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import compiled, inlined, inner
from bounds.points.edges import Edges
from bounds.points.model import Layout
from bounds.problem import FloatArray, IntArray

RUN_BITS = 5
"""A coarse sector is 2 to this power of fine ones. More keep more in the cache, and rule out fewer edges."""

_EXACT = -1
"""In place of a sector: the row has the edge's reduced cost itself."""


class Weights(NamedTuple):
    """An edge's *reduced cost* is its cost, plus its two multipliers, less the potentials of its ends."""

    layout: Layout
    edges: Edges
    reduced: FloatArray
    """Of the stored half-edges."""
    sectors: NDArray[np.float32]
    coarse: NDArray[np.float32]
    """The least of each run of sectors. It stays in the cache, and shows of most edges that they are too dear."""
    potential: FloatArray


class Tree(NamedTuple):
    """A spanning tree of all nodes but the last; or, with an empty `order`, none."""

    order: IntArray
    """Parents come before their children."""
    parent: IntArray
    weight: FloatArray
    """Of the edge to the parent. For the last node, that of the dearer of its two edges."""


class Cheapest(NamedTuple):
    """For each node, its edges that add least to the bound, in rising order; then -1 and infinity."""

    far: IntArray
    extra: FloatArray
    below: FloatArray
    """For each node, the sum of the negative reduced costs of its edges that are not stored."""


@compiled
def find_cheapest(
    begin: int,
    end: int,
    nodes: IntArray,
    weights: Weights,
    tree: Tree,
    only_new: bool,
    most: float,
    found: Cheapest,
) -> None:
    """For `nodes[begin:end]`. What an edge adds is its reduced cost, less that of the edge of the tree that it
    would replace. Only those that add less than `most` are listed."""
    count, width = len(weights.potential), found.far.shape[1]
    row, replaced, scratch = np.empty(count), np.zeros(count), np.empty((2, count), np.int32)
    for via in nodes[begin:end]:
        if len(tree.order):
            _dearest_on_paths(tree, via, replaced, scratch[0])
        _estimate(weights, via, row, scratch)
        if not only_new:
            _take_stored(weights, via, row, scratch)
        far, extra, worst, below = found.far[via], found.extra[via], most, 0.0
        for other in range(count):
            if row[other] >= 0 and row[other] - replaced[other] >= worst:
                continue
            if scratch[1, other] != _EXACT:
                below += min(_make_exact(weights, other, row, scratch), 0.0)
            value = row[other] - replaced[other]
            if value < worst:
                place = width - 1
                while place and extra[place - 1] > value:
                    far[place], extra[place], place = far[place - 1], extra[place - 1], place - 1
                far[place], extra[place] = other, value
                worst = min(most, extra[width - 1])
        found.below[via] = below


@compiled
def grow_tree(begin: int, end: int, weights: Weights, tree: Tree, row: FloatArray) -> None:
    """These steps of Prim's algorithm on all nodes but the last, whose reduced costs are left in `row`."""
    last = len(row) - 1
    scratch, is_out, via = np.empty((2, last + 1), np.int32), np.ones(last, np.bool_), tree.order[begin]
    for node in tree.order[:begin]:
        is_out[node] = False
    for size in range(begin, end):
        tree.order[size], is_out[via] = via, False
        _estimate(weights, via, row, scratch)
        _take_stored(weights, via, row, scratch)
        nearest, least = 0, math.inf
        for other in range(last):
            if is_out[other]:
                if (
                    row[other] < tree.weight[other]
                    and _make_exact(weights, other, row, scratch) < tree.weight[other]
                ):
                    tree.weight[other], tree.parent[other] = row[other], via
                if tree.weight[other] < least:
                    nearest, least = other, tree.weight[other]
        via = nearest
    if end < last:
        tree.order[end] = via
    _estimate(weights, last, row, scratch)
    _take_stored(weights, last, row, scratch)
    for other in range(last):
        _make_exact(weights, other, row, scratch)


@inner
def _estimate(weights: Weights, via: int, row: FloatArray, scratch: NDArray[np.int32]) -> None:
    """At most the reduced costs of the edges at a node that are not stored, and infinity for the rest. `scratch` is
    left with their sectors. All but the look-ups is SIMD."""
    layout, edges, sectors, potential = weights.layout, weights.edges, weights.sectors, weights.potential
    points, outward, inward = edges.point_count, scratch[0], scratch[1]
    for other in range(points if via < points else 0, len(row)):
        row[other], inward[other] = math.inf, _EXACT
    if via == points:
        return
    x, y, z = layout.ruler[0], layout.ruler[1], layout.ruler[2]
    x0, y0, z0, per_chord, less = x[via], y[via], z[via], layout.per_chord, layout.shortfall + potential[via]
    for other in range(points):
        dx, dy, dz = x[other] - x0, y[other] - y0, z[other] - z0
        row[other] = per_chord * math.sqrt(dx * dx + dy * dy + dz * dz) - less - potential[other]
    _find_sectors(layout, via, sectors.shape[1] - 1, outward, inward)
    own, coarse, shift = sectors[via], weights.coarse, _run_bits(weights)
    for other in range(points):
        row[other] += np.float64(own[np.uint32(outward[other])]) + np.float64(
            coarse[other, np.uint32(inward[other]) >> shift]
        )
    row[via] = math.inf
    for half_edge in range(edges.start[via], edges.start[via + 1]):
        row[edges.far[half_edge]] = math.inf


@inlined
def _make_exact(weights: Weights, other: int, row: FloatArray, scratch: NDArray[np.int32]) -> float:
    """Turn an estimate into the reduced cost, and return that."""
    sector = scratch[1, other]
    if sector != _EXACT:
        row[other] += (
            np.float64(weights.sectors[other, sector]) - weights.coarse[other, sector >> _run_bits(weights)]
        )
        scratch[1, other] = _EXACT
    return row[other]


@inlined
def _run_bits(weights: Weights) -> int:
    return RUN_BITS if weights.sectors.shape[1] > 1 << RUN_BITS else 0


@inner
def _take_stored(weights: Weights, via: int, row: FloatArray, scratch: NDArray[np.int32]) -> None:
    for half_edge in range(weights.edges.start[via], weights.edges.start[via + 1]):
        far = weights.edges.far[half_edge]
        row[far], scratch[1, far] = weights.reduced[half_edge], _EXACT


@inner
def _find_sectors(
    layout: Layout, via: int, count: int, outward: NDArray[np.int32], inward: NDArray[np.int32]
) -> None:
    x, y, z, east, north, blur = (
        layout.place[0],
        layout.place[1],
        layout.place[2],
        layout.east,
        layout.north,
        layout.blur,
    )
    x0, y0, z0 = x[via], y[via], z[via]
    ex, ey, nx, ny, nz = east[0, via], east[1, via], north[0, via], north[1, via], north[2, via]
    for other in range(len(x)):
        dx, dy, dz = x[other] - x0, y[other] - y0, z[other] - z0
        outward[other] = _sector(ex * dx + ey * dy, nx * dx + ny * dy + nz * dz, count, blur)
    if layout.is_flat:
        for other in range(len(x)):
            inward[other] = outward[other] ^ (count >> 1) if outward[other] < count else count
        return
    east_x, east_y, north_x, north_y, north_z = east[0], east[1], north[0], north[1], north[2]
    for other in range(len(x)):
        dx, dy, dz = x0 - x[other], y0 - y[other], z0 - z[other]
        northward = north_x[other] * dx + north_y[other] * dy + north_z[other] * dz
        inward[other] = _sector(east_x[other] * dx + east_y[other] * dy, northward, count, blur)


@inlined
def _sector(x: float, y: float, count: int, blur: float) -> int:
    """The arctangent is that of Abramowitz and Stegun, 4.4.47, and within 1.2e-5: well inside the `OVERLAP`."""
    across, up = abs(x), abs(y)
    larger, smaller = (up, across) if up > across else (across, up)
    ratio = smaller / (larger if larger > blur else 1.0)
    s = ratio * ratio
    angle = ratio * (0.9998660 + s * (-0.3302995 + s * (0.1801410 + s * (-0.0851330 + s * 0.0208351))))
    angle = math.pi / 2 - angle if up > across else angle
    angle = math.pi - angle if x < 0 else angle
    angle = -angle if y < 0 else angle
    sector = np.int32(angle * (count / (2 * math.pi)) + (count + 0.5)) & (count - 1)
    return sector if larger > blur else count  # type: ignore[return-value]


@inner
def _dearest_on_paths(tree: Tree, via: int, dearest: FloatArray, is_above: NDArray[np.int32]) -> None:
    """For each node, the dearest edge on the tree's path to it (Helsgaun, 2000)."""
    last = len(tree.order)
    for node in range(last + 1):
        dearest[node], is_above[node] = tree.weight[last], 0
    if via == last:
        return
    node, dearest[via], is_above[via] = via, -1e300, 1
    while node != tree.order[0]:
        above = tree.parent[node]
        dearest[above], is_above[above], node = max(dearest[node], tree.weight[node]), 1, above
    for node in tree.order:
        if not is_above[node]:
            dearest[node] = max(dearest[tree.parent[node]], tree.weight[node])
