"""The smoothed ascent as it cools, and then 1-trees. Passes over all pairs choose the edges to store."""

import math
from collections.abc import Iterator

import numpy as np

from bounds.deadline import Deadline
from bounds.parallel import ParallelLoop
from bounds.points.ascent import Sweeps, move_prices
from bounds.points.dual import Dual, DualSolution, evaluate, repaired, solution_of
from bounds.points.edges import Edges, edges_between, places_in, ranks
from bounds.points.model import Model
from bounds.points.scan import Cheapest
from bounds.points.trees import Graph, raise_potentials
from bounds.problem import FloatArray, IntArray

HOTTEST, COLDEST, STAGES, SWEEPS = 0.2, 0.002, 8, 80
"""Temperatures are shares of what a node usually pays. A stage has so many sweeps, and a pass over all pairs.
Under a turn limit, where sweeps are dearer, it has half as many."""

MOST_KEPT, KEPT_BY_ROOT, MOST_ADDED = 64, 2.2, 16
"""Edges a node at each stage: the first, or the second × √n. A sweep takes the square of the degree. With too few,
those that are dropped are missed at the next stage, and the bound never settles."""

ADDED_BELOW = 4.0
"""A reduced cost, in temperatures."""

MOST_ROUNDS, TREE_EDGES = 40, 5
"""Each round adds so many edges a node, raises the potentials on all so far, and looks at all pairs."""

IDLE_ROUNDS, LEAST_GAIN = 2, 1e-3
"""The rounds end when so many in a row change the bound by less than this share of the gap."""


def ascend(
    model: Model, near: IntArray, far: IntArray, usual: float, parallel: ParallelLoop, deadline: Deadline
) -> Iterator[Dual]:
    """A bound at once, and one for each stage. The first edges are given, and `usual` is about what a node pays.

    If time is short the stages are, so that the last is still cold.
    """
    edges = edges_between(model, near, far)
    price, clock = _first_prices(model, edges), Deadline()
    dual = evaluate(model, solution_of(model, edges, price, parallel), parallel)
    yield repaired(model, dual)
    overhead, progress = clock.elapsed, 0.0
    while not deadline.expired:
        stages_left = max(round(min((1 - progress) * STAGES, deadline.remaining / (1.5 * overhead) - 0.5)), 1)
        progress += (1 - progress) / stages_left
        temperature = usual * HOTTEST * (COLDEST / HOTTEST) ** progress
        stage = Deadline(deadline.remaining / stages_left - overhead, deadline)
        price = price + _sweep(Sweeps(model, edges, price, temperature, parallel), model, stage)
        clock = Deadline()
        dual = evaluate(
            model, solution_of(model, edges, price, parallel), parallel, MOST_ADDED, ADDED_BELOW * temperature
        )
        edges, price = _renewed(model, dual, price)
        overhead = clock.elapsed
        yield repaired(model, dual)
        if stages_left == 1:
            break


def estimate(
    model: Model, near: IntArray, far: IntArray, usual: float, parallel: ParallelLoop, deadline: Deadline
) -> tuple[DualSolution, float]:
    """Two warm stages on these edges alone, and their value. It takes no pass over all pairs, and is no bound."""
    edges = edges_between(model, near, far)
    price = _first_prices(model, edges)
    for share, heat in ((0.5, HOTTEST / 2), (1.0, HOTTEST / 8)):
        stage = Deadline(share * deadline.remaining, deadline)
        price = price + _sweep(Sweeps(model, edges, price, heat * usual, parallel), model, stage)
    solution = solution_of(model, edges, price, parallel)
    return solution, 2 * float(solution.potential.sum())


