"""A small instance is answered without Numba, and exactly as it would be with it."""

import json
from unittest import mock

import qccp_bnb
from qccp_bnb import generators
from qccp_bnb.search.tree import solver
from tests.commands import PROJECT, start_python
from tests.random_problems import as_instance, random_problem


@mock.patch.object(solver, "TOUR_FACTOR", 1)  # so that none hands over, which would compile
def answers():
    results = [
        qccp_bnb.solve(as_instance(random_problem(seed, nodes=3 + seed % 8)), tour=seed % 3 == 0)
        for seed in range(40)
    ]
    return [[each.cycles, each.search_nodes, each.root_bound, each.tolerance] for each in results]


def test_the_answer_does_not_depend_on_what_is_loaded(tmp_path):
    code = f"import json, sys, {__name__} as m; print(json.dumps([m.answers(), 'numba' in sys.modules]))"
    out, err = start_python("-W", "error", "-c", code, env={"NUMBA_CACHE_DIR": str(tmp_path)}).communicate()
    qccp_bnb.solve(qccp_bnb.read(PROJECT / "instances" / "delivery.json"), bound="skew")
    assert out and json.loads(out) == [answers(), False], err


def test_the_command_loads_no_slow_library_for_the_first_example():
    code = (
        "import sys; from qccp_bnb.cli.main import main; main(['solve', 'instances/delivery.json', '--quiet']);"
        "print([name for name in ('numba', 'scipy', 'ortools', 'matplotlib', 'networkx') if name in sys.modules])"
    )
    assert start_python("-c", code, cwd=PROJECT).communicate()[0].endswith("[]\n")


def test_a_small_tour_hands_over_to_the_cuts_after_a_fixed_amount_of_work(tmp_path):
    instance = generators.markov(11, seed=2)
    result = qccp_bnb.solve(instance, tour=True, threads=1, certificate=tmp_path / "proof")
    bounds = [entry["lower_bound"] for entry in result.history]
    assert (result.status, result.method) == ("optimal", "cuts") and result.search_nodes < 100
    assert bounds == sorted(bounds) and qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").proved
