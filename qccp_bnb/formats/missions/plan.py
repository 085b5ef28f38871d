"""QGroundControl's plan: JSON with a mission, a fence and rally points."""

import copy
import json
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from qccp_bnb.errors import InputError, located
from qccp_bnb.formats import limits, strict_json
from qccp_bnb.formats.missions.commands import Command
from qccp_bnb.formats.missions.items import checked_item, checked_place, home_of, with_jumps
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.strict_json import is_whole, number, shown
from qccp_bnb.model.mission import Fence, Item, Mission, Place
from qccp_bnb.model.options import plain

SUFFIX, NAME = ".plan", "QGroundControl plan"
_MARK = re.compile(r'"fileType"\s*:\s*"Plan"|"type"\s*:\s*"(?:Simple|Complex)Item"')
_TRANSECTS = "TransectStyleComplexItem"
_PATTERNS = {"fwLandingPattern": Command.NAV_LAND, "vtolLandingPattern": Command.NAV_VTOL_LAND}
_WINGED_TYPES = (1, *range(19, 26))
"""Of MAV_TYPE: the fixed wing, and all that take off upright and fly on wings. 0 is any vehicle."""


def recognises(source: Source) -> bool:
    return source.first_line.startswith("{") and _MARK.search(source.head) is not None


def load(source: Source) -> Mission:
    document = strict_json.load(source, 10 * limits.MOST_MISSION_ITEMS)
    mission = _member(document, "mission", dict)
    for part, newest in ((document, 1), (mission, 2)):
        if part.get("version", newest) not in range(1, newest + 1):
            raise InputError(
                f'"version": this release reads the numbers up to {newest}, not {shown(part["version"])}'
            )
    items: list[Item] = []
    for at, entry in enumerate(_member(mission, "items", list)):
        with located(f"item {len(items) + 1}"):
            items += [
                item._replace(number=count, entry=at) for count, item in enumerate(_items(entry), len(items) + 1)
            ]
        limits.check_count(len(items), "mission items", limits.MOST_MISSION_ITEMS)
    ids = [_id(item.source) if item.source is mission["items"][item.entry] else None for item in items]
    vehicle = mission.get("vehicleType")
    with located('"geoFence"'):
        fences = tuple(_fences(document.get("geoFence") or {}, home := _home(mission)))
    return Mission(
        SUFFIX, home, with_jumps(items, ids), document, vehicle in _WINGED_TYPES if vehicle else None, fences
    )


def _member(parent: Any, key: str, kind: type) -> Any:
    value = parent.get(key) if isinstance(parent, dict) else None
    if not isinstance(value, kind):
        raise InputError(f'"{key}": expected {"a list" if kind is list else "an object"}, not {shown(value)}')
    return value


def _home(mission: dict[str, Any]) -> Item | None:
    if (position := mission.get("plannedHomePosition")) is None:
        return None
    with located('"plannedHomePosition"'):
        return _at(Command.NAV_WAYPOINT, position)._replace(frame=0)


def _items(entry: Any) -> list[Item]:
    kind = entry.get("complexItemType") if isinstance(entry, dict) else None
    if kind is None:
        return [_simple_item(entry)]
    if _TRANSECTS in entry and (inner := _member(entry[_TRANSECTS], "Items", list)):
        return list(map(_simple_item, inner))
    if isinstance(kind, str) and kind in _PATTERNS:
        approach = entry.get("landingApproachCoordinate", entry.get("loiterCoordinate"))
        moves = _at(Command.NAV_WAYPOINT, approach), _at(_PATTERNS[kind], entry.get("landCoordinate"))
        return [Item(0, Command.DO_LAND_START, 2, (0.0,) * 7), *moves]
    raise InputError(
        f"the file does not hold the waypoints of this {shown(kind)}; take it out, and put it back afterwards"
    )


def _simple_item(entry: Any) -> Item:
    """Older plans keep the last three parameters apart."""
    params = _member(entry, "params", list) + (_member(entry, "coordinate", list) if "coordinate" in entry else [])
    if len(params) != 7:
        raise InputError(f'"params": expected 7 numbers, not {len(params)}')
    for key in ("command", "frame"):
        if not is_whole(entry.get(key)):
            raise InputError(f'"{key}": expected a whole number, not {shown(entry.get(key))}')
    values, continues = tuple(map(_parameter, params)), bool(entry.get("autoContinue", True))
    return checked_item(Item(0, int(entry["command"]), int(entry["frame"]), values, continues, source=entry))


def _parameter(value: Any) -> float:
    return math.nan if value is None or value != value else number(value)


