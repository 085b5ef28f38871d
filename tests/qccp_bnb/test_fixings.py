"""`fix` and `forbid`, on tables. Those on a rule are tested with the solver for many points."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import qccp_bnb
from bounds.links import is_reversible
from bounds.methods import METHODS
from qccp_bnb import InputError, solve, verify
from qccp_bnb.instances.fixings import EITHER_WAY_NOTE
from qccp_bnb.instances.restrictions import restricted
from tests.commands import run_command
from tests.enumeration import covers, optimum
from tests.fixings import kept_covers, random_fixings
from tests.random_problems import as_instance, made_reversible, random_problem, side_by_side

SHAPES = [{}, {"tour": True}, {"no_u_turns": True}, {"path": True}, {"first": 0}, {"first": 2, "last": 1}, {}]


def case(seed):
    """An instance, its options, and the covers that these leave."""
    problem = random_problem(seed, "negative", nodes=4 + seed % 3, density=0.9, loops=0.3, forbidden=0.05)
    instance, shape = as_instance(made_reversible(problem) if seed % 2 else problem), SHAPES[seed % len(SHAPES)]
    unfixed = restricted(instance, **shape)
    fixings = random_fixings(unfixed, np.random.default_rng(seed))
    return instance, shape | fixings, kept_covers(unfixed, fixings, is_reversible(instance.problem))


def square(**options):
    """Round its sides is 4 long, and any other tour has both diagonals."""
    return qccp_bnb.from_points([(0, 0), (1, 0), (1, 1), (0, 1)], labels=list("abcd"), length_cost=1, **options)


def test_just_the_covers_that_keep_the_fixings_are_left_and_reversible_costs_stay_so():
    for seed in range(112):
        instance, options, kept = case(seed)
        fixed = restricted(instance, **options)
        assert sorted((fixed.routes(cover), cost) for cover, cost in covers(fixed.problem)) == sorted(kept)
        assert (EITHER_WAY_NOTE in fixed.notes) == is_reversible(instance.problem)
        assert is_reversible(fixed.problem) or EITHER_WAY_NOTE not in fixed.notes


@pytest.mark.parametrize("seed", range(28))
def test_the_answer_is_that_of_enumeration_and_its_certificate_checks(seed, tmp_path):
    instance, options, kept = case(seed)
    result = solve(instance, threads=1 + seed % 2, certificate=tmp_path / "proof", **options)
    assert result.status == ("optimal" if kept else "infeasible")
    assert result.objective == min((cost for _, cost in kept), default=None)
    assert verify(instance, json.loads(json.dumps(result.to_json())), certificate=tmp_path / "proof").proved
    assert kept or result.note.startswith("with these fixings, ")


def test_every_bound_and_baseline_sees_them():
    instance, fixings = square(), {"fix": [("a", "c", "a")]}
    best = 4 * math.sqrt(2)
    for method in METHODS:
        assert qccp_bnb.bound(instance, method, **fixings).value == pytest.approx(best), method
    for bound in ("lbb1", "skew", "gl", "ascent"):
        assert solve(instance, bound=bound, threads=1, **fixings).objective == pytest.approx(best)
    result = qccp_bnb.solve_baseline(instance, solver="highs", model="undirected", threads=1, **fixings)
    assert result.objective == pytest.approx(best) and result.options["fix"] == [["a", "c", "a"]]


@pytest.mark.parametrize("method", ["cuts", "sdp"])
def test_the_strong_bounds_stay_under_the_covers_that_are_left(method):
    for seed in range(14):
        instance, options, kept = case(seed)
        found = qccp_bnb.bound(instance, method, **options)
        assert all(found.value <= cost for _, cost in kept)


def test_components_are_still_solved_apart(tmp_path):
    parts = [random_problem(seed, "integer", nodes=7, density=1.0, loops=0.0, forbidden=0.0) for seed in (1, 2)]
    instance = side_by_side(parts)
    plain = solve(instance, threads=1)
    result = solve(instance, forbid=[plain.cycles[0][:2]], threads=1, certificate=tmp_path / "proof")
    assert result.objective > plain.objective
    assert b'"kind": "components"' in (tmp_path / "proof").read_bytes()
    assert verify(instance, result, certificate=tmp_path / "proof", resolve=True, threads=1).proved


def test_a_certificate_never_passes_for_other_fixings(tmp_path):
    instance, proof = square(), tmp_path / "proof"
    result = solve(instance, tour=True, fix=[("a", "c")], certificate=proof)
    assert "(--fix a,c)" in verify(instance, result, certificate=proof).checks[0].message
    assert verify(instance, result, certificate=proof, fix=[("c", "a")]).proved
    assert verify(instance, result.cycles, certificate=proof, tour=True, fix=["c,a", "a,c"]).proved
    unfixed = replace(result, options={name: each for name, each in result.options.items() if name != "fix"})
    message = verify(instance, unfixed, certificate=proof).checks[-1].message
    assert "it is for the fixings '--fix a,c', and the claim is for no fixings" in message
    assert not verify(instance, result.cycles, certificate=proof, tour=True, fix=[("b", "d")]).confirmed

    stated = b', "fix": [["a", "c"]]'
    assert stated in proof.read_bytes()
    proof.write_bytes(proof.read_bytes().replace(stated, b" " * len(stated)))
    assert "for another instance" in verify(instance, unfixed, certificate=proof).checks[-1].message


def test_a_result_is_not_judged_by_fixings_that_it_was_made_without():
    for made_with in ({}, {"fix": [("a", "b")]}):
        with pytest.raises(InputError, match="made without some of these --fix"):
            verify(square(), solve(square(), tour=True, **made_with), fix=[("b", "c")])


def test_a_cover_that_breaks_one_is_told_which():
    found = verify(square(), {"path": list("abcd")}, fix=[("d", "a")])
    assert found.verdict == "refuted" and "the arc 'a' -> 'd' is fixed, and not used" in found.checks[-1].message
    with pytest.raises(InputError, match="to start from: the transition 'a' -> 'b' -> 'c' is forbidden"):
        solve(square(), forbid=[("c", "b", "a")], start=[list("abcd")])
    assert solve(square(), tour=True, fix=[("a", "b")], start=[list("dcba")], node_limit=0).objective == 4


def test_a_checkpoint_is_resumed_only_with_the_same_fixings(tmp_path):
    saved = tmp_path / "saved"
    solve(square(), tour=True, fix=[("a", "c")], forbid=[("a", "b")], node_limit=0, checkpoint=saved)
    for others in ({}, {"fix": [("a", "c")]}):
        with pytest.raises(InputError, match="made with --fix a,c --forbid a,b;"):
            solve(square(), tour=True, resume=saved, **others)
    result = solve(square(), tour=True, forbid=[("b", "a")], fix=[("c", "a")], resume=saved)
    assert result.status == "optimal" and result.cycles in ([list("acbd")], [list("adbc")])


def test_the_order_of_the_options_plays_no_part():
    fixings = {"fix": [("a", "c")], "forbid": [("b", "d")]}
    at_once = restricted(square(), path=True, turn_cost=1, **fixings)
    in_turn = restricted(restricted(square(), fix=fixings["fix"]), path=True, turn_cost=1, forbid=fixings["forbid"])
    assert in_turn.options == at_once.options and optimum(in_turn.problem) == optimum(at_once.problem)
    assert restricted(at_once, path=True, fix=[("c", "a")]) is at_once


@pytest.mark.parametrize(
    ("fix", "complaint"),
    [
        ([("a", "B")], "--fix a,B: the instance has no node 'B'; did you mean 'b'"),
        ([("a", "a")], "--fix a,a: the instance has no arc 'a' -> 'a'"),
        ([("b", "a", "c")], "--fix b,a,c: the instance has no arc 'a' -> 'c'"),
        (("a", "b"), "give a list of pairs"),
        (['"a,b'], "expected an arc A,B"),
        ("a,b", "expected a list"),
        ([tuple("abcd")], "expected a list"),
        ([{"a", "b"}], "expected a list"),
        ([(["a"], "b")], "expected a list"),
        (iter([("a", "b")]), "expected a list"),
    ],
)
def test_a_fixing_that_names_no_arc_is_bad_input(fix, complaint):
    with pytest.raises(InputError, match=complaint):
        solve(square(join="unit"), fix=fix)


def test_labels_are_quoted_as_in_csv_and_numbers_may_be_text():
    labels = ["Paris, Nord", 'the "hub"', 7, (1, 2)]
    instance = qccp_bnb.from_points([(0, 0), (1, 0), (1, 1), (0, 1)], labels=labels, length_cost=1)
    result = solve(
        instance, tour=True, fix=['"Paris, Nord", 7', ((1, 2), labels[1])], forbid=np.array([[7, 7]])[:0]
    )
    assert result.options["fix"] == [["Paris, Nord", 7], ["(1, 2)", 'the "hub"']] and "forbid" not in result.options
    assert result.objective > 4 and verify(instance, result).confirmed


@pytest.mark.filterwarnings("ignore:.*one place")
def test_points_that_share_a_stop_cannot_be_told_apart():
    instance = qccp_bnb.from_points([(0, 0), (1, 0), (1, 1), (1, 1)], turn_cost=1)
    with pytest.raises(InputError, match="the points 2 and 3 are in one place"):
        solve(instance, forbid=[(0, 3)])


def test_every_command_takes_them(tmp_path, capsys, monkeypatch, unrendered_figures):
    def run(*arguments):
        done = run_command(capsys, *arguments, "--json", "--quiet")
        assert done.status == 0, done.err
        return done

    monkeypatch.chdir(tmp_path)
    qccp_bnb.write(square(), "square.json")
    flags, best = ["--fix", "a,c", "--forbid", "a,c,a"], pytest.approx(2 + 2 * math.sqrt(2))
    solved = run("solve", "square.json", *flags, "--output", "result.json")
    assert solved.json["objective"] == best and solved.json["options"]["forbid"] == [["a", "c", "a"]]
    assert run("verify", "square.json", "result.json", "--value", "4.83").json["proved"]
    bounded, described = run("bound", "square.json", *flags, "--method", "skew"), run("info", "square.json", *flags)
    assert bounded.json["skew"]["value"] == best and described.json["forbidden_transitions"] > 0
    drawn = run("plot", "square.json", *flags, "--output", "graph.svg")
    converted = run("convert", "square.json", "fixed.json", *flags)
    for done in (solved, bounded, described, drawn, converted, run("linearize", "square.json", *flags)):
        assert done.err.count(EITHER_WAY_NOTE) == 1
    assert run("solve", "fixed.json").json["objective"] == best
    run("study", "square.json", *flags, "--bounds", "skew", "--samples", 0, "--out", "study")
    assert "4.828" in (tmp_path / "study" / "runs.csv").read_text()
    assert "no --cost gives" in run_command(capsys, "convert", "square.json", "points.tsp", *flags).err
