"""Where a mission may be cut, so that its pieces do the same in any order.

A *cut* is the index of an item that starts a leg. It is free if nothing ties the items on its two sides, nothing is
switched on along the leg, and all settings are as at the first free cut. Each piece between free cuts then starts
and ends in that one state, and so runs as it did.
"""

from bisect import bisect_right
from collections.abc import Hashable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from qccp_bnb.errors import InputError
from qccp_bnb.formats.missions import commands
from qccp_bnb.formats.missions.commands import LANDINGS, MOVES, TAKE_OFFS, WAYPOINTS, Command, named
from qccp_bnb.formats.notes import Notes, listed
from qccp_bnb.model.geometry.spaces import SPHERE
from qccp_bnb.model.mission import Flight, Item, Mission, Place, Stop, without_stays

_NEAR = 0.01
"""Of the mission's reach. A last waypoint that is no further from its start is the way back."""


class _Tie(NamedTuple):
    """The items from `first` to `last` stay together. -1 is the mission's start, and the count of items its end."""

    first: int
    last: int
    why: str = ""


def divided(mission: Mission, notes: Notes) -> Flight:
    items = mission.items
    for item in items:
        commands.check(item)
    places = list(_places(mission))
    closed = _closed_cuts(mission, places)
    free = [cut for cut, why in closed.items() if why is None] or [len(items)]
    spans = [range(start, end) for start, end in pairwise([0, *free, len(items)])]
    opening, *movable, closing = (_stop(items, places, span) for span in spans)
    first = next((item for item, place in zip(items, places, strict=True) if place), None)
    if mission.home and mission.home.place and not (first and first.command in TAKE_OFFS):
        opening = Stop(0, opening.items, without_stays([mission.home.place, *opening.line]))
    flight = Flight(mission, opening, tuple(movable), closing)
    if not flight.stops:
        raise InputError("no item has a latitude and a longitude; add waypoints")
    _note_blocks(flight, closed, notes)
    _note_legs(flight, notes)
    return flight


def _places(mission: Mission) -> Iterator[Place | None]:
    """Where each item leads the vehicle. With no home in the file, that is the place of the take-off."""
    home = mission.home.place if mission.home else None
    here = home
    for item in mission.items:
        place = item.place if item.command in MOVES else None
        if item.command == Command.NAV_RETURN_TO_LAUNCH:
            place = home
        elif item.command == Command.DO_SET_HOME:
            home = here if item.params[0] == 1 else item.place or here
        elif item.command in TAKE_OFFS:
            home = home or place
        here = place or here
        yield place


def _stop(items: tuple[Item, ...], places: list[Place | None], span: range) -> Stop:
    """Its line takes each item once, and ends where the vehicle goes no further."""
    label, line = None, []
    for at in span:
        if place := places[at]:
            label = items[at].number if label is None else label
            line.append(place)
        if _is_final(items[at]):
            break
    return Stop(label or 0, span, without_stays(line))


def _is_final(item: Item) -> bool:
    is_endless = item.command == Command.DO_JUMP and item.jump <= 0 and item.params[1] < 0
    return is_endless or item.command in (Command.NAV_RETURN_TO_LAUNCH, Command.NAV_LOITER_UNLIM)


def _closed_cuts(mission: Mission, places: list[Place | None]) -> dict[int, str | None]:
    """Each cut, with the reason why it is not free. That is empty where it goes without saying."""
    items, cuts = mission.items, _cuts(mission.items)
    ties = sorted(_ties(mission, places, cuts[0]), reverse=True)
    closed: dict[int, str | None] = {}
    furthest, usual = _Tie(-1, -1), None
    for cut, (settings, running) in zip(cuts, _states(items, cuts), strict=True):
        while ties and ties[-1].first < cut:
            furthest = max(furthest, ties.pop(), key=lambda tie: tie.last)
        if furthest.last >= cut:
            closed[cut] = furthest.why
        elif running:
            closed[cut] = f"{named(next(iter(running.values())))} works along the legs"
        else:
            usual = settings if usual is None else usual
            changed = (item for key, (value, item) in settings.items() if value != usual.get(key, (None,))[0])
            closed[cut] = next((f"{named(item)} holds over the legs" for item in changed), None)
    return closed


def _cuts(items: tuple[Item, ...]) -> list[int]:
    """Any other item belongs to the one before it. The last cut is for a leg after all items."""
    cuts = []
    for _, entry in groupby(range(len(items)), lambda at: items[at].entry):
        members = list(entry)
        if any(_starts_a_leg(items[at]) for at in members):
            cuts.append(members[0])
    return [*cuts, len(items)]


def _starts_a_leg(item: Item) -> bool:
    is_destination = item.command in WAYPOINTS | LANDINGS and item.place is not None
    return is_destination or item.command in commands.MARKERS or item.command == Command.NAV_RETURN_TO_LAUNCH


def _states(
    items: tuple[Item, ...], cuts: list[int]
) -> Iterator[tuple[dict[Hashable, tuple[Hashable, Item]], dict[Hashable, Item]]]:
    """At each cut, the settings and what is switched on, with the items that did so."""
    settings: dict[Hashable, tuple[Hashable, Item]] = {}
    running: dict[Hashable, Item] = {}
    for start, cut in pairwise([0, *cuts]):
        for item in items[start:cut]:
            if changes := commands.settings(item):
                settings = settings | {key: (value, item) for key, value in changes.items()}
            for key, is_on in commands.activities(item).items():
                if is_on:
                    running.setdefault(key, item)
                else:
                    running.pop(key, None)
        yield settings, running


