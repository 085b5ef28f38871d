"""What MAVLink's commands mean for the order of a mission. One that is not named here is refused."""

from collections.abc import Hashable
from enum import IntEnum

from qccp_bnb.errors import InputError
from qccp_bnb.model.mission import Item


class Command(IntEnum):
    """Of MAV_CMD, in the common set and in ArduPilot's."""

    NAV_WAYPOINT = 16
    NAV_LOITER_UNLIM = 17
    NAV_LOITER_TURNS = 18
    NAV_LOITER_TIME = 19
    NAV_RETURN_TO_LAUNCH = 20
    NAV_LAND = 21
    NAV_TAKEOFF = 22
    NAV_CONTINUE_AND_CHANGE_ALT = 30
    NAV_LOITER_TO_ALT = 31
    NAV_ARC_WAYPOINT = 36
    NAV_ROI = 80
    NAV_SPLINE_WAYPOINT = 82
    NAV_VTOL_TAKEOFF = 84
    NAV_VTOL_LAND = 85
    NAV_DELAY = 93
    NAV_PAYLOAD_PLACE = 94
    CONDITION_DELAY = 112
    CONDITION_CHANGE_ALT = 113
    CONDITION_DISTANCE = 114
    CONDITION_YAW = 115
    DO_JUMP = 177
    DO_CHANGE_SPEED = 178
    DO_SET_HOME = 179
    DO_SET_RELAY = 181
    DO_REPEAT_RELAY = 182
    DO_SET_SERVO = 183
    DO_REPEAT_SERVO = 184
    DO_CHANGE_ALTITUDE = 186
    DO_SET_ACTUATOR = 187
    DO_RETURN_PATH_START = 188
    DO_LAND_START = 189
    DO_SET_REVERSE = 194
    DO_SET_ROI_LOCATION = 195
    DO_SET_ROI_WPNEXT_OFFSET = 196
    DO_SET_ROI_NONE = 197
    DO_SET_ROI = 201
    DO_DIGICAM_CONFIGURE = 202
    DO_DIGICAM_CONTROL = 203
    DO_MOUNT_CONFIGURE = 204
    DO_MOUNT_CONTROL = 205
    DO_SET_CAM_TRIGG_DIST = 206
    DO_FENCE_ENABLE = 207
    DO_PARACHUTE = 208
    DO_INVERTED_FLIGHT = 210
    DO_GRIPPER = 211
    DO_AUTOTUNE_ENABLE = 212
    DO_SET_CAM_TRIGG_INTERVAL = 214
    DO_SET_RESUME_REPEAT_DIST = 215
    DO_SPRAYER = 216
    DO_ENGINE_CONTROL = 223
    OBLIQUE_SURVEY = 260
    SET_CAMERA_MODE = 530
    SET_CAMERA_ZOOM = 531
    SET_CAMERA_FOCUS = 532
    SET_CAMERA_SOURCE = 534
    JUMP_TAG = 600
    DO_JUMP_TAG = 601
    DO_GIMBAL_MANAGER_PITCHYAW = 1000
    DO_GIMBAL_MANAGER_CONFIGURE = 1001
    IMAGE_START_CAPTURE = 2000
    IMAGE_STOP_CAPTURE = 2001
    DO_TRIGGER_CONTROL = 2003
    VIDEO_START_CAPTURE = 2500
    VIDEO_STOP_CAPTURE = 2501
    DO_VTOL_TRANSITION = 3000
    CONDITION_GATE = 4501
    DO_WINCH = 42600


def _commands(names: str) -> frozenset[Command]:
    return frozenset(Command[name] for name in names.split())


WAYPOINTS = _commands(
    """NAV_WAYPOINT NAV_SPLINE_WAYPOINT NAV_ARC_WAYPOINT NAV_LOITER_TURNS NAV_LOITER_TIME NAV_LOITER_TO_ALT
    NAV_LOITER_UNLIM NAV_PAYLOAD_PLACE"""
)
TAKE_OFFS = _commands("NAV_TAKEOFF NAV_VTOL_TAKEOFF")
LANDINGS = _commands("NAV_LAND NAV_VTOL_LAND")
MOVES = WAYPOINTS | TAKE_OFFS | LANDINGS
"""These lead the vehicle to their place, if they have one."""
MARKERS = _commands("DO_LAND_START DO_RETURN_PATH_START JUMP_TAG")
"""A failsafe or a pilot may enter the mission here, so they belong to what follows them."""
ENDINGS = LANDINGS | MARKERS | _commands("NAV_RETURN_TO_LAUNCH NAV_LOITER_UNLIM")
HEIGHT_CHANGES = _commands("NAV_CONTINUE_AND_CHANGE_ALT NAV_LOITER_TO_ALT CONDITION_CHANGE_ALT DO_CHANGE_ALTITUDE")

