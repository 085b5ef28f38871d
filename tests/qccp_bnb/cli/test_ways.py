"""What the commands make of ways: routes that can be driven and read back, pictures, and clear refusals."""

import csv
import json
import math
from itertools import pairwise

import gpxpy
import numpy as np
import pandas as pd
import pytest

from qccp_bnb import (
    from_distances,
    from_points,
    from_ways,
    plot,
    read,
    solve,
    to_networkx,
    verify,
    write,
    write_route,
)
from qccp_bnb.formats.results import read_cycles
from qccp_bnb.model.cycles import ChosenCycles
from qccp_bnb.model.geometry.spaces import SPHERE
from qccp_bnb.model.instance import fingerprint
from tests.commands import PROJECT, run_command

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PLACES = [(50, 8), (50.01, 8.002), (50.003, 8.02), (50.012, 8.015)]
LINES = [[PLACES[0], PLACES[1]], [PLACES[2], (50.006, 8.019), PLACES[3]], [(50, 8.01), (50.01, 8.01)]]
LOCKERS = PROJECT / "instances" / "lockers.csv"


def on_the_ground(kind):
    if kind == "points":
        return from_points(PLACES, turn_radius=300, headings=7, coordinates="lat-lon")
    if kind == "groups":
        return read(LOCKERS, columns="group=district", coordinates="lat-lon")
    return from_points(LINES, segments=True, coordinates="lat-lon", turn_radius=300 if kind == "curves" else None)


def points_in(path):
    """As other libraries read them."""
    if path.suffix == ".csv":
        return pd.read_csv(path)[["lon", "lat"]].to_numpy()
    if path.suffix == ".gpx":
        return np.array(
            [(each.longitude, each.latitude) for each in gpxpy.parse(path.read_text()).routes[0].points]
        )
    return np.array(json.loads(path.read_text())["features"][0]["geometry"]["coordinates"])


@pytest.mark.parametrize("is_path", [False, True], ids=["tour", "path"])
@pytest.mark.parametrize("kind", ["points", "curves", "straight", "groups"])
def test_a_route_file_is_as_long_as_its_route_and_gives_it_back(kind, is_path, tmp_path):
    instance = on_the_ground(kind)
    result = solve(instance, path=is_path, threads=1)
    for suffix in ("csv", "geojson", "gpx", "tour"):
        write_route(instance, result, path := tmp_path / f"route.{suffix}")
        cycles = read_cycles(path, instance)
        assert cycles == (result.cycles or [result.path])
        assert kind == "groups" or cycles.choices["ways"] == result.ways
        assert verify(instance, path, path=is_path).confirmed
        if suffix != "tour":
            points = points_in(path)
            assert SPHERE.lengths(points[:-1], points[1:]).sum() == pytest.approx(result.objective, rel=4e-4)
    assert solve(instance, path=is_path, start=path, node_limit=0).objective == pytest.approx(result.objective)


def test_ways_that_are_not_the_cheapest_are_kept(tmp_path):
    instance = from_points([[(0, 0), (0, 4)], [(3, 0), (3, 4)]], segments=True)
    crossed = ChosenCycles([[1, 0]], {"ways": ["reverse", "reverse"]})
    write_route(instance, crossed, tmp_path / "route.csv")
    table = pd.read_csv(tmp_path / "route.csv")
    assert list(zip(table.x, table.y, strict=True)) == [(3, 4), (3, 0), (0, 4), (0, 0), (3, 4)]
    assert list(table.running_cost.dropna()) == [4, 13, 18]
    assert (verify(instance, tmp_path / "route.csv").objective, verify(instance, [[1, 0]]).objective) == (18, 14)
    graph = to_networkx(crossed, instance)
    assert graph.size("cost") == 10 and dict(graph.nodes(data="transition_cost")) == {0: 4, 1: 4}
    assert dict(graph.nodes(data="way")) == {0: "reverse", 1: "reverse"}
    assert plot(instance, crossed).axes[0].get_title().endswith("cost 18")


def test_a_picture_follows_the_curves_that_solve_was_asked_for():
    plain = from_points([(0, 0), (4, 0), (0, 3)], labels=["a", "b", "c"])
    result = solve(plain, turn_radius=2, headings=4, first="b")
    (legs,) = (each.get_segments() for each in plot(plain, result).axes[0].collections if each.get_gid() == "cover")
    drawn = sum(math.dist(*piece) for leg in legs for piece in pairwise(leg))
    scale = math.dist(legs[0][0], legs[0][-1]) / {"a": 4, "c": 5}[result.path[1]]
    assert drawn / scale == pytest.approx(result.objective, rel=4e-4)
    assert to_networkx(result, plain).size("cost") == pytest.approx(result.objective)


def test_ways_with_no_places_have_a_picture_and_a_table(tmp_path):
    instance = from_ways(["a", "a", "b", "c"], np.arange(16).reshape(4, 4))
    assert plot(instance).axes[0].get_title() == "ways: 3 stops, 4 ways"
    result = solve(instance)
    assert "optimal" in plot(instance, result).axes[0].get_title()
    write_route(instance, result, tmp_path / "route.csv")
    assert list(pd.read_csv(tmp_path / "route.csv")) == ["order", "label", "way", "running_cost"]
    assert read_cycles(tmp_path / "route.csv", instance).choices == {"ways": result.ways}


