"""A rule becomes a table by a call. The suite takes the warning on any other road for an error."""

import copy
import inspect
import pickle
from dataclasses import replace

import numpy as np
import pytest

import qccp_bnb
from qccp_bnb.instances import pricing
from tests.commands import run_command

POINTS = np.random.default_rng(0).uniform(0, 500, (101, 2))


def test_an_array_is_still_there_with_a_warning():
    instance = qccp_bnb.from_points(POINTS)
    with pytest.warns(DeprecationWarning, match=r"tabulated\(\)"):
        assert instance.problem.transition_cost is instance.tabulated().problem.transition_cost


def test_looking_at_an_instance_builds_no_table():
    instance = qccp_bnb.from_points(POINTS)
    assert "labels" in dict(inspect.getmembers(instance)) and "101 points" in repr(instance.problem)
    assert instance.problem.arc_count == 101 * 100 and not hasattr(instance.problem, "colour")
    assert qccp_bnb.to_networkx([list(range(101))], instance).number_of_edges() == 101
    for each in (
        instance,
        replace(instance, name=""),
        copy.deepcopy(instance),
        pickle.loads(pickle.dumps(instance)),
    ):
        assert each.rule and "_table" not in vars(each.problem)


@pytest.mark.parametrize(
    "command",
    [
        "info",
        "bound --method gl --path",
        "linearize",
        "baseline --tour --threads 1 --write-model model.lp",
        "verify tour.txt --tour --resolve --threads 1",
        "plot tour.txt --output tour.svg",
        "solve --bound gl --max-turn 30 --path --threads 1",
        "study --bounds gl --out study --samples 1",
        *(f"convert copy.{suffix}" for suffix in ("json", "csv", "txt", "tsp")),
    ],
)
def test_each_command_asks_for_the_table(command, tmp_path, monkeypatch, capsys, unrendered_figures):
    monkeypatch.setattr(pricing, "FEW_POINTS", 4)
    monkeypatch.chdir(tmp_path)
    np.savetxt("points.csv", POINTS[:6], delimiter=",", header="x,y", comments="")
    (tmp_path / "tour.txt").write_text("1 2 3 4 5 6")
    assert qccp_bnb.read("points.csv", turn_cost=50).rule
    name, *rest = command.split()
    run = run_command(capsys, name, "points.csv", *rest, "--turn-cost", 50, "--quiet")
    assert run.status == (name == "verify"), run.err
