"""Missions as plain rows, their files, and a small autopilot that shares no code with the product."""

import json
import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

HOME = (47.0, 8.0)
WAYPOINT, LOITER, RETURN, LAND, TAKE_OFF, SPLINE = 16, 19, 20, 21, 22, 82
DISTANCE, YAW, JUMP, SPEED, SERVO, LAND_START, REGION, NO_REGION = 114, 115, 177, 178, 183, 189, 195, 197
TRIGGER, GRIPPER, GIMBAL, PHOTO = 206, 211, 1000, 2000


class Row(NamedTuple):
    command: int
    params: tuple
    frame: int = 3


def do(command, *params):
    return Row(command, (*params, *[0] * (7 - len(params))), 2)


def at(north, east, height=40, command=WAYPOINT, first=0):
    """In thousandths of a degree from home."""
    return Row(command, (first, 0, 0, 0, round(HOME[0] + north / 1000, 7), round(HOME[1] + east / 1000, 7), height))


def simple_item(row, number):
    keys = {"command": row.command, "frame": row.frame, "params": list(row.params), "doJumpId": number}
    return {"type": "SimpleItem", "autoContinue": True} | keys


def plan_of(rows, vehicle=2, **more):
    items = [simple_item(row, number) if isinstance(row, Row) else row for number, row in enumerate(rows, 1)]
    mission = {"items": items, "plannedHomePosition": [*HOME, 400], "vehicleType": vehicle, "version": 2}
    return {"fileType": "Plan", "version": 1, "mission": mission | {"firmwareType": 12}} | more


def saved(rows, path, **more):
    if path.suffix == ".plan":
        path.write_text(json.dumps(plan_of(rows, **more), indent=4) + "\n")
    else:
        lines = [(0, 1, 0, 16, 0, 0, 0, 0, *HOME, 400, 1)]
        lines += [(number, 0, row.frame, row.command, *row.params, 1) for number, row in enumerate(rows, 1)]
        path.write_text("QGC WPL 110\n" + "".join("\t".join(map(str, line)) + "\n" for line in lines))
    return path


def rows_of(path):
    """It also checks that the items count up from 1."""
    if path.suffix == ".plan":
        entries = json.loads(path.read_text())["mission"]["items"]
        items = [
            item for each in entries for item in each.get("TransectStyleComplexItem", {"Items": [each]})["Items"]
        ]
        numbered = [
            (item["doJumpId"], Row(item["command"], tuple(item["params"]), item["frame"])) for item in items
        ]
    else:
        lines = [list(map(float, line.split("\t"))) for line in path.read_text().splitlines()[2:]]
        numbered = [(line[0], Row(line[3], tuple(line[4:11]), line[2])) for line in lines]
    assert [number for number, _ in numbered] == list(range(1, len(numbered) + 1))
    return [row for _, row in numbered]


def flown(rows):
    """What happens, in any order: each arrival with the state in which it is made, and each command with its place.

    A leg counts with its start wherever something works along it.
    """
    state = {SPEED: None, SERVO: None, REGION: None, GIMBAL: None, TRIGGER: 0, GRIPPER: ()}
    events, repeats, trail, height, pending, index = Counter(), Counter(), [HOME], 0, False, 0
    while index < len(rows):
        command, params, _ = rows[index]
        index += 1
        if command in (WAYPOINT, SPLINE, LOITER, TAKE_OFF, LAND, RETURN):
            place = HOME if command == RETURN else params[4:6] if any(params[4:6]) else trail[-1]
            height = params[6] or height
            legs = 2 if command == SPLINE else int(bool(state[TRIGGER] or pending))
            arrival = height if command in (WAYPOINT, SPLINE, LOITER) else None
            events[command, place, arrival, tuple(state.values()), tuple(trail[len(trail) - legs :])] += 1
            trail, pending = trail + [place] * (place != trail[-1]), command == SPLINE
        elif command == JUMP:
            repeats[index] += 1
            index = int(params[0]) - 1 if repeats[index] <= params[1] else index
        elif command != LAND_START:
            events[command, params, trail[-1], tuple(state.values())] += 1
            pending |= command == DISTANCE
            if command in (SPEED, SERVO, REGION, GIMBAL):
                state[GIMBAL] = None if command == REGION else state[GIMBAL]  # a region takes the gimbal over
                state[command] = None if params[1] == -2 else params
            elif command == NO_REGION:
                state[REGION] = state[GIMBAL] = None
            elif command == TRIGGER:
                state[command] = params[0]
            elif command == GRIPPER:
                state[command] += (trail[-1],)
    return events


def random_rows(random, count):
    """With most of what can tie waypoints together."""
    places = random.sample([(north, east) for north in range(1, 9) for east in range(-4, 5)], count)
    pairs = [
        (do(SPEED, 1, 3, -1), do(SPEED, 1, 9, -1)),
        (do(SPEED, 1, 3, -1), do(SPEED, 1, -2, -1)),
        (do(TRIGGER, 20), do(TRIGGER, 0)),
        (do(SERVO, 9, 1900), do(SERVO, 9, 1100)),
        (at(5, 5, 0, REGION), do(NO_REGION)),
        (do(GIMBAL, -45), do(GIMBAL, -90)),
    ]
    rows = [do(TAKE_OFF, 0, 0, 0, 0, 0, 0, 20)._replace(frame=3)]
    rows += [off for _, off in pairs if random.random() < 0.6]
    undo = []
    for place in places:
        rows.append(at(*place, random.choice([30, 40, 50] * 4 + [0]), random.choice([WAYPOINT] * 24 + [SPLINE])))
        if undo and random.random() < 0.7:
            rows.append(undo.pop())
        if (chance := random.random()) < 0.2:
            on, off = random.choice(pairs)
            rows, undo = [*rows, on], [*undo, off]
        elif chance < 0.45:
            rows.append(random.choice([do(PHOTO, 0, 0, 1), do(DISTANCE, 5), do(LOITER, 3)._replace(frame=3)]))
        elif chance < 0.55:
            rows.append(do(JUMP, max(len(rows) + random.choice([-2, -1, 0, 0, 0, 2]), 1), random.randint(1, 2)))
        elif chance < 0.58:
            rows.append(do(GRIPPER, 1, 0))
    endings = [[do(RETURN)], [do(LAND)], [at(0, 1, 0, LAND)], [do(LAND_START), at(0, 3), at(0, 1, 0, LAND)], []]
    rows += random.choice(endings)
    return [row for row in rows if row.command != JUMP or row.params[0] <= len(rows)]


def length_and_turns(places):
    """In metres and degrees, of a line through (latitude, longitude)."""

    def bearing(start, end):
        a, b, east = map(math.radians, (start[0], end[0], end[1] - start[1]))
        north = math.cos(a) * math.sin(b) - math.sin(a) * math.cos(b) * math.cos(east)
        return math.degrees(math.atan2(math.sin(east) * math.cos(b), north))

    def metres(start, end):
        a, b, east = map(math.radians, (start[0], end[0], end[1] - start[1]))
        half = math.sin((b - a) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin(east / 2) ** 2
        return 2 * 6_371_008.8 * math.asin(math.sqrt(half))

    corners = zip(places, places[1:], places[2:], strict=False)
    turns = [abs((bearing(via, to) - bearing(via, start)) % 360 - 180) for start, via, to in corners]
    return sum(metres(*leg) for leg in pairwise(places)), turns
