"""Whole runs on points whose costs are a rule."""

import itertools
import json
import os
import signal
import struct
import zlib
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import qccp_bnb
from bounds.points.ascent import find_shares, move_prices
from bounds.points.multipliers import fill_sectors, find_multipliers
from bounds.points.scan import find_cheapest, grow_tree
from qccp_bnb import InputError, from_points, solve, verify
from qccp_bnb.model.rule import Rule
from qccp_bnb.reductions import core
from qccp_bnb.search.heuristics.interface import Step
from qccp_bnb.search.points.local_search import LocalSearch
from qccp_bnb.search.points.moves import anneal, insert_all
from qccp_bnb.search.points.solver import warm_up_points
from tests.commands import run_command
from tests.enumeration import optimum
from tests.qccp_bnb.search.points.samples import many, sample


@pytest.fixture
def no_table(monkeypatch):
    monkeypatch.setattr(Rule, "subgraph", lambda *_: pytest.fail("transitions were listed"))


@pytest.mark.parametrize("seed", range(66, 132))
def test_the_answer_is_that_of_enumeration_and_its_certificate_checks(seed, tmp_path):
    ruled, stored = sample(seed)
    result, best = solve(ruled, threads=1, certificate=tmp_path / "proof"), optimum(stored.problem)
    assert result.method == "points" and result.status == ("infeasible" if best is None else "optimal")
    assert best is None or result.objective == pytest.approx(float(best), rel=1e-10)
    assert verify(ruled, result, certificate=tmp_path / "proof").proved


def test_a_core_proves_a_tour_that_has_too_many_points_for_a_table(tmp_path):
    angle = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    radius = 1000 + np.random.default_rng(0).uniform(0, 30, 300)
    instance = from_points(np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]), length_cost=1)
    result = solve(instance, tour=True, threads=1, certificate=tmp_path / "proof")
    assert result.status == "optimal" and verify(instance, result, certificate=tmp_path / "proof").proved


def test_a_cover_by_length_alone_is_the_best_assignment():
    instance = many(400, length_cost=1)
    lengths = cdist(instance.coordinates, instance.coordinates) + np.diag(np.full(400, np.inf))
    result = solve(instance, threads=1)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(lengths[linear_sum_assignment(lengths)].sum(), rel=1e-12)


def test_what_a_narrow_core_proves_is_not_claimed(monkeypatch):
    ruled, stored = sample(0, 8)
    monkeypatch.setattr(core, "whole_core", lambda *_: None)
    monkeypatch.setattr(core, "NARROW_CORE", 1)
    result = solve(ruled, threads=1, node_limit=1000)
    assert result.status == "feasible" and result.lower_bound == result.root_bound < optimum(stored.problem)


def test_a_core_holds_the_best_route_whichever_the_local_search_has(monkeypatch):
    """The search of the core could not start from it otherwise."""
    ruled, stored = sample(0, 8)
    best = solve(stored, threads=1)
    monkeypatch.setattr(LocalSearch, "anneal", lambda *_: itertools.repeat(Step(10**9)))
    monkeypatch.setattr(core, "whole_core", lambda *_: None)
    monkeypatch.setattr(core, "NARROW_CORE", 3)
    result = solve(ruled, threads=1, start=best, node_limit=1000)
    assert result.search_nodes > 1 and (result.objective, result.found_by) == (best.objective, "start")


def test_a_run_with_one_seed_repeats():
    one, other = (solve(many(101, cost="angle"), tour=True, threads=1, gap=0.17) for _ in range(2))
    assert one.cycles == other.cycles
    assert {each["objective"] for each in one.history} == {each["objective"] for each in other.history}


def test_a_path_under_angle_distance_is_bounded_by_whole_legs():
    """With half of each, which is all that its two end legs pay, the gap would be about a half."""
    assert solve(many(300, cost="angle-distance"), path=True, threads=1, node_limit=1).gap < 0.35


def test_the_commands_need_no_table(tmp_path, capsys, no_table):
    points, result, proof = tmp_path / "points.csv", tmp_path / "result.json", tmp_path / "proof"
    np.savetxt(points, many(280).coordinates, delimiter=",", header="x,y", comments="")
    costs = ["--turn-cost", 30, "--max-turn", 120]
    assert run_command(capsys, "info", points, *costs, "--json").json["arcs"] == 280 * 279
    assert "not counted" in run_command(capsys, "info", points, *costs).out
    saving = ["--output", result, "--certificate", proof]
    found = run_command(capsys, "solve", points, *costs, "--path", "--node-limit", 1, "--json", *saving).json
    assert found["stop_reason"] == "node_limit" and 0 < found["gap"] < 0.3 and found["sharpest_turn_degrees"] <= 120
    verdict = run_command(capsys, "verify", points, result, "--certificate", proof, "--json")
    assert verdict.status == 0 and not verdict.json["proved"]
    assert verdict.json["lower_bound"] == pytest.approx(found["lower_bound"], rel=1e-3)
    assert run_command(capsys, "plot", points, result, "--output", tmp_path / "route.svg").status == 0
    assert run_command(capsys, "convert", points, tmp_path / "points.tsp").status == 0
    qccp_bnb.write(qccp_bnb.read(points, cost="angle"), tmp_path / "priced.tsp")
    needing = [
        ["bound"],
        ["linearize"],
        ["baseline"],
        ["solve", "--bound", "ascent"],
        ["study", "--bounds", "gl", "--out", tmp_path / "study"],
    ]
    for command, *flags in needing:
        refusal = run_command(capsys, command, points, *costs, *flags)
        assert refusal.status == 2 and "21,795,480 transitions" in refusal.err and "--join" in refusal.err, command


