"""Every input with ways, against dynamic programming over subsets of the stops; and what is refused."""

import json
import math
from cmath import phase
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from qccp_bnb import InputError, from_points, from_ways, read, solve, verify
from qccp_bnb.model.instance import fingerprint
from tests.public_data import public_file

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LINES = [
    [(0, 0), (0, 9)],
    [(3, 1), (3, 5), (4, 8)],
    [(6, 8), (6, 0)],
    [(0, 9), (5, 12)],
    [(9, 2), (12, 3), (12, 7)],
]
POINTS = [(0, 0), (9, 1), (4, 7), (4, 7), (12, 9), (2, 13), (7, 3)]
GROUPS = "aabbcdd"
HEAD = "NAME: g\nTYPE: GTSP\nDIMENSION: 7\nGTSP_SETS: 4\n"
SETS = "GTSP_SET_SECTION\n1 1 2 -1\n2 3\n4 -1 3 5 -1\n4 6 7 -1\nEOF\n"
PLACES = "NODE_COORD_SECTION\n" + "".join(f"{k} {x} {y}\n" for k, (x, y) in enumerate(POINTS, 1))
WEIGHTS = np.random.default_rng(0).integers(1, 40, (7, 7))
MATRIX = "EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
MATRIX += "".join(" ".join(map(str, row)) + "\n" for row in WEIGHTS)
GTSP = f"{HEAD}EDGE_WEIGHT_TYPE: EUC_2D\n{PLACES}{SETS}"
GROUP_TABLE = "x,y,set\n" + "".join(f"{x},{y},{group}\n" for (x, y), group in zip(POINTS, GROUPS, strict=True))
ENDS = "".join(f"{line[0][0]},{line[0][1]},{line[-1][0]},{line[-1][1]}\n" for line in LINES)
WKT = "".join('"LINESTRING (' + ", ".join(f"{x} {y}" for x, y in line) + ')"\n' for line in LINES)


