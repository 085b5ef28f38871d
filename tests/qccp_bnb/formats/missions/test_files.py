"""Missions and KML as files: what is refused, what is made of other inputs, and what is read back."""

import json
import zipfile
from xml.etree import ElementTree

import pytest

import qccp_bnb
from qccp_bnb import InputError
from qccp_bnb.formats.results import read_cycles
from qccp_bnb.model.instance import fingerprint
from tests.commands import PROJECT, run_command
from tests.qccp_bnb.formats import samples
from tests.qccp_bnb.formats.missions import flying as f
from tests.qccp_bnb.formats.missions.flying import at, do, rows_of, saved
from tests.qccp_bnb.formats.missions.test_order import PHOTO, RETURN, TAKE_OFF, A, B, C, D, read, solved

FLOWN = (".plan", ".waypoints", ".kml")
STOPS = "name,lat,lon\na,47.001,8\nb,47.004,8.005\nc,47.001,8.004\nd,47.005,8.001\n"
LINES = """<kml><Folder>
<Placemark><name>west</name>
<LineString><coordinates>8,47 8,47.002 8.0001,47.004</coordinates></LineString></Placemark>
<Placemark><name>east</name><MultiGeometry>
<LineString><coordinates>8.002, 47, 0  8.002, 47.004, 0</coordinates></LineString>
<LineString><coordinates>8.001,47
8.001,47.004</coordinates></LineString></MultiGeometry></Placemark></Folder></kml>"""


def places_in(path):
    if path.suffix != ".kml":
        return [row.params[4:6] for row in rows_of(path)]
    line = ElementTree.parse(path).findall(".//{*}LineString/{*}coordinates")[-1].text
    return [tuple(map(float, each.split(",")[1::-1])) for each in line.split()]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (do(31010), "item 3: it is not known what command 31010 does"),
        (do(201, 2, 4), r"DO_SET_ROI \(item 3\) names a waypoint by its number"),
        (f.Row(f.WAYPOINT, (0, 0, 0, 0, 500, 20, -9), 1), "in frame 1"),
        (do(f.JUMP, 9, 1), r"DO_JUMP \(item 3\) goes to 9, and no item"),
        (f.Row(f.WAYPOINT, (0, 0, 0, 0, 147, 8, 9)), "expected a latitude and a longitude in degrees"),
        (f.Row(f.WAYPOINT, (0, 0, 0, 47, 8, 9)), "expected (7|12) numbers"),
    ],
)
@pytest.mark.parametrize("suffix", FLOWN[:2])
def test_what_cannot_be_moved_safely_is_named(tmp_path, row, message, suffix):
    with pytest.raises(InputError, match=message):
        read(saved([TAKE_OFF, A, row, B], tmp_path / f"in{suffix}"))


def test_a_mission_never_becomes_a_walk(tmp_path):
    with pytest.raises(InputError, match="--revisit has no meaning for a mission"):
        solved(read(saved([A, B], tmp_path / "in.plan")), revisit=True)


def test_complex_items_with_no_waypoints_of_their_own(tmp_path):
    with pytest.raises(InputError, match=r'item 2: .* waypoints of this "StructureScan"'):
        read(saved([A, {"type": "ComplexItem", "complexItemType": "StructureScan"}], tmp_path / "in.plan"))
    pattern = {"type": "ComplexItem", "complexItemType": "fwLandingPattern", "landCoordinate": [*f.HOME, 0]}
    pattern["landingApproachCoordinate"] = list(D.params[4:])
    instance = read(saved([TAKE_OFF, A, B, pattern], tmp_path / "in.plan"))
    qccp_bnb.write_route(instance, result := solved(instance), out := tmp_path / "out.plan")
    assert json.loads(out.read_text()) == f.plan_of([TAKE_OFF, B, A, pattern])
    track = [f.HOME, *(row.params[4:6] for row in (B, A, D)), f.HOME]
    assert result.objective == pytest.approx(f.length_and_turns(track)[0])
    with pytest.raises(InputError, match="cannot hold the plan's landing pattern"):
        qccp_bnb.write_route(instance, result, tmp_path / "out.waypoints")