def _at(command: Command, position: Any) -> Item:
    if not isinstance(position, list) or len(position) != 3:
        raise InputError(f"expected [latitude, longitude, height], not {shown(position)}")
    return checked_item(Item(0, command, 3, (0.0, 0.0, 0.0, 0.0, *map(_parameter, position))))


def _id(entry: dict[str, Any]) -> float | None:
    return entry["doJumpId"] if is_whole(entry.get("doJumpId")) else None


def _fences(fence: Any, home: Item | None) -> Iterator[Fence]:
    """The first version had one polygon."""
    lists: Any = {"polygon": [], "polygons": [], "circles": []} | fence if isinstance(fence, dict) else fence
    outlines = [_member(each, "polygon", list) for each in [lists, *_member(lists, "polygons", list)]]
    limits.check_count(sum(map(len, outlines)), "corners", limits.MOST_FENCE_CORNERS)
    yield from (Fence(tuple(map(_corner, outline))) for outline in outlines if outline)
    limits.check_count(len(_member(lists, "circles", list)), "circles", limits.MOST_FENCE_CORNERS)
    for each in lists["circles"]:
        circle = _member(each, "circle", dict)
        centre = home.place if each.get("homeCentered") and home else None
        yield Fence((centre or _corner(circle.get("center")),), number(circle.get("radius")))


def _corner(position: Any) -> Place:
    if not isinstance(position, list) or len(position) < 2:
        raise InputError(f"expected [latitude, longitude], not {shown(position)}")
    return checked_place((number(position[1]), number(position[0])))


def only_in_a_plan(mission: Mission) -> list[str]:
    """What a list of waypoints cannot hold, and the vehicle would miss."""
    if mission.suffix != SUFFIX:
        return []
    rally = mission.document.get("rallyPoints")
    has = {
        "fence": mission.fences,
        "rally points": isinstance(rally, dict) and rally.get("points"),
        "landing pattern": any(item.source is None for item in mission.items),
    }
    return [what for what in has if has[what]]


def differing_keys(mission: Mission, other: Mission) -> list[str]:
    """Of two plans, besides their items and their homes."""
    if not mission.suffix == other.suffix == SUFFIX:
        return []
    own, its = ({**each.document, **each.document["mission"]} for each in (mission, other))
    keys = sorted((own.keys() | its.keys()) - {"mission", "items", "plannedHomePosition"})
    return [
        key for key in keys if json.dumps(own.get(key), sort_keys=True) != json.dumps(its.get(key), sort_keys=True)
    ]


def text(mission: Mission, items: Sequence[Item]) -> str:
    document = _reordered(mission, items) if mission.suffix == SUFFIX else _new(mission, items)
    return json.dumps(document, indent=4, ensure_ascii=False) + "\n"


def _reordered(mission: Mission, items: Sequence[Item]) -> dict[str, Any]:
    """The ids stay in the order that they had, as some programs take them for sequence numbers."""
    copies: dict[int, Any] = {}
    document = copy.deepcopy(mission.document, copies)
    entries = document["mission"]["items"]
    entries[:] = [entries[at] for at in dict.fromkeys(item.entry for item in items)]
    ids = (each for item in mission.items if item.source and (each := _id(item.source)) is not None)
    written: list[Any] = [copies[id(item.source)] if item.source else {} for item in items]
    for entry in written:
        if _id(entry) is not None:
            entry["doJumpId"] = next(ids)
    targets = [entry.get("doJumpId") for entry in written]
    for at, item in enumerate(items):
        if item.command == Command.DO_JUMP and (target := targets[at + item.jump]) != item.params[0]:
            if targets.count(target) > 1:
                raise InputError('several items have the same "doJumpId"; save the plan from a ground station')
            written[at]["params"][0] = target
    return document  # type: ignore[no-any-return]


def _new(mission: Mission, items: Sequence[Item]) -> dict[str, Any]:
    """For any autopilot and vehicle."""
    entries = []
    for count, item in enumerate(items, 1):
        params = [None if math.isnan(value) else plain(value) for value in item.params]
        if item.command == Command.DO_JUMP:
            params[0] = count + item.jump
        entry = {"autoContinue": item.continues, "command": int(item.command), "doJumpId": count}
        entries.append(entry | {"frame": item.frame, "params": params, "type": "SimpleItem"})
    home = home_of(mission, items)
    return {
        "fileType": "Plan",
        "geoFence": {"circles": [], "polygons": [], "version": 2},
        "groundStation": "qccp_bnb",
        "mission": {
            "firmwareType": 0,
            "globalPlanAltitudeMode": 0,
            "items": entries,
            "plannedHomePosition": [*home.params[4:6], plain(home.height)],
            "vehicleType": 0,
            "version": 2,
        },
        "rallyPoints": {"points": [], "version": 2},
        "version": 1,
    }
