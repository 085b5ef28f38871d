"""Degrees in tables, GeoJSON, GPX and GraphML."""

import json
import math

import networkx as nx
import pytest

from qccp_bnb import InputError, from_networkx, read, solve, verify
from tests.commands import PROJECT, run_command
from tests.qccp_bnb.formats.samples import GEOJSON, GPX, GRAPHML, labelled_costs, saved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PLACES = [[10.5, 59.5], [10.75, 59.25], [11, 59.75]]


def rows(pattern):
    return "".join(pattern.format(lon=lon, lat=lat) + "\n" for lon, lat in PLACES)


def geometry(kind, coordinates):
    return json.dumps({"type": kind, "coordinates": coordinates})


@pytest.mark.parametrize(
    ("text", "options", "nodes", "note"),
    [
        (GEOJSON, {}, "abc", "the property 'depth'"),
        (GEOJSON, {"columns": "label=depth"}, (4, 5, 6), "the property 'Name'"),
        (GEOJSON.replace('"b"', '"a"'), {}, (1, 2, 3), "the name 'a' repeats"),
        (geometry("MultiPoint", [[*place, 7] for place in PLACES]), {}, (1, 2, 3), "height"),
        (geometry("Polygon", [PLACES + PLACES[:1]]), {}, (1, 2, 3), "the corners of each Polygon"),
        (GPX, {}, "abc", "its tracks were ignored"),
        (GPX.replace("<wpt", "<rte><rtept").replace("</wpt>", "</rtept></rte>"), {}, "abc", "as it has routes"),
        (GPX.replace("<name>b</name>", ""), {}, (1, 2, 3), "some points have no name"),
        ("Latitude,Longitude\n" + rows("{lat},{lon}"), {}, (1, 2, 3), None),
        ("lng,lat,z\n" + rows("{lon},{lat},3"), {}, (1, 2, 3), "column 'z' was ignored"),
        ("x (lat),y (lon)\n" + rows("{lat},{lon}"), {}, (1, 2, 3), None),
        ("X,Y\n" + rows("{lon},{lat}"), {"coordinates": "lat-lon"}, (1, 2, 3), None),
        ("N,E\n" + rows("{lat},{lon}"), {"columns": "lat=N,lon=E"}, (1, 2, 3), None),
        (rows("{lat} {lon}"), {"coordinates": "lat-lon"}, (1, 2, 3), "guessed to be lat,lon"),
    ],
)
def test_places_are_on_the_sphere(tmp_path, text, options, nodes, note):
    instance = read(saved(tmp_path, text), turn_cost=5, **options)
    assert (instance.nodes, instance.coordinates.tolist()) == (tuple(nodes), PLACES)
    assert instance.options["coordinates"] == "lat-lon"
    assert note in " ".join(instance.notes) if note else not instance.notes


def test_a_projected_system_is_a_plane(tmp_path):
    text = GEOJSON.replace("{", '{"crs": {"properties": {"name": "EPSG:25832"}}, ', 1)
    instance = read(saved(tmp_path, text), turn_cost=5)
    assert "coordinates" not in instance.options and "taken for a plane" in " ".join(instance.notes)


def test_a_z_column_is_a_third_dimension_unless_it_is_passed_over(tmp_path):
    path = saved(tmp_path, "x,y,z\n0,0,0\n3,4,12\n")
    assert solve(read(path, length_cost=1)).objective == 26
    assert solve(read(path, length_cost=1, columns="x=x,y=y")).objective == 10


