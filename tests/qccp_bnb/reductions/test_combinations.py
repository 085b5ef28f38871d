"""Each solver and reduction with each option of a run, against enumeration, on the compiled search."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import qccp_bnb
from bounds.problem import Problem
from qccp_bnb import generators
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.reductions import components
from qccp_bnb.search.checkpoint.container import read_container
from qccp_bnb.search.monitoring import memory
from qccp_bnb.search.tree import branch_and_bound, iterative_deepening, solver
from tests import random_ways
from tests.enumeration import optimum
from tests.qccp_bnb.search.points.samples import many, sample
from tests.random_problems import (
    COST_KINDS,
    as_instance,
    made_reversible,
    random_limits,
    random_multigraph,
    random_problem,
    side_by_side,
)

KINDS = list(COST_KINDS)


def table(seed, nodes=7, **shape):
    problem = random_problem(seed, KINDS[seed % len(KINDS)], nodes=nodes, density=0.9)
    instance = restricted(as_instance(made_reversible(problem) if seed % 2 else problem), **shape)
    return instance, optimum(instance.problem)


def in_components(seed):
    pieces = [
        random_problem(3 * seed + place, KINDS[seed % len(KINDS)], nodes=5, density=0.9) for place in range(3)
    ]
    optima = [optimum(each) for each in pieces]
    return side_by_side(pieces, seed, bridges=seed % 2), None if None in optima else sum(optima)


def with_a_core(seed):
    ruled, stored = sample(seed)
    return ruled, optimum(stored.problem)


def with_ways(seed):
    ways = random_ways.random_ways(seed, stops=6, most=3)
    return random_ways.as_instance(ways), random_ways.optimum(ways)


def with_conditions(seed):
    """On parallel arcs."""
    problem = random_multigraph(seed, nodes=7, most_arcs=34, reversible=seed % 2)
    return restricted(as_instance(problem), **random_limits(seed, 7)), optimum(
        replace(problem, **random_limits(seed, 7))
    )


def components_with_conditions(seed):
    """Two multigraphs, each with a depot."""
    one, other = (random_multigraph(2 * seed + place, "negative") for place in range(2))
    optima = [optimum(replace(each, min_cycle=2, depots=(1,))) for each in (one, other)]
    shifts = {
        "arc_tail": 5,
        "arc_head": 5,
        "arc_cost": 0,
        "transition_first": 24,
        "transition_second": 24,
        "transition_cost": 0,
    }
    both = Problem.build(
        10, *(np.append(getattr(one, name), getattr(other, name) + shift) for name, shift in shifts.items())
    )
    return restricted(as_instance(both), min_cycle=2, depots=[1, 6]), None if None in optima else sum(optima)


def core_with_conditions(seed):
    (ruled, stored), limits = sample(6 * seed + 1), random_limits(seed, 6)
    return restricted(ruled, **limits), optimum(replace(stored.problem, **limits))


ROADS = {
    "table": table,
    "tour": lambda seed: table(seed, tour=True),
    "path": lambda seed: table(seed, path=True),
    "components": in_components,
    "core": with_a_core,
    "conditions": with_conditions,
    "components with conditions": components_with_conditions,
    "core with conditions": core_with_conditions,
    "ways": with_ways,
}


def least_transitions(problem):
    """A bound of one's own, which counts on the root's arcs."""

    def bound(node):
        assert node.problem.arc_count == problem.arc_count == least_transitions.arc_count
        least = np.full(problem.node_count, np.inf)
        np.minimum.at(least, problem.transition_node[node.live], problem.transition_cost[node.live])
        return least.sum() * (1 - 1e-12)

    return bound


@pytest.fixture(autouse=True)
def hand_over_at_once(monkeypatch, always_split):
    monkeypatch.setattr(solver, "UNCOMPILED_WORK", 1)


def run(instance, folder, *, in_slices, **options):
    """Each result, with its certificate checked."""
    if in_slices:
        options |= {"checkpoint": folder / "saved", "resume": folder / "saved", "node_limit": 2}
    for _ in range(100):
        result = qccp_bnb.solve(instance, **options)
        if "certificate" in options:
            found = qccp_bnb.verify(instance, result, certificate=options["certificate"])
            assert found.confirmed and (found.proved or result.stop_reason != "proved"), found.checks
        yield result
        if result.stop_reason == "proved":
            return
    pytest.fail("the slices never end")


def assert_true(instance, results, best):
    *earlier, last = results
    if best is None:
        assert last.status == "infeasible"
        return
    assert last.status == "optimal" and all(each.lower_bound <= float(best) for each in earlier)
    assert 0 <= instance.problem.price(instance.cover(last.cycles or [last.path])) - best <= last.tolerance


@pytest.mark.parametrize("road", ROADS)
def test_threads_a_checkpoint_a_certificate_and_a_start_work_together(road, tmp_path):
    methods = set()
    for seed, flags in enumerate(itertools.product([1, 2], *[[False, True]] * 3)):
        (instance, best), (threads, in_slices, certifies, starts) = ROADS[road](seed), flags
        (folder := tmp_path / str(seed)).mkdir()
        options = {"certificate": folder / "proof"} if certifies else {}
        if starts:
            options["start"] = qccp_bnb.solve(instance, node_limit=1, seed=1, threads=1)
        results = list(run(instance, folder, in_slices=in_slices, threads=threads, **options))
        assert_true(instance, results, best)
        methods.add(results[-1].method)
    assert methods & {"ascent", "cuts", "points", "ways"}


@pytest.mark.parametrize("road", ROADS)
def test_a_bound_of_ones_own_sees_the_roots_arcs(road, tmp_path):
    instance, best = table(2, nodes=5, path=True) if road == "path" else ROADS[road](2)  # it is weak for paths
    least_transitions.arc_count = instance.tabulated().problem.arc_count
    start = qccp_bnb.solve(instance, threads=1)
    options = {"bound": least_transitions, "start": start, "threads": 2, "checkpoint": tmp_path / "saved"}
    result = qccp_bnb.solve(instance, node_limit=5, **options)
    assert result.stop_reason == "node_limit"
    assert result.lower_bound <= float(best) and ("as one" in (result.note or "")) == ("components" in road)
    if "components" not in road:  # whose one tree is the product of theirs
        assert_true(instance, [qccp_bnb.solve(instance, resume=tmp_path / "saved", **options)], best)


def test_no_file_that_is_asked_for_changes_the_search(tmp_path):
    pieces = [generators.erdos_renyi(16, 0.5, seed=seed).problem for seed in range(3)]
    cases = [as_instance(pieces[0]), side_by_side(pieces), restricted(sample(0, 16)[0], tour=True)]
    for number, instance in enumerate(cases):
        files = {"checkpoint": tmp_path / f"saved{number}", "certificate": tmp_path / "proof"}
        plain, saving = qccp_bnb.solve(instance, threads=1), qccp_bnb.solve(instance, threads=1, **files)
        assert (plain.method, plain.search_nodes, plain.cycles) == (
            saving.method,
            saving.search_nodes,
            saving.cycles,
        )
        assert read_container(files["checkpoint"])[0]["kind"] == ["tree", "components", "core"][number]


def test_a_core_is_saved_with_its_tree_and_may_fall_apart(tmp_path):
    """Two far clusters, between which no cheap cover has an edge."""
    places = many(30).coordinates + 1e4 * (np.arange(30) % 2)[:, None]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("qccp_bnb.instances.pricing.FEW_POINTS", 0)
        instance = qccp_bnb.from_points(places, length_cost=1, turn_cost=300)
    results = list(
        run(instance, tmp_path, in_slices=True, threads=1, no_u_turns=True, certificate=tmp_path / "proof")
    )
    header = read_container(tmp_path / "saved")[0]
    assert (header["kind"], header["states"]["core"]["kind"]) == ("core", "components") and len(results) > 2
    assert results[-1].objective == pytest.approx(qccp_bnb.solve(instance, no_u_turns=True, bound="cuts").objective)


def test_a_bound_of_ones_own_carries_on_from_the_cover_of_components(tmp_path, monkeypatch):
    monkeypatch.setattr(components, "SHORT_NODES", 1)
    instance = side_by_side([generators.erdos_renyi(16, 0.5, seed=seed).problem for seed in range(2)])
    first = qccp_bnb.solve(instance, threads=1, node_limit=8, checkpoint=tmp_path / "saved")
    least_transitions.arc_count = instance.problem.arc_count
    again = qccp_bnb.solve(instance, bound=least_transitions, node_limit=1, resume=tmp_path / "saved")
    assert again.objective <= first.objective and again.search_nodes == 9


@pytest.mark.parametrize("bound", ["ascent", "cuts"])
def test_the_bound_of_iterative_deepening_is_certified_and_saved(bound, tmp_path, monkeypatch):
    instance = generators.erdos_renyi(28, 0.4, seed=1)
    options = {"bound": bound, "threads": 1, "start": qccp_bnb.solve(instance, threads=1), "node_limit": 150}
    monkeypatch.setattr(memory, "QUEUE_BYTES", 0)
    monkeypatch.setattr(branch_and_bound, "SHORTEST_DIVE", 1_000_000)
    monkeypatch.setattr(iterative_deepening, "PROVING_SHARE", 0.0)
    plain = qccp_bnb.solve(instance, **options)
    monkeypatch.setattr(iterative_deepening, "PROVING_SHARE", 2.0)
    first = qccp_bnb.solve(instance, checkpoint=tmp_path / "saved", certificate=tmp_path / "one", **options)
    again = qccp_bnb.solve(instance, resume=tmp_path / "saved", certificate=tmp_path / "two", node_limit=0)
    assert plain.lower_bound < first.lower_bound == again.lower_bound <= options["start"].objective
    for name in ("one", "two"):
        assert qccp_bnb.verify(instance, first, certificate=tmp_path / name).lower_bound >= first.lower_bound


def test_running_out_of_memory_leaves_the_result_so_far(tmp_path, monkeypatch):
    instance, best = table(0)
    finish = branch_and_bound.BranchAndBound._finish_dive

    def fail_below_the_root(self, dive, expansion):
        if dive.subproblem is not self.state.root:
            raise MemoryError
        finish(self, dive, expansion)

    with monkeypatch.context() as patch:
        patch.setattr(branch_and_bound.BranchAndBound, "_finish_dive", fail_below_the_root)
        result = qccp_bnb.solve(instance, bound="ascent", threads=1, checkpoint=tmp_path / "saved")
    assert result.stop_reason == "memory_limit" and "ran out of memory" in result.note
    assert result.lower_bound <= best <= result.objective
    assert qccp_bnb.solve(instance, resume=tmp_path / "saved").objective == best
