"""The cheapest choices around a cycle whose order is given: of a way at each stop, or of an arc for each leg."""

from collections.abc import Sequence

import numpy as np

from bounds.problem import FloatArray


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
