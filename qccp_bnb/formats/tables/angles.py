"""Latitudes and longitudes, with any hemisphere, minutes and seconds: in the cell, beside it or in the heading."""

import re
from functools import partial

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.notes import Notes, listed
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.places import ANGLE_PARTS, LATITUDE, LONGITUDE, heading_words
from qccp_bnb.formats.tables.figures import is_figure, read_figures
from qccp_bnb.formats.tables.rows import Column, Table

_AXES = {"longitude": LONGITUDE, "latitude": LATITUDE}
_SIGNS = {
    "longitude": {"e": 1, "east": 1, "w": -1, "west": -1, "ouest": -1, "oeste": -1},
    "latitude": {"n": 1, "north": 1, "s": -1, "south": -1, "sud": -1, "sur": -1, "sul": -1},
}
_NUMBER = r"[0-9]{1,3}(?:[.,][0-9]+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\ ?(?P<sign>[-+−])?(?P<degrees>{_NUMBER})
    (?:\ ?(?:[°º˚:d-]|deg|\ )\ ?
        (?:(?P<minutes>{_NUMBER})
            (?:\ ?(?:['′’´:m-]|\ )\ ?(?:(?P<seconds>{_NUMBER})\ ?(?:["″”]|['′’´]{{2}}|(?-i:(?<=[0-9])s))?)?)?
        )?
    )?\ ?(?P<after>[NSEW]|north|south|east|west)?""",
    re.VERBOSE | re.IGNORECASE,
)


def read_degrees(table: Table, roles: list[str], options: ReadOptions) -> FloatArray:
    """(longitude, latitude) of each row, from the columns of these two roles and any that complete them."""
    axes = dict(zip(_AXES, roles, strict=True))
    plain = [role for role in roles if all(map(is_figure, table.columns[role].texts))]
    figures = read_figures(table, {role: {} for role in plain}, options.decimal)
    parts = {axis: {} if options.lists_columns else _parts(table, role, axis) for axis, role in axes.items()}
    words = (set(re.findall("[a-z]+", heading_words(table.columns[role].heading))) for role in roles)
    shared = set.intersection(*words)
    degrees = []
    for axis, role in axes.items():
        column, own, spelt = table.columns[role], parts[axis], partial(_angle, axis=axis)
        angle, sign = (figures[role], np.zeros(len(table.line))) if role in plain else column.parsed(spelt).T
        # 'minutes' after the longitude alone is how long a stop takes, and 'lat_min' beside decimals is a limit.
        has_minutes = all("minutes" in each for each in parts.values()) and not (angle % 1).any()
        used = {part: own[part] for part in own if part == "hemisphere" or has_minutes}
        if has_minutes:
            angle = _with_minutes(table, angle, used, options.decimal)
        if side := used.get("hemisphere"):
            sign = np.array([_SIGNS[axis][text.strip().lower()] for text in side.texts])[side.code]
        if used:
            headings = [each.heading for each in (column, *used.values())]
            table.source.notes.add(f"the {axis} was put together from {listed(headings)}")
            table.others[:] = [each for each in table.others if all(each is not part for part in used.values())]
        if (contradicts := (sign > 0) & (angle < 0)).any():
            place = column.place(column.code[contradicts.argmax()])
            raise InputError(f"{place}: the {axis} is negative, and its hemisphere is not; keep one of the two")
        by_heading = _by_heading(angle, column, shared, axis, table.source.notes) if not sign.all() else angle
        degrees.append(np.where(sign == 0, by_heading, sign * np.abs(angle)))
    return np.column_stack(degrees)


def _angle(text: str, axis: str) -> tuple[float, int]:
    """And the sign of its hemisphere, which is 0 if it names none."""
    text = " ".join(text.split())
    if not (found := _ANGLE.fullmatch(text)) or (found["before"] and found["after"]):
        fault = f"{quoted(text)} is not a finite number or an angle" if text else "the cell is empty"
        raise InputError(f"{fault}; write it like -57.605 or 57° 36' 18\" {'S' if axis == 'latitude' else 'W'}")
    parts = [float(part.replace(",", ".")) for part in found.group("degrees", "minutes", "seconds") if part]
    if any(part % 1 for part in parts[:-1]) or any(part > 60 for part in parts[1:]):
        raise InputError(
            f"{quoted(text)} is no angle: minutes and seconds end at 60, and only the last has decimals"
        )
    side = (found["before"] or found["after"] or "").lower()
    if side and side not in _SIGNS[axis]:
        raise InputError(
            f"{quoted(text)} is no {axis}; if the two are exchanged, add --columns lat=HEADING,lon=HEADING"
        )
    angle = sum(part / 60**place for place, part in enumerate(parts))
    return -angle if found["sign"] in ("-", "−") else angle, _SIGNS[axis].get(side, 0)


def _parts(table: Table, role: str, axis: str) -> dict[str, Column]:
    """The columns that may be an axis's minutes, seconds and hemisphere: they name it, or follow it unnamed."""
    found: dict[str, Column] = {}
    last = table.header.column[role]
    for place, heading in enumerate(table.header.headings):
        column, words = table.every[place], heading_words(heading)
        if all(column is not other for other in table.others):
            continue
        names_an_axis = any(word.search(words) for word in _AXES.values())
        is_its_own = _AXES[axis].search(words) or (place == last + 1 and not names_an_axis)
        named = [part for part, word in ANGLE_PARTS.items() if word.search(words)]
        if all(text.strip().lower() in _SIGNS[axis] for text in column.texts):
            is_hemisphere = "hemisphere" in named or (is_its_own and (names_an_axis or not words))
            fitting = ["hemisphere"] if is_hemisphere else []
        else:
            fitting = [part for part in ("minutes", "seconds") if is_its_own and (part in named or not words)]
        if part := next((part for part in fitting if part not in found), None):
            found[part], last = column, max(last, place)
    return found


