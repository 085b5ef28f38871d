"""The `bound` command and `qccp_bnb.bound`."""

import json
import signal
import time
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

import qccp_bnb
from bounds.lbb.incident import lbb1
from qccp_bnb.display import bounds as bound_display
from qccp_bnb.display import console
from qccp_bnb.formats import write
from qccp_bnb.model.methods import METHODS
from tests.commands import run_command, start_python
from tests.enumeration import covers, optimum
from tests.random_problems import as_instance, random_problem

PROBLEM = random_problem(2, "integer", nodes=6, density=1, loops=0, forbidden=0)


@pytest.fixture
def path(tmp_path):
    write(as_instance(PROBLEM, "[red]six"), tmp_path / "six.json")
    return tmp_path / "six.json"


def test_json_has_the_methods_in_the_order_asked_for(capsys, path):
    run = run_command(capsys, "bound", path, "--method", "gl,lbb1,gl", "--json", "--quiet")
    assert (run.status, run.err, list(run.json)) == (0, "", ["gl", "lbb1"])
    assert set(run.json["lbb1"]) == {"value", "seconds", "converged"}
    assert run.json["lbb1"]["value"] == pytest.approx(lbb1(PROBLEM).value)


def test_the_default_is_a_table_of_the_cheap_bounds(capsys, path):
    run = run_command(capsys, "bound", path)
    title, _, *rows = run.out.splitlines()
    assert title == "Lower bounds for [red]six"
    assert [row.split()[0] for row in rows] == [name for name, method in METHODS.items() if method.cheap]
    assert all(float(row.split()[1]) <= optimum(PROBLEM) for row in rows)


def test_details_give_the_iterates_the_vector_and_the_residual(capsys, path):
    arguments = "--method", "rbb", "--condition", "gilmore-lawler", "--details", "--json"
    entry = run_command(capsys, "bound", path, *arguments).json["rbb"]
    assert entry["iterates"][0] < lbb1(PROBLEM).value and entry["iterates"][-1] == entry["value"]
    cover, cost = next(covers(PROBLEM))
    assert sum(entry["vector"][arc] for arc in cover) == pytest.approx(entry["value"])
    entries = zip(*(entry["residual"][key] for key in ("row", "column", "value")), strict=True)
    assert entry["value"] + sum(value for e, f, value in entries if e in cover and f in cover) == pytest.approx(
        cost
    )


def test_redirected_progress_goes_on_while_a_method_has_no_news(capsys, monkeypatch):
    monkeypatch.setattr(console, "PLAIN_LINE_SECONDS", 0.0)
    monkeypatch.setattr(bound_display, "BEAT_SECONDS", 0.001)
    shown = ""
    with bound_display.bound_progress(quiet=False) as progress:
        progress("rlt1", None)
        progress("rlt1", 12.5)
        for _ in range(3000):
            if (shown := shown + capsys.readouterr().err).count("method rlt1  bound 12.5") > 2:
                return
            time.sleep(0.01)
    pytest.fail(f"the figures were not repeated: {shown}")


def test_running_out_of_memory_does_not_cost_the_other_answers(capsys, path, monkeypatch):
    monkeypatch.setattr("bounds.rlt._Products.model", Mock(side_effect=MemoryError))
    run = run_command(capsys, "bound", path, "--method", "gl,rlt1")
    assert run.status == 0 and "rlt1 ran out of memory" in run.out and "converged" in run.out


def test_no_time_gives_a_valid_bound_or_none_from_every_method(capsys, path):
    entries = run_command(capsys, "bound", path, "--method", "all", "--time-limit", 0, "--json").json
    assert list(entries) == list(METHODS)
    assert all(entry["value"] is None or entry["value"] <= optimum(PROBLEM) for entry in entries.values())
    assert not entries["lbb3"]["converged"]


def test_no_cover_is_an_answer(capsys, tmp_path):
    (tmp_path / "path.json").write_text(json.dumps({"nodes": 2, "arcs": [[0, 1]]}))
    run = run_command(capsys, "bound", tmp_path / "path.json", "--method", "lbb1", "--json")
    assert (run.status, run.json["lbb1"]["value"], run.json["lbb1"]["infeasible"]) == (0, None, True)
    assert "no cover" in run_command(capsys, "bound", tmp_path / "path.json", "--method", "gl").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "lbb1,best"], "no bound 'best'; choose from lbb1"),
        (["--method", ""], "no bound ''"),
        (["--time-limit", "nan"], "0 or more"),
        (["--condition", "gilmore-lawler"], "only the method rbb"),
        (["--method", "rbb", "--condition", "sum"], "choose from incident-weak-sum"),
        (["--details"], "--json"),
    ],
)
def test_bad_usage_gets_one_message(capsys, path, arguments, message):
    run = run_command(capsys, "bound", path, *arguments)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err


def test_a_model_that_is_too_large_does_not_cost_the_other_answers(capsys, path, monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=500_000))
    alone = run_command(capsys, "bound", path, "--method", "lbb3", "--quiet")
    assert (alone.status, alone.out) == (2, "")
    assert "six.json: LBB3 has 792 rows" in alone.err
    both = run_command(capsys, "bound", path, "--method", "lbb3,gl", "--json").json
    assert both["lbb3"]["value"] is None and "792 rows" in both["lbb3"]["refused"] and both["gl"]["converged"]


def test_ctrl_c_prints_what_is_known(tmp_path):
    problem = random_problem(0, "integer", nodes=22, density=0.5, loops=0, forbidden=0)
    write(as_instance(problem), tmp_path / "slow.json")
    arguments = "-m", "qccp_bnb", "bound", tmp_path / "slow.json", "--method", "lbb1,lbb3,gl", "--json"
    process = start_python(*arguments)
    while "lbb3" not in (line := process.stderr.readline()):
        assert line
    process.send_signal(signal.SIGINT)
    entries = json.loads(process.communicate()[0])
    assert process.returncode == 130
    assert [entry["converged"] for entry in entries.values()] == [True, False, False]


def test_from_python(capsys):
    instance = as_instance(PROBLEM)
    assert qccp_bnb.bound(instance).value == lbb1(PROBLEM).value
    assert not qccp_bnb.bound(instance, method="rgl", time_limit=0).converged
    assert capsys.readouterr() == ("", "")
    for wrong in ({"method": "best"}, {"time_limit": -1}, {"time_limit": "1"}, {"condition": "gilmore-lawler"}):
        with pytest.raises(qccp_bnb.InputError):
            qccp_bnb.bound(instance, **wrong)