def test_comments_move_with_their_lines_and_other_separators_are_read(tmp_path):
    lines = [
        "0 1 3 16 0 0 0 0 47,1 8 30 1",
        "# the far one",
        "1,0,3,16,0,0,0,nan,47.3,8,30.0,1",
        "2;0;3;16;0;0;0;0;47.2;8;5;1",
    ]
    instance = read(samples.saved(tmp_path, "\r\n".join(["QGC WPL 120", *lines])))
    qccp_bnb.write_route(instance, solved(instance, first=0), out := tmp_path / "out.waypoints")
    expected = [
        "0 1 3 16 0 0 0 0 47.1 8 30 1",
        "1 0 3 16 0 0 0 0 47.2 8 5 1",
        lines[1],
        "2 0 3 16 0 0 0 nan 47.3 8 30.0 1",
    ]
    assert out.read_text().replace("\t", " ").splitlines() == ["QGC WPL 120", *expected]


def test_verify_notices_any_change_to_the_items(tmp_path, capsys):
    source = saved([TAKE_OFF, A, PHOTO, B, C, RETURN], tmp_path / "in.plan")
    for rows, status in [
        ([TAKE_OFF, C, A, PHOTO, at(1, -2, 40.000002), RETURN], 0),
        ([TAKE_OFF, C, A, PHOTO, RETURN], 1),
        ([TAKE_OFF, C, A, PHOTO, B, B, RETURN], 1),
        ([TAKE_OFF, C, A, B, PHOTO, RETURN], 2),
        ([TAKE_OFF, C, A, PHOTO, at(1, -2, 39), RETURN], 2),
        ([TAKE_OFF, C, A, PHOTO, B], 2),
    ]:
        assert run_command(capsys, "verify", source, saved(rows, tmp_path / "out.waypoints")).status == status
    start = saved([TAKE_OFF, C, A, PHOTO, B, RETURN], tmp_path / "out.waypoints")
    assert run_command(capsys, "solve", source, "--start", start, "--json").json["status"] == "optimal"


@pytest.mark.parametrize("suffix", FLOWN)
@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (STOPS, ["--length-cost", 1, "--tour"]),
        (STOPS + "a2,47.001,8\n", ["--turn-cost", 50, "--first", "a2", "--last", "a"]),
        (STOPS, ["--turn-radius", 90, "--headings", 4, "--first", "c"]),
        (LINES, ["--segments", "--first", "west"]),
        (LINES, ["--segments", "--turn-radius", 60]),
    ],
    ids=range(5),
)
def test_any_route_on_the_ground_can_be_flown_and_read_back(tmp_path, capsys, text, flags, suffix):
    source, out = samples.saved(tmp_path, text), tmp_path / f"out{suffix}"
    result = run_command(capsys, "solve", source, *flags, "--output", out, "--height", 25, "--json").json
    length, turns = f.length_and_turns(places_in(out))
    assert length == pytest.approx(result["length"], rel=0.01 if "--turn-radius" in flags else 1e-9)
    assert "--turn-radius" not in flags or max(turns) < 40
    assert suffix == ".kml" or {(row.frame, row.params[6]) for row in rows_of(out)} == {(3, 25)}
    verdict = run_command(capsys, "verify", source, out, *flags, "--json").json
    assert verdict["confirmed"] and verdict["objective"] == pytest.approx(result["objective"])


def test_a_walk_is_flown_along_its_one_way_streets(tmp_path, capsys):
    source, out = samples.saved(tmp_path, samples.GRAPHML), tmp_path / "out.plan"
    flags = ["--revisit", "--first", 2, "--last", 3]
    assert run_command(capsys, "solve", source, *flags, "--output", out, "--height", 0).status == 0
    assert places_in(out) == [(59.25, 10.75), (59.75, 11), (59.5, 10.5), (59.25, 10.75), (59.75, 11)]
    assert run_command(capsys, "verify", source, out, *flags, "--json").json["objective"] == 160


def test_a_height_is_asked_for_and_never_ignored(tmp_path, capsys):
    stops, mission = samples.saved(tmp_path, STOPS), saved([A, B], tmp_path / "in.plan")
    for source, name, flags, message in [
        (stops, "a.plan", ["--tour"], "add --height"),
        (stops, "a.plan", ["--height", 9], "add --tour or --path"),
        (stops, "a.gpx", ["--height", 9], "--height is for"),
        (stops, "a.kml", ["--coordinates", "plane"], "needs latitude and longitude"),
        (mission, "a.plan", ["--height", 9], "keeps its own heights"),
        (mission, "a.plan", ["--height", 9, "--revisit"], "--revisit has no meaning for a mission"),
    ]:
        run = run_command(capsys, "solve", source, "--length-cost", 1, "--output", tmp_path / name, *flags)
        assert run.status == 2 and message in run.err and not run.out
    assert "add --height" in run_command(capsys, "convert", stops, tmp_path / "a.plan").err
    assert run_command(capsys, "convert", stops, out := tmp_path / "a.plan", "--height", 0).status == 0
    assert places_in(out) == [(47.001, 8), (47.004, 8.005), (47.001, 8.004), (47.005, 8.001)]


