"""The candidate edges, which have multipliers of their own. Each is held as two half-edges, one at either end."""

from typing import NamedTuple

import numpy as np

from bounds.points.model import Model
from bounds.problem import BoolArray, FloatArray, IntArray


class Edges(NamedTuple):
    """Half-edges, sorted by `near` and then by `far`. So one to a path's helper is the last of its node."""

    start: IntArray
    """The half-edges of node v are those from `start[v]` up to `start[v + 1]`."""
    near: IntArray
    far: IntArray
    mate: IntArray
    """The same edge from its other end."""
    cost: FloatArray
    heading: FloatArray
    is_forced: BoolArray
    """Whether every route uses it: it is fixed, or joins the helper to an end that is given."""
    point_count: int


def edges_between(model: Model, one: IntArray, other: IntArray, known: Edges | None = None) -> Edges:
    """These edges, all of the helper's, and those that are fixed or forbidden, which a pass over all pairs would
    take for ordinary ones. What is `known` is not measured again."""
    points, count = model.point_count, model.node_count
    one, other = np.hstack([[one, other], model.fixed, model.forbidden])
    is_real = (one != other) & (np.maximum(one, other) < points)
    one, other = one[is_real], other[is_real]
    if model.ends is not None:
        ends = np.array(model.ends) if len(model.ends) == 2 else np.arange(points)
        one, other = np.append(one, ends), np.append(other, np.full(len(ends), points))
    keys = np.sort(np.concatenate([one * count + other, other * count + one]))
    near, far = np.divmod(keys[np.diff(keys, prepend=-1) > 0], count)
    cost, heading = np.zeros((2, len(near)))
    is_helpers = np.maximum(near, far) == points
    is_new = ~is_helpers
    if known is not None:
        old = places_in(known, near, far)
        cost, heading, is_new = known.cost[old], known.heading[old], old < 0
    cost[is_new], heading[is_new] = model.measure(near[is_new], far[is_new])
    is_forced = is_helpers & np.isin(np.minimum(near, far), model.ends or ())
    is_forced |= is_among(near, far, model.fixed)
    start = np.searchsorted(near, np.arange(count + 1))
    return Edges(start, near, far, np.argsort(far * count + near), cost, heading, is_forced, points)


def is_among(near: IntArray, far: IntArray, edges: IntArray) -> BoolArray:
    """Which of these half-edges belong to the edges in those columns."""
    return np.isin(near << 32 | far, edges << 32 | edges[::-1])


def places_in(edges: Edges, near: IntArray, far: IntArray) -> IntArray:
    """Of these half-edges, or -1."""
    count = len(edges.start)
    keys, wanted = edges.near * count + edges.far, near * count + far
    place = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[place] == wanted, place, -1)


def ranks(edges: Edges, value: FloatArray) -> IntArray:
    """Of each half-edge among those of its node, from 0 for the least value. Near ties fall either way."""
    rank, order = np.empty(len(value), np.int64), np.argsort(edges.near + np.arctan(value) / 4)
    rank[order] = np.arange(len(value)) - edges.start[edges.near]
    return rank
