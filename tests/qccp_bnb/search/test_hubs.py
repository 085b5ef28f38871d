"""Nodes of high degree among sparse ones, as the helpers of a path are, on the compiled search."""

import math
from dataclasses import replace

import numpy as np
import pytest

import qccp_bnb
from bounds import links
from bounds.ascent.packed import PackedProblem
from bounds.compiling import LANES
from bounds.costs.step import arc_total
from bounds.problem import exact_sum
from bounds.two_factor import two_factor
from qccp_bnb import generators
from qccp_bnb.checker.lattice import _arc_total
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model import paths
from qccp_bnb.search.node_bounds import choose_bound
from tests.enumeration import covers, optimum
from tests.qccp_bnb.test_routes import ENDS, path_costs
from tests.random_problems import as_instance, made_reversible, random_problem


def grid(width, height):
    return qccp_bnb.from_points(list(np.ndindex(width, height)), join="unit", turn_cost=1)


def proved(instance, tmp_path, *, bound="auto", **options):
    result = qccp_bnb.solve(
        instance, threads=1, bound=bound, node_limit=100_000, certificate=tmp_path / "proof", **options
    )
    assert qccp_bnb.verify(instance, result.to_json(), certificate=tmp_path / "proof", **options).proved
    return result


@pytest.fixture
def two_helpers(monkeypatch):
    monkeypatch.setattr(paths, "FEW_PAIRS", 0)
    monkeypatch.setattr(paths, "PAIRS_A_TRANSITION", 0)


@pytest.mark.parametrize("seed", range(48))
def test_any_node_may_be_laid_out_as_a_hub(seed, tmp_path, monkeypatch, two_helpers):
    monkeypatch.setattr(links, "HUB_DEGREE", [0.0, 1.0][seed // 24])
    problem = random_problem(seed, nodes=7, forbidden=[0.1, 0.5, 0.7][seed // 6 % 3])
    problem = made_reversible(problem) if seed // 6 % 4 else problem
    options = [*ENDS, {"tour": True}, {}][seed % 6]
    if options in ENDS:
        best = min(dict(path_costs(problem, options)).values(), default=None)
    else:
        best = optimum(replace(problem, is_tour=bool(options)))
    result = proved(as_instance(problem), tmp_path, bound="cuts", **options)
    assert result.objective == (None if best is None else pytest.approx(float(best), rel=1e-9))


@pytest.mark.parametrize("ends", ENDS[:2])
def test_a_tree_that_is_repacked_finds_the_same_with_and_without_hubs(ends, tmp_path, monkeypatch, two_helpers):
    instance, results = generators.nearest(40, 6, seed=1), []
    for degree in (0.0, 2.0, math.inf):
        monkeypatch.setattr(links, "HUB_DEGREE", degree)
        results.append(proved(instance, tmp_path, bound="ascent", **ends))
    assert len({each.objective for each in results}) == 1 and min(each.search_nodes for each in results) > 20


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("make_links", [links.edge_links, links.split_links])
def test_the_cells_of_a_path_grow_with_its_transitions(ends, make_links):
    made = make_links(restricted(grid(24, 24), **ends).problem)
    packed = PackedProblem(made)
    packed.bound(np.ones(len(made.cost), np.bool_), np.zeros(len(made.arc)), math.inf)
    assert LANES * packed.make_plan().cell_count < 5 * len(made.cost)


@pytest.mark.parametrize("ends", [{"path": True}, {"first": 79}, {"last": 0}, {"first": 0, "last": 1}])
def test_a_path_on_a_full_grid_is_proved(ends, tmp_path):
    result = proved(grid(24, 24), tmp_path, **ends)
    assert result.method == "cuts" and result.search_nodes < 20
    assert result.objective == pytest.approx(24 * 24 - 1 + 23 * math.pi)


def test_no_path_starts_on_the_rarer_colour_of_a_grid(tmp_path):
    result = proved(grid(21, 21), tmp_path, first=1)
    assert (result.status, result.search_nodes) == ("infeasible", 1)


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("is_reversible", [False, True])
def test_a_two_factor_goes_through_the_helpers(ends, is_reversible, two_helpers):
    problem, rng = generators.nearest(80, seed=2).problem, np.random.default_rng(0)
    problem = problem if is_reversible else replace(problem, arc_cost=rng.random(problem.arc_count))
    problem = replace(restricted(as_instance(problem), **ends).problem, is_tour=False)
    for _ in range(5):
        assert problem.price(two_factor(problem, rng.random(problem.arc_count))) is not None


def test_a_total_of_the_arcs_is_that_of_every_cover(two_helpers):
    """The solver's and the checker's. Any nodes are made free, and then also any one arc."""
    outcomes = set()
    for seed in range(240):
        problem, rng = random_problem(seed, "ties", nodes=5), np.random.default_rng(seed)
        is_free = rng.random(5) < 0.3 * (seed % 2)
        cost = 3.0 * ~(is_free[problem.arc_tail] | is_free[problem.arc_head])
        cost[-1:] *= seed % 5 > 0
        problem = replace(made_reversible(replace(problem, arc_cost=cost)) if seed % 3 else problem, is_tour=False)
        if seed % 2 == 0:
            problem = restricted(as_instance(problem), **ENDS[seed // 2 % 4]).problem
        totals = {exact_sum(problem.arc_cost[cover].tolist()) for cover, _ in covers(problem)}
        solver, checker = arc_total(problem), _arc_total(problem)
        assert solver in (None, checker) and (checker is None or totals <= {checker})
        outcomes.add((solver is None, len(totals) > 1, len(set(problem.arc_cost)) > 1))
    assert {(False, False, True), (True, True, True)} <= outcomes


def test_a_tour_has_cuts_however_few_transitions_are_allowed():
    problem = qccp_bnb.from_points(np.random.default_rng(0).random((170, 2))).tabulated().problem
    problem = problem.restrict(np.arange(problem.transition_count) % 37 == 0)
    assert (choose_bound(problem), choose_bound(replace(problem, is_tour=True))) == ("skew", "cuts")
