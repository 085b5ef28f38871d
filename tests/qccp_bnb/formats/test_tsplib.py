"""TSPLIB's rules for lengths, and its layouts of weights."""

import math

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic

from qccp_bnb import InputError, from_points, read, solve, verify, write
from tests.commands import run_command
from tests.public_data import SHARED, public_file
from tests.qccp_bnb.formats.samples import costs, saved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def nint(value):
    return int(value + 0.5)


def att(a, b):
    exact = math.sqrt(sum(d * d for d in a - b) / 10)
    return nint(exact) + (nint(exact) < exact)


def geo(a, b):
    (lat, lon), (other_lat, other_lon) = (
        [3.141592 * (int(x) + 5 * (x - int(x)) / 3) / 180 for x in p] for p in (a, b)
    )
    q1, q2, q3 = math.cos(lon - other_lon), math.cos(lat - other_lat), math.cos(lat + other_lat)
    return int(6378.388 * math.acos(0.5 * ((1 + q1) * q2 - (1 - q1) * q3)) + 1)


def xray(a, b, speeds):
    turn, *others = abs(a - b)
    return nint(100 * max(np.array([min(turn, abs(turn - 360)), *others]) / speeds))


RULES = {"ATT": att, "GEO": geo, "GEOM": lambda a, b: int(Geodesic(6378388, 0).Inverse(*a, *b)["s12"] + 1)}
RULES |= {"XRAY1": lambda a, b: xray(a, b, 1), "XRAY2": lambda a, b: xray(a, b, [1.25, 1.5, 1.15])}
for size in ("2D", "3D"):
    RULES[f"EUC_{size}"] = lambda a, b: nint(math.dist(a, b))
    RULES[f"CEIL_{size}"] = lambda a, b: math.ceil(math.dist(a, b))
    RULES[f"FLOOR_{size}"] = lambda a, b: math.floor(math.dist(a, b))
    RULES[f"MAN_{size}"] = lambda a, b: nint(sum(abs(a - b)))
    RULES[f"MAX_{size}"] = lambda a, b: nint(max(abs(a - b)))


@pytest.mark.parametrize("kind", RULES)
def test_lengths_are_as_tsplib_defines_them(tmp_path, kind):
    points = np.random.default_rng(0).integers(-350, 350, (25, 3 if "3D" in kind or "XRAY" in kind else 2)) / 4
    points[:, 1] *= 2
    rows = "".join(f"{node} {' '.join(map(str, point))}\n" for node, point in enumerate(points, 1))
    instance = read(saved(tmp_path, f"EDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n{rows}EOF\n"), cost="tsplib")
    _, arcs, turns = costs(instance.problem)
    assert len(arcs) == 25 * 24 and not any(turns.values())
    assert arcs == {(i, j): RULES[kind](points[i], points[j]) for i, j in arcs}


def two_points(folder, kind, first, second, keys=""):
    return saved(folder, f"EDGE_WEIGHT_TYPE: {kind}\n{keys}NODE_COORD_SECTION\n1 {first}\n2 {second}\nEOF\n")


@pytest.mark.parametrize(
    ("kind", "keys", "first", "second", "length"),
    [
        ("TOR_2D", "", "1 0", "999998 4", 5),
        ("TOR_3D", "GRID_SIZE: 100\n", "1 99 0", "98 3 12", 13),
        ("EUC_2D", "SCALE: 100\n", "0 0", "1 1", 141),
        ("MAN_2D", "SCALE: 10\n", "0 0", "1.26 1", 23),
        ("XRAY1", "", "1 0 0", "358 1 2", 300),
        ("GEOM_MEEUS", "", "10 20", "10 20", 0),
    ],
)
def test_the_other_lengths_of_lkh(tmp_path, kind, keys, first, second, length):
    assert solve(read(two_points(tmp_path, kind, first, second, keys), cost="tsplib")).objective == 2 * length


def test_meeus_measures_on_the_ellipsoid(tmp_path):
    metres = Geodesic.WGS84.Inverse(48.5, 2.25, 38.75, -77.5)["s12"]
    fine = read(two_points(tmp_path, "GEOM_MEEUS", "48.5 2.25", "38.75 -77.5"), cost="tsplib")
    assert fine.problem.arc_cost == pytest.approx([metres] * 2, rel=1e-5)
    path = two_points(tmp_path, "GEO_MEEUS", "48.30 2.15", "38.45 -77.30")
    assert list(read(path, cost="tsplib").problem.arc_cost) == [nint(metres / 1000)] * 2
    with pytest.raises(InputError, match="where the file is read"):
        solve(read(path, length_cost=1), cost="tsplib")


@pytest.mark.parametrize(
    ("first", "options", "place", "note"),
    [
        ("52.30 4.45", {"length_cost": 1}, [4.75, 52.5], None),
        ("52.30 4.9", {"length_cost": 1}, [4.9, 52.3], "were read as decimal degrees"),
        ("52.30 4.9", {"cost": "tsplib"}, [5.5, 52.5], "all the same"),
        ("52.303 4.45", {"length_cost": 1}, [4.75, 52.505], "write EDGE_WEIGHT_TYPE: GEOM"),
    ],
)
def test_geo_with_decimal_degrees(tmp_path, first, options, place, note):
    instance = read(two_points(tmp_path, "GEO", first, "51 4"), **options)
    assert instance.coordinates[0] == pytest.approx(place)
    assert note in instance.notes[0] if note else not instance.notes


