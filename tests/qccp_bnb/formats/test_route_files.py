"""Routes out, read back by other libraries and by `verify`."""

import csv
import math
from itertools import pairwise

import geojson
import gpxpy
import numpy as np
import pandas as pd
import pytest
from geographiclib.geodesic import Geodesic
from hypothesis import given, settings
from hypothesis import strategies as st

from qccp_bnb import InputError, from_points, plot, read, solve, verify, write_route
from qccp_bnb.formats.results import read_cycles
from tests.commands import PROJECT, run_command

LABELS = ["=1+1", '<b>&"', "Köln, Süd", "two\nlines", "007"]
PLACES = [(-17, 179.5), (-17.2, -179.6), (-16.1, -179.4), (-15.9, 179.7), (-16.5, 179)]
WAYPOINTS = PROJECT / "instances" / "waypoints.csv"


@pytest.fixture(params=[{"tour": True}, {"first": "007"}], ids=["tour", "path"])
def solved(request):
    instance = from_points(PLACES, labels=LABELS, turn_cost=1000, coordinates="lat-lon")
    result = solve(instance, **request.param)
    return instance, result, result.path or [*result.cycles[0], result.cycles[0][0]]


def test_a_table(solved, tmp_path):
    instance, result, walk = solved
    write_route(instance, result, tmp_path / "route.csv")
    table = pd.read_csv(tmp_path / "route.csv")
    assert list(table.label) == [label.replace("=", "'=").replace("\n", "\\n") for label in walk]
    assert list(zip(table.lat, table.lon, strict=True)) == [PLACES[LABELS.index(label)] for label in walk]
    so_far = table.leg_length.fillna(0).cumsum() + 1000 * np.radians(table.turn_degrees.fillna(0)).cumsum()
    assert list(table.running_cost) == pytest.approx(list(so_far))
    assert so_far.iloc[-1] == pytest.approx(result.objective)
    assert table.turn_degrees.max() == pytest.approx(result.sharpest_turn_degrees)


def test_the_running_cost_is_that_of_the_result(tmp_path):
    instance = from_points(PLACES)
    result = solve(instance, turn_cost=3, tour=True)
    write_route(instance, result, tmp_path / "route.csv")
    assert pd.read_csv(tmp_path / "route.csv").running_cost.iloc[-1] == pytest.approx(result.objective)
    with pytest.raises(InputError, match="the result says"):
        write_route(from_points(np.array(PLACES) * 2), result, tmp_path / "route.csv")


def test_gpx(solved, tmp_path):
    instance, result, walk = solved
    write_route(instance, result, tmp_path / "route.gpx")
    (route,) = gpxpy.parse((tmp_path / "route.gpx").read_text("utf-8")).routes
    assert [point.name for point in route.points] == [label.replace("\n", "\\n") for label in walk]
    assert [(point.latitude, point.longitude) for point in route.points] == [PLACES[LABELS.index(x)] for x in walk]
    assert route.length() == pytest.approx(result.length, rel=0.002)  # it takes the radius at the equator


def test_geojson_is_cut_at_the_date_line(solved, tmp_path):
    instance, result, walk = solved
    write_route(instance, result, tmp_path / "route.geojson")
    document = geojson.loads((tmp_path / "route.geojson").read_text())
    line, *points = document.features
    assert document.is_valid and [point.properties["name"] for point in points] == walk[:5]
    pieces = [np.array(piece) for piece in line.geometry.coordinates]
    assert len(pieces) > 1 and all(np.ptp(piece[:, 0]) < 2 and np.ptp(piece[:, 1]) < 2 for piece in pieces)
    assert set(read(tmp_path / "route.geojson", turn_cost=1).nodes) == set(LABELS)


@pytest.mark.parametrize("suffix", ["tour", "csv", "geojson", "gpx"])
def test_verify_reads_each_back(solved, tmp_path, suffix):
    instance, result, _ = solved
    write_route(instance, result, tmp_path / f"route.{suffix}")
    found = verify(instance, tmp_path / f"route.{suffix}", **result.options)
    assert found.confirmed and found.objective == result.objective


LETTERS = " \t\n\r\\t\"',;=+-@#%<&(2)1aAé\u0301\xa0\u3000\u200c\u200f\ufeff\uffff\x00\x85\ud800駅ی🚤"
ODD_LABELS = st.one_of(
    st.lists(st.text(LETTERS, max_size=4) | st.integers(-1, 6), min_size=3, max_size=5, unique=True),
    st.lists(
        st.sampled_from(["a", "a ", " a", "a\t", "a\\t", "=1", "'=1", 1, "1", "1 (2)", "01", "é", "e\u0301"]),
        min_size=4,
        max_size=6,
        unique=True,
    ),
    *(
        st.permutations(numbers)
        for numbers in ([0, 1, 2, 3], [1, 2, 3, 4], [2, 3, 4, 5], list("1234"), list("0123"))
    ),
)


