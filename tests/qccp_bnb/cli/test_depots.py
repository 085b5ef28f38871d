"""Routes that come back: a tour from a named stop, and a path whose two ends are in one place."""

import csv
import math
from itertools import pairwise, permutations

import numpy as np
import pytest

import qccp_bnb
from tests.commands import run_command

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STOPS = {"out": 0j, "a": 4 + 1j, "b": 5 + 6j, "c": -1 + 4j, "d": 2 + 2j}


def table(tmp_path, stops):
    path = tmp_path / "stops.csv"
    path.write_text("name,x,y\n" + "".join(f"{name},{at.real},{at.imag}\n" for name, at in stops.items()))
    return path


def out_and_back(turn_cost):
    def cost(order):
        legs = np.diff([0, *(STOPS[name] for name in order), 0])
        return sum(abs(legs)) + turn_cost * sum(abs(np.angle(b / a)) for a, b in pairwise(legs))

    return min(map(cost, permutations("abcd")))


@pytest.mark.parametrize(
    "ends", ["--tour --first c", "--tour --last c", "--first c --last c", "--path --first c --last c"]
)
def test_a_tour_is_listed_from_the_named_stop(capsys, tmp_path, ends):
    path, result, route = table(tmp_path, STOPS), tmp_path / "result.json", tmp_path / "route.csv"
    flags, proof = ["--turn-cost", 2, *ends.split()], ["--certificate", tmp_path / "proof"]
    plain = run_command(capsys, "solve", path, "--turn-cost", 2, "--tour", "--json").json
    run_command(capsys, "solve", path, *flags, "--node-limit", 0, *proof, "--checkpoint", tmp_path / "saved")
    found = run_command(
        capsys, "solve", path, *flags, "--resume", tmp_path / "saved", *proof, "--output", result, "--json"
    ).json
    assert (found["objective"], found["cycles"][0][0], found["path"]) == (plain["objective"], "c", None)
    assert found["options"] == plain["options"] | {"first": "c"}
    for given in ([], flags, ["--tour"]):
        assert run_command(capsys, "verify", path, result, *proof, *given, "--json").json["proved"]
    run_command(capsys, "solve", path, *flags, "--output", route)
    with route.open() as file:
        assert [row["label"] for row in csv.DictReader(file)][::5] == ["c", "c"]
    assert run_command(capsys, "verify", path, route, *flags).status == 0


def test_the_baseline_lists_a_tour_from_a_point_that_shares_its_place():
    instance = qccp_bnb.from_points({"a": (0, 0), "b": (3, 0), "twin": (3, 0), "c": (0, 4)}, turn_cost=1)
    result = qccp_bnb.solve_baseline(instance, tour=True, first="twin", threads=1)
    assert result.cycles[0][:2] == ["twin", "b"] and result.objective == pytest.approx(12 + 2 * math.pi)


@pytest.mark.parametrize("turn_cost", [0, 3])
@pytest.mark.parametrize("stops", [STOPS | {"back": 0j}, {"back": 0j} | STOPS])
def test_a_path_may_end_where_it_starts(capsys, tmp_path, stops, turn_cost):
    path, proof = table(tmp_path, stops), ["--certificate", tmp_path / "proof"]
    flags = ["--turn-cost", turn_cost, "--first", "out", "--last", "back"]
    for output, given in ((tmp_path / "route.csv", flags), (tmp_path / "result.json", proof)):
        run = run_command(capsys, "solve", path, *flags, *proof, "--output", output, "--json")
        assert run.json["objective"] == pytest.approx(out_and_back(turn_cost))
        assert run.json["path"][::5] == ["out", "back"] and "note" not in run.err
        assert run_command(capsys, "verify", path, output, *given).status == 0

    instance = qccp_bnb.read(path, turn_cost=turn_cost)
    result = qccp_bnb.solve(instance, first="out", last="back")
    assert result.objective == pytest.approx(out_and_back(turn_cost)) and not result.input_notes
    assert qccp_bnb.verify(instance, result).confirmed
    qccp_bnb.write_route(instance, result, tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text() == (tmp_path / "route.csv").read_text()
