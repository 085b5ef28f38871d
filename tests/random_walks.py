"""Seeded graphs for walks through every node."""

import numpy as np

import qccp_bnb
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.walks.every_node import circuit_of
from tests.qccp_bnb.walks.towns import Town, quietly

SHAPES = [{}, {}, {"path": True}, {"first": 0}, {"last": 1}, {"first": 1, "last": 0}]


def posed_town(seed, unit=1):
    """A town in which no arc is free, its instance, and that one's shape. Every other is reversible."""
    town, rng = Town(seed, unit), np.random.default_rng(seed)
    count, is_two_way, shape = int(rng.integers(3, 6)), seed % 2, SHAPES[seed // 2 % len(SHAPES)]
    cost = rng.integers(1, 10, (count, count, 2)) * (rng.random((count, count, 2)) < [0.6, 0.1])
    turn = rng.choice([-1, 0, 0, 0, 1, 7, 30], (count,) * 3)
    if is_two_way:
        cost = np.triu(cost.T, 1).T + np.triu(cost.T, 1).transpose(1, 2, 0)
        turn = np.maximum(turn, turn.T)
    town.nodes = list(range(count))
    town.arcs = [(i, j, c, unit * int(cost[i, j, c])) for i, j, c in np.argwhere(cost).tolist()]
    town.turn = {nodes: None if each < 0 else unit * int(each) for nodes, each in np.ndenumerate(turn)}
    return town, restricted(town.instance(revisit=True), **shape), shape


def towns_by_multiples(seeds, unit=1):
    """Those that have that model, each with its optimum."""
    for seed in seeds:
        town, instance, shape = posed_town(seed, unit)
        if circuit_of(instance.streets):
            yield instance, town.optimum(town.nodes, **shape | ({"path": True} if shape else {}))


def torus(side, turn):
    """Of one-way streets. Its rows and columns pass each node twice, with no turn."""
    town = Town(0)
    town.nodes = [(i, j) for i in range(side) for j in range(side)]
    town.arcs = [
        (at, on, 0, 1) for at in town.nodes for on in (((at[0] + 1) % side, at[1]), (at[0], (at[1] + 1) % side))
    ]
    pairs = ((*arc[:2], onward[1]) for arc in town.arcs for onward in town.arcs if arc[1] == onward[0])
    town.turn = {(a, b, c): 0 if a[0] == c[0] or a[1] == c[1] else turn for a, b, c in pairs}
    return town


def lawn(side, seed=0, **shape):
    """A grid with holes, in which a quarter turn costs five steps."""
    rng = np.random.default_rng(seed)
    cells = [(x, y) for x in range(side) for y in range(side) if x % 2 == 0 or y % 2 == 0 or rng.random() < 0.3]
    costs = {"length_cost": 1, "turn_cost": 5}
    return restricted(quietly(qccp_bnb.from_points, cells, join="unit", revisit=True, **costs), **shape)
