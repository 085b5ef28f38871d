"""TSPLIB's rules for lengths, and its layouts of weights."""

import math

import numpy as np
import pytest

from qccp_bnb import InputError, read, solve, verify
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


RULES = {"CEIL_2D": lambda a, b: math.ceil(math.dist(a, b)), "ATT": att, "GEO": geo}
for size in ("2D", "3D"):
    RULES[f"EUC_{size}"] = lambda a, b: nint(math.dist(a, b))
    RULES[f"MAN_{size}"] = lambda a, b: nint(sum(abs(a - b)))
    RULES[f"MAX_{size}"] = lambda a, b: nint(max(abs(a - b)))


@pytest.mark.parametrize("kind", RULES)
def test_lengths_are_as_tsplib_defines_them(tmp_path, kind):
    points = np.random.default_rng(0).integers(-350, 350, (25, 3 if "3D" in kind else 2)) / 4
    points[:, 1] *= 2
    rows = "".join(f"{node} {' '.join(map(str, point))}\n" for node, point in enumerate(points, 1))
    instance = read(saved(tmp_path, f"EDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n{rows}EOF\n"), cost="tsplib")
    _, arcs, turns = costs(instance.problem)
    assert len(arcs) == 25 * 24 and not any(turns.values())
    assert arcs == {(i, j): RULES[kind](points[i], points[j]) for i, j in arcs}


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
