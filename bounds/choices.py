"""The cheapest choices around a cycle whose order is given: of a way at each stop, or of an arc for each leg."""

from collections.abc import Sequence

import numpy as np

from bounds.problem import Cover, FloatArray, Problem, consecutive_pairs


def cheapest_arcs(problem: Problem, cover: Cover) -> Cover:
    """The same cycles, by the best of their parallel arcs. One that no choice allows stays as it is."""
    if not problem.has_parallel_arcs or cover.min() < 0:
        return cover
    node, arcs = problem.find_all_arcs(problem.arc_tail[cover], problem.arc_head[cover])
    first, second = consecutive_pairs(problem.node_count, node, problem.arc_head[arcs])
    costs = np.add(*problem.costs_along(arcs[first], node[first], arcs[second]))
    start = np.searchsorted(node, np.arange(problem.node_count + 1))
    count, at_node = np.diff(start), np.split(costs, np.flatnonzero(np.diff(node[second])) + 1)
    chosen = cover.copy()
    for cycle in problem.cycles(cover):
        steps = [at_node[after].reshape(-1, count[after]) for after in [*cycle[1:], cycle[0]]]
        if (choices := cheapest_choices(steps)) is not None:
            chosen[cycle] = arcs[start[cycle] + choices]
    return chosen


def cheapest_choices(steps: Sequence[FloatArray]) -> list[int] | None:
    """`steps[k][a, b]` is the cost of choice a at place k and b at the next; the last step leads to the first
    place.

    A shortest path from each choice at the place that has fewest. None if all cost infinity.
    """
    start = min(range(len(steps)), key=lambda place: len(steps[place]))
    count, came_from = len(steps[start]), []
    if not count:
        return None
    distance = np.where(np.eye(count, dtype=bool), 0.0, np.inf)
    for step in [*steps[start:], *steps[:start]]:
        through = distance[:, :, None] + step
        came_from.append(through.argmin(axis=1))
        distance = through.min(axis=1)
    choices = [first := int(distance.diagonal().argmin())]
    if distance[first, first] == np.inf:
        return None
    for before in came_from[::-1]:
        choices.append(int(before[first, choices[-1]]))
    return np.roll(choices[:0:-1], start).tolist()
