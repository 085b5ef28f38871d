"""Generated instances with ways, and walks. Points are uniform in a square of side 500."""

import math
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np

import qccp_bnb
from bounds.problem import FloatArray
from qccp_bnb import Instance

SIDE = 500


def waypoints(count: int, radius: float, seed: int) -> Instance:
    places = np.random.default_rng(seed).uniform(0, SIDE, (count, 2))
    return qccp_bnb.from_points(places, turn_radius=radius, headings=8)


def swaths(count: int, seed: int) -> Instance:
    """Rows 4 apart, for a radius of 7. Each headland wanders, and is ragged by up to 10."""
    rng, across = np.random.default_rng(seed), 4.0 * np.arange(count)
    start, end = np.cumsum(rng.normal(0, 2, (2, count)), axis=1) + rng.uniform(0, 10, (2, count))
    return _segments(np.column_stack([across, start, across, end + 300]), 7)


def strokes(count: int, seed: int) -> Instance:
    rng = np.random.default_rng(seed)
    start = rng.uniform(0, SIDE, (count, 2))
    return _segments(np.hstack([start, start + rng.normal(0, 15, (count, 2))]), None)


def groups(count: int, seed: int) -> Instance:
    """A fifth as many groups as nodes, around centres that lie far apart, as in GTSPLIB."""
    distance = _distances(count, np.random.default_rng(seed))
    centres = [int(distance[0].argmax())]
    while 5 * len(centres) < count:
        centres.append(int(distance[centres].min(axis=0).argmax()))
    return qccp_bnb.from_ways(distance[centres].argmin(axis=0), distance)


def directed(count: int, seed: int) -> Instance:
    """An ATSP: distances that are up to 30% longer, each way by itself; or for an even seed, random ones."""
    rng = np.random.default_rng(seed)
    cost = (
        _distances(count, rng) * rng.uniform(1, 1.3, (count, count))
        if seed % 2
        else 1000 * rng.random((count,) * 2)
    )
    return qccp_bnb.from_distances(np.ceil(cost) * ~np.eye(count, dtype=bool))


def town(stops: int, seed: int) -> Instance:
    """900 junctions about 100 apart. A tenth of the streets is missing, and a fifth is one-way."""
    rng, graph = np.random.default_rng(seed), nx.DiGraph()
    for one, other in nx.grid_2d_graph(30, 30).edges:
        ends, kind = [30 * x + y for x, y in (one, other)][:: rng.choice([1, -1])], rng.random()
        graph.add_edges_from([ends, ends[::-1]][: (kind > 0.1) + (kind > 0.3)])
    for node in graph:
        graph.nodes[node]["pos"] = tuple(100 * np.array(divmod(node, 30)) + rng.uniform(-30, 30, 2))
    served = rng.choice(sorted(max(nx.strongly_connected_components(graph), key=len)), stops, replace=False)
    return qccp_bnb.from_networkx(graph, stops=served.tolist(), length_cost=1, turn_cost=40, u_turn_cost=300)


def lawn(cells: int, seed: int) -> Instance:
    """Rectangles that grow out of each other, some one cell wide, with holes. A quarter turn costs 50 steps."""
    rng, taken = np.random.default_rng(seed), {(0, 0)}
    while len(taken) < 1.04 * cells:
        (x, y), size = sorted(taken)[rng.integers(len(taken))], rng.integers(2, 9, 2)
        size[rng.integers(2)] = rng.choice([1, 2, size[0]])
        corner = np.array([x, y]) - rng.choice([0, 1], 2) * (size - 1)
        taken |= {(int(corner[0] + dx), int(corner[1] + dy)) for dx, dy in np.ndindex(*size)}
    graph = nx.Graph(((x, y), each) for x, y in sorted(taken) for each in ((x + 1, y), (x, y + 1)) if each in taken)
    while len(graph) > cells:
        removable = sorted(set(graph) - set(nx.articulation_points(graph)))
        graph.remove_node(removable[rng.integers(len(removable))])
    places = np.array(sorted(graph), np.float64)
    return qccp_bnb.from_points(places, join="unit", revisit=True, length_cost=1, turn_cost=100 / math.pi)


def _distances(count: int, rng: np.random.Generator) -> FloatArray:
    places = rng.uniform(0, 2 * SIDE, (count, 2))
    return np.rint(np.linalg.norm(places[:, None] - places, axis=2))


def _segments(rows: FloatArray, radius: float | None) -> Instance:
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder) / "segments.csv", rows, delimiter=",", header="x1,y1,x2,y2", comments="")
        return qccp_bnb.read(path, turn_radius=radius)