def test_geom_is_written_as_it_was_read(capsys, tmp_path):
    path = two_points(tmp_path, "GEOM", "52.75 4.9", "51 -4")
    assert run_command(capsys, "convert", path, tmp_path / "out.tsp").status == 0
    assert "GEOM\nNODE_COORD_SECTION\n1 52.75 4.9\n2 51 -4\n" in (tmp_path / "out.tsp").read_text()


@pytest.mark.parametrize(
    ("labels", "numbers"), [([3, 1, 2], "312"), (["2", "3", "1"], "231"), ([0, 1, 2], "123"), ([30, 10, 20], "123")]
)
def test_only_one_to_n_are_kept_as_numbers(tmp_path, labels, numbers):
    write(from_points([(0, 0), (4, 0), (4, 3)], labels=labels), tmp_path / "out.tsp")
    assert read(tmp_path / "out.tsp", cost="angle").nodes == tuple(map(int, numbers))


LAYOUTS = {
    "FULL_MATRIX": "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0",
    "UPPER_ROW": "1 2 3\n4 5\n6",
    "LOWER_ROW": "1 2 4 3 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_COL": "1 2 4 3 5 6",
    "LOWER_COL": "1 2 3 4 5 6",
    "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
}
DISPLAY = "DISPLAY_DATA_SECTION\n1 0 0\n2 1 0\n3 1 1\n4 0 1\n"


def explicit(layout, weights, more=""):
    keys = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    return f"{keys}EDGE_WEIGHT_SECTION\n{weights}\n{more}EOF\n"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout(tmp_path, layout):
    arcs = costs(read(saved(tmp_path, explicit(layout, LAYOUTS[layout]))).problem)[1]
    one_way = {(0, 1): 1, (0, 2): 2, (0, 3): 3, (1, 2): 4, (1, 3): 5, (2, 3): 6}
    assert arcs == one_way | {pair[::-1]: cost for pair, cost in one_way.items()}
    for wrong, message in ((LAYOUTS[layout][:-2], "cut short"), (LAYOUTS[layout] + " 7", "go on after")):
        with pytest.raises(InputError, match=message):
            read(saved(tmp_path, explicit(layout, wrong)))


def test_a_row_of_an_asymmetric_matrix_is_the_tail(tmp_path):
    arcs = costs(read(saved(tmp_path, explicit("FULL_MATRIX", " ".join(map(str, range(16)))))).problem)[1]
    assert (arcs[0, 1], arcs[1, 0], len(arcs)) == (1, 4, 12)


def test_turns_are_added_to_weights_where_there_are_coordinates(tmp_path):
    path = saved(tmp_path, explicit("UPPER_ROW", LAYOUTS["UPPER_ROW"], DISPLAY))
    result = solve(read(path, cost="tsplib", turn_cost=1), tour=True)
    assert (result.objective, result.length) == (pytest.approx(14 + 2 * math.pi), 14)
    with pytest.raises(InputError, match="--turn-cost needs coordinates"):
        read(saved(tmp_path, explicit("UPPER_ROW", LAYOUTS["UPPER_ROW"])), cost="tsplib", turn_cost=1)


@pytest.mark.parametrize("section", ["DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"])
def test_the_order_of_the_places_does_not_move_the_weights(tmp_path, section):
    shuffled = f"{section}\n3 1 1\n1 0 0\n4 0 1\n2 1 0\n"
    one, other = (
        read(saved(tmp_path, explicit("UPPER_ROW", LAYOUTS["UPPER_ROW"], places)), turn_cost=1)
        for places in (DISPLAY, shuffled)
    )
    assert (one.nodes, costs(one.problem)) == (other.nodes, costs(other.problem))


def test_a_vehicle_routing_file_is_its_points(tmp_path):
    text = "TYPE: CVRP\nCAPACITY: 9\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n"
    text += "DEMAND_SECTION\n1 0\n2 5\nDEPOT_SECTION\n1\n-1\n"
    instance = read(saved(tmp_path, text), cost="tsplib")
    assert solve(instance).objective == 10
    assert instance.notes[0].startswith("CAPACITY, DEMAND_SECTION and DEPOT_SECTION were ignored")


@pytest.mark.parametrize(
    "name",
    [
        "a280.tsp",
        "att48.tsp",
        "berlin52.tsp",
        "br17.atsp",
        "burma14.tsp",
        "eil22.vrp",
        "eil51.tsp",
        "gr17.tsp",
        "pr1002.tsp",
    ],
)
def test_every_public_file_is_read(capsys, name):
    path, count = public_file(f"data/tsplib/{name}"), int("".join(filter(str.isdigit, name)))
    assert run_command(capsys, "info", path, "--cost", "tsplib", "--json").json["nodes"] == count
    assert count < 272 or len(read(path, cost="tsplib", join="nearest:6").nodes) == count


@pytest.mark.parametrize(("name", "optimum"), [("burma14", 3323), ("gr17", 2085)])
def test_public_optima(name, optimum):
    result = solve(read(public_file(f"data/tsplib/{name}.tsp"), cost="tsplib"), tour=True, threads=1)
    assert (result.status, result.objective) == ("optimal", optimum)


def test_a_published_tour_has_its_published_length():
    instance = read(public_file("data/tsplib/berlin52.tsp"), cost="tsplib")
    assert verify(instance, SHARED / "data/tsplib/berlin52.opt.tour").objective == 7542
