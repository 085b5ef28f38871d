"""Points in the plane as an instance: the complete digraph, in which turning costs."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from bounds.problem import FloatArray, IntArray, Problem, consecutive_pairs
from qccp_bnb.errors import InputError
from qccp_bnb.formats import limits
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.plausibility import note_degrees, note_lost_lengths
from qccp_bnb.formats.source import quoted
from qccp_bnb.instance import Instance, Label

TurnCost: TypeAlias = Callable[[FloatArray, FloatArray], FloatArray]
"""From the vectors (x, y) of the arcs into and out of a node, along the last axis, to the cost of each turn."""

RHO = 40.0
"""The weight of the angle against the distance, as in Section 8 of the paper."""
_LENGTH_STEP = 10
"""What angle-distance divides by before it rounds."""


def angle_cost(before: FloatArray, after: FloatArray) -> FloatArray:
    """round(1000 α), for a turn by α radians."""
    return np.rint(1000 * _turning_angle(before, after))


def angle_distance_cost(before: FloatArray, after: FloatArray, rho: float = RHO) -> FloatArray:
    """⌈(ρ α + (d(e) + d(f)) / 2) / 10⌉, for a turn by α radians between arcs of length d."""
    return np.ceil((rho * _turning_angle(before, after) + (_length(before) + _length(after)) / 2) / _LENGTH_STEP)


TURN_COSTS: dict[str, TurnCost] = {"angle": angle_cost, "angle-distance": angle_distance_cost}


def check_point_count(count: int, *, at_least: bool = False) -> None:
    if count > limits.MOST_POINTS:
        size = "the" if at_least or count >= 10**18 else f"{count:,}"
        raise InputError(
            f"{size} points are more than the limit of {limits.MOST_POINTS}, past which the complete graph has "
            f"over {limits.MOST_TRANSITIONS:,} transitions; use fewer points, or list the arcs"
        )


def open_ring(labels: Sequence[Label], points: FloatArray, notes: Notes) -> int:
    """How many of the points count: an outline or a route often ends with its first point again."""
    if len(points) < 3 or (points[0] != points[-1]).any():
        return len(points)
    notes.add(f"the last point, {quoted(labels[-1])}, repeats the first, {quoted(labels[0])}, and was dropped")
    return len(points) - 1


def point_instance(
    name: str,
    labels: Sequence[Label],
    points: FloatArray,
    cost: str | None,
    notes: Notes,
    headings: Sequence[str] = (),
) -> Instance:
    """`headings` are those of x and y, if they have any."""
    check_point_count(len(points))
    if not len(points):
        raise InputError("there are no points")
    if cost is None:
        raise InputError("these are points, which have no costs yet; add --cost angle or --cost angle-distance")
    options = ReadOptions(cost=cost).given()
    tail, head = np.nonzero(~np.eye(len(points), dtype=bool))
    check_directions(labels, points, tail, head)
    note_geometry(points, points[head] - points[tail], cost, headings, notes)
    first, second = consecutive_pairs(len(points), tail, head)
    costs = _complete_costs(points, TURN_COSTS[cost])
    if costs.max(initial=0) > limits.LARGEST_COST:
        raise InputError(f"a cost is above the limit of {limits.LARGEST_COST:g}; scale the coordinates down")
    # These are in the order that `Problem.build` would give them, and it would copy them several times.
    problem = Problem(len(points), tail, head, np.zeros(len(tail)), first, second, costs)
    return Instance(name, tuple(labels), problem, points, options)


def matching_cost(instance: Instance) -> str | None:
    """The cost under which the instance's coordinates give exactly its problem, if there is one."""
    problem, points, n = instance.problem, instance.coordinates, len(instance.nodes)
    if points is None or problem.transition_count != n * (n - 1) ** 2 or problem.arc_cost.any():
        return None
    tail, head = problem.arc_tail, problem.arc_head
    if (points[tail] == points[head]).all(axis=1).any():
        return None
    via, source, target = problem.transition_node, tail[problem.transition_first], head[problem.transition_second]
    place = (via * (n - 1) + source - (source > via)) * (n - 1) + target - (target > via)
    for name, turn_cost in TURN_COSTS.items():
        if np.array_equal(_complete_costs(points, turn_cost)[place], problem.transition_cost):
            return name
    return None


def check_directions(labels: Sequence[Label], points: FloatArray, tail: IntArray, head: IntArray) -> None:
    """An arc between two points in one place has no direction, and so no turning angle."""
    still = (points[tail] == points[head]).all(axis=1)
    if still.any():
        i, j = tail[still.argmax()], head[still.argmax()]
        if i == j:
            raise InputError(f"the loop at {quoted(labels[i])} has no direction, and so no angle; remove it")
        raise InputError(
            f"the points {quoted(labels[i])} and {quoted(labels[j])} are both at ({points[i, 0]:g}, "
            f"{points[i, 1]:g}), so the arc between them has no direction; remove or move one"
        )


def note_geometry(points: FloatArray, arcs: FloatArray, cost: str, headings: Sequence[str], notes: Notes) -> None:
    """Where the cost does not suit the coordinates. `arcs` are their vectors."""
    note_degrees(points, headings, notes)
    if cost == "angle-distance":
        note_lost_lengths(_length(arcs), _LENGTH_STEP, notes)


def _complete_costs(points: FloatArray, turn_cost: TurnCost) -> FloatArray:
    """A node at a time. Half of its turns are computed and mirrored, so a cycle costs exactly the same reversed."""
    count = len(points)
    costs = np.empty((count, count - 1, count - 1))
    source, target = np.triu_indices(count - 1)
    for via in range(count):
        spokes = np.delete(points, via, axis=0) - points[via]
        costs[via, source, target] = costs[via, target, source] = turn_cost(-spokes[source], spokes[target])
    return costs.ravel()


def _turning_angle(before: FloatArray, after: FloatArray) -> FloatArray:
    """From 0 (straight on) to π (a U-turn)."""
    (x, y, _), (next_x, next_y, _) = _scaled(before), _scaled(after)
    return np.arctan2(np.abs(x * next_y - y * next_x), x * next_x + y * next_y)


def _length(vectors: FloatArray) -> FloatArray:
    x, y, exponent = _scaled(vectors)
    return np.ldexp(np.sqrt(x * x + y * y), exponent)


def _scaled(vectors: FloatArray) -> tuple[FloatArray, FloatArray, np.ndarray]:
    """x and y divided by a power of two, which is exact, so that their products cannot underflow."""
    x, y = vectors[..., 0], vectors[..., 1]
    exponent = np.frexp(np.maximum(np.abs(x), np.abs(y)))[1]
    return np.ldexp(x, -exponent), np.ldexp(y, -exponent), exponent