@pytest.fixture
def field(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "field.csv").write_text("x1,y1,x2,y2\n0,0,0,9\n4,0,4,8\n8,1,8,9\n")
    return "field.csv"


def test_a_result_brings_its_options(field, capsys, tmp_path):
    run = run_command(capsys, "solve", field, "--turn-radius", 3, "--output", "result.json", "--plot", "route.svg")
    assert "reverse" in run.out and "optimal" in (tmp_path / "route.svg").read_text()
    assert run_command(capsys, "verify", field, "result.json").status == 0
    assert run_command(capsys, "verify", field, "result.json", "--turn-radius", 4).status == 1
    result = json.loads((tmp_path / "result.json").read_text())
    result["ways"][0] = "forward" if result["ways"][0] == "reverse" else "reverse"
    (tmp_path / "result.json").write_text(json.dumps(result))
    assert "as claimed" in run_command(capsys, "verify", field, "result.json").out


def test_info_counts_what_the_table_has(field, capsys):
    facts, table = run_command(capsys, "info", field, "--json").json, read(field).tabulated().problem
    assert (facts["stops"], facts["ways"]) == (3, 6)
    assert (facts["arcs"], facts["transitions"]) == (table.arc_count, table.transition_count)
    assert facts["arc_costs"] == [table.arc_cost.min(), table.arc_cost.max()]


@pytest.mark.parametrize("out", ["out.json", "out.csv", "out.tsp"])
def test_no_format_drops_the_ways(field, capsys, out):
    run = run_command(capsys, "convert", field, out)
    assert run.status == 2 and "ways through a stop" in run.err


@pytest.mark.filterwarnings("error::DeprecationWarning")
def test_a_large_matrix_is_converted_described_and_drawn_with_no_table(tmp_path, capsys):
    distances = np.arange(275 * 275.0).reshape(275, 275) % 97
    distances[3, 5] = np.inf
    instance = from_distances(distances)
    write(instance, path := tmp_path / "large.json")
    assert fingerprint(read(path)) == fingerprint(instance)
    facts = run_command(capsys, "info", path, "--json").json
    assert (facts["arcs"], facts["arc_costs"], facts["u_turns"]) == (275 * 274 - 1, [0, 96], 275 * 274 - 2)
    assert "1 cycle" in plot(instance, [list(range(275))]).axes[0].get_title()
    assert "needs the table" in run_command(capsys, "convert", path, tmp_path / "large.csv").err


def test_a_matrix_with_no_table_and_its_json_share_their_proofs(tmp_path):
    write(instance := from_distances(np.arange(101 * 101.0).reshape(101, 101) % 97), path := tmp_path / "a.json")
    assert fingerprint(read(path)) == fingerprint(instance)


@pytest.mark.filterwarnings("error::DeprecationWarning")
def test_a_turn_limit_holds_for_a_matrix_that_had_no_table(tmp_path, monkeypatch):
    monkeypatch.setattr("qccp_bnb.instances.networks.FEW_TRANSITIONS", 0)
    monkeypatch.setattr("qccp_bnb.instances.networks.TRANSITIONS_A_CELL", 0)
    head = (
        "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n5 1 5 5 1 5"
    )
    (tmp_path / "square.tsp").write_text(f"{head}\nDISPLAY_DATA_SECTION\n1 0 0\n2 1 0\n3 1 1\n4 0 1\nEOF\n")
    instance = read(tmp_path / "square.tsp")
    assert not instance.is_tabulated and solve(instance, tour=True).objective == 12
    assert solve(instance, tour=True, max_turn=90).objective == 20
    assert solve(instance, u_turn_cost=100).objective == 12


def test_a_file_may_follow_a_flag(field, capsys):
    run_command(capsys, "solve", field, "--turn-radius", 3, "--output", "result.json")
    assert run_command(capsys, "verify", field, "--turn-radius", 3, "result.json").status == 0
    assert run_command(capsys, "verify", field, "--turn-radius", 4, "result.json").status == 1
    assert run_command(capsys, "plot", field, "--output", "route.svg", "result.json").status == 0
    assert "arguments: more" in run_command(capsys, "verify", field, "--quiet", "result.json", "more").err
    assert (
        "arguments: more"
        in run_command(capsys, "generate", "angle", "--nodes", 4, "--output", "a.json", "more").err
    )


@pytest.mark.parametrize("style", [{"sep": ";", "decimal": ","}, {"sep": "\t"}, {"quoting": csv.QUOTE_ALL}])
def test_a_route_that_a_spreadsheet_saved_again_is_the_same(style, tmp_path):
    instance = on_the_ground("points")
    write_route(instance, result := solve(instance, threads=1), path := tmp_path / "route.csv")
    pd.read_csv(path, dtype={"label": str}).to_csv(path, index=False, **style)
    cycles = read_cycles(path, instance)
    assert cycles == result.cycles and cycles.choices["ways"] == pytest.approx(result.ways)


def test_convert_says_that_it_joins_segments(field, capsys):
    run = run_command(capsys, "convert", field, "field.kml", "--coordinates", "lat-lon", "--json")
    assert run.json["left_out"] == ["the segments: they are joined into one route"]
