import json
import signal

import pytest

from qccp_bnb.formats import write
from tests.commands import PROJECT, run_command, start_python
from tests.random_problems import as_instance, random_problem

DELIVERY = PROJECT / "instances" / "delivery.json"


def test_json_is_one_document_with_the_promised_keys(capsys, tmp_path):
    run = run_command(capsys, "solve", DELIVERY, "--json", "--quiet", "--output", tmp_path / "result.json")
    assert (run.status, run.err) == (0, "")
    promised = {"status": "optimal", "stop_reason": "proved", "objective": 28, "lower_bound": 28, "gap": 0}
    assert run.json.items() >= promised.items()
    assert {"cycles", "root_bound", "search_nodes", "seconds"} <= run.json.keys()
    assert json.loads((tmp_path / "result.json").read_text()) == run.json


def test_a_result_can_be_its_own_start(capsys, tmp_path):
    result = tmp_path / "result.json"
    run_command(capsys, "solve", DELIVERY, "--output", result)
    run = run_command(capsys, "solve", DELIVERY, "--start", result, "--output", result, "--node-limit", 0, "--json")
    assert (run.json["status"], run.json["objective"]) == ("feasible", 28)


def test_labels_stay_text_in_the_summary(capsys, tmp_path):
    labels = ["[bold]a", "b\x1b[2J"]
    (tmp_path / "two.json").write_text(json.dumps({"nodes": labels, "arcs": [labels, labels[::-1]]}))
    run = run_command(capsys, "solve", tmp_path / "two.json")
    assert "optimal" in run.out and "[bold]a -> b" in run.out
    assert "\x1b" not in run.out + run.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.json"], "missing.json"),
        ([DELIVERY, "--bound", "lbb9"], "lbb9"),
        ([DELIVERY, "--time-limit", "-1"], "--time-limit"),
        ([DELIVERY, "--output", DELIVERY], "delivery.json"),
        ([DELIVERY, "--output", "no/such/folder.json"], "folder.json"),
        ([DELIVERY, "--bound", "gl", "--certificate", "proof"], "cannot be certified"),
    ],
)
def test_bad_usage_gets_one_message_and_writes_nothing(capsys, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    run = run_command(capsys, "solve", *arguments)
    assert (run.status, run.out, len(run.err.splitlines())) == (2, "", 1)
    assert cause in run.err
    assert not list(tmp_path.iterdir())


WITH_EARLY_PROGRESS = """
import runpy, qccp_bnb.display.console as console
console.PLAIN_LINE_SECONDS = 0.5
runpy.run_module("qccp_bnb", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("bound", "threads", "number"),
    [("auto", 1, signal.SIGINT), ("auto", 2, signal.SIGTERM), ("skew", 2, signal.SIGINT)],
)
def test_a_signal_saves_the_best_cover_and_no_part_of_a_certificate(tmp_path, bound, threads, number):
    write(as_instance(random_problem(0, "integer", nodes=75, density=0.25, forbidden=0.0)), tmp_path / "hard.json")
    options = ["--json", "--output", "result.json", "--bound", bound, "--threads", threads, "--time-limit", 200]
    options += ["--certificate", "proof"]
    with start_python("-c", WITH_EARLY_PROGRESS, "solve", "hard.json", *options, cwd=tmp_path) as process:
        for line in process.stderr:
            if "best cover" in line and line.split("best cover ")[1][0].isdigit():
                break
        process.send_signal(number)
        result = json.loads(process.stdout.read())
    assert process.returncode == 130
    assert (result["status"], result["stop_reason"]) == ("feasible", "interrupted")
    assert result["lower_bound"] < result["objective"]
    assert json.loads((tmp_path / "result.json").read_text()) == result
    assert sorted(path.name for path in tmp_path.iterdir()) == ["hard.json", "result.json"]
