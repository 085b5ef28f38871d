"""The maps, graphs and TSPLIB files in ../shared/cases, with their right values."""

import pytest

from tests.commands import run_command
from tests.public_data import public_file

LENGTH = "--tour --length-cost 1"


@pytest.mark.parametrize(
    ("name", "flags", "objective"),
    [
        ("06-layout-beside-lat-lon.graphml", "--tour --turn-cost 100", 1223.543),
        ("06-layout-beside-lat-lon.graphml", "--tour --turn-cost 100 --coordinates plane", 916.319),
        ("07-mixed-edges.graphml", "--tour", 250),
        ("08-key-default.graphml", "--tour", 112),
        ("09-node-names.graphml", "--first Quay", 154),
        ("10-multipoint-names.geojson", "--length-cost 1 --first Quay", 11818.382),
        ("11-crs-degrees.geojson", LENGTH, 26730.709),
        ("12-web-mercator.geojson", LENGTH, 20712.216),
        ("13-unlocated.geojson", LENGTH, 25124.219),
        ("14-unused-field.gpx", LENGTH, 22667.496),
        ("15-declared-encoding.gpx", "--length-cost 1 --first Řeka", 10886.036),
        ("16-shared-route-points.gpx", "--length-cost 1 --first Quay", 15455.234),
        ("17-geom.tsp", LENGTH, 84294.574),
        ("18-geo-decimal-degrees.tsp", LENGTH, 54787.762),
        ("19-display-order.tsp", "--cost tsplib --first 1", 227),
        ("36-floor-2d.tsp", "--tour --cost tsplib", 2523),
    ],
)
def test_a_case_has_its_right_value(capsys, name, flags, objective):
    done = run_command(capsys, "solve", public_file(f"cases/readers/{name}"), *flags.split(), "--json", "--quiet")
    assert done.json["objective"] == pytest.approx(objective, abs=5e-4)


@pytest.mark.parametrize("suffix", ["tour", "csv", "geojson", "gpx"])
@pytest.mark.parametrize("name", ["tab-in-label", "space-in-label"])
def test_our_own_route_is_confirmed(capsys, tmp_path, name, suffix):
    path, route = public_file(f"cases/{name}.geojson"), tmp_path / f"route.{suffix}"
    assert run_command(capsys, "solve", path, *LENGTH.split(), "--output", route).status == 0
    assert run_command(capsys, "verify", path, route, *LENGTH.split()).status == 0
