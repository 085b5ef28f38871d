"""A coordinate reference system that a file declares, applied by pyproj."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.places import HEIGHTS_CURE
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.spaces import SPHERE

_MOST_DISTORTION = 0.005
"""Up to this share a map's unit counts as a metre. The sphere is as far from the true Earth."""
_LEAST_SHIFT = 5.0
"""In metres. Degrees that another datum moves by less are kept to the last digit."""
_DECIMALS = 10
"""Of computed degrees: 0.01 mm, which hides the last bits, in which machines differ."""
_CODE = re.compile(r"(?i)\bepsg\W+([0-9]{4,6})\b|(CRS:?8[34])\b")


def in_declared_system(points: PointSet, declared: str, coordinates: str | None, notes: Notes) -> PointSet:
    """The points in WGS 84 degrees. A map in true metres, such as UTM, stays a plane and keeps its right angles.

    `coordinates` is the option, which overrules that choice.
    """
    if coordinates == "plane":
        return replace(points, are_degrees=False)
    places = points.coordinates[:, :2]
    with _offline_pyproj() as pyproj:
        if (found := _transformer(pyproj, declared)) is None:
            if coordinates is None:
                notes.add(
                    f"its coordinate system, {quoted(declared)}, is not known, and was taken for a plane; "
                    "if these are degrees, add --coordinates lat-lon"
                )
            return replace(points, are_degrees=False)
        system, transformer = found
        what = f"its coordinate system, {quoted(declared if system.name == 'unknown' else system.name)},"
        degrees = np.column_stack(transformer.transform(*places.T))
        if system.is_geographic and _needs_no_change(places, degrees):
            degrees = places
        elif not (is_placed := np.isfinite(degrees).all(axis=1)).all():
            label = quoted(points.labels[int(is_placed.argmin())])
            raise InputError(f"{what} has no place for the point {label}; correct it, or add --coordinates plane")
        elif coordinates is None and system.is_projected and _is_in_true_metres(pyproj, transformer, places):
            notes.add(
                f"{what} is in metres on the ground, and was taken for a plane; "
                "--coordinates lat-lon converts it to latitude and longitude"
            )
            return replace(points, are_degrees=False)
        else:
            degrees = degrees.round(_DECIMALS)
            notes.add(
                f"{what} was converted to WGS 84 latitude and longitude, so lengths are metres on the ground; "
                "--coordinates plane keeps the numbers as they are"
            )
    if points.coordinates[:, 2:].any():
        notes.ignored(["each point's height"], HEIGHTS_CURE)
    return replace(points, coordinates=degrees, are_degrees=True)


def is_projected(declared: str) -> bool:
    with _offline_pyproj() as pyproj:
        found = _transformer(pyproj, declared)
    return found is not None and bool(found[0].is_projected)


@contextmanager
def _offline_pyproj() -> Iterator[Any]:
    """PROJ fetches grids if the environment lets it."""
    import pyproj

    was_online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        with warnings.catch_warnings(action="ignore"):  # about old spellings
            yield pyproj
    finally:
        pyproj.network.set_network_enabled(was_online)


def _transformer(pyproj: Any, declared: str) -> tuple[Any, Any] | None:
    """The system, and its way to WGS 84. Failing the whole text, a code within it is tried, as in a link."""
    code = _CODE.search(declared)
    spellings = [declared] + ([f"EPSG:{code[1]}" if code[1] else f"OGC:CRS{code[2][-2:]}"] if code else [])
    for spelling in spellings:
        try:
            system = pyproj.CRS.from_user_input(spelling)
            if system.is_geographic or system.is_projected:
                return system, pyproj.Transformer.from_crs(system, "OGC:CRS84", always_xy=True)
        except (pyproj.exceptions.ProjError, ValueError, TypeError):
            continue
    return None


def _needs_no_change(places: FloatArray, degrees: FloatArray) -> bool:
    """What is out of range is also kept, for the message that all degrees get."""
    is_placed = np.isfinite(degrees).all() and np.abs(degrees).max() <= 360
    return not is_placed or bool(SPHERE.lengths(places, degrees).max() < _LEAST_SHIFT)


def _is_in_true_metres(pyproj: Any, transformer: Any, places: FloatArray) -> bool:
    """Whether at each point a step of one unit is a metre, in whichever direction."""
    start, earth = transformer.transform(*places.T), pyproj.Geod(ellps="WGS84")
    steps = (
        earth.inv(*start, *transformer.transform(*(places + step).T))[2] for step in ([1, 0], [0, 1], [0.6, 0.8])
    )
    return all((np.abs(metres - 1) <= _MOST_DISTORTION).all() for metres in steps)
