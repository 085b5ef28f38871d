"""For any instance, options and limit, `verify` accepts the result and the certificate that `solve` writes."""

import json
from dataclasses import replace

import numpy as np
import pytest

from qccp_bnb import from_points, read, solve, verify
from tests.public_data import public_file
from tests.qccp_bnb.search.points.samples import sample
from tests.random_problems import COST_KINDS, as_instance, made_reversible, random_problem, side_by_side

SHAPES = [{}, {}, {"tour": True}, {"no_u_turns": True}, {"path": True}, {"first": 0}, {"first": 1, "last": 0}]
LIMITS = [
    {},
    {"node_limit": 0},
    {"node_limit": 0},
    {"node_limit": 1},
    {"node_limit": 4},
    {"gap": 0.2},
    {"time_limit": 0},
]
BOUNDS = ["auto", "auto", "ascent", "cuts", "skew", "lbb1"]
SCALES = [1.0, 1.0, 0.25, 0.1, 1 / 3, -1.0, 0.0, 2.0**-40, 1e15]


def pick(random, choices):
    return choices[random.integers(len(choices))]


def table(random, seed):
    problem = random_problem(seed, pick(random, [*COST_KINDS]), nodes=pick(random, [2, 3, 5, 6, 7, 8]))
    return as_instance(made_reversible(problem) if random.random() < 0.5 else problem)


def floor(random, seed):
    """Its covers differ by two steps, which the search makes use of."""
    cells = np.indices((4, pick(random, [3, 4]))).reshape(2, -1).T
    instance = from_points(cells[random.permutation(len(cells))[pick(random, [0, 2]) :]], join="unit")
    return as_instance(replace(instance.problem, transition_cost=np.rint(instance.problem.transition_cost / 1571)))


def components(random, seed):
    kind = pick(random, [*COST_KINDS])
    return side_by_side([random_problem(seed + part, kind, nodes=7, density=0.7) for part in range(2)], seed, 1)


def assert_accepted(instance, tmp_path, **arguments):
    proof, saved = tmp_path / "proof", tmp_path / "result.json"
    result = solve(instance, threads=1, certificate=proof, **arguments)
    saved.write_text(json.dumps(result.to_json(), allow_nan=False))
    found = verify(instance, saved, certificate=proof)
    assert found.confirmed, (arguments, found.checks)
    assert found.proved or result.stop_reason != "proved"


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("make", [table, floor, components])
def test_on_a_table(make, seed, tmp_path):
    random = np.random.default_rng(seed)
    instance = make(random, seed)
    for _ in range(5):
        problem, scale, constant = instance.problem, pick(random, SCALES), pick(random, [0.0, 0.0, 0.7, -5.0, 1e9])
        problem = replace(
            problem, arc_cost=scale * problem.arc_cost + constant, transition_cost=scale * problem.transition_cost
        )
        arguments = {"bound": pick(random, BOUNDS), **pick(random, SHAPES), **pick(random, LIMITS)}
        assert_accepted(as_instance(problem), tmp_path, **arguments)


@pytest.mark.parametrize("seed", range(22))
def test_on_points(seed, tmp_path):
    random = np.random.default_rng(seed)
    for instance in sample(seed, 7):
        assert_accepted(instance, tmp_path, **pick(random, LIMITS[1:]))


def test_the_case_of_quarter_steps(tmp_path):
    assert_accepted(read(public_file("cases/quarter-steps.json")), tmp_path, node_limit=0)
