"""A route for other programs: as a TSPLIB tour, a table, GeoJSON or GPX."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from qccp_bnb.errors import InputError
from qccp_bnb.formats.routes import maps, plain
from qccp_bnb.model.geometry.spaces import SPHERE
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.itinerary import Route


class _Writer(NamedTuple):
    text: Callable[[Route], str]
    needs_degrees: bool


_WRITERS = {
    ".tour": _Writer(plain.tour_text, False),
    ".csv": _Writer(plain.csv_text, False),
    ".geojson": _Writer(maps.geojson_text, True),
    ".gpx": _Writer(maps.gpx_text, True),
}
ROUTE_SUFFIXES = tuple(_WRITERS)


def route_text(route: Route, path: str | os.PathLike[str]) -> str:
    """In the format that `path` names."""
    return _WRITERS[_suffix(path)].text(route)


def is_route_file(path: str | os.PathLike[str]) -> bool:
    return _suffix(path) in _WRITERS


def check_suits(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Before any long work: the format that `path` names can hold this instance's routes."""
    if is_route_file(path) and _WRITERS[_suffix(path)].needs_degrees and instance.space != SPHERE:
        cure = "" if instance.coordinates is None else "add --coordinates lat-lon if these are degrees, or "
        raise InputError(f"{path}: this format needs latitude and longitude; {cure}write a .csv or .tour file")


def _suffix(path: str | os.PathLike[str]) -> str:
    return Path(str(path)).suffix.lower()
