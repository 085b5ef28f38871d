"""No kernel is compiled while the clock of a search runs."""

import json
import sys

import numpy as np
import pytest

import qccp_bnb
from bounds.compiling.decorators import Deferred
from bounds.problem import Problem, consecutive_pairs
from qccp_bnb import generators
from qccp_bnb.search import driver
from tests.commands import PROJECT, start_python


def loaded_kernels():
    modules = [module for name, module in sys.modules.items() if name.startswith(("bounds.", "qccp_bnb."))]
    kernels = {each for module in modules for each in vars(module).values() if isinstance(each, Deferred)}
    return {f"{kernel.__name__}{signature}" for kernel in kernels for signature in kernel.signatures}


def loaded_late(bound, folder):
    """`solve` warms up for each instance only what that one needs, so the smaller ones come first."""
    late, run = set(), driver._run

    def watched(*arguments):
        before = loaded_kernels()
        reason = run(*arguments)
        assert before
        late.update(loaded_kernels() - before)
        return reason

    driver._run = watched
    examples = PROJECT / "instances"
    instances = [
        generators.erdos_renyi(25, 0.3),
        generators.manhattan((5, 5, 5)),
        generators.floor_plan(150),
        qccp_bnb.read(examples / "delivery.json"),
        generators.angle_distance(12, 0.6),
        qccp_bnb.read(examples / "survey.tsp", cost="angle"),
    ]
    options = [{}, {"tour": True}] + ([] if bound == "gl" else [{"certificate": f"{folder}/proof.cert"}])
    for each in options:
        for instance in instances:
            qccp_bnb.solve(instance, bound=bound, node_limit=1000 if bound == "ascent" else 3, threads=1, **each)
    if bound == "gl":  # the quickest, so the search on ways goes with it
        places = np.random.default_rng(0).uniform(0, 200, (30, 2))
        qccp_bnb.solve(qccp_bnb.from_points(places, length_cost=1), tour=True, threads=1)
        qccp_bnb.solve(qccp_bnb.from_points(places[:12], turn_radius=40, headings=5), node_limit=3, threads=1)
        lawn = qccp_bnb.read(examples / "lawn.csv", join="unit", length_cost=1, turn_cost=2, revisit=True)
        qccp_bnb.solve(lawn, node_limit=3, threads=1)
    return sorted(late)


@pytest.mark.parametrize("bound", ["ascent", "cuts", "skew", "gl"])
def test_a_search_needs_no_kernel_that_was_not_warmed_up(bound, tmp_path):
    """In a process of its own, as other tests load kernels too."""
    code = f"import json, {__name__} as m; print(json.dumps(m.loaded_late({bound!r}, {str(tmp_path)!r})))"
    out, err = start_python("-c", code).communicate()
    assert out and json.loads(out) == [], err


def test_a_problem_holds_arrays_of_the_one_kind_that_kernels_are_compiled_for():
    tail, head = np.nonzero(np.ones((3, 3)))  # two columns of one array
    first, second = consecutive_pairs(3, tail, head)
    problem = Problem(3, tail, head, np.broadcast_to(1.0, 9), first, second, np.arange(54.0)[::2])
    for array in (problem.arc_tail, problem.arc_head, problem.arc_cost, problem.transition_cost):
        assert array.flags.c_contiguous and array.flags.writeable
    assert problem.transition_first is first
