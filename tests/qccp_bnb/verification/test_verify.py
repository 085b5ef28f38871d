import json
import signal

import pytest
from hypothesis import given, settings

import qccp_bnb
from qccp_bnb.model.result import plain_number
from tests.commands import run_command, start_python
from tests.enumeration import covers
from tests.random_problems import as_instance, problems, random_problem

SQUARE = {
    "name": "square",
    "nodes": ["a", "b", "c", "d"],
    "arcs": [["a", "b", 1], ["b", "c", 2], ["c", "d", 3], ["d", "a", 4], ["b", "a", 5], ["d", "c", 6], ["c", "b"]],
    "transitions": [["b", "c", "b", None]],
}
"""Its covers are the ring, at 10, and two 2-cycles, at 15."""

RING, PAIRS = [["a", "b", "c", "d"]], [["a", "b"], ["c", "d"]]
OPTIMAL = {
    "status": "optimal",
    "stop_reason": "proved",
    "objective": 10,
    "lower_bound": 10,
    "gap": 0,
    "cycles": RING,
}
WORSE = {**OPTIMAL, "objective": 15, "lower_bound": 15, "cycles": PAIRS}
INFEASIBLE = {"status": "infeasible", "stop_reason": "proved"}


@pytest.fixture
def verify(tmp_path, capsys):
    def command(result, *flags, instance=SQUARE):
        (tmp_path / "i.json").write_text(json.dumps(instance))
        if result is not None:
            (tmp_path / "r").write_text(result if isinstance(result, str) else json.dumps(result))
        files = [tmp_path / "i.json"] + [tmp_path / "r"] * (result is not None)
        return run_command(capsys, "verify", *files, "--quiet", "--threads", 1, *flags)

    return command


def failed_checks(done):
    return {check["name"]: check["verdict"] for check in done.json["checks"] if check["verdict"] != "confirmed"}


@pytest.mark.parametrize(
    "result",
    [OPTIMAL, WORSE, "a b\nc -> d -> c\n", {"cycles": PAIRS, "objective": 15.0}, PAIRS, json.dumps(RING, indent=2)],
)
def test_a_cover_at_its_cost_passes_but_proves_nothing(verify, result):
    done = verify(result)
    assert done.status == 0 and "proves nothing about optimality" in done.out
    assert verify(result, "--json").json["proved"] is False


@pytest.mark.parametrize(
    ("result", "check", "words"),
    [
        ("a b c", "cover", "'d' is in no cycle"),
        ("a b c d\nb a", "cover", "twice"),
        ("a b c x", "cover", "no node 'x'"),
        ("a d c b", "cover", "no arc"),
        ({"cycles": [*RING, []]}, "cover", "empty"),
        ({"cycles": []}, "cover", "in no cycle"),
        ({"cycles": RING, "objective": 9}, "cost", "costs 10, and not 9"),
        ({"cycles": RING, "objective": 10.001}, "cost", "not 10.001"),
        ({**OPTIMAL, "lower_bound": 11, "gap": None}, "consistency", "above the objective"),
        ({"cycles": RING, "lower_bound": 11}, "consistency", "above the objective"),
        ({**OPTIMAL, "root_bound": 10.5}, "consistency", "root bound"),
        ({**OPTIMAL, "lower_bound": 9, "gap": 0.1, "tolerance": 5}, "consistency", "is below"),
        ({**OPTIMAL, "status": "feasible", "lower_bound": 5}, "consistency", "gap is 0.5"),
        ({**OPTIMAL, "cycles": None}, "consistency", "no cycles"),
        ({**OPTIMAL, "status": "infeasible"}, "consistency", "there is a cover"),
    ],
)
def test_a_false_result_is_refuted_with_the_reason(verify, result, check, words):
    done = verify(result, "--json", "--resolve")
    assert (done.status, failed_checks(done)) == (1, {check: "refuted"}) and words in done.out


def test_a_forbidden_transition_is_refuted(verify):
    done = verify("a b c d", instance={**SQUARE, "transitions": [["a", "b", "c", None]]})
    assert done.status == 1 and "forbidden" in done.out


def test_resolving_confirms_the_optimum_and_shows_a_better_cover(verify):
    assert verify(OPTIMAL, "--resolve", "--json").json["proved"]
    for result in (WORSE, {**WORSE, "tolerance": 100}, "a b\nc d"):
        done = verify(result, "--resolve", "--json")
        assert (done.status, done.json["better_objective"], done.json["better_cycles"]) == (1, 10, RING)
    assert "a -> b -> c -> d -> a" in verify(WORSE, "--resolve").out


@pytest.mark.parametrize(
    ("value", "status", "better"), [(10, 0, None), (9, 1, None), (10.5, 1, RING), (15, 1, RING)]
)
def test_a_value_is_proved_or_refuted(verify, value, status, better):
    done = verify(None, "--value", value, "--json")
    assert (done.status, done.json["better_cycles"]) == (status, better)
    assert done.json["verdict"] == ("refuted" if status else "confirmed")


def test_a_true_value_does_not_excuse_a_false_result(verify):
    failed = failed_checks(verify(WORSE, "--value", 10, "--resolve", "--json"))
    assert failed == {"resolve": "refuted", "value": "refuted"}