@settings(max_examples=60, derandomize=True)
@given(ODD_LABELS, st.sampled_from([{}, {"tour": True}, {"path": True}]), st.integers(0, 99))
def test_verify_accepts_every_route_whatever_the_labels(tmp_path, labels, shape, seed):
    places = np.random.default_rng(seed).uniform(-1, 1, (len(labels), 2)) * [80, 180] / (1 + seed % 2 * 50)
    places[1] = places[seed % 3]  # at times two points in one place
    instance = from_points(places, labels=labels, turn_cost=1000, coordinates="lat-lon")
    result = solve(instance, **shape)
    for suffix in ("tour", "csv", "geojson", "gpx"):
        path = tmp_path / f"route.{suffix}"
        write_route(instance, result, path)
        found = verify(instance, path, **shape)
        assert found.confirmed and found.objective == result.objective, suffix
        assert list(map(set, read_cycles(path, instance))) == list(map(set, result.cycles or [result.path]))


@pytest.mark.parametrize("suffix", ["csv", "gpx"])
def test_ordinary_characters_are_written_as_they_are(tmp_path, suffix):
    labels, path = ["Quai\xa05", "東京\u3000駅", "می\u200cروم", "👩\u200d🚀", "b"], tmp_path / f"route.{suffix}"
    instance = from_points(PLACES, labels=labels, length_cost=1, coordinates="lat-lon")
    write_route(instance, solve(instance), path)
    text = path.read_text("utf-8")
    assert all(label in text for label in labels)
    path.write_text(text.replace("\xa0", "\\xa0").replace("\u200c", "\\u200c"), "utf-8")  # as release 0.1.0 has it
    assert verify(instance, path).confirmed


@pytest.mark.parametrize(
    "ends",
    [
        [(51, 0), (41, -74)],
        [(35, 140), (38, -122)],
        [(80, 10), (80, -170)],
        [(-30, -40), (30, 40)],
        [(90, 5), (0, 180)],
    ],
)
def test_a_long_leg_is_drawn_along_its_great_circle(tmp_path, ends):
    instance, sphere = from_points(ends, length_cost=1, coordinates="lat-lon"), Geodesic(6_371_008.8, 0)
    result = solve(instance, path=True)
    write_route(instance, result, tmp_path / "route.geojson")
    line = geojson.loads((tmp_path / "route.geojson").read_text()).features[0].geometry
    pieces = line.coordinates if line.type == "MultiLineString" else [line.coordinates]
    drawn = [np.linspace(start, end, 4)[:, ::-1] for piece in pieces for start, end in pairwise(piece)]
    length = sum(sphere.Inverse(*here, *there)["s12"] for each in drawn for here, there in pairwise(each))
    assert line.is_valid and length == pytest.approx(result.length, rel=1e-3)
    assert verify(instance, tmp_path / "route.geojson", path=True).confirmed


def test_a_leg_between_antipodes_is_drawn(tmp_path):
    instance = from_points([(20, 10), (-20, -170)], length_cost=1, coordinates="lat-lon")
    write_route(instance, solve(instance), tmp_path / "route.geojson")
    assert geojson.loads((tmp_path / "route.geojson").read_text()).is_valid


@pytest.mark.parametrize("suffix", ["tour", "csv"])
def test_a_cover_with_no_coordinates(capsys, tmp_path, suffix):
    path, output = PROJECT / "instances" / "freight.csv", tmp_path / f"route.{suffix}"
    flags = "--reload-costs", path.with_name("freight-reloads.csv"), "--json"
    result = run_command(capsys, "baseline", path, *flags, "--output", output).json
    assert run_command(capsys, "verify", path, output, *flags).json["objective"] == result["objective"]
    if suffix == "csv":
        *_, last = csv.DictReader(output.read_text("utf-8-sig").splitlines())
        assert float(last["running_cost"]) == result["objective"] and "leg_length" not in last


def test_a_map_needs_degrees_and_a_route(capsys, tmp_path):
    output = tmp_path / "route.gpx"
    done = run_command(capsys, "solve", WAYPOINTS, "--cost", "angle", "--coordinates", "plane", "--output", output)
    assert done.status == 2 and "needs latitude and longitude" in done.err
    done = run_command(capsys, "solve", WAYPOINTS, "--max-turn", 10, "--tour", "--output", output)
    assert done.status == 0 and "was not written" in done.err and "no turn above 10°" in done.out
    assert not output.exists()


def test_the_summary_measures_the_route(capsys, tmp_path):
    (tmp_path / "points.csv").write_text("x,y\n0,0\n4,0\n4,3\n5,4\n")
    done = run_command(capsys, "solve", tmp_path / "points.csv", "--turn-cost", 0.1, "--first", 1)
    assert f"length      {7 + math.sqrt(2):.9g}\n" in done.out and "1 -> 2 -> 3 -> 4\n" in done.out
    assert "135.0° in all, and 90.0° at the sharpest" in done.out


def test_a_picture_of_places_has_true_proportions_and_marks_the_ends():
    corners = [(60, 179.99), (60, -179.99), (60.01, -179.99), (60.01, 179.99)]  # a square on the ground
    instance = from_points(corners, length_cost=1, coordinates="lat-lon")
    (axes,) = plot(instance, solve(instance, first=0, last=3)).axes
    (cover,) = (each for each in axes.collections if each.get_gid() == "cover")
    assert len(cover.get_segments()) == 3 and "a path" in axes.get_title()
    assert np.ptp(np.vstack(cover.get_segments()), axis=0) == pytest.approx([1, 1], abs=1e-3)
    ends = {line.get_gid(): line.get_xydata()[0] for line in axes.lines}
    assert np.array([ends["start"], ends["end"]]) == pytest.approx(np.array([[0, 0], [0, 1]]), abs=1e-3)