ENTITIES = '<!DOCTYPE a [<!ENTITY a "aaaa">]>\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GPX.replace("<gpx", ENTITIES + "<gpx"), "entities"),
        (GRAPHML.replace("<graphml", ENTITIES + "<graphml"), "entities"),
        (GRAPHML.replace('id="1"><data key="l"', 'id="0"><data key="l"'), "the same ends and the same id"),
        (GRAPHML.replace("</graph>", "</graph><graph></graph>"), "several graphs"),
        (GPX[:-9], "not valid GPX"),
        (GPX.replace("59.5", "nan"), "point 1: NaN"),
        (GPX.replace("59.5", "95"), "the point 'a' has the latitude 95.*exchanged"),
        (GEOJSON.replace("[10.75, 59.25]", "[10.75]"), r"feature 2: expected \[longitude, latitude\]"),
        ('{"type": "FeatureCollection", "features": []}', "there are no points"),
        (GRAPHML.replace(">40<", ">far<"), "the edge from '2' to '3': 'far' is not a finite number"),
    ],
)
def test_a_faulty_file_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, text), length_cost=1)


def test_streets_as_osmnx_writes_them(tmp_path):
    path = saved(tmp_path, GRAPHML)
    plain = read(path)
    assert labelled_costs(plain)[1] == {(1, 2): 30, (2, 3): 40, (3, 1): 50, (3, 3): 9}
    assert "1 edge was left out, starting with one from '1' to '2': of parallel edges" in plain.notes[0]
    result = solve(read(path, length_cost=2, turn_cost=1))
    assert (result.length, result.options["coordinates"]) == (120, "lat-lon")
    assert result.objective == pytest.approx(240 + 2 * math.pi, abs=1e-3)
    assert "a loop has no direction" in " ".join(result.input_notes)
    limited = solve(read(path, max_turn=100))
    assert limited.status == "infeasible"
    assert verify(plain, result, resolve=True).verdict == "not_decided"
    assert verify(plain, limited, resolve=True).proved


def test_an_undirected_graph_with_another_attribute(tmp_path):
    nx.write_graphml(nx.Graph([("a", "b", {"weight": 2, "time": 7.5})]), tmp_path / "g")
    assert solve(read(tmp_path / "g")).objective == 4
    assert solve(read(tmp_path / "g", columns="cost=time")).objective == 15


def test_a_graph_from_python_has_its_function_and_its_turns():
    graph = nx.cycle_graph(4)
    for node, (x, y) in enumerate([(0, 0), (4, 0), (4, 3), (0, 3)]):
        graph.add_node(node, x=x, y=y)
    instance = from_networkx(graph, lambda *_: 100, position=["x", "y"], turn_cost=1, max_turn=90)
    assert solve(instance).objective == pytest.approx(14 + 2 * math.pi + 400)


def test_a_turn_limit_suits_an_instance_with_costs_of_its_own(capsys, tmp_path):
    path, saved_result = PROJECT / "instances" / "delivery.json", tmp_path / "result.json"
    result = run_command(
        capsys, "solve", path, "--path", "--max-turn", 105, "--output", saved_result, "--json"
    ).json
    assert result["sharpest_turn_degrees"] <= 105 and result["objective"] > solve(read(path), path=True).objective
    assert run_command(capsys, "verify", path, saved_result, "--resolve").status == 0
    with pytest.raises(InputError, match="--max-turn has no meaning"):
        read(PROJECT / "instances" / "five.txt", max_turn=90)


def test_a_result_from_when_degrees_were_a_plane_is_still_confirmed(capsys, tmp_path):
    path = saved(tmp_path, "x (longitude),y (latitude)\n" + rows("{lon},{lat}") + "10.76,59.5\n")
    stored = solve(read(path, cost="angle", coordinates="plane")).to_json() | {"options": {"cost": "angle"}}
    assert stored["objective"] != solve(read(path, cost="angle")).objective
    assert run_command(capsys, "verify", path, saved(tmp_path, json.dumps(stored), "result.json")).status == 0


def test_places_are_converted_as_places(capsys, tmp_path):
    assert run_command(capsys, "convert", saved(tmp_path, GPX), tmp_path / "out.csv").status == 0
    assert (tmp_path / "out.csv").read_text().startswith("label,lat,lon\na,59.5,10.5\n")
