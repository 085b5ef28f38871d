"""Floors to be swept with few turns (Arkin and others, 2005): cells of a grid, with rooms and obstacles."""

import math

import numpy as np

from bounds.problem import BoolArray, IntArray
from qccp_bnb.generators.graphs import joined, random_stream
from qccp_bnb.model.instance import Instance
from qccp_bnb.support.keyword_checks import whole

LEAST_ROOM = 6
"""No room is narrower."""

CELLS_AN_OBSTACLE = 120

Cell = tuple[int, int]


def floor_plan(cells: int = 400, *, seed: int = 0) -> Instance:
    """About so many cells. A quarter turn costs 1, and U-turns are forbidden. There is always a tour."""
    cells, rng = whole("the number of cells", cells, 4, 100_000), random_stream(seed)
    side = math.ceil(math.sqrt(1.2 * cells))
    free = np.ones((side, side), np.bool_)
    _build_walls(free, rng)
    for _ in range(cells // CELLS_AN_OBSTACLE):
        (x, y), (width, height) = rng.integers(2, side, 2), rng.integers(1, 5, 2)
        around = free[x - 2 : x + width + 2, y - 2 : y + height + 2]
        if around.all():  # so that it blocks no way
            free[x : x + width, y : y + height] = False
    return grid_instance(f"floor-plan-c{cells}-s{seed}", np.array(sorted(_toured_cells(free))))


def grid_instance(name: str, cells: IntArray) -> Instance:
    """Cells at distance 1 are joined."""
    graph = joined(cells.astype(np.float64), "unit", 1)
    steps = cells[graph.head] - cells[graph.tail]
    ahead = (steps[graph.first] * steps[graph.second]).sum(axis=1)
    return graph.instance(name, np.where(ahead < 0, np.inf, 1 - ahead), cells.astype(np.float64))


def _build_walls(room: BoolArray, rng: np.random.Generator) -> None:
    """Split the room by a wall with a door, and both parts likewise."""
    room = room if room.shape[0] >= room.shape[1] else room.T
    if len(room) <= 2 * LEAST_ROOM + rng.integers(2 * LEAST_ROOM):
        return
    at, width = rng.integers(LEAST_ROOM, len(room) - LEAST_ROOM), rng.integers(4, LEAST_ROOM)
    door = rng.integers(room.shape[1] - width + 1)
    room[at, :door] = room[at, door + width :] = False
    _build_walls(room[:at], rng)
    _build_walls(room[at + 1 :], rng)


def _toured_cells(free: BoolArray) -> set[Cell]:
    """Grow a cycle from the corner, by pushing one edge at a time sideways over two free cells."""
    unvisited = {(x, y) for x, y in np.argwhere(free).tolist()}
    square = [(0, 0), (0, 1), (1, 1), (1, 0)]
    visited, edges = set(square), list(zip(square, square[1:] + square[:1], strict=True))
    unvisited -= visited
    while edges:
        one, other = edges.pop()
        for sign in (1, -1):
            dx, dy = sign * (other[1] - one[1]), sign * (other[0] - one[0])
            pushed = (one[0] + dx, one[1] + dy), (other[0] + dx, other[1] + dy)
            if unvisited.issuperset(pushed):
                unvisited.difference_update(pushed)
                visited.update(pushed)
                edges += [(one, pushed[0]), (pushed[1], other), pushed]
                break
    return visited