def test_a_claim_of_no_cover_needs_resolving(verify):
    path = {"nodes": 3, "arcs": [[0, 1], [1, 0], [1, 2], [2, 1]]}
    assert failed_checks(verify(INFEASIBLE, "--json", instance=path)) == {"status": "not_decided"}
    assert verify(INFEASIBLE, "--resolve", instance=path).status == 0
    assert verify(None, "--value", 0, instance=path).status == 1
    assert verify(INFEASIBLE, "--resolve", "--json").json["better_cycles"] in (RING, PAIRS)


def test_a_result_with_only_a_bound(verify):
    assert verify({"status": "unknown"}, "--resolve").status == 1
    assert verify({"status": "unknown", "lower_bound": 8}).status == 1
    assert verify({"status": "unknown", "lower_bound": 8}, "--resolve").status == 0
    assert verify({"status": "unknown", "lower_bound": 11}, "--resolve").status == 1


def test_a_result_for_a_changed_problem_is_not_decided(verify):
    assert failed_checks(verify({**WORSE, "options": {"unheard_of": True}}, "--resolve", "--json")) == {
        "options": "not_decided"
    }


@pytest.mark.parametrize("arguments", [("a b c d", "--resolve"), (None, "--value", 11), (INFEASIBLE, "--resolve")])
def test_a_time_out_is_never_a_pass(verify, arguments):
    """The ring is optimal, at 11, but the cheapest arcs and transitions alone do not show it."""
    instance = {**SQUARE, "transitions": [["a", "b", "c", 1]]}
    done = verify(*arguments, "--time-limit", 0, instance=instance)
    assert done.status == 1 and "square: not decided" in done.out and "time limit" in done.out


@pytest.mark.parametrize(
    ("result", "flags", "words"),
    [
        (None, [], "nothing to verify"),
        (None, ["--resolve"], "nothing to verify"),
        (None, ["--value", "nan"], "finite"),
        (SQUARE, [], "this is an instance"),
        ({"objective": 10}, [], 'no "status"'),
        (f"```json\n{json.dumps(OPTIMAL)}\n```", [], "neither JSON nor a cycle"),
        (f"// pasted\n{json.dumps(OPTIMAL)}", [], "neither JSON nor a cycle"),
        ({**OPTIMAL, "objective": "10"}, [], '"objective"'),
        ({**OPTIMAL, "status": "best"}, [], '"status"'),
        ({**OPTIMAL, "cycles": ["abcd"]}, [], '"cycles"'),
        ('{"cycles": [["a"', [], "line 1"),
    ],
)
def test_bad_input_is_no_verdict(verify, result, flags, words):
    done = verify(result, *flags)
    assert (done.status, done.out) == (2, "") and words in done.err


@settings(max_examples=25)
@given(problems(("integer", "ties", "negative", "fractional", "decimal", "tiny", "huge", "big-m")))
def test_verdicts_agree_with_enumeration(problem):
    instance, ranked = as_instance(problem), sorted(covers(problem), key=lambda found: found[1])
    assert qccp_bnb.verify(instance, INFEASIBLE, resolve=True, threads=1).confirmed == (not ranked)
    if not ranked:
        return
    best = ranked[0][1]
    clearly_worse = [found for found in ranked if found[1] - best > min(0.5, 1e-6 * abs(best)) + 1e-14]
    for cover, cost in ranked[:1] + clearly_worse[:1]:
        claim = {"status": "optimal", "objective": plain_number(cost), "cycles": instance.cycles(cover)}
        assert qccp_bnb.verify(instance, claim)
        found = qccp_bnb.verify(instance, claim, resolve=True, threads=1)
        assert found.verdict == ("confirmed" if cost == best else "refuted")
        assert found.better_cycles is None or problem.price(instance.cover(found.better_cycles)) < cost
        assert qccp_bnb.verify(instance, value=plain_number(cost), threads=1).verdict == found.verdict


@settings(max_examples=20)
@given(problems(nodes=5))
def test_a_result_of_our_own_is_confirmed(problem):
    instance = as_instance(problem)
    result = qccp_bnb.solve_baseline(instance, solver="highs", threads=1)
    assert qccp_bnb.verify(instance, result, resolve=True, threads=1).proved
    assert qccp_bnb.verify(instance, result.to_json(), resolve=True, threads=1).proved


def test_ctrl_c_is_not_decided():
    instance = as_instance(random_problem(0, "integer", nodes=30, density=0.5, loops=0.0, forbidden=0.0))

    def interrupt(_):
        if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            signal.raise_signal(signal.SIGINT)

    found = qccp_bnb.verify(instance, value=1700, threads=1, progress=interrupt)
    assert (found.verdict, found.interrupted) == ("not_decided", True)


def test_checking_a_cover_loads_no_solver(tmp_path):
    (tmp_path / "i.json").write_text(json.dumps(SQUARE))
    program = (
        f"import sys, qccp_bnb; print(qccp_bnb.verify(qccp_bnb.read(sys.argv[1]), {RING}).objective,"
        "*(name for name in ('highspy', 'ortools', 'numba', 'qccp_bnb.search') if name in sys.modules))"
    )
    assert start_python("-c", program, tmp_path / "i.json").communicate() == ("10\n", "")
