"""Writing a route for other programs: as a TSPLIB tour, a table, GeoJSON or GPX. See docs/results.md."""

import math
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from qccp_bnb.errors import InputError
from qccp_bnb.formats.notes import Notes, warn_of
from qccp_bnb.formats.pricing import repriced, with_ends
from qccp_bnb.formats.results import given_cycles
from qccp_bnb.formats.routes import maps, plain
from qccp_bnb.formats.routes.route import Route
from qccp_bnb.formats.source import located
from qccp_bnb.model.geometry.spaces import SPHERE
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.itinerary import itinerary
from qccp_bnb.model.options import PRICING
from qccp_bnb.model.result import Result
from qccp_bnb.support.output import atomic_file


class _Writer(NamedTuple):
    text: Callable[[Route], str]
    needs_degrees: bool


_WRITERS = {
    ".tour": _Writer(plain.tour_text, False),
    ".csv": _Writer(plain.csv_text, False),
    ".geojson": _Writer(maps.geojson_text, True),
    ".gpx": _Writer(maps.gpx_text, True),
}


def write_route(
    instance: Instance, result: Result | Sequence[Sequence[Label]] | Sequence[Label], path: str | os.PathLike[str]
) -> None:
    """Save the route of a result, or a list of cycles, whole or not at all.

    The suffix of `path` is .tour, .csv, .geojson or .gpx. The last two need latitude and longitude.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"instance: expected an Instance, not {type(instance).__name__}")
    if not is_route_file(path):
        raise InputError(f"{path}: the name of a route ends in {', '.join(_WRITERS)}")
    if isinstance(result, Result) and instance.points and not instance.ends:  # `solve` may have priced them afresh
        instance = repriced(instance, {name: result.options[name] for name in PRICING if name in result.options})
        instance = with_ends(instance, result.options.get("first"), result.options.get("last"))
    check_suits(instance, path)
    notes = Notes()
    if (cycles := given_cycles(result, instance, notes, "result")) is None:
        raise InputError(f"{path}: cannot write: the result has no route")
    warn_of(notes, "result")
    is_closed = result.path is None if isinstance(result, Result) else instance.ends is None
    with located(f"{path}: cannot write"):
        route = Route(instance, itinerary(instance, cycles, is_closed=is_closed), is_closed)
        cost = route.parts[-1][-1].running_cost
        if isinstance(result, Result) and result.objective is not None and not math.isclose(cost, result.objective):
            raise InputError(f"in this instance the route costs {cost}, and the result says {result.objective}")
        text = _WRITERS[_suffix(path)].text(route)
    with atomic_file(path) as file:
        file.write(text.encode(errors="backslashreplace"))


def is_route_file(path: str | os.PathLike[str]) -> bool:
    return _suffix(path) in _WRITERS


def check_suits(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Before any long work: the format that `path` names can hold this instance's routes."""
    if is_route_file(path) and _WRITERS[_suffix(path)].needs_degrees and instance.space != SPHERE:
        cure = "" if instance.coordinates is None else "add --coordinates lat-lon if these are degrees, or "
        raise InputError(f"{path}: this format needs latitude and longitude; {cure}write a .csv or .tour file")


def _suffix(path: str | os.PathLike[str]) -> str:
    return Path(str(path)).suffix.lower()
