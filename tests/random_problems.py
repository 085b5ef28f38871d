"""Seeded small problems with every kind of awkward cost and graph."""

import numpy as np
from hypothesis import strategies as st

from bounds.problem import Problem, consecutive_pairs
from qccp_bnb.model.instance import Instance

COST_KINDS = {
    "integer": lambda rng, size: rng.integers(0, 101, size).astype(float),
    "ties": lambda rng, size: rng.integers(0, 3, size).astype(float),
    "negative": lambda rng, size: rng.integers(-50, 51, size).astype(float),
    "fractional": lambda rng, size: rng.uniform(-10, 10, size),
    "decimal": lambda rng, size: rng.integers(0, 30, size) / 10,
    "tiny": lambda rng, size: rng.uniform(0, 1e-6, size),
    "huge": lambda rng, size: 1e9 + rng.integers(0, 10, size),
    "big-m": lambda rng, size: rng.integers(0, 10, size) + 1e9 * (rng.random(size) < 0.5),
    "spread": lambda rng, size: rng.choice([-1.0, 1.0, 1.0], size) * 10 ** rng.uniform(-6, 9, size),
}
MODERATE_KINDS = ("integer", "ties", "negative", "fractional", "decimal")


def random_problem(seed, kind=None, *, nodes=None, density=None, loops=None, forbidden=None, linear=None):
    """What is left as None is drawn from the seed. About a fifth of the default problems have no cover."""
    rng = np.random.default_rng(seed)
    drawn = {
        "kind": list(COST_KINDS)[rng.integers(len(COST_KINDS))],
        "nodes": int(rng.choice([1, 2, 3, 4, 5, 5, 6, 6, 6, 7, 7, 7])),
        "density": rng.choice([0.5, 0.7, 0.9, 1.0]),
        "loops": rng.choice([0.0, 0.0, 0.4]),
        "forbidden": rng.choice([0.0, 0.0, 0.1, 0.4]),
        "linear": rng.random() < 0.5,
    }
    given = [kind, nodes, density, loops, forbidden, linear]
    kind, nodes, density, loops, forbidden, linear = (
        default if value is None else value for value, default in zip(given, drawn.values(), strict=True)
    )
    tail, head = np.nonzero(rng.random((nodes, nodes)) < np.where(np.eye(nodes), loops, density))
    order = rng.permutation(len(tail))
    tail, head = tail[order], head[order]
    first, second = consecutive_pairs(nodes, tail, head)
    cost = np.where(rng.random(len(first)) < forbidden, np.inf, COST_KINDS[kind](rng, len(first)))
    arc_cost = COST_KINDS[kind](rng, len(tail)) if linear else 0.0
    return Problem.build(nodes, tail, head, arc_cost, first, second, cost)


def made_reversible(problem):
    """The arcs (i, j) with i ≤ j and their reverses. A transition costs what it or its reverse did, if either."""
    tail, head = problem.arc_tail.tolist(), problem.arc_head.tolist()
    arcs = {(i, j): cost for i, j, cost in zip(tail, head, problem.arc_cost, strict=True) if i <= j}
    arcs |= {(j, i): cost for (i, j), cost in arcs.items()}
    turns = {}
    for e, f, cost in zip(
        problem.transition_first, problem.transition_second, problem.transition_cost, strict=True
    ):
        turns[tail[e], head[e], head[f]] = turns[head[f], head[e], tail[e]] = cost
    tail, head = np.array(list(arcs), np.int64).reshape(-1, 2).T
    first, second = consecutive_pairs(problem.node_count, tail, head)
    cost = [turns.get(path, np.inf) for path in zip(tail[first], head[first], head[second], strict=True)]
    return Problem.build(problem.node_count, tail, head, list(arcs.values()), first, second, cost)


def random_multigraph(seed, kind=None, *, nodes=5, most_arcs=24, reversible=False):
    """Arcs drawn with repeats, loops among them. If `reversible`, each is drawn with its reverse."""
    rng = np.random.default_rng(seed)
    draw = COST_KINDS[kind or list(COST_KINDS)[seed % len(COST_KINDS)]]
    tail, head = rng.integers(nodes, size=(2, most_arcs // (1 + reversible)))
    tail[:nodes], head[:nodes] = (ring := rng.permutation(nodes)), np.roll(ring, 1)
    mirror = np.arange(len(tail))
    if reversible:
        drawn = np.repeat(mirror, 1 + (tail != head))
        is_back = np.append(False, drawn[1:] == drawn[:-1])
        tail, head = np.where(is_back, head[drawn], tail[drawn]), np.where(is_back, tail[drawn], head[drawn])
        mirror = np.arange(len(tail)) + np.where(is_back, -1, tail != head)
    count, (first, second) = len(tail), consecutive_pairs(nodes, tail, head)
    arc_cost, cost = draw(rng, count), draw(rng, count * count).reshape(count, count)
    cost[rng.random(cost.shape) < rng.choice([0.0, 0.1])] = np.inf
    if reversible:
        arc_cost, cost = np.maximum(arc_cost, arc_cost[mirror]), np.maximum(cost, cost[np.ix_(mirror, mirror)].T)
    return Problem.build(nodes, tail, head, arc_cost, first, second, cost[first, second])


def random_limits(seed, nodes):
    """Keywords for a `Problem` or for `solve`: a least size of a cycle, depots, or both."""
    rng = np.random.default_rng([seed, nodes])
    limits = {
        "min_cycle": int(rng.integers(2, max(nodes, 3))),
        "depots": tuple(sorted(rng.permutation(nodes)[: 1 + seed % 2].tolist())),
    }
    return {name: limits[name] for name in [["min_cycle"], ["depots"], limits][seed % 3]}


def as_instance(problem, name="test"):
    return Instance(name, tuple(range(problem.node_count)), problem)


def problems(kinds=tuple(COST_KINDS), **fixed):
    """A Hypothesis strategy over `random_problem`."""
    return st.builds(
        lambda seed, kind: random_problem(seed, kind, **fixed), st.integers(0, 2**32), st.sampled_from(kinds)
    )


def side_by_side(problems, seed=0, bridges=0):
    """With shuffled nodes, and some very cheap arcs from each problem to the next."""
    rng, start = np.random.default_rng(seed), np.cumsum([0, *(each.node_count for each in problems)])
    arcs, turns = {}, {}
    for base, each in zip(start.tolist(), problems, strict=False):
        tail, head = (each.arc_tail + base).tolist(), (each.arc_head + base).tolist()
        arcs |= dict(zip(zip(tail, head, strict=True), each.arc_cost, strict=True))
        for first, second, cost in zip(
            each.transition_first, each.transition_second, each.transition_cost, strict=True
        ):
            turns[tail[first], head[first], head[second]] = cost
    own = set(arcs)
    for place in list(range(len(problems) - 1)) * bridges:
        arcs[tuple(int(rng.integers(start[at], start[at + 1])) for at in (place, place + 1))] = -3.0
    tail, head = np.array(list(arcs)).T
    first, second = consecutive_pairs(start[-1], tail, head)
    cost = [
        turns.get((i, j, k), np.inf) if {(i, j), (j, k)} <= own else -2.0
        for i, j, k in zip(tail[first].tolist(), head[first].tolist(), head[second].tolist(), strict=True)
    ]
    name = rng.permutation(start[-1])
    return as_instance(Problem.build(start[-1], name[tail], name[head], list(arcs.values()), first, second, cost))
