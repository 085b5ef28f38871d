"""A mission in a new order does what it did, and that order is the cheapest."""

import json
import math
from itertools import permutations
from random import Random

import pytest

import qccp_bnb
from qccp_bnb.instances.reading import read_file
from tests.commands import run_command
from tests.public_data import public_file
from tests.qccp_bnb.formats.missions import flying as f
from tests.qccp_bnb.formats.missions.flying import at, do, flown, random_rows, rows_of, saved

SUFFIXES = (".plan", ".waypoints")
TAKE_OFF, RETURN, PHOTO = at(0, 0, 20, f.TAKE_OFF), do(f.RETURN), do(f.PHOTO, 0, 0, 1)
A, B, C, D, E = at(6, 4), at(1, -2), at(2, 5), at(7, -3), at(4, 1)


def read(path, **options):
    return read_file(path, options).instance


def solved(instance, **options):
    return qccp_bnb.solve(instance, threads=1, **options)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_any_order_of_the_stops_does_the_same(tmp_path, suffix):
    moved = 0
    for seed in range(40):
        random = Random(f"{suffix} {seed}")
        rows = random_rows(random, random.randint(1, 12))
        instance = read(source := saved(rows, tmp_path / f"in{suffix}"))
        qccp_bnb.write_route(instance, [list(instance.labels)], same := tmp_path / f"same{suffix}")
        assert same.read_text() == source.read_text()
        middle = [stop.label for stop in instance.flight.movable]
        shuffled = iter(random.sample(middle, len(middle)))
        order = [next(shuffled) if label in middle else label for label in instance.labels]
        qccp_bnb.write_route(instance, [order], out := tmp_path / f"out{random.choice(SUFFIXES)}")
        assert flown(rows_of(out)) == flown(rows), seed
        assert qccp_bnb.formats.results.read_cycles(out, instance) == [order]
        moved += rows_of(out) != rows
    assert moved >= 12


@pytest.mark.parametrize("seed", range(3))
def test_a_solved_mission_has_the_same_items(tmp_path, seed):
    rows = random_rows(Random(seed), 7)
    instance = read(saved(rows, tmp_path / "in.plan"))
    qccp_bnb.write_route(instance, result := solved(instance), out := tmp_path / "out.plan")
    assert flown(rows_of(out)) == flown(rows)
    without_targets = ([row for row in each if row.command != f.JUMP] for each in (rows, rows_of(out)))
    assert sorted(next(without_targets)) == sorted(next(without_targets))
    assert qccp_bnb.verify(instance, out, value=result.objective, resolve=True).confirmed


BLOCK = [C, do(f.TRIGGER, 10), E, at(3, 2), do(f.TRIGGER, 0)]
PATTERN = [do(f.LAND_START), at(-2, 3, 30), at(0, 1, 0, f.LAND)]


@pytest.mark.parametrize(
    ("third", "ending", "options"),
    [
        ([C], [RETURN], {"turn_cost": 300}),
        ([C], [RETURN], {"tour": True, "turn_cost": 300}),
        (BLOCK, [], {}),
        (BLOCK, [], {"turn_cost": 300}),
        ([C], PATTERN, {"max_turn": 140}),
        ([C], PATTERN, {"tour": True, "turn_cost": 300}),
    ],
)
def test_the_cost_is_that_of_the_flight(tmp_path, third, ending, options):
    pieces, costs = [[A, PHOTO], [B], third, [D]], []
    for order in permutations(pieces):
        rows = [TAKE_OFF, *(row for piece in order for row in piece), *ending]
        places = [f.HOME if row == RETURN else row.params[4:6] for row in rows if row.frame == 3 or row == RETURN]
        if "tour" in options:
            places += [f.HOME] * (places[-1] != f.HOME)
        length, turns = (
            f.length_and_turns(places)[0],
            f.length_and_turns(places + places[1:2] * ("tour" in options))[1],
        )
        limited = [turn for turn, place in zip(turns, places[1:], strict=False) if place != E.params[4:6]]
        if max(limited) <= options.get("max_turn", 180):
            costs.append(length + options.get("turn_cost", 0) * math.radians(sum(turns)))
    instance = read(saved(rows, tmp_path / "in.plan"))
    result = solved(instance, certificate=tmp_path / "proof", **options)
    assert result.status == "optimal" and result.objective == pytest.approx(min(costs))
    assert result.length + options.get("turn_cost", 0) * math.radians(result.turning_degrees) == pytest.approx(
        min(costs)
    )
    qccp_bnb.write_route(instance, result, out := tmp_path / "out.plan")
    assert flown(rows_of(out)) == flown(rows)
    priced = read(tmp_path / "in.plan", **{name: value for name, value in options.items() if name != "tour"})
    assert qccp_bnb.verify(priced, result, certificate=tmp_path / "proof").proved


