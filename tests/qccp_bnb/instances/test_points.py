"""Point sets: the formulas, and TSPLIB files."""

import math
from itertools import product

import numpy as np
import pytest

from bounds.problem import Problem
from qccp_bnb import InputError, from_points, read, solve
from qccp_bnb.formats import limits
from qccp_bnb.generators import angle, angle_distance
from qccp_bnb.model.instance import Instance, fingerprint
from tests.public_data import public_file, reference
from tests.qccp_bnb.formats.samples import costs, labelled_costs, saved

pytestmark = pytest.mark.filterwarnings("ignore:.*(sample.txt|reloads.csv):UserWarning")

TSPLIB = "NAME: three\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n"
TSPLIB += "NODE_COORD_SECTION\n1 0 0\n2 30 0\n3 30 40.5\nEOF\n"


def test_costs_follow_the_formulas():
    points = np.random.default_rng(1).uniform(-300, 300, (7, 2)).tolist()
    by_angle, by_both = (costs(from_points(points, cost).problem)[2] for cost in ("angle", "angle-distance"))
    paths = [(i, j, k) for i, j, k in product(range(7), repeat=3) if i != j != k]
    assert set(by_angle) == set(paths)
    for i, j, k in paths:
        before, after = complex(*points[j]) - complex(*points[i]), complex(*points[k]) - complex(*points[j])
        turn = abs(np.angle(after / before))
        assert by_angle[i, j, k] == round(1000 * turn)
        assert by_both[i, j, k] == math.ceil((40 * turn + (abs(before) + abs(after)) / 2) / 10)


@pytest.mark.parametrize("cost", ["angle", "angle-distance"])
@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e90])
@pytest.mark.filterwarnings("ignore:.*lost in rounding")
def test_a_turn_costs_exactly_the_same_reversed(cost, scale):
    turns = costs(from_points(np.random.default_rng(2).normal(0, scale, (12, 2)), cost).problem)[2]
    assert all(value == turns[path[::-1]] and math.isfinite(value) for path, value in turns.items())


def test_angles_do_not_depend_on_the_scale():
    points = angle(8).coordinates
    assert costs(from_points(points * 2.0**-700).problem) == costs(from_points(points).problem)


def test_points_give_the_generators_instance_in_the_order_of_build():
    for cost, made in [("angle", angle(9, 1.0)), ("angle-distance", angle_distance(9, 1.0))]:
        instance = from_points(made.coordinates, cost)
        p = instance.problem
        turns = p.transition_first[::-1], p.transition_second[::-1], p.transition_cost[::-1]
        rebuilt = Instance("", instance.nodes, Problem.build(9, p.arc_tail, p.arc_head, 0.0, *turns))
        assert fingerprint(instance) == fingerprint(made) == fingerprint(rebuilt)


def test_the_limit_on_points_is_the_one_on_transitions():
    n = limits.MOST_POINTS
    assert n * (n - 1) ** 2 <= limits.MOST_TRANSITIONS < (n + 1) * n**2


def test_one_point_has_no_cover_and_two_make_two_u_turns():
    assert solve(from_points([(0, 0)])).status == "infeasible"
    assert solve(from_points({"a": (0, 0), "b": (1, 1)})).objective == 2 * 3142


@pytest.mark.parametrize(
    "text",
    [
        TSPLIB.lower(),
        TSPLIB.replace(": ", " : ").replace("\n", " \r\n\r\n  "),
        TSPLIB.replace(" ", "\t").removesuffix("EOF\n"),
        "My points, März\nCOMMENT: from, to\n" + TSPLIB.replace("30 0", "3.0e+01 -0"),
        TSPLIB[TSPLIB.index("NODE_COORD") :],
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_tsplib_files_as_they_are_typed(tmp_path, text, encoding):
    instance = read(saved(tmp_path, text.encode(encoding)), cost="angle-distance")
    expected = from_points([(0, 0), (30, 0), (30, 40.5)], "angle-distance", labels=[1, 2, 3])
    assert labelled_costs(instance) == labelled_costs(expected) and instance.options == {"cost": "angle-distance"}


def test_a_decimal_comma_is_read_when_named(tmp_path):
    path = saved(tmp_path, TSPLIB.replace(".", ","))
    assert read(path, cost="angle", decimal="comma").coordinates[2, 1] == 40.5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 30 40.5\nEOF\n", "", "DIMENSION is 3, and the file has 2"),
        ("3 30", "2 30", "line 8: node 2 is listed twice"),
        ("40.5", "nan", "line 8: 'nan' is not a finite number"),
        ("40.5", "40,5", "--decimal comma"),
        ("40.5", "40 5", "line 8: expected a node's number, x and y"),
        ("TYPE: TSP", "TYPE: SOP", "line 2: TYPE is 'SOP'"),
        ("EOF", "FIXED_EDGES_SECTION\n1 2", "FIXED_EDGES_SECTION"),
        ("EOF", "EOF\n4 1 1", "goes on after EOF"),
        ("DIMENSION: 3", "DIMENSION: 1000000000", "line 3: 1,000,000,000 points are more than the limit"),
    ],
)
def test_a_faulty_tsplib_file_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, TSPLIB.replace(old, new)), cost="angle")


def test_points_need_a_cost(tmp_path):
    with pytest.raises(InputError, match="add --cost angle or"):
        read(saved(tmp_path, TSPLIB))


@pytest.mark.parametrize("name", ["PointSet_20_1", "PointSet_30_1", "PointSet_40_1"])
def test_public_point_sets_have_their_known_optima(name):
    result = solve(read(public_file(f"data/points/{name}.tsp"), cost="angle"), threads=1)
    assert (result.status, result.objective) == ("optimal", reference(name, "optimum"))
    assert result.options == {"cost": "angle"}