def _ties(mission: Mission, places: list[Place | None], first_cut: int) -> Iterator[_Tie]:
    items, end = mission.items, len(mission.items)
    placed = [at for at, place in enumerate(places) if place]
    leg_ends = [at for at, item in enumerate(items) if commands.ends_a_leg(item)]
    has_heights = any(item.command in WAYPOINTS and item.height for item in items)
    has_heights |= any(item.command in commands.HEIGHT_CHANGES for item in items)
    ending = next((at for at, item in enumerate(items) if item.command in LANDINGS), end)

    def back(at: int, legs: int) -> int:
        index = bisect_right(placed, at) - 1 - legs
        return placed[index] if index >= 0 else -1

    def following(among: list[int], at: int) -> int:
        index = bisect_right(among, at)
        return among[index] if index < len(among) else end

    if placed and items[placed[-1]].command in WAYPOINTS and _comes_back(mission, places):
        yield _Tie(placed[-1], end, f"{named(items[placed[-1]])} brings the vehicle back")
    for at, item in enumerate(items):
        name, before = named(item), back(at, 1)
        if item.command in TAKE_OFFS and at < ending:
            yield _Tie(-1, at, f"{name} comes after them")
        if item.command in commands.ENDINGS and not _starts_a_leg(item):
            yield _Tie(at, end, f"{name} has no place of its own")
        elif item.command in commands.ENDINGS:
            yield _Tie(at, end, f"they follow {name}" * (following(placed, at) < end))
        if commands.is_event(item) and at >= first_cut:
            yield _Tie(at, end, f"{name} divides the mission into before and after")
        if item.jump > 0 or item.command == Command.DO_JUMP_TAG:
            yield _Tie(at, end, f"{name} may skip some")
        elif item.command == Command.DO_JUMP:
            last = end if _is_final(item) else max(at, following(placed, at + item.jump - 1))
            yield _Tie(at + item.jump, last, f"{name} repeats them")
        if commands.runs_on(item):
            yield _Tie(at, following(leg_ends, at), f"{name} is for the leg after it")
        if commands.needs_its_heading(item):
            yield _Tie(before, at, f"{name} depends on the leg before it")
        if not (place := places[at]):
            continue
        if item.command == Command.NAV_SPLINE_WAYPOINT:
            yield _Tie(back(at, 2), following(placed, at), f"{name} is a curve that they shape")
        if item.command in WAYPOINTS and has_heights and not item.height:
            yield _Tie(before, at, f"{name} has no height, and keeps the one before it")
        if place == (places[before] if before >= 0 else mission.home and mission.home.place):
            yield _Tie(before, at, f"{name} is in the same place as the item before it")
        if at == ending and before >= 0 and _is_approach(mission, items[before], ending):
            yield _Tie(before, at, f"they are the approach to {name}")


def _comes_back(mission: Mission, places: list[Place | None]) -> bool:
    """Whether it ends at home, or at its first place."""
    line = np.array([place for place in places if place])
    starts = [*line[:-1][:1], *([mission.home.place] if mission.home and mission.home.place else [])]
    reach = SPHERE.lengths(line[-1:], line).max()
    return any(SPHERE.lengths(line[-1], np.array(start)) < _NEAR * reach for start in starts)


def _is_approach(mission: Mission, last: Item, landing: int) -> bool:
    """Whether a landing with no marker needs the waypoint before it: for wings, or as that is the lowest."""
    earlier = mission.items[:landing]
    if any(item.command in commands.ENDINGS for item in earlier):
        return False
    has_wings = mission.has_wings
    if has_wings is None:  # only a wing takes off with a pitch
        has_wings = any(item.command == Command.NAV_TAKEOFF and item.params[0] > 0 for item in earlier)
        has_wings |= mission.items[landing].command == Command.NAV_VTOL_LAND
    others = [item.height for item in earlier if item.command in WAYPOINTS and item.place and item is not last]
    return has_wings or last.height < min(others, default=last.height)


def _note_blocks(flight: Flight, closed: dict[int, str | None], notes: Notes) -> None:
    items, blocks = flight.mission.items, []
    for stop in (flight.opening, *flight.movable, flight.closing):
        span = stop.items
        if span and (why := next(filter(None, map(closed.get, range(span.start, span.stop + 1))), None)):
            first, last = items[span[0]].number, items[span[-1]].number
            which = f"items {first} to {last}"
            stay = f"{which} stay in their order" if first < last else f"item {first} stays"
            if stop is flight.opening:
                notes.add(f"{stay} at the start, as {why}")
            elif stop is flight.closing:
                notes.add(f"{stay} at the end, as {why}")
            else:
                blocks.append(f"{which}, as {why}")
    if blocks:
        notes.add(f"these move as {'blocks' if blocks[1:] else 'one block'}: {listed(blocks)}")


def _note_legs(flight: Flight, notes: Notes) -> None:
    items = flight.mission.items
    if len(flight.movable) < 2:
        notes.add("there is nothing to reorder, as fewer than two stops can move")
        return
    held = [named(items[at]) for at in flight.opening.items if commands.settings(items[at])]
    notes.add(
        "heights are kept, and play no part in the lengths; check the new legs for terrain and obstacles"
        + f", and mind that they are flown under {listed(held)}" * bool(held)
    )
    if not flight.opening.line:
        notes.add(
            "the file has no home, so the legs from the launch and back to it are not counted, and the mission "
            "may start at any waypoint; set home in the ground station, or add --first or --tour"
        )
    elif not flight.closing.line:
        notes.add("with no return and no landing, the mission may end at any waypoint, unless --last names one")
    if flight.closing.items and (last := items[flight.closing.items[0]]).command in LANDINGS:
        notes.add(
            f"{named(last)} is approached from whichever waypoint comes last; to keep an approach, put a "
            "DO_LAND_START before it"
        )