_CONDITIONS = _commands("CONDITION_DELAY CONDITION_DISTANCE CONDITION_YAW CONDITION_GATE")
_EVENTS = _commands("DO_SET_HOME DO_GRIPPER DO_WINCH NAV_PAYLOAD_PLACE DO_PARACHUTE DO_ENGINE_CONTROL")
_LENSES = _commands("SET_CAMERA_ZOOM SET_CAMERA_FOCUS")
_GIMBALS = _commands("DO_MOUNT_CONTROL DO_GIMBAL_MANAGER_PITCHYAW")
_OLD_REGIONS = _commands("NAV_ROI DO_SET_ROI")
_REGIONS = _OLD_REGIONS | _commands("DO_SET_ROI_LOCATION DO_SET_ROI_WPNEXT_OFFSET DO_SET_ROI_NONE")
_OTHER_SETTINGS = _LENSES | _commands(
    """DO_SET_ACTUATOR DO_DIGICAM_CONFIGURE DO_MOUNT_CONFIGURE DO_FENCE_ENABLE DO_SET_RESUME_REPEAT_DIST
    SET_CAMERA_MODE SET_CAMERA_SOURCE DO_GIMBAL_MANAGER_CONFIGURE DO_VTOL_TRANSITION"""
)
_SWITCHES = _commands("DO_SET_REVERSE DO_INVERTED_FLIGHT DO_AUTOTUNE_ENABLE DO_SPRAYER")

_KNOWN = frozenset(Command)
_GLOBAL_FRAMES = (0, 3, 5, 6, 10, 11)
_NO_FRAME = 2
_REGION_BY_NUMBER = 2
_DEFAULT_SPEED = -2


def named(item: Item) -> str:
    return f"{Command(item.command).name} (item {item.number})"


def check(item: Item) -> None:
    """Refuse what could do something else in another order, for all that we know."""
    cure = "take it out, and put it back afterwards"
    if item.command not in _KNOWN:
        raise InputError(
            f"item {item.number}: it is not known what command {item.command} does to the others; {cure}"
        )
    if item.command in _OLD_REGIONS and item.params[0] == _REGION_BY_NUMBER:
        raise InputError(f"{named(item)} names a waypoint by its number; give it that waypoint's place")
    if item.command in MOVES and item.frame not in _GLOBAL_FRAMES and (item.place or item.frame != _NO_FRAME):
        raise InputError(f"{named(item)} is in frame {item.frame}, which has no latitude and longitude; {cure}")


def ends_a_leg(item: Item) -> bool:
    """Whether it is a navigation command, by whose end those before it have run."""
    return item.command in MOVES or item.command in (Command.NAV_RETURN_TO_LAUNCH, Command.NAV_DELAY)


def runs_on(item: Item) -> bool:
    """Whether it is carried out on the next leg, or prepares for that."""
    cycles = {Command.DO_REPEAT_RELAY: item.params[1], Command.DO_REPEAT_SERVO: item.params[2]}
    return item.command in _CONDITIONS | HEIGHT_CHANGES or cycles.get(Command(item.command), 0) > 1


def needs_its_heading(item: Item) -> bool:
    """Whether it depends on the leg by which the vehicle came."""
    is_relative_turn = item.command == Command.CONDITION_YAW and item.params[3] == 1
    return is_relative_turn or item.command in (Command.NAV_CONTINUE_AND_CHANGE_ALT, Command.NAV_ARC_WAYPOINT)


def is_event(item: Item) -> bool:
    """Whether it matters what comes before it and what after, in a way that no later command undoes."""
    waits_for_the_hour = item.command == Command.NAV_DELAY and item.params[0] < 0
    is_a_step = item.command in _LENSES and item.params[0] in (0, 1)
    return item.command in _EVENTS or waits_for_the_hour or is_a_step


def settings(item: Item) -> dict[Hashable, Hashable]:
    """What it sets for all later legs. None is the vehicle's default, where a command is known to restore that."""
    command, params = item.command, tuple(None if each != each else each for each in item.params)
    value = command, params
    if command == Command.DO_CHANGE_SPEED:
        kind, speed, throttle = item.params[:3]
        names = [("speed", params[0]), *["speed"] * (kind in (0, 1))]  # a copter has one for air and ground
        given = dict.fromkeys(names, speed) | {"throttle": throttle}
        return {name: to if to > 0 else None for name, to in given.items() if to > 0 or to == _DEFAULT_SPEED}
    if command in _REGIONS:
        is_off = command in _OLD_REGIONS and params[0] in (0, 3) and not any(params[4:])
        is_off |= command == Command.DO_SET_ROI_NONE
        return dict.fromkeys(("region of interest", "gimbal"), None if is_off else value)
    if command in _GIMBALS:
        return {"gimbal": value}
    if command == Command.DO_SET_SERVO:
        return {("servo", params[0]): params[1]}
    return {command: params} if command in _OTHER_SETTINGS else {}


def activities(item: Item) -> dict[Hashable, bool]:
    """What it switches on or off that works on the ground below, so that the legs themselves matter."""
    command, (first, second, third) = item.command, (each if each == each else 0 for each in item.params[:3])
    if command in (Command.DO_SET_CAM_TRIGG_DIST, Command.OBLIQUE_SURVEY):
        return {"by distance": first > 0} if first >= 0 else {}
    if command == Command.DO_SET_CAM_TRIGG_INTERVAL:
        return {"by time": True} if first > 0 else {}
    if command == Command.DO_TRIGGER_CONTROL:
        return {"by time": first > 0} if first >= 0 else {}
    if command == Command.IMAGE_START_CAPTURE:
        return {} if third == 1 else {("images", first): True}
    if command == Command.IMAGE_STOP_CAPTURE:
        return {("images", first): False}
    if command in (Command.VIDEO_START_CAPTURE, Command.VIDEO_STOP_CAPTURE):
        return {("video", first): command == Command.VIDEO_START_CAPTURE}
    if command == Command.DO_SET_RELAY:
        return {("relay", first): second != 0}
    return {command: first != 0} if command in _SWITCHES else {}
