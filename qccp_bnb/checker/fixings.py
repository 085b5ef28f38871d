"""Fixed and forbidden edges that leave no route through a complete set of points."""

import numpy as np

from qccp_bnb.checker.optimality import Watch
from qccp_bnb.checker.points import Points, fixed_neighbours
from qccp_bnb.checker.reading import RejectedError


def check_contradiction(points: Points, nodes: list[int], watch: Watch) -> None:
    """Raise `RejectedError` unless these are a point that cannot be passed, or a fixed cycle that may not
    close, or all of too few points for a cycle."""
    beside, count = fixed_neighbours(points), points.point_count + (points.ends is not None)
    fewest = max(points.min_cycle, count if points.is_tour else 1)
    may_close = len(nodes) >= fewest and not (points.depots and set(nodes).isdisjoint(points.depots))
    if count < fewest:
        return
    if len(nodes) == 1 and nodes[0] in range(points.point_count):
        _check_impassable(points, nodes[0], beside[nodes[0]], count, watch)
    elif may_close or not 3 <= len(set(nodes)) == len(nodes):
        raise RejectedError("it names neither one point, nor a cycle that may not close")
    elif not all(node in beside[before] for before, node in zip([nodes[-1], *nodes], nodes, strict=False)):
        raise RejectedError("an edge of its cycle is not fixed")


def _check_impassable(points: Points, point: int, fixed: list[int], count: int, watch: Watch) -> None:
    """Costs are reversible, so a fixed neighbour may be taken to come before the point, and a second after it."""
    if len(fixed) > 2:
        return
    after = np.array(fixed[1:]) if len(fixed) == 2 else np.delete(np.arange(count), point)
    after = after[~points.closes(np.full(len(after), point), after)]
    for before in fixed[:1] or after.tolist():
        watch(0.0)
        if (
            len(after)
            and points.turn_costs(np.full_like(after, before), np.full_like(after, point), after).min() < np.inf
        ):
            raise RejectedError(f"a route can pass through point {point}")
