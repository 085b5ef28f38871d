"""Where the arcs of a graph run: the directions in which they leave and arrive, and which lead back."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from bounds.problem import BoolArray, FloatArray, IntArray, Problem

Lines: TypeAlias = Sequence[FloatArray | None]
"""For each arc its points from the tail to the head, no two in a row the same; or None if it is straight."""


def outer_points(places: FloatArray, tail: IntArray, head: IntArray, lines: Lines | None) -> FloatArray:
    """Four arrays: the first two points of each arc, and its last two."""
    points = places[np.stack([tail, head, tail, head])]
    for arc, line in enumerate(lines or ()):
        if line is not None:
            points[:, arc] = line[[0, 1, -2, -1]]
    return points


def streets_back(graph: Problem, lines: Lines | None) -> IntArray:
    """For each arc the one that runs back along the same street, or -1.

    That has the same bends. Parallel arcs that are alike in this are paired off in the order of their costs.
    """
    if lines is None and not graph.has_parallel_arcs:
        return graph.reverse_arc
    alike: dict[tuple[int, int, tuple[tuple[float, ...], ...]], list[int]] = {}
    for arc in np.argsort(graph.arc_cost, kind="stable").tolist():
        line = lines[arc] if lines else None
        bends = () if line is None else tuple(map(tuple, line[1:-1].tolist()))
        alike.setdefault((int(graph.arc_tail[arc]), int(graph.arc_head[arc]), bends), []).append(arc)
    back = np.full(graph.arc_count, -1)
    for (tail, head, bends), arcs in alike.items():
        others = alike.get((head, tail, bends[::-1]), [])
        if len(others) != len(arcs):  # some are one-way streets, so only equal costs tell
            shared = np.intersect1d(graph.arc_cost[arcs], graph.arc_cost[others], return_indices=True)
            back[np.array(arcs)[shared[1]]] = np.array(others, np.int64)[shared[2]]
        elif others is not arcs:
            back[arcs] = others
    return back


def is_u_turn(graph: Problem, lines: Lines | None) -> BoolArray:
    """For each transition. With no `lines` parallel arcs are carriers on one leg, and no streets of their own."""
    if lines is None:
        tail, head = graph.arc_tail[graph.transition_first], graph.arc_head[graph.transition_second]
        return np.asarray((tail == head) & (tail != graph.transition_node))
    return np.asarray(streets_back(graph, lines)[graph.transition_first] == graph.transition_second)


def is_reversible(graph: Problem, lines: Lines | None) -> bool:
    """Whether every walk costs the same backwards."""
    back = streets_back(graph, lines)
    back = np.where((back < 0) & (graph.arc_tail == graph.arc_head), np.arange(len(back)), back)
    if (back < 0).any() or (graph.arc_cost[back] != graph.arc_cost).any():
        return False
    first, second = back[graph.transition_second], back[graph.transition_first]
    return np.array_equal(graph.costs_along(first, first, second)[1], graph.transition_cost)