@pytest.mark.parametrize(
    ("rows", "movable", "named"),
    [
        ([A, PHOTO, B, C], [[2, 3], [4], [5]], "heights are kept"),
        (
            [do(f.SPEED, 1, 9), A, do(f.SPEED, 1, 3), B, do(f.SPEED, 1, 9), C],
            [[3, 4, 5, 6], [7]],
            "DO_CHANGE_SPEED",
        ),
        ([A, B, do(f.SPEED, 1, 3), C, RETURN], [[2]], "items 3 to 6 stay in their order at the end"),
        ([do(f.TRIGGER, 9), A, B, C, RETURN], [], "DO_SET_CAM_TRIGG_DIST (item 2) works along the legs"),
        ([A, do(f.PHOTO, 0, 2, 0), B, do(2001), C], [[2, 3, 4, 5], [6]], "IMAGE_START_CAPTURE"),
        ([A, do(181, 0, 1), B, do(181, 0, 0), C], [[2, 3, 4, 5], [6]], "DO_SET_RELAY"),
        ([A, B, C, do(f.JUMP, 3, 2), D], [[2], [3, 4, 5], [6]], "DO_JUMP (item 5) repeats"),
        ([A, B, C, do(f.JUMP, 3, -1), D], [[2]], "DO_JUMP (item 5) repeats"),
        ([A, B, do(600, 7), C, D, do(601, 7, 2)], [[2], [3]], "they follow JUMP_TAG"),
        ([A, do(f.YAW, 90), B, C], [[2, 3, 4], [5]], "CONDITION_YAW"),
        ([A, do(f.YAW, 90), do(93, 2), PHOTO, B], [[2, 3, 4, 5], [6]], "heights are kept"),
        ([A, B, do(f.YAW, 90, 0, 1, 1), do(93, 2), C], [[2, 3, 4, 5], [6]], "depends on the leg before"),
        ([A, B, do(93, -1, 12), C], [[2]], "NAV_DELAY (item 4) divides"),
        ([do(f.GRIPPER, 1, 1), A, B, C, do(f.GRIPPER, 1, 0), D], [[3], [4]], "DO_GRIPPER (item 6) divides"),
        ([do(f.JUMP, 4, 1), A, B, C], [], "DO_JUMP (item 2) may skip"),
        ([A, at(6, 4, 10), B], [[2, 3], [4]], "in the same place"),
        ([A, B, C, do(f.LAND)], [[2], [3]], "NAV_LAND (item 5) has no place"),
        ([A, B, at(1, 1, 10), at(0, 1, 0, f.LAND)], [[2], [3]], "the approach to NAV_LAND"),
        ([A, B, at(0, 1, 0, f.LAND), TAKE_OFF, C, D], [[2], [3]], "whichever waypoint comes last"),
        ([at(1, 1, 0), at(2, 1, 0), at(1, 2, 0)], [[2], [3], [4]], "heights are kept"),
    ],
)
def test_what_may_move(tmp_path, rows, movable, named):
    instance = read(saved([TAKE_OFF, *rows], tmp_path / "in.waypoints"))
    assert [[at + 1 for at in stop.items] for stop in instance.flight.movable] == movable
    assert named in " ".join(instance.notes)


def test_a_wing_keeps_its_approach(tmp_path):
    rows = [TAKE_OFF, A, B, C, at(0, 1, 0, f.LAND)]
    counts = [len(read(saved(rows, tmp_path / "in.plan", vehicle=kind)).flight.movable) for kind in (1, 2)]
    assert counts == [2, 3]


def test_a_survey_moves_whole_and_all_else_comes_back(tmp_path):
    inner = [f.simple_item(row, number) for number, row in enumerate([D, do(f.TRIGGER, 9), B, do(f.TRIGGER, 0)], 2)]
    survey = {"type": "ComplexItem", "complexItemType": "survey", "TransectStyleComplexItem": {"Items": inner}}
    later = [f.simple_item(row, number) for number, row in enumerate([A, do(f.JUMP, 6, 1), C, RETURN], 6)]
    later[0]["note"], more = "Žižkov", {"rallyPoints": {"points": [[47.001, 8.0, 30]]}, "ours": [1.50, None]}
    source = saved([TAKE_OFF, survey, *later], tmp_path / "in.plan", **more)
    qccp_bnb.write_route(instance := read(source), solved(instance), out := tmp_path / "out.plan")
    assert rows_of(out) == [TAKE_OFF, C, A, do(f.JUMP, 3, 1), D, do(f.TRIGGER, 9), B, do(f.TRIGGER, 0), RETURN]
    before, after = (json.loads(each.read_text("utf-8")) for each in (source, out))
    assert after["mission"].pop("items")[2]["note"] == "Žižkov" and before["mission"].pop("items")
    assert after == before
    with pytest.raises(ValueError, match="cannot hold the plan's rally points"):
        qccp_bnb.write_route(instance, [list(instance.labels)], tmp_path / "out.waypoints")


