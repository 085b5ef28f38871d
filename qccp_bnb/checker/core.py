"""The table of a core, from its edges and the instance's prices. A route that keeps to them is a cover of it.

A path is a tour through a helper node, or through two in a row. The steps of a tree name arcs by number, so their
order here, and the rule for the second helper, are part of the format.
"""

from fractions import Fraction

import numpy as np

from qccp_bnb.checker.model import Floats, Indexes, Table, check_cycles
from qccp_bnb.checker.optimality import Watch
from qccp_bnb.checker.points import Points
from qccp_bnb.checker.reading import RejectedError

MOST_PAIRS = 25_000_000
"""Of arcs that follow each other."""

FEW_PAIRS, PAIRS_A_TRANSITION = 10_000, 4
"""A path with free ends has two helpers if the pairs of points are more than both of these numbers."""

PIECE = 1 << 14


def core_table(points: Points, tail: Indexes, head: Indexes, watch: Watch) -> Table:
    """Of these arcs between points, which are in rising order."""
    count, ends = points.point_count, points.ends
    if np.bincount(tail, minlength=count) @ np.bincount(head, minlength=count) > MOST_PAIRS:
        raise RejectedError(f"its core has more than the limit of {MOST_PAIRS:,} transitions")
    table = _table(points, count, tail, head, watch)
    if ends is None:
        return table
    is_sparse = count * count > max(FEW_PAIRS, PAIRS_A_TRANSITION * len(table.transition_cost))
    size = count + (2 if is_sparse and not ends else 1)
    beside = np.array(ends) if len(ends) == 2 else np.arange(size)
    near, far = (each.ravel() for each in np.meshgrid(np.arange(count, size), beside))
    added = np.divmod(np.unique(np.append(near * size + far, far * size + near)[np.tile(near != far, 2)]), size)
    return _table(points, size, np.append(tail, added[0]), np.append(head, added[1]), watch)


def route_cost(points: Points, successor: Indexes) -> Fraction:
    """Of a cover, which is checked to be one. A path's one helper is its last node."""
    nodes = np.arange(points.point_count + (points.ends is not None))
    if not np.array_equal(np.sort(successor), nodes) or (successor == nodes).any():
        raise RejectedError("the arcs are no cover")
    check_cycles(dict(enumerate(successor.tolist())), points.is_tour, points.min_cycle, points.depots)
    costs = np.append(points.leg_costs(nodes, successor), points.turn_costs(nodes, successor, successor[successor]))
    if costs.max() == np.inf:
        raise RejectedError("the route is not allowed")
    return sum(map(Fraction, costs.tolist()), Fraction(0))


def _table(points: Points, size: int, tail: Indexes, head: Indexes, watch: Watch) -> Table:
    """With each allowed pair of arcs, by its middle node."""
    second, first = np.hstack([_pairs(points, size, tail, head, via) for via in range(size)])
    cost = np.empty(len(first))
    for piece in (slice(start, start + PIECE) for start in range(0, len(first), PIECE)):
        watch(0.0)
        cost[piece] = _turn_costs(points, size, tail[first[piece]], head[first[piece]], head[second[piece]])
    is_allowed = cost < np.inf
    turns = first[is_allowed], second[is_allowed], cost[is_allowed]
    return Table(
        size, tail, head, points.leg_costs(tail, head), *turns, points.is_tour, points.min_cycle, points.depots
    )


def _pairs(points: Points, size: int, tail: Indexes, head: Indexes, via: int) -> Indexes:
    """Arcs out of a node, above arcs into it. A helper is always beside a given end, or beside the other helper."""
    count, out, into = points.point_count, np.flatnonzero(tail == via), np.flatnonzero(head == via)
    if via < count or not (points.ends or size > count + 1):
        return np.reshape(np.meshgrid(out, into), (2, -1))
    beside = points.ends[0] if points.ends else 2 * count + 1 - via
    ways = np.meshgrid(out[head[out] == beside], into), np.meshgrid(out, into[tail[into] == beside])
    return np.hstack([np.reshape(way, (2, -1)) for way in ways])


def _turn_costs(points: Points, size: int, before: Indexes, via: Indexes, after: Indexes) -> Floats:
    """The instance knows one helper. Of two, each is passed between a point and the other."""
    count = points.point_count
    cost = points.turn_costs(*np.minimum([before, via, after], count))
    if size <= count + 1:
        return cost
    return np.where(via < count, cost, np.where((before < count) != (after < count), 0.0, np.inf))