@pytest.mark.parametrize(
    "text", [samples.KML, samples.KML.replace("<name>b", "<name>a")], ids=["named", "numbered"]
)
def test_placemarks_come_back_whole_and_in_order(tmp_path, text):
    def points_in(path):
        marks = ElementTree.parse(path).findall(".//{*}Placemark/{*}Point/..")
        return [ElementTree.canonicalize(ElementTree.tostring(each), strip_text=True) for each in marks]

    instance = read(source := samples.saved(tmp_path, text), length_cost=1)
    assert instance.coordinates.tolist() == [[10.5, 59.5], [10.75, 59.25], [11, 59.75]]
    order = [instance.labels[at] for at in (2, 0, 1)]
    qccp_bnb.write_route(instance, [order], out := tmp_path / "out.kml")
    assert points_in(out) == [points_in(source)[at] for at in (2, 0, 1)]
    assert read_cycles(out, instance) == [order] and all(tag in out.read_text() for tag in ("<Style", "<Polygon"))
    again = read(out, length_cost=1)
    qccp_bnb.write_route(again, [list(again.labels)], second := tmp_path / "second.kml")
    assert second.read_text() == out.read_text()


def test_the_lines_of_kml_are_segments_or_corners(tmp_path):
    segments = read(source := samples.saved(tmp_path, LINES), segments=True)
    assert segments.labels == ("west", "east 1", "east 2") and list(map(len, segments.points.lines)) == [3, 2, 2]
    corners = read(source, length_cost=1)
    assert len(corners.labels) == 7 and "corners of each LineString" in corners.notes[0]
    with pytest.raises(InputError, match=r"placemark 1, 'west': .*decimal points"):
        read(samples.saved(tmp_path, LINES.replace("8.0001,47.004", "8,0001,47,004")), segments=True)


def test_a_mission_with_blocks_says_nothing_of_ways_or_a_tour(capsys, tmp_path):
    masts = PROJECT / "instances" / "masts.plan"
    facts = run_command(capsys, "info", masts, "--json").json
    assert "ways" not in facts and "tour" not in facts["options"]
    assert run_command(capsys, "solve", masts, "--json", "--threads", 1).json["ways"] is None
    assert "cannot hold a mission" in run_command(capsys, "convert", masts, tmp_path / "masts.json").err


@pytest.mark.parametrize("back", [at(0, 0), at(0.01, 0.02), A])
def test_a_last_waypoint_that_comes_back_stays_last(tmp_path, back):
    result = solved(read(saved([A, B, C, D, back], tmp_path / "in.waypoints")))
    assert result.path[-1] == 5 and "brings the vehicle back" in result.input_notes[0]


def test_ends_that_are_free_get_a_note(tmp_path):
    path = saved([A, B, C], tmp_path / "in.waypoints")
    assert "may end at any waypoint" in read(path).notes[-1]
    text = saved([A, B, C, RETURN], path).read_text()
    path.write_text(text.replace("47.0\t8.0\t400", "0\t0\t0"))
    assert "the file has no home" in read(path).notes[-1]


def test_a_mission_with_another_home_is_another_and_other_keys_get_a_note(tmp_path):
    instance, plan = read(saved([A, B, RETURN], tmp_path / "in.plan")), f.plan_of([B, A, RETURN])
    plan["mission"]["hoverSpeed"] = 20
    (other := tmp_path / "other.plan").write_text(json.dumps(plan))
    with pytest.warns(UserWarning, match="differs from the instance in 'hoverSpeed'"):
        assert read_cycles(other, instance) == [[0, 2, 1, 3]]
    plan["mission"]["plannedHomePosition"][0] += 0.1
    other.write_text(json.dumps(plan))
    with pytest.raises(InputError, match=r"its home is 11,1.* another mission"):
        qccp_bnb.verify(instance, other)


def test_kmz_is_its_kml(tmp_path):
    (plain := tmp_path / "lines.kml").write_text(LINES)
    with zipfile.ZipFile(packed := tmp_path / "lines.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("files/other.kml", "<kml/>")
        archive.writestr("doc.kml", LINES)
    instance = read(packed, segments=True)
    assert fingerprint(instance) == fingerprint(read(plain, segments=True))
    assert "'files/other.kml' was ignored" in instance.notes[0]
