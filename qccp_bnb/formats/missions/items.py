"""What both formats do with their items."""

from collections import Counter
from collections.abc import Sequence

from qccp_bnb.errors import InputError
from qccp_bnb.formats.missions.commands import MOVES, Command, named
from qccp_bnb.model.mission import Item, Mission, Place

_LOCAL_FRAMES = (1, 4, 7, 8, 9, 12, 20, 21)


def checked_item(item: Item) -> Item:
    if item.command in MOVES and item.place and item.frame not in _LOCAL_FRAMES:
        checked_place(item.place)
    return item


def checked_place(place: Place) -> Place:
    if not (abs(place[0]) <= 180 and abs(place[1]) <= 90):
        raise InputError(f"expected a latitude and a longitude in degrees, not {place[1]:.10g} and {place[0]:.10g}")
    return place


def home_of(mission: Mission, items: Sequence[Item]) -> Item:
    """A new file needs one. If there is none, the first place stands in, until the vehicle is armed."""
    if mission.home and mission.home.place:
        return mission.home
    lat, lon = next(item.params[4:6] for item in items if item.command in MOVES and item.place)
    return Item(0, Command.NAV_WAYPOINT, 0, (0.0, 0.0, 0.0, 0.0, lat, lon, 0.0))


def with_jumps(items: Sequence[Item], ids: Sequence[float | None]) -> tuple[Item, ...]:
    """Each jump learns how far it goes. `ids` are what its first parameter may name."""
    counts, index = Counter(ids), {each: at for at, each in enumerate(ids)}
    found = list(items)
    for at, item in enumerate(items):
        if item.command == Command.DO_JUMP:
            if counts[target := item.params[0]] != 1:
                which = "several items have" if counts[target] else "no item that can be jumped to has"
                raise InputError(f"{named(item)} goes to {target:g}, and {which} that number; mend its target")
            found[at] = item._replace(jump=index[target] - at)
    return tuple(found)
