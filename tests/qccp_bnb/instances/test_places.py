"""GeoJSON and GPX as map programs and receivers write them."""

import json

import numpy as np
import pyproj
import pytest

from qccp_bnb import InputError, read, solve, verify
from tests.commands import run_command
from tests.qccp_bnb.formats.samples import GPX, saved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PLACES = np.array([[10.5, 59.5], [10.75, 59.25], [11, 59.75]])


def feature(name, coordinates, kind="Point", **more):
    geometry = {"type": kind, "coordinates": coordinates, **more}
    return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}


def collection(folder, features, **more):
    return saved(folder, json.dumps({"type": "FeatureCollection", "features": features, **more}))


def crs(name):
    return {"type": "name", "properties": {"name": name}}


def projected(folder, code, places):
    on_map = np.column_stack(pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(*places.T)).tolist()
    return collection(folder, list(map(feature, "abc", on_map)), crs=crs(f"urn:ogc:def:crs:EPSG::{code}"))


def test_multipoints_keep_their_names(tmp_path):
    one, *two = PLACES.tolist()
    path = collection(tmp_path, [feature("Quay", [one], "MultiPoint"), feature("Buoy", two, "MultiPoint")])
    instance = read(path, length_cost=1)
    assert instance.nodes == ("Quay", "Buoy 1", "Buoy 2") and verify(instance, [[1, 2, 3]]).confirmed


@pytest.mark.parametrize(
    "geometry",
    [None, {}, {"type": "GeometryCollection", "geometries": []}]
    + [{"type": "Point", "coordinates": nothing} for nothing in ([], None, [None, None], [np.nan, np.nan])],
)
def test_a_feature_with_no_place_is_left_out(tmp_path, geometry):
    features = [feature("lost", []) | {"geometry": geometry}, *map(feature, "abc", PLACES.tolist())]
    instance = read(collection(tmp_path, features), length_cost=1)
    assert instance.nodes == tuple("abc") and "no place, starting with feature 1, 'lost'" in instance.notes[0]


@pytest.mark.parametrize(
    "declared",
    [
        *map(crs, ["urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4619", "EPSG:4258", "EPSG:4979", "WGS84", "CRS84"]),
        {"type": "EPSG", "properties": {"code": 4326}},
        {"type": "link", "properties": {"href": "ref/epsg/4326/proj4/"}},
        "EPSG:4326",
    ],
)
def test_degrees_are_kept_to_the_last_digit(tmp_path, declared):
    instance = read(collection(tmp_path, list(map(feature, "abc", PLACES.tolist())), crs=declared), length_cost=1)
    assert (instance.coordinates == PLACES).all() and instance.options["coordinates"] == "lat-lon"
    assert not instance.notes


@pytest.mark.parametrize(
    ("code", "middle"),
    [(3857, (10, 60)), (3857, (30, 0)), (3395, (10, 45)), (2263, (-74, 40.7)), (4807, (2, 48)), (4277, (-2, 53))],
    ids=["web", "web at the equator", "Mercator", "feet", "grads from Paris", "another datum"],
)
def test_other_systems_are_converted(tmp_path, code, middle):
    places = middle + np.array([[0, 0], [0.1, 0], [0, 0.1]])
    instance = read(projected(tmp_path, code, places), length_cost=1)
    assert instance.coordinates == pytest.approx(places, abs=1e-6) and "was converted" in instance.notes[0]


def test_a_map_in_true_metres_is_a_plane_unless_degrees_are_asked_for(tmp_path):
    path = projected(tmp_path, 32632, PLACES)
    plane, earth = read(path, length_cost=1), read(path, length_cost=1, coordinates="lat-lon")
    assert plane.coordinates.min() > 1e5 and earth.coordinates == pytest.approx(PLACES, abs=1e-9)
    assert solve(plane).objective == pytest.approx(solve(earth).objective, rel=0.005)


def test_each_geometry_may_name_the_system(tmp_path):
    features = [feature(name, [x, 0], crs=crs("EPSG:3857")) for name, x in (("a", 0), ("b", 111319.4908))]
    assert read(collection(tmp_path, features), length_cost=1).coordinates[1] == pytest.approx([1, 0])
    with pytest.raises(InputError, match="several coordinate systems"):
        read(collection(tmp_path, [*features, feature("c", [1, 1])]), length_cost=1)


def test_an_unknown_system_is_said(tmp_path):
    path = collection(tmp_path, list(map(feature, "abc", PLACES.tolist())), crs=crs("site grid"))
    assert "'site grid', is not known" in read(path, length_cost=1).notes[0]


def test_a_result_that_took_the_map_for_a_plane_is_still_confirmed(capsys, tmp_path):
    path = projected(tmp_path, 3857, PLACES)
    stored = solve(read(path, length_cost=1, coordinates="plane")).to_json()
    del stored["options"]["coordinates"]
    assert run_command(capsys, "verify", path, saved(tmp_path, json.dumps(stored), "result.json")).status == 0


@pytest.mark.parametrize(
    "field",
    [
        "<fix>rtk</fix>",
        "<time>noon</time>",
        "<ele>high</ele><sat>4.5</sat>",
        "<extensions><x:name>z</x:name></extensions>",
    ],
)
def test_a_field_that_is_not_used_cannot_be_wrong(tmp_path, field):
    text = GPX.replace("<name>", f"{field}<name>").replace('lat="1"', 'lat=""')
    assert read(saved(tmp_path, text), length_cost=1).nodes == tuple("abc")


@pytest.mark.parametrize("padding", [0, 300_000])
@pytest.mark.parametrize(
    ("declared", "used", "name"),
    [
        ("windows-1250", "cp1250", "Řeka"),
        ("ISO-8859-2", "iso8859-2", "Śluza"),
        ("ISO-8859-1", "cp1252", "Œuvre"),
        ("Shift_JIS", "shift_jis", "東京"),
        ("KOI8-R", "koi8-r", "Маяк"),
        ("ISO-8859-1", "utf-8", "Köln"),
        ("utf-16", "utf-8", "Köln"),
        ("UTF-16", "utf-16", "Köln"),
        ("UTF-8", "cp1252", "Köln"),
    ],
)
def test_a_declared_encoding(tmp_path, declared, used, name, padding):
    text = GPX.replace("UTF-8", declared).replace("<name>a", " " * padding + f"<name>{name}")
    assert read(saved(tmp_path, text.encode(used)), length_cost=1).nodes[0] == name


def test_routes_may_share_points(tmp_path):
    points = [
        f'<rtept lat="{lat}" lon="{lon}"><name>{name}</name></rtept>'
        for name, (lon, lat) in zip("abc", PLACES, strict=True)
    ]
    text = f"<gpx><rte>{points[0]}{points[1]}</rte><rte>{points[1]}{points[0]}{points[2]}</rte></gpx>"
    instance = read(saved(tmp_path, text), length_cost=1)
    assert instance.nodes == tuple("abc") and "2 points were listed again" in instance.notes[1]
    assert read(saved(tmp_path, text), length_cost=1, labels="exact").nodes == (1, 2, 3, 4, 5)
