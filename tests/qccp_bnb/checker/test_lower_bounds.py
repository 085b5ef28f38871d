"""A run that stops at a limit proves its lower bound, and no more."""

from dataclasses import replace
from fractions import Fraction

import pytest

import qccp_bnb
from qccp_bnb import generators
from qccp_bnb.search.tree import branch_and_bound
from tests.commands import run_command
from tests.enumeration import optimum
from tests.qccp_bnb.checker.forgery import judged, solved
from tests.qccp_bnb.checker.samples import assert_only_a_bound, assert_rejected
from tests.random_problems import COST_KINDS, as_instance, made_reversible, random_problem


@pytest.mark.parametrize("kind", COST_KINDS)
@pytest.mark.parametrize("bound", ["ascent", "cuts", "skew"])
def test_the_bound_at_any_node_limit_is_confirmed_and_true(kind, bound, path, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "SHORTEST_DIVE", 1)
    stopped = 0
    for seed, limit in enumerate((0, 1, 2, 3, 5)):
        problem = random_problem(seed, kind, nodes=7, density=0.9)
        problem = replace(made_reversible(problem) if seed % 2 else problem, is_tour=seed > 2)
        instance, best = as_instance(problem), optimum(problem)
        result = qccp_bnb.solve(instance, bound=bound, node_limit=limit, threads=1, certificate=path)
        found = qccp_bnb.verify(instance, result, certificate=path)
        assert found.confirmed and found.proved == (result.stop_reason == "proved"), found.checks
        if not found.proved:
            assert result.lower_bound <= found.lower_bound and (best is None or found.lower_bound <= best)
            stopped += 1
    assert stopped


def test_it_proves_no_higher_bound_and_no_optimum(path):
    instance = generators.erdos_renyi(30, 0.3, seed=1)
    result, proof = solved(instance, path, node_limit=30)
    claim = {"status": "feasible", "cycles": result.cycles, "lower_bound": result.lower_bound}
    assert result.status == "feasible" and judged(instance, claim, proof, path).confirmed
    for more in (claim | {"lower_bound": result.lower_bound + 1}, result.cycles, {"status": "infeasible"}):
        assert judged(instance, more, proof, path).verdict == "not_decided"
    for is_of_a_bound in (False, True):
        assert_rejected(judged(instance, claim, proof.claiming(result.objective - 1, bound=is_of_a_bound), path))


def test_the_command_says_what_is_proved_and_a_checkpoint_carries_the_proof_on(tmp_path, capsys):
    file, result, proof, saved = (tmp_path / name for name in ("grid.json", "result.json", "proof", "run.ck"))
    qccp_bnb.write(generators.manhattan((5, 5, 5), seed=1), file)
    outputs = "--output", result, "--certificate", proof, "--threads", 1, "--bound", "cuts"
    run_command(capsys, "solve", file, "--node-limit", 2, "--checkpoint", saved, *outputs)
    run = run_command(capsys, "verify", file, result, "--certificate", proof)
    assert run.status == 0 and "the bound is proved, and optimality is not" in run.out
    run_command(capsys, "solve", file, "--resume", saved, *outputs)
    assert qccp_bnb.verify(qccp_bnb.read(file), result, certificate=proof).proved


def test_false_marks_are_rejected(path):
    instance = generators.floor_plan(40)
    result, proof = solved(instance, path, bound="ascent")
    marks = proof.claim["marked"]
    for words, claim in (
        ("different parities", {"marked": f"{int(marks[:2], 16) ^ 0x80:02x}{marks[2:]}"}),
        ("one bit for each arc", {"marked": marks + "00"}),
        ("no valid", {"marked": "xy"}),
        ("whole steps", {"step": ["3", "1"]}),
    ):
        assert_rejected(judged(instance, result, proof.claiming(**claim), path), words)
    del proof.claim["marked"]
    assert Fraction(*map(int, proof.claim["threshold"])) == result.objective - 2
    assert_only_a_bound(judged(instance, result, proof, path), result.objective - 1)