def _with_minutes(table: Table, degrees: FloatArray, parts: dict[str, Column], decimal: str | None) -> FloatArray:
    """A minus sign in any part is that of the whole angle, as -0 degrees may not survive a spreadsheet."""
    figures = read_figures(table._replace(columns=parts), {"minutes": {}, "seconds": {"": 0.0}}, decimal)
    angle, is_negative = np.abs(degrees), np.signbit(degrees)
    for part, values in figures.items():
        if (is_over := np.abs(values) > 60).any():
            raise InputError(
                f"{parts[part].place(parts[part].code[is_over.argmax()])}: {part} end at 60; if these are "
                "something else, list the columns in order, as in --columns label,lat,skip,lon,skip"
            )
        angle = angle + np.abs(values) / (60 if part == "minutes" else 3600)
        is_negative |= values < 0
    return np.where(is_negative, -angle, angle)


def _by_heading(angle: FloatArray, column: Column, shared: set[str], axis: str, notes: Notes) -> FloatArray:
    """Under 'Longitude (W)' the numbers count westwards, but not under '(E/W)' or '(west is negative)'.

    Words that both axes have, as in 'West gate lat', name no hemisphere; nor does the s of seconds.
    """
    words = re.sub(r"(?<=\w)['’]s\b|\bm(?:in)?\W+s\b", " ", heading_words(column.heading))
    signs = {_SIGNS[axis].get(word) for word in re.findall("[a-z]+", words) if word not in shared}
    side = "west" if axis == "longitude" else "south"
    is_positive = re.search(rf"(?:\+|\bpos[a-z]*) ?{side[0]}|\b(?:{side[0]}|{side}) (?:is )?pos", words)
    if not is_positive and (-1 not in signs or 1 in signs or re.search(r"\bneg|[(\[ ][-−]|[-−][)\]]", words)):
        return angle
    if (angle <= 0).all():
        notes.add(f"{column.heading} says {side}, and so do its minus signs; the points were put in the {side}")
        return angle
    notes.add(f"{column.heading} was read as degrees {side}, as its heading says")
    return -angle
