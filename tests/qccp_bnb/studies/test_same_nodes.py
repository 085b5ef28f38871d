"""The same nodes for all: what is said of each sampled node holds by enumeration."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import qccp_bnb
from bounds.deadline import Deadline
from bounds.node_bound import Node
from qccp_bnb.generators import erdos_renyi
from qccp_bnb.studies.steps.sample import Reservoirs, unpack
from qccp_bnb.studies.summaries import averages, grouped, tables, warm_and_cold, warm_share
from tests.enumeration import optimum
from tests.random_problems import as_instance, problems


def study_with_masks(instance, bounds, **options):
    """The study, and the live transitions of each sampled node, as a bound sees them."""
    masks = []

    def spy(problem):
        return lambda node: masks.append(node.live) or 0.0

    study = qccp_bnb.study(instance, [*bounds, spy], node_limit=0, **options)
    return study, masks[::-1]  # the deepest go first


@settings(max_examples=40)
@given(problems())
def test_optima_gaps_and_pruning_agree_with_enumeration(problem):
    study, masks = study_with_masks(
        as_instance(problem), ["lbb1", "skew", "gl"], sample_from="gl", samples=2, depths=4
    )
    best, by_node = optimum(problem), grouped(study.nodes, "node")
    assert len(by_node) == len(masks) and (masks or "no bound was needed" in study.notes[0])
    for live, rows in zip(masks, by_node.values(), strict=True):
        true = optimum(problem.restrict(live))
        assert [row.bound for row in rows] == study.bounds
        for row in rows:
            assert row.valid and not row.limited and row.live_transitions == live.sum()
            if true is None:
                assert (row.optimum_status, row.optimum, row.gap) == ("infeasible", None, None)
                continue
            assert row.optimum == pytest.approx(float(true), rel=1e-11, abs=0)
            assert row.value <= true and row.gap >= 0 and (row.gap_closed or 0) <= 1
            assert row.pruned or row.value <= best


def test_the_columns_follow_their_definitions(branching):
    study, masks = study_with_masks(branching, ["lbb1", "gl"])
    problem, best = branching.problem, study.runs[0].optimum
    rows = [row for row in study.nodes if row.bound != "spy" and row.optimum is not None]
    assert {row.pruned for row in rows} == {True, False}
    for row in rows:
        subproblem = problem.restrict(masks[row.node])
        assert row.value == pytest.approx(qccp_bnb.bound(replace(branching, problem=subproblem), row.bound).value)
        assert (
            row.trivial_bound == np.minimum.reduceat(subproblem.transition_cost, subproblem.node_start[:-1]).sum()
        )
        assert row.gap == pytest.approx(1 - row.value / row.optimum, abs=1e-9)
        assert row.pruned == (row.value > best - 1 + 1 / 64)
        if row.optimum > row.trivial_bound:
            closed = (row.value - row.trivial_bound) / (row.optimum - row.trivial_bound)
            assert (row.gap_closed, row.gap_closed_per_second) == pytest.approx((closed, closed / row.seconds))


def test_a_bound_that_meets_an_optimum_of_zero_has_no_gap():
    problem = erdos_renyi(9, 0.7, seed=4).problem
    shifted = replace(problem, arc_cost=np.where(problem.arc_tail == 0, -float(optimum(problem)), 0.0))
    study = qccp_bnb.study(as_instance(shifted), "skew")
    assert study.runs[0].optimum == 0 and -1e-9 < study.runs[0].root_bound < 0
    assert study.runs[0].root_gap == study.nodes[0].gap == 0


def test_the_sample_follows_the_seed_and_not_the_bounds(branching):
    def drawn(bounds, seed):
        study = qccp_bnb.study(branching, bounds, node_limit=0, sample_from="gl", samples=2, depths=3, seed=seed)
        return [(row.depth, row.live_transitions, row.optimum) for row in study.nodes if row.bound == "gl"]

    first = drawn("gl", 0)
    assert first == drawn("skew,gl", 0) != drawn("gl", 1)
    depths = Counter(depth for depth, _, _ in first)
    assert len(depths) == 3 and depths[0] == 1 and max(depths.values()) == 2


def test_each_node_of_a_depth_is_as_likely_to_be_drawn():
    chosen = Counter()
    for seed in range(500):
        reservoirs = Reservoirs(2, seed)
        for live in np.eye(5, dtype=np.bool_):
            reservoirs.observe(3, Node(None, live, math.inf, Deadline()))
        chosen.update(unpack(node["live"], 5).argmax() for node in reservoirs.nodes(10))
    assert len(chosen) == 5 and all(165 < count < 235 for count in chosen.values())


def test_warm_starts_save_iterations_where_a_bound_has_them(branching):
    by_bound = grouped(qccp_bnb.study(branching, "lbb1,skew,gl,milp", node_limit=0, samples=2).nodes, "bound")
    assert not warm_and_cold(by_bound.pop("milp"))
    for rows in by_bound.values():
        assert warm_and_cold(rows) == [row for row in rows if row.depth > 0]
        assert 0 < warm_share(rows, after_parent=True) < 0.6
        assert {row.after_parent for row in rows[1:]} == {True, False}


def test_nodes_that_run_out_of_time_are_marked_and_kept(branching):
    def slow(problem, warm=True):
        def evaluate(node):
            while not node.deadline.expired:
                pass
            return 0.0

        return evaluate

    study = qccp_bnb.study(branching, [slow], node_limit=0, time_limit=1, samples=1, depths=3)
    assert [row.stop_reason for row in study.nodes] == ["time_limit"] * 3 and averages(study.nodes).limited
    assert tables(study)["warm-cold"].rows == [[branching.name, "slow", *["-*"] * 6]]