def geojson(kind, shapes, **properties):
    features = [
        {
            "type": "Feature",
            "geometry": {"type": kind, "coordinates": shape},
            "properties": {key: values[at] for key, values in properties.items()},
        }
        for at, shape in enumerate(shapes)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def gpx_points(tag, line):
    return "".join(f'<{tag} lon="{x}" lat="{y}"/>' for x, y in line)


GPX = f'<gpx><wpt lon="1" lat="1"/><rte><name>r</name>{gpx_points("rtept", LINES[0])}</rte><trk><name>t</name>'
GPX += "".join(f"<trkseg>{gpx_points('trkpt', line)}</trkseg>" for line in LINES[1:]) + "</trk></gpx>"


@pytest.fixture
def given(tmp_path):
    def reader(content, **options):
        if not isinstance(content, str):
            return from_points(content, **options)
        (tmp_path / "input").write_text(content)
        return read(tmp_path / "input", **options)

    return reader


def by_subsets(stop, cost, is_path):
    best = math.inf
    for start in [None] if is_path else np.flatnonzero(stop == 0):
        reach = np.full((1 << stop.max() + 1, len(stop)), np.inf)  # by the stops passed, and the last way
        firsts = np.arange(len(stop)) if is_path else start
        reach[1 << stop[firsts], firsts] = 0
        for passed, costs in enumerate(reach):
            ways = np.flatnonzero(~passed >> stop & 1)
            np.minimum.at(reach, (passed | 1 << stop[ways], ways), (costs[:, None] + cost[:, ways]).min(axis=0))
        best = min(best, (reach[-1] + (0 if is_path else cost[:, start])).min())
    return best


def check_optimum(instance, optimum, is_path, folder):
    result = solve(instance, path=is_path, threads=1, certificate=folder / "proof.cert")
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert len(result.ways) == len(result.path or result.cycles[0]) == len(instance.nodes)
    assert verify(instance, result, certificate=folder / "proof.cert").confirmed
    return result


INPUTS = {
    "headings": (POINTS[:5], {"turn_radius": 3, "headings": 4}),
    "odd headings": (POINTS[:5], {"turn_radius": 1e5, "headings": 3, "length_cost": 2}),
    "on the ground": (POINTS[:5], {"turn_radius": 9e4, "headings": 4, "coordinates": "lat-lon"}),
    "joined": (POINTS, {"turn_radius": 1, "headings": 2, "join": "nearest:3"}),
    "table": ("x1,y1,x2,y2\n" + ENDS, {"turn_radius": 2}),
    "table in degrees": ("lon1,lat1,lon2,lat2\n" + ENDS, {"turn_cost": 1e5}),
    "GeoJSON": (geojson("LineString", LINES), {"segments": True, "turn_radius": 5e4}),
    "GPX": (GPX, {"segments": True}),
    "one segment": (LINES[:1], {"segments": True, "turn_radius": 1}),
    "two segments": (LINES[:2], {"segments": True}),
}


@pytest.mark.parametrize("is_path", [False, True], ids=["tour", "path"])
@pytest.mark.parametrize("name", INPUTS)
def test_curves_and_segments_are_solved(given, tmp_path, name, is_path):
    instance = given(INPUTS[name][0], **INPUTS[name][1])
    ways, options = instance.ways.ways, instance.options
    result = check_optimum(
        instance, by_subsets(ways.stop, ways.cost, is_path) + ways.own_cost.sum(), is_path, tmp_path
    )
    turning = options["turn_cost"] * math.radians(result.turning_degrees)
    assert options["length_cost"] * result.length + turning == pytest.approx(result.objective)
    assert ("evenly spaced headings" in (result.note or "")) == ("headings" in options)


DISTANCES = np.linalg.norm(np.array(POINTS)[:, None] - POINTS, axis=2)


@pytest.mark.parametrize("is_path", [False, True], ids=["tour", "path"])
@pytest.mark.parametrize(
    ("text", "options", "cost"),
    [
        (GTSP, {}, DISTANCES.round()),
        (GTSP, {"length_cost": 2}, 2 * DISTANCES),
        (HEAD + MATRIX + SETS, {}, WEIGHTS),
        (HEAD + MATRIX + PLACES + SETS, {"length_cost": 3}, 3 * WEIGHTS),
        (GROUP_TABLE, {"columns": "group=set"}, DISTANCES),
        (geojson("Point", POINTS, set=GROUPS), {"columns": "group=set", "coordinates": "plane"}, DISTANCES),
    ],
    ids=["GTSPLIB", "not rounded", "weights", "weights and places", "table", "GeoJSON"],
)
def test_one_node_of_each_group_is_visited(given, tmp_path, text, options, cost, is_path):
    stop = np.unique(list(GROUPS), return_inverse=True)[1]
    result = check_optimum(given(text, **options), by_subsets(stop, cost, is_path), is_path, tmp_path)
    names = GROUPS if "columns" in options else stop + 1
    assert result.ways == [names[node - 1] for node in result.path or result.cycles[0]]
    assert result.length is None or result.length * options.get("length_cost", 1) == pytest.approx(result.objective)


@pytest.mark.parametrize("is_path", [False, True], ids=["tour", "path"])
def test_any_ways_from_python(tmp_path, is_path):
    cost, stop = np.where(WEIGHTS % 7, WEIGHTS - 10, np.inf), np.array([0, 1, 2, 0, 3, 1, 2])
    kept = cost.copy()
    instance = from_ways(["wxyz"[each] for each in stop], cost)
    result = check_optimum(instance, by_subsets(stop, cost, is_path), is_path, tmp_path)
    assert (result.path or result.cycles[0]) == ["wxyz"[stop[way]] for way in result.ways]
    assert (cost == kept).all()


@pytest.mark.parametrize("is_path", [False, True], ids=["tour", "path"])
@pytest.mark.parametrize("max_turn", [180, 150])
def test_straight_legs_pay_for_every_corner_once(tmp_path, max_turn, is_path):
    """Two of the segments touch, so a leg between them has no direction of its own."""

    def price(lines):
        points = [complex(*point) for line in lines for point in line]
        steps = [end - start for start, end in pairwise(points + points[: not is_path]) if end != start]
        turns = [abs(phase(after / before)) for before, after in pairwise(steps + steps[: not is_path])]
        return (
            2 * sum(map(abs, steps)) + 3 * sum(turns) if max(turns) <= math.radians(max_turn) + 1e-9 else math.inf
        )

    optimum = min(
        price(lines)
        for order in permutations(LINES[:4])
        for lines in product(*((line, line[::-1]) for line in order))
    )
    instance = from_points(LINES[:4], segments=True, length_cost=2, turn_cost=3, max_turn=max_turn)
    result = check_optimum(instance, optimum, is_path, tmp_path)
    order = result.path or result.cycles[0]
    lines = [LINES[at][:: 1 if way == "forward" else -1] for at, way in zip(order, result.ways, strict=True)]
    assert price(lines) == pytest.approx(optimum) and result.sharpest_turn_degrees <= max_turn + 1e-6


def test_a_segment_that_no_leg_can_reach_is_named():
    result = solve(from_points(LINES[:4], segments=True, max_turn=60))
    assert result.status == "infeasible" and "nothing can pass through 0" in result.note


def test_every_form_of_segments_is_the_same_instance(given):
    plane = {"segments": True, "coordinates": "plane"}
    forms = [LINES, geojson("LineString", LINES), geojson("MultiLineString", [LINES]), GPX, "wkt\n" + WKT]
    forms.append([[line[0], *line] for line in LINES])
    assert len({fingerprint(given(form, **plane)) for form in forms}) == 1
    assert given(GPX, segments=True).labels == ("r", "t 1", "t 2", "t 3", "t 4")
    tables = [
        given("X 1;Y 1;X 2;Y 2\n" + ENDS.replace(",", ";")),
        given(ENDS, columns="x1,y1,x2,y2"),
        given("from,to,c,d\n" + ENDS, columns="x1=from,y1=to,x2=c,y2=d"),
        given([[line[0], line[-1]] for line in LINES], segments=True),
    ]
    assert len(set(map(fingerprint, tables))) == 1
    degrees = (
        given("lat1,lon1,lat2,lon2\n" + ENDS),
        given([[line[0], line[-1]] for line in LINES], segments=True, coordinates="lat-lon"),
    )
    assert fingerprint(degrees[0]) == fingerprint(degrees[1])


@pytest.mark.parametrize("own", ["x,y", "lat,lon", "from,to", "u,v", "from_id,to_id"])
def test_points_and_arcs_stay_so_beside_the_ends_of_segments(given, own):
    options = {"length_cost": 1} if own in ("x,y", "lat,lon") else {}
    assert given(f"{own},x1,y1,x2,y2,cost\n1,2,0,0,0,7,5\n2,1,3,0,3,8,5\n", **options).ways is None


def test_a_path_and_a_tour_visit_their_first_node_of_its_group(given, tmp_path):
    instance = given(GROUP_TABLE, columns="group=set")
    assert solve(instance, first=1).path[0] == 1
    free, result = solve(instance), solve(instance, first=1, tour=True, certificate=tmp_path / "c")
    assert result.cycles[0][0] == 1 and 1 not in free.cycles[0] and result.objective > free.objective
    assert verify(instance, result, certificate=tmp_path / "c").proved
    assert "must pass 1" in verify(instance, free.cycles, first=1, tour=True).checks[1].message
    assert solve(instance, first=1, tour=True, fix=[(2, free.cycles[0][1])]).status == "infeasible"
    unstarted = result.to_json() | {"options": free.options}
    assert not verify(instance, unstarted, certificate=tmp_path / "c").confirmed


def test_a_closed_line_is_driven_all_the_way_round(given):
    ring = given(geojson("LineString", [[(0, 0), (3, 0), (3, 4), (0, 0)]]), segments=True, coordinates="plane")
    assert solve(ring).objective == 12


def test_solve_may_give_points_a_radius_and_take_it_away():
    plain, curved = from_points(POINTS[4:]), from_points(POINTS[4:], turn_radius=2, headings=4)
    for shape in ({}, {"no_u_turns": True}, {"first": 1}, {"first": 1, "tour": True}):
        one, other = solve(plain, turn_radius=2, headings=4, **shape), solve(curved, **shape)
        assert (one.objective, one.options) == (other.objective, other.options)
        assert ("tour" in one.options) == (one.path is None)
        assert verify(curved, one).confirmed and not verify(plain, one).confirmed
    assert solve(curved, cost="angle").objective == solve(plain, tour=True).objective


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        *[(POINTS, {"turn_radius": bad}, "a length above 0") for bad in (0, -1, math.nan, math.inf, "7", True)],
        (POINTS, {"turn_radius": 1e-200}, "as good as 0"),
        (POINTS, {"turn_radius": 1e6, "coordinates": "lat-lon"}, "in metres here"),
        (POINTS, {"turn_radius": 1, "headings": 0}, "headings: expected a whole number"),
        (POINTS, {"turn_radius": 1, "headings": 10**30}, "ways are more than the limit.*fewer --headings"),
        (POINTS, {"headings": 4}, "needs --turn-radius"),
        (POINTS, {"turn_radius": 1, "turn_cost": 1}, "takes the place of --turn-cost"),
        (POINTS, {"turn_radius": 1, "max_turn": 0}, "takes the place of --max-turn"),
        (POINTS, {"segments": True}, "the segment 0: expected a list of two or more"),
        ([(0, 0, 1), (1, 1, 1)], {"turn_radius": 1}, "have a height"),
        (LINES, {"segments": True, "join": "nearest:2"}, "--join cannot be used with segments"),
        (LINES, {"segments": True, "turn_radius": 1, "headings": 4}, "--headings is for points"),
        (LINES, {"segments": True, "cost": "angle"}, "cannot price segments"),
        (LINES, {"segments": True, "max_turn": 45}, "segment 4 has a corner of 71.5651°"),
        ("name,x1,y1,x2,y2\na,0,0,1,1\nb,2,2,2,2\n", {}, "the segment 'b' has no length"),
        ("x1,y1,x2,y2\n0,0,1,\n", {}, "line 2, column 'y2': the cell is empty"),
        ("lat1,lon1,lat2,lon2\n0,0,91,0\n", {}, "latitude 91"),
        ("x1,y1,lat2,lon2\n0,0,1,0\n", {}, "one end is in x and y"),
        ("wkt\n" + WKT, {"length_cost": 1}, "add --segments"),
        ("wkt\nPOINT (1 2)\n", {"segments": True}, "line 2.* is not one line"),
        ("x,y\n0,0\n1,1\n", {"segments": True}, "--segments has no meaning"),
        ("from,to,cost\na,b,1\nb,a,1\n", {"turn_radius": 1}, "--turn-radius has no meaning"),
        (
            HEAD.partition("TYPE")[0] + "DIMENSION: 7\n" + MATRIX + PLACES,
            {"turn_radius": 1},
            "--turn-radius has no meaning",
        ),
        (geojson("Point", POINTS), {"segments": True}, "needs lines"),
        (geojson("LineString", [[(0, 0)]]), {"segments": True}, "needs two points"),
        (geojson("Point", POINTS[:2], set=["a", None]), {"columns": "group=set"}, "feature 2: its group"),
        (GROUP_TABLE + "1,1,\n", {"columns": "group=set"}, "line 9, column 'set': the cell is empty"),
        ("name,x,y,set\na,0,0,A\na,0,0,B\n", {"columns": "group=set"}, "'a' is in the groups 'A' and 'B'"),
        (GTSP, {"turn_radius": 1}, "--turn-radius cannot be used with groups"),
        (HEAD + MATRIX + SETS, {"turn_cost": 1}, "--turn-cost cannot be used with groups"),
        (GTSP.replace("3 5 -1", "3 -1"), {}, "group 3 is empty"),
        (GTSP.replace("3 5 -1", "3 5 1 -1"), {}, "node 1 is in the groups 1 and 3"),
        (GTSP.replace("3 5 -1", "3 8 -1"), {}, "no such node"),
        (GTSP.replace("3 5 -1", "2 5 -1"), {}, "the second group 2"),
        (GTSP.replace("6 7 -1", "6 -1"), {}, "node 7 is in no group"),
        (GTSP.replace("6 7 -1", "6 7"), {}, "does not end with -1"),
        (GTSP.replace("SETS: 4", "SETS: 5"), {}, "GTSP_SETS is 5"),
        (GTSP.replace(SETS, "EOF"), {}, "no GTSP_SET_SECTION"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value and len(value) < 60 else "",
)
def test_bad_input_is_named(given, content, options, message):
    with pytest.raises(InputError, match=message):
        given(content, **options)


@pytest.mark.parametrize(
    ("group", "cost", "message"),
    [
        ([], [], "no ways"),
        ([0, 1], [[0, 1]], "expected 2 x 2"),
        ([0, 1], np.array([[0, np.nan], [1, 0]]), r"cost\[0, 1\]: NaN"),
        ([0, 1], [[0, 1], [-math.inf, 0]], r"cost\[1, 0\]"),
        ([0, 1], np.array([[0, 2**53 + 1], [1, 0]]), "too many digits"),
        (range(9000), None, "9,000 ways"),
    ],
)
def test_bad_ways_are_named(group, cost, message):
    with pytest.raises(InputError, match=message):
        from_ways(group, cost)


def test_public_files_are_read():
    groups = read(public_file("data/groups/39rat195.gtsp"))
    assert (len(groups.nodes), len(groups.labels), groups.options) == (39, 195, {"cost": "tsplib", "tour": True})
    swaths = read(public_file("data/missions/swaths.geojson"), segments=True, columns="label=path_id")
    assert swaths.labels == (44, 25, 52) and swaths.ways.ways.own_cost == pytest.approx(256.7, abs=0.2)


@pytest.mark.parametrize("header", ["start_x,start_y,end_x,end_y", "X From,Y From,X To,Y To", "x0,y0,x1,y1"])
def test_the_ends_of_segments_have_other_names(given, header):
    assert fingerprint(given(f"{header}\n{ENDS}")) == fingerprint(given(f"x1,y1,x2,y2\n{ENDS}"))


def test_two_places_on_the_earth_are_a_point_unless_segments_are_asked_for(given):
    table = f"start_lon,start_lat,end_lon,end_lat\n{ENDS}"
    assert "--segments reads it as a segment" in given(table, length_cost=1).notes[0]
    assert fingerprint(given(table, segments=True)) == fingerprint(given(f"lon1,lat1,lon2,lat2\n{ENDS}"))


def test_a_radius_beside_which_the_points_are_one_is_refused(given):
    assert solve(given(POINTS[:3], turn_radius=9e4, headings=4), threads=1).objective >= 2 * math.pi * 9e4
    with pytest.raises(InputError, match="10,000 times the span"):
        given(POINTS[:3], turn_radius=1e9, headings=4)


def test_depots_among_groups_are_refused_unless_every_tour_passes_one(given):
    instance = given(GROUP_TABLE, columns="group=set")
    with pytest.raises(InputError, match="--depots cannot be used with groups"):
        solve(instance, depots=[1, 3])
    assert solve(instance, depots=[1, 2], threads=1).objective == solve(instance, threads=1).objective


def test_a_leg_that_turns_too_sharply_may_still_be_named(given):
    instance = given([[(2, 0), (1, 3)], [(4, 4), (0, 2)], [(4, 4), (2, 0)]], segments=True, max_turn=135)
    assert instance.ways.ways.cost[2:4, :2].min() == np.inf
    assert solve(instance, path=True, forbid=[(1, 0)]).objective == solve(instance, path=True).objective
    assert solve(instance, path=True, fix=[(1, 0)]).status == "infeasible"
