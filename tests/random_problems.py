"""Seeded small problems with every kind of awkward cost and graph."""

import numpy as np
from hypothesis import strategies as st

from bounds.problem import Problem, consecutive_pairs
from qccp_bnb.instance import Instance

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


def as_instance(problem, name="test"):
    return Instance(name, tuple(range(problem.node_count)), problem)


def problems(kinds=tuple(COST_KINDS), **fixed):
    """A Hypothesis strategy over `random_problem`."""
    return st.builds(
        lambda seed, kind: random_problem(seed, kind, **fixed), st.integers(0, 2**32), st.sampled_from(kinds)
    )
