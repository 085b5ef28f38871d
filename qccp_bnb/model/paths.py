"""An open path as a tour: helper nodes lead from its end back to its start, at no cost.

The search, the bounds and the checker see only that tour. Stored certificates and checkpoints depend on the order
of the arcs that are added here, and on the number of helpers.
"""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from bounds.problem import IntArray, Problem

FEW_PAIRS, PAIRS_A_TRANSITION = 10_000, 4
"""With both ends free, one helper has a transition for each pair of nodes. Past both of these numbers, which takes
a sparse graph, two in a row are used. They need 2n, but an undirected search meets each path twice."""

_WORTH_COMPILING = 20_000
"""Transitions."""


class Helper(Enum):
    """The labels of the helpers, which are the last nodes. No user's label equals one."""

    AFTER_THE_END = 1
    BEFORE_THE_START = 2


@dataclass(frozen=True)
class Ends:
    """What it takes to turn a path into its tour, and back."""

    first: int | None
    last: int | None
    """None for an end that is free."""
    helpers: tuple[int, ...]
    arc_count: int
    """The helpers' arcs come after so many others, which keep their numbers."""
    is_reversible: bool
    """If so the helpers are joined both ways, and a tour may run from the end to the start."""

    def path(self, tour: list[int]) -> list[int]:
        at = tour.index(self.helpers[0])
        rest = [*tour[at + 1 :], *tour[:at]]
        path = [node for node in rest if node not in self.helpers]
        is_backward = rest[-1] in self.helpers or self.first not in (None, path[0])
        return path[::-1] if is_backward or self.last not in (None, path[-1]) else path

    def tours(self, path: list[int]) -> list[list[int]]:
        """Those that stand for the path."""
        tour = [*path, *self.helpers]
        return [tour, tour[::-1]] if self.is_reversible else [tour]


def as_tour(problem: Problem, first: int | None, last: int | None) -> tuple[Problem, Ends]:
    """A problem whose tours are these paths, at the same costs. `problem` must allow no U-turn and no loop."""
    n = problem.node_count
    is_sparse = n * n > max(FEW_PAIRS, PAIRS_A_TRANSITION * problem.transition_count)
    helpers = (n, n + 1) if is_sparse and first is None and last is None else (n,)
    ends = Ends(first, last, helpers, problem.arc_count, has_reversible_costs(problem))
    turns = _turns_by_helpers(problem, ends)
    if ends.is_reversible:
        turns = np.hstack([turns, turns[::-1]])

    count = n + len(helpers)
    keys = np.union1d(turns[0] * count + turns[1], turns[1] * count + turns[2])
    added = np.array(np.divmod(keys, count))
    added = added[:, added.max(axis=0) >= n]
    tail, head = np.append(problem.arc_tail, added[0]), np.append(problem.arc_head, added[1])
    arc_cost = np.append(problem.arc_cost, np.zeros(added.shape[1]))
    graph = replace(problem, node_count=count, arc_tail=tail, arc_head=head, arc_cost=arc_cost, is_tour=True)
    turn, entering = graph.find_all_arcs(*turns[:2])
    pair, leaving = graph.find_all_arcs(*turns[1:, turn])
    return _with_free_transitions(graph, entering[pair], leaving), ends


def without_helpers(problem: Problem, ends: Ends) -> Problem:
    """What `as_tour` was given."""
    own = slice(ends.arc_count)
    kept = problem.restrict(np.maximum(problem.transition_first, problem.transition_second) < ends.arc_count)
    arcs = {"arc_tail": problem.arc_tail[own], "arc_head": problem.arc_head[own], "arc_cost": problem.arc_cost[own]}
    return replace(kept, node_count=ends.helpers[0], is_tour=False, **arcs)  # type: ignore[arg-type]


def _turns_by_helpers(problem: Problem, ends: Ends) -> IntArray:
    """Each (from, via, to) with a helper in it that a path can use, as a column."""
    n, after, before = problem.node_count, ends.helpers[0], ends.helpers[-1]
    if n == 1:
        return np.hstack([_columns(after, 0, after), _columns(0, after, 0)])
    nodes = np.arange(n)
    may_start = nodes != ends.last if ends.first is None else nodes == ends.first
    may_end = nodes != ends.first if ends.last is None else nodes == ends.last
    if after == before:
        end, start = (each.ravel() for each in np.meshgrid(nodes[may_end], nodes[may_start]))
        closing = [_columns(end[end != start], after, start[end != start])]
    else:
        closing = [_columns(nodes, after, before), _columns(after, before, nodes)]
    tail, head = problem.arc_tail, problem.arc_head
    opens, closes = may_start[tail] & (tail != head), may_end[head] & (tail != head)
    opening = _columns(before, tail[opens], head[opens])
    return np.hstack([*closing, opening, _columns(tail[closes], head[closes], after)])


def _with_free_transitions(problem: Problem, first: IntArray, second: IntArray) -> Problem:
    """Slipped into their places, as `Problem.build` would sort and copy millions of others."""
    place = np.argsort(np.argsort(problem.arc_head, kind="stable")) * problem.arc_count
    keys, once = np.unique(place[first] + second, return_index=True)
    at = np.searchsorted(place[problem.transition_first] + problem.transition_second, keys)
    return replace(
        problem,
        transition_first=np.insert(problem.transition_first, at, first[once]),
        transition_second=np.insert(problem.transition_second, at, second[once]),
        transition_cost=np.insert(problem.transition_cost, at, 0.0),
    )


def _columns(*rows: IntArray | int) -> IntArray:
    return np.array(np.broadcast_arrays(*rows), np.int64).reshape(3, -1)


def has_reversible_costs(problem: Problem) -> bool:
    from bounds.compiling.decorators import without_compiling  # Numba is slow to import
    from bounds.links import is_reversible

    with nullcontext() if problem.transition_count > _WORTH_COMPILING else without_compiling():
        return bool(is_reversible(problem))