WALL = [at(*corner).params[4:6] for corner in ((3.9, 4.3), (3.9, 4.7), (4.1, 4.7), (4.1, 4.3))]


@pytest.mark.parametrize(
    ("fence", "options"),
    [
        ({"polygons": [{"polygon": WALL}]}, {}),
        ({"circles": [{"circle": {"center": WALL[0], "radius": 40}}]}, {"turn_cost": 1}),
    ],
)
def test_no_new_leg_crosses_the_fence(tmp_path, fence, options):
    rows = [TAKE_OFF, A, B, C, D, RETURN]
    free, fenced = (
        solved(read(saved(rows, tmp_path / "a.plan", geoFence=each)), **options) for each in ({}, fence)
    )
    assert [abs(each.path.index(2) - each.path.index(4)) == 1 for each in (free, fenced)] == [True, False]
    assert "2 legs were left out for crossing the fence" in fenced.input_notes


@pytest.mark.parametrize("third", [[C], BLOCK])
def test_other_options_come_with_it(tmp_path, capsys, third):
    source, out = saved([TAKE_OFF, A, B, *third], tmp_path / "in.plan"), tmp_path / "out.plan"
    for flags in (["--turn-radius", 60, "--headings", 4], ["--fix", "2,3"], ["--last", 3], ["--tour"]):
        result = run_command(capsys, "solve", source, *flags, "--output", out, "--json", "--threads", 1).json
        assert flown(rows_of(out)) == flown(rows_of(source))
        verdict = run_command(capsys, "verify", source, out, *flags, "--json").json
        assert verdict["confirmed"] and verdict["objective"] == pytest.approx(result["objective"])
        (saved_result := tmp_path / "result.json").write_text(json.dumps(result))
        assert run_command(capsys, "verify", source, saved_result).status == 0
    assert "the mission starts at item 1" in run_command(capsys, "solve", source, "--first", 2).err


def test_a_waypoint_over_home_leaves_the_ends_in_place(tmp_path):
    rows = [TAKE_OFF, A, at(0, 0), PHOTO, B, C, RETURN]
    instance = read(saved(rows, tmp_path / "in.plan"), turn_cost=10)
    for options in ({}, {"tour": True}):
        qccp_bnb.write_route(instance, solved(instance, **options), out := tmp_path / "out.plan")
        assert flown(rows_of(out)) == flown(rows)
    with pytest.raises(ValueError, match="must start at item 1"):
        qccp_bnb.write_route(instance, [[2, 1, 3, 5, 6, 7]], out)


def test_many_waypoints_keep_a_rule(tmp_path):
    rows = [TAKE_OFF, *(at(north, east) for north in range(1, 12) for east in range(10)), RETURN]
    instance = read(saved(rows, tmp_path / "in.waypoints"), turn_cost=10)
    qccp_bnb.write_route(instance, [[1, *range(111, 1, -1), 112]], out := tmp_path / "out.waypoints")
    assert instance.rule and rows_of(out) == [TAKE_OFF, *rows[-2:0:-1], RETURN]


def test_the_case_of_the_readers(capsys):
    case = public_file("cases/readers/24-mission.waypoints")
    result = run_command(capsys, "solve", case, "--tour", "--length-cost", 1, "--json").json
    assert result["objective"] == pytest.approx(3288.158, abs=1e-3)


@pytest.mark.parametrize("name", ["sample.plan", "survey.plan", "cmac.waypoints"])
def test_public_missions_come_back(tmp_path, capsys, name):
    source, out = public_file(f"data/missions/{name}"), tmp_path / name
    assert run_command(capsys, "convert", source, out).status == 0
    content = json.loads if name.endswith(".plan") else str.split
    assert content(out.read_text()) == content(source.read_text())
    assert run_command(capsys, "solve", source, "--output", out).status == 0
    assert sorted(rows_of(out), key=str) == sorted(rows_of(source), key=str)
