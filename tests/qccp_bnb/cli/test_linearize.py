"""The `linearize` command."""

import json
import signal

import pytest

from bounds.linearization import cost_matrix, report
from qccp_bnb import read
from qccp_bnb.formats import write
from qccp_bnb.generators import erdos_renyi
from tests.commands import PROJECT, run_command
from tests.enumeration import covers
from tests.qccp_bnb.formats.samples import saved

WEAK_SUM = PROJECT / "instances" / "weak-sum.json"


@pytest.fixture
def ordinary(tmp_path):
    write(erdos_renyi(8, 0.8), tmp_path / "a.json")
    return tmp_path / "a.json"


def test_the_vector_follows_the_arcs_and_prices_every_cover(capsys):
    run = run_command(capsys, "linearize", WEAK_SUM, "--json")
    answer = run.json
    assert (run.status, answer["linearizable"], answer["error"]) == (0, True, 0)
    assert answer["conditions"] == ["incident-weak-sum", "restricted-generalized-weak-sum", "generalized-weak-sum"]
    assert answer["supports"]["generalized-weak-sum"] == {"follows_from": "incident-weak-sum"}
    assert all(
        sum(answer["vector"][arc] for arc in cover) == cost for cover, cost in covers(read(WEAK_SUM).problem)
    )


def test_an_ordinary_instance_is_unknown_and_never_false(capsys, ordinary):
    answer = run_command(capsys, "linearize", ordinary, "--json").json
    assert [answer[key] for key in ("linearizable", "conditions", "vector", "undecided")] == [None, [], None, {}]
    assert "not known to be linearizable" in run_command(capsys, "linearize", ordinary).out


def test_a_tolerance_is_paid_for_in_the_error(capsys, ordinary):
    answer = run_command(capsys, "linearize", ordinary, "--json", "--tolerance", 100).json
    assert answer["linearizable"] and answer["error"] > 0
    assert run_command(capsys, "linearize", ordinary, "--tolerance", "inf").status == 2


@pytest.mark.parametrize(
    ("arcs", "line"),
    [([], "there is no cover"), ([["[red]x[/]\x1b", "[red]x[/]\x1b", 4]], "[red]x[/]\\x1b -> [red]x[/]\\x1b  4")],
)
def test_trivial_instances_satisfy_every_condition_and_labels_stay_text(capsys, tmp_path, arcs, line):
    path = saved(tmp_path, json.dumps({"nodes": ["[red]x[/]\x1b"], "arcs": arcs}))
    assert len(run_command(capsys, "linearize", path, "--json").json["conditions"]) == 8
    assert line in run_command(capsys, "linearize", path).out


def test_a_weak_sum_holds_even_if_floats_round_its_vector(capsys, tmp_path):
    path = saved(tmp_path, '{"nodes": 1, "arcs": [[0, 0, 1]], "default_transition_cost": 1e17}')
    answer = run_command(capsys, "linearize", path, "--json").json
    assert "incident-weak-sum" in answer["conditions"] and answer["error"] == 1


def test_limits_leave_conditions_undecided(capsys, ordinary, monkeypatch):
    assert len(run_command(capsys, "linearize", ordinary, "--json", "--time-limit", 0).json["undecided"]) == 8
    monkeypatch.setattr(cost_matrix, "MOST_ARCS", 10)
    assert "limit of 10" in run_command(capsys, "linearize", ordinary, "--json").json["undecided"]["gilmore-lawler"]


def test_ctrl_c_prints_what_is_known(capsys, monkeypatch):
    monkeypatch.setattr(report, "gilmore_lawler_condition", lambda *_, **__: signal.raise_signal(signal.SIGINT))
    run = run_command(capsys, "linearize", WEAK_SUM, "--json")
    assert (run.status, run.json["linearizable"], run.json["undecided"]["constant-value"]) == (
        130,
        True,
        "interrupted",
    )
