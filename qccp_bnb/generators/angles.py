"""Families of points in the plane, in which turning costs: Angle-CCP (Section 1) and angle-distance (Section 8)."""

from functools import partial

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.formats import limits
from qccp_bnb.generators.graphs import Digraph, counted_arcs, joined, random_stream
from qccp_bnb.model.geometry.pricing import RHO, Pricing, angle_cost, angle_distance_cost, graph_turn_costs
from qccp_bnb.model.instance import Instance
from qccp_bnb.support.keyword_checks import real, whole

_GRID_SIDE = 501
"""Coordinates are whole numbers from 0 to 500, as in the paper."""


def angle(nodes: int = 20, density: float = 1.0, *, seed: int = 0) -> Instance:
    """Random points, where a turn by α radians costs round(1000 α). A U-turn is allowed, and has α = π."""
    graph, points = _points_and_arcs(nodes, density, seed)
    cost = _turn_costs(Pricing(formula=angle_cost), graph, points)
    return graph.instance(f"angle-n{nodes}-p{density}-s{seed}", cost, points)


def angle_distance(nodes: int = 20, density: float = 0.3, *, seed: int = 0, rho: float = RHO) -> Instance:
    """Random points, with Q(e, f) = ⌈(ρ α + (d(e) + d(f)) / 2) / 10⌉ for a turn by α and arcs of length d."""
    rho = real("rho", rho, 1e12)
    graph, points = _points_and_arcs(nodes, density, seed)
    cost = _turn_costs(Pricing(formula=partial(angle_distance_cost, rho=rho)), graph, points)
    return graph.instance(f"angle-distance-n{nodes}-p{density}-s{seed}", cost, points)


def nearest(nodes: int = 300, neighbours: int = 7, *, seed: int = 0, turn_cost: float = 10.0) -> Instance:
    """Random points, each joined both ways to its nearest. A cover pays its length, and `turn_cost` a radian.

    The square has room for one point in each 30 x 30. Costs are in hundredths, and rounded. U-turns are allowed.
    """
    nodes = whole("the number of nodes", nodes, 3, limits.MOST_NODES)
    neighbours = whole("the number of neighbours", neighbours, 1, nodes - 1)
    limits.check_count(nodes * neighbours, "arcs", limits.MOST_ARCS)
    turn_cost = real("the turn cost", turn_cost, 1e9)
    points = random_stream(seed).random((nodes, 2)) * 30 * np.sqrt(nodes)
    graph = joined(points, "nearest", neighbours)
    legs = np.hypot(*(points[graph.head] - points[graph.tail]).T)
    length = (legs[graph.first] + legs[graph.second]) / 2
    cost = np.rint(100 * length + turn_cost * _turn_costs(Pricing(formula=angle_cost), graph, points) / 10)
    return graph.instance(f"nearest-n{nodes}-k{neighbours}-w{turn_cost:g}-s{seed}", cost, points)


def _turn_costs(pricing: Pricing, graph: Digraph, points: FloatArray) -> FloatArray:
    return graph_turn_costs(pricing, points, graph.tail, graph.head, graph.first, graph.second)


def _points_and_arcs(nodes: int, density: float, seed: int) -> tuple[Digraph, FloatArray]:
    """No two points coincide, or the arc between them would have no direction."""
    rng = random_stream(seed)
    cells = rng.choice(_GRID_SIDE**2, whole("the number of nodes", nodes, 2, _GRID_SIDE**2), replace=False)
    return counted_arcs(nodes, density, rng), np.column_stack(np.divmod(cells, _GRID_SIDE)).astype(np.float64)