def test_a_false_certificate_is_not_accepted(tmp_path, no_table):
    instance, proof = many(110, turn_cost=30), tmp_path / "proof"
    result = solve(instance, tour=True, threads=1, node_limit=1, certificate=proof)
    assert verify(instance, result, certificate=proof).confirmed
    higher = replace(result, lower_bound=result.lower_bound * 1.01)
    optimal = replace(result, status="optimal", stop_reason="proved", lower_bound=result.objective)
    assert not any(verify(instance, each, certificate=proof).confirmed for each in (higher, optimal))
    other = many(110, seed=1, turn_cost=30)
    assert not verify(other, solve(other, tour=True, threads=1, node_limit=0), certificate=proof).confirmed

    data = proof.read_bytes()
    start, end = data.index(b"\n") + 1, len(data) - 8 - int.from_bytes(data[-8:], "little")
    claim, numbers = json.loads(data[end:-8]), zlib.decompress(data[start + 16 : end])
    changes = [
        {"stuck": [3]},
        {"sectors": 3},
        {"spokes": 10**12},
        {"spokes": 2},
        {"owner": 5},
        {"kind": "core"},
        {"core_arcs": 1},
    ]
    for change, content in [
        *((each, numbers) for each in changes),
        ({}, b"\xff" * len(numbers)),
        ({}, numbers[:-8]),
    ]:
        packed = zlib.compress(content)
        text = json.dumps(claim | change).encode()
        proof.write_bytes(
            data[: start + 8] + struct.pack("<Q", len(packed)) + packed + text + len(text).to_bytes(8, "little")
        )
        assert "rejected" in verify(instance, result, certificate=proof).checks[-1].message


def test_a_corner_that_cannot_be_passed_is_named(tmp_path, no_table):
    points = np.vstack([np.random.default_rng(0).random((300, 2)), [[40, 0.5]]])
    instance = from_points(points, length_cost=1, max_turn=170)
    result = solve(instance, tour=True, threads=1, certificate=tmp_path / "proof")
    assert result.status == "infeasible" and result.short_nodes == [300] and "pass through 300" in result.note
    assert verify(instance, result, certificate=tmp_path / "proof").proved
    path = solve(instance, path=True, threads=1, node_limit=1).path
    assert 300 in (path[0], path[-1])


def test_limits_a_start_and_a_checkpoint(tmp_path, no_table):
    instance, saved = many(280, turn_cost=10), tmp_path / "saved"
    first = solve(instance, tour=True, threads=2, gap=0.2, checkpoint=saved)
    assert first.stop_reason == "gap_limit" and first.gap <= 0.2
    again = solve(instance, tour=True, resume=saved, time_limit=0)
    assert again.stop_reason == "time_limit" and again.objective <= first.objective
    assert again.lower_bound == pytest.approx(first.lower_bound, rel=1e-2)
    assert again.history[: len(first.history)] == first.history
    started = solve(instance, tour=True, start=first, time_limit=0)
    assert (started.objective, started.found_by) == (first.objective, "start")
    with pytest.raises(InputError, match="another problem"):
        solve(many(280, turn_cost=11), tour=True, resume=saved)
    with pytest.raises(InputError, match=r"280 points need about.*--join"):
        solve(instance, memory_limit="1MB")
    assert solve(instance, memory_limit="20MB").stop_reason == "memory_limit"


def test_ctrl_c_keeps_the_route(no_table):
    result = solve(many(280), tour=True, progress=lambda _: os.kill(os.getpid(), signal.SIGINT))
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")


def test_a_core_that_is_cut_short_certifies_its_bound(tmp_path):
    instance, proof = many(104, turn_cost=25), tmp_path / "proof"
    result = solve(instance, tour=True, threads=1, node_limit=4, certificate=proof)
    assert result.status == "feasible" and result.lower_bound > result.root_bound
    assert verify(instance, result, certificate=proof).confirmed


@pytest.mark.parametrize("seed", [1, 3, 6])
def test_a_bound_by_name_searches_the_table_and_its_checkpoint_stays_with_that(seed, tmp_path):
    (ruled, stored), files = sample(seed), {"resume": tmp_path / "saved", "certificate": tmp_path / "proof"}
    solve(ruled, bound="ascent", threads=1, node_limit=1, checkpoint=tmp_path / "saved", **files)
    result = solve(ruled, threads=1, **files)
    assert result.method != "points" and verify(stored, result, certificate=tmp_path / "proof").confirmed
    assert verify(ruled, result, certificate=tmp_path / "proof").proved


def test_the_warm_up_compiles_all_that_a_run_needs():
    warm_up_points(True)
    kernels = [
        anneal,
        insert_all,
        find_shares,
        move_prices,
        find_multipliers,
        fill_sectors,
        find_cheapest,
        grow_tree,
    ]
    on_the_earth = from_points(np.asfortranarray(many(101).coordinates / 9), turn_cost=1, coordinates="lat-lon")
    for instance, shape in ((on_the_earth, {"first": 3}), (many(101, cost="angle", max_turn=150), {})):
        solve(instance, node_limit=1, **shape)
    assert [len(kernel.signatures) for kernel in kernels] == [1] * len(kernels)
