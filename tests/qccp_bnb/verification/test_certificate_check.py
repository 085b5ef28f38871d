"""`verify --certificate`, as a user meets it. tests/qccp_bnb/checker has the mathematics."""

import json
import signal
from dataclasses import replace
from pathlib import Path

import pytest

import qccp_bnb
from tests.commands import run_command
from tests.qccp_bnb.verification.test_verify import INFEASIBLE, RING, SQUARE, WORSE, failed_checks
from tests.stored.test_version_2 import STORED as VERSION_2
from tests.stored.test_version_2 import instance_of
from tests.stored.test_version_2 import stored as stored_result

STORED = Path(__file__).parent.parent / "checker" / "version_1"


@pytest.fixture
def verify(tmp_path, capsys):
    """Solves the square, and then verifies its result, or another one, with its certificate, or another one."""
    instance, saved, proof = (tmp_path / name for name in ("i.json", "r.json", "proof.cert"))
    instance.write_text(json.dumps(SQUARE))
    assert run_command(capsys, "solve", instance, "--output", saved, "--certificate", proof).status == 0

    def command(*flags, result=None, certificate=proof):
        if result is not None:
            saved.write_text(result if isinstance(result, str) else json.dumps(result))
        return run_command(capsys, "verify", instance, saved, "--certificate", certificate, "--quiet", *flags)

    return command


def stored(name):
    return STORED / f"{name}.json", STORED / f"{name}.result.json", "--certificate", STORED / f"{name}.cert"


@pytest.mark.parametrize("result", [None, "c d a b", {"status": "feasible", "cycles": RING}])
def test_a_certificate_proves_the_cover_optimal_in_any_form(verify, result):
    done = verify(result=result)
    assert done.status == 0 and "no cover costs less than 10" in done.out and "proves nothing" not in done.out
    found = verify("--json", result=result).json
    assert (found["proved"], found["lower_bound"], found["epsilon"]) == (True, 10, 0)


def test_epsilon_is_printed_with_fractional_costs(capsys):
    epsilon = run_command(capsys, "verify", *stored("fractional"), "--json").json["epsilon"]
    assert epsilon > 0 and f"epsilon = {epsilon:.3g}" in run_command(capsys, "verify", *stored("fractional")).out


def test_a_certificate_proves_that_there_is_no_cover(capsys):
    done = run_command(capsys, "verify", *stored("no-cover"))
    assert done.status == 0 and "proves that there is no cover" in done.out
    assert failed_checks(run_command(capsys, "verify", *stored("no-cover"), "--value", 3, "--json")) == {
        "value": "refuted"
    }


@pytest.mark.parametrize("result", [WORSE, INFEASIBLE])
def test_a_rejected_certificate_leaves_the_claim_to_resolving(verify, result):
    done = verify("--json", result=result)
    assert (done.status, failed_checks(done)) == (1, {"certificate": "not_decided"})
    assert failed_checks(verify("--json", "--resolve", result=result))["resolve"] == "refuted"


def test_a_certificate_excuses_nothing_else(verify):
    assert failed_checks(verify("--json", result={"cycles": RING, "objective": 9})) == {"cost": "refuted"}
    assert [verify(result={"status": "unknown", "lower_bound": bound}).status for bound in (10, 11)] == [0, 1]


@pytest.mark.parametrize(("value", "status", "words"), [(10, 0, "is 10"), (9, 1, "too low"), (11, 1, "too high")])
def test_an_accepted_certificate_settles_a_value(verify, value, status, words):
    done = verify("--value", value)
    assert done.status == status and words in done.out and "CP-SAT" not in done.out


@pytest.mark.filterwarnings("ignore:.*lost in rounding")
def test_a_certificate_is_tied_to_the_costs_and_not_to_the_file_that_gave_them(tmp_path):
    points, proof = tmp_path / "points.tsp", tmp_path / "proof.cert"
    rows = "".join(f"{node} {node * node % 7} {node**3 % 11}\n" for node in range(1, 7))
    points.write_text(f"TYPE: TSP\nDIMENSION: 6\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{rows}EOF\n")
    instance = qccp_bnb.read(points, cost="angle")
    result = qccp_bnb.solve(instance, threads=1, certificate=proof)
    assert qccp_bnb.verify(instance, result.cycles, certificate=proof).proved
    assert qccp_bnb.verify(replace(instance, options={}), result, certificate=proof).proved
    assert not qccp_bnb.verify(qccp_bnb.read(points, cost="angle-distance"), result.cycles, certificate=proof)


def test_a_time_out_is_never_a_pass(verify):
    done = verify("--time-limit", 0)
    assert done.status == 1 and "square: not decided" in done.out and "time limit" in done.out


def test_ctrl_c_is_not_decided():
    instance, result, _, certificate = stored("whole")
    found = qccp_bnb.verify(
        qccp_bnb.read(instance),
        result,
        certificate=certificate,
        progress=lambda _: signal.raise_signal(signal.SIGINT),
    )
    assert (found.verdict, found.interrupted) == ("not_decided", True)


def test_bad_input_is_no_verdict(verify, tmp_path, capsys):
    (tmp_path / "new").write_bytes((tmp_path / "proof.cert").read_bytes().replace(b"cate 3\n", b"cate 4\n"))
    for name, words in {"missing": "No such file", ".": "folder", "new": "upgrade"}.items():
        done = verify(certificate=tmp_path / name)
        assert (done.status, done.out) == (2, "") and words in done.err
    done = run_command(capsys, "verify", tmp_path / "i.json", "--certificate", tmp_path / "proof.cert")
    assert done.status == 2 and "against a result" in done.err
    with pytest.raises(qccp_bnb.InputError, match="certificate"):
        qccp_bnb.verify(qccp_bnb.read(tmp_path / "i.json"), RING, certificate=True)


def test_a_sound_certificate_beside_a_dearer_cover_says_what_it_proves(verify):
    done = verify("--json", result=WORSE)
    assert (done.json["verdict"], done.json["lower_bound"]) == ("not_decided", 10) and "rejected" not in done.out
    assert "proves the lower bound 10, and not that the cover is optimal: it costs 15" in done.out
    modest = verify("--json", result={**WORSE, "status": "feasible", "lower_bound": 10, "gap": None}).json
    assert modest["confirmed"] and not modest["proved"]


@pytest.mark.parametrize("name", ["components", "points-core"])
def test_so_does_one_of_components_or_of_many_points(name):
    instance, best = instance_of(f"{name}.result.json"), stored_result(f"{name}.result.json")
    if instance.rule:
        cycles = [list(instance.nodes)]
    else:
        opposite = replace(instance.problem, transition_cost=-instance.problem.transition_cost)
        cycles = qccp_bnb.solve(replace(instance, problem=opposite), threads=1).cycles
    claim = {"cycles": cycles, "options": best["options"]}
    found = qccp_bnb.verify(instance, claim, certificate=VERSION_2 / f"{name}.cert")
    assert found.verdict == "not_decided" and "rejected" not in found.checks[-1].message
    assert found.lower_bound == pytest.approx(best["objective"]) and found.lower_bound < found.objective