def bar_subtours(
    model: Model,
    dual: Dual,
    route: tuple[IntArray, IntArray],
    usual: float,
    parallel: ParallelLoop,
    deadline: Deadline,
) -> Iterator[Dual]:
    """Bounds by 1-trees. A tour, which pays `usual` at a node, keeps the potentials from running away."""
    clock, gap = Deadline(), max(usual * model.node_count - dual.value, 0.1 * usual * model.node_count)
    dual = evaluate(model, dual.solution._replace(by_trees=True), parallel)
    yield dual
    overhead, aim, idle, (one, other) = 2 * clock.elapsed, gap, 0, route
    for _ in range(MOST_ROUNDS):
        if deadline.remaining < overhead or deadline.expired or idle == IDLE_ROUNDS:
            break
        children = dual.tree.order[1:]
        chosen = listed(dual.cheapest(TREE_EDGES, parallel)), (children, dual.tree.parent[children]), (one, other)
        one, other = map(np.concatenate, zip(*chosen, strict=True))
        solution = _with_edges(model, dual, one, other, parallel)
        graph = _graph(solution, one, other)
        added, aim = raise_potentials(graph, usual, aim, Deadline(deadline.remaining - overhead / 2, deadline))
        before, one, other = dual.value, graph.one, graph.other
        dual = evaluate(model, solution._replace(potential=solution.potential + added), parallel)
        idle = idle + 1 if abs(dual.value - before) <= LEAST_GAIN * gap else 0
        yield dual


def _graph(solution: DualSolution, one: IntArray, other: IntArray) -> Graph:
    """Of these stored edges, and those that are forced."""
    edges, multiplier, potential, _ = solution
    is_used = edges.is_forced.copy()
    is_used[places_in(edges, one, other)] = True
    half_edges = np.flatnonzero((is_used | is_used[edges.mate]) & (edges.near < edges.far))
    one, other = edges.near[half_edges], edges.far[half_edges]
    reduced = (edges.cost + multiplier + multiplier[edges.mate])[half_edges] - potential[one] - potential[other]
    return Graph(len(potential), one, other, reduced, edges.is_forced[half_edges])


def listed(found: Cheapest) -> tuple[IntArray, IntArray]:
    near, place = np.nonzero(found.far >= 0)
    return near, found.far[near, place]


def _sweep(sweeps: Sweeps, model: Model, deadline: Deadline) -> FloatArray:
    for _ in range(SWEEPS // 2 if model.sharpest < math.pi else SWEEPS):
        sweeps.sweep(move_prices, not model.has_u_turns)
        if deadline.expired:
            break
    return sweeps.moved


def _first_prices(model: Model, edges: Edges) -> FloatArray:
    """Within a circle of radius R, a closed route turns by at least its length over R. These prices show as much,
    and so spare the sweeps from carrying that across the whole set."""
    layout, near = model.layout, np.minimum(edges.near, model.point_count - 1)
    outward = layout.place - (layout.place.min(axis=1) + layout.place.max(axis=1))[:, None] / 2
    outward /= max(np.sqrt(np.square(outward).sum(axis=0)).max(), 1e-300)
    east, north = ((axis * outward).sum(axis=0)[near] for axis in (layout.east, layout.north))
    lean = model.turn_cost * (east * np.cos(edges.heading) + north * np.sin(edges.heading))
    lean[edges.far == model.point_count] = model.turn_cost
    lean[edges.near == model.point_count] = -model.turn_cost
    return (edges.cost + lean - lean[edges.mate]) / 2


def _renewed(model: Model, dual: Dual, price: FloatArray) -> tuple[Edges, FloatArray]:
    """With the edges that are missing. Dear ones stay if there is room, as they steady the sectors' multipliers."""
    old, reduced = dual.solution.edges, dual.weights.reduced
    is_kept = ranks(old, reduced) < max(MOST_KEPT, KEPT_BY_ROOT * model.point_count**0.5)
    near, far = listed(dual.missing)
    edges = edges_between(model, np.append(old.near[is_kept], near), np.append(old.far[is_kept], far), old)
    places = places_in(old, edges.near, edges.far)
    new, price = np.flatnonzero(places < 0), price[places]
    price[new] = dual.solution.potential[edges.near[new]] - dual.sector_multipliers(
        edges.near[new], edges.heading[new]
    )
    price[new] += (edges.cost[new] - price[new] - price[edges.mate[new]]) / 2
    return edges, price


def _with_edges(model: Model, dual: Dual, near: IntArray, far: IntArray, parallel: ParallelLoop) -> DualSolution:
    old, multiplier, potential, by_trees = dual.solution
    edges = edges_between(model, np.append(old.near, near), np.append(old.far, far), old)
    places = places_in(old, edges.near, edges.far)
    new, multiplier = np.flatnonzero(places < 0), multiplier[places]
    multiplier[new] = dual.sector_multipliers(edges.near[new], edges.heading[new])
    return DualSolution(edges, solution_of(model, edges, -multiplier, parallel).multiplier, potential, by_trees)
