"""Fixed and forbidden edges that leave no route through a complete set of points."""

import numpy as np

from qccp_bnb.checker.optimality import Watch
from qccp_bnb.checker.points import Points, fixed_neighbours
from qccp_bnb.checker.reading import RejectedError


def check_contradiction(points: Points, nodes: list[int], watch: Watch) -> None:
    """Raise `RejectedError` unless these are a point that cannot be passed, or a fixed cycle that is no tour."""
    beside, count = fixed_neighbours(points), points.point_count + (points.ends is not None)
    if len(nodes) == 1 and nodes[0] in range(points.point_count):
        _check_impassable(points, nodes[0], beside[nodes[0]], count, watch)
    elif not (points.is_tour and 3 <= len(set(nodes)) == len(nodes) < count):
        raise RejectedError("it names neither one point, nor a cycle that a tour cannot have")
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
