"""The data frames of pandas, read by their headings as a table is. pandas itself is never imported."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats.notes import Notes, listed
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.places import degree_headings
from qccp_bnb.formats.python_values import plain_label
from qccp_bnb.formats.source import Source, text_source
from qccp_bnb.formats.tables.cells import Header
from qccp_bnb.formats.tables.headings import coordinate_columns, roles_of
from qccp_bnb.formats.tables.points import numbered_points
from qccp_bnb.formats.tables.rows import read_table
from qccp_bnb.model.instance import Label


class FramePoints(NamedTuple):
    rows: list[Any]
    labels: list[Label]
    headings: list[str]
    """Of the coordinates, if they say which is which."""


def is_frame(value: Any) -> bool:
    """Or a series."""
    return hasattr(value, "iloc") and hasattr(value, "index")


@contextmanager
def frame_source(frame: Any, place: str) -> Iterator[Source]:
    """The frame as the table that it would be saved as. An index that only counts the rows is left out."""
    with located(place):
        is_square = frame.ndim == 2 and list(frame.index) == list(frame.columns)
        has_index = is_square or not _counts_rows(frame.index.tolist())
        corner = "from/to" if is_square and frame.index.nlevels == 1 else None  # or numbers could be a first row
        text = frame.to_csv(index=has_index, index_label=corner, lineterminator="\n")
        yield text_source("frame", text.encode(errors="backslashreplace"))


def frame_points(frame: Any, notes: Notes, *, needs_labels: bool, coordinates: str | None) -> FramePoints:
    """The labels are the index; or a column such as `name`, if the index only counts the rows."""
    labels = frame.index.tolist()
    if frame.ndim == 1:
        rows, headings = frame.tolist(), []
    else:
        every = list(map(str, frame.columns))
        role, named = roles_of(every, {}, wants_points=True), coordinate_columns(every)
        used = named[: 2 if coordinates == "lat-lon" else 3]
        headings = [every[place] for place in used]
        if len(frame) and "wkt" in role:
            rows, used, headings = _as_in_a_table(frame, {"wkt": role["wkt"]}, coordinates, notes)
        elif len(frame) and degree_headings(headings) and coordinates != "plane":
            rows, used, headings = _as_in_a_table(frame, dict(zip("xy", used, strict=True)), coordinates, notes)
        else:
            used = used or _pair(every, None, "points", "x and y")
            rows = _rows(frame, used)
        if needs_labels and role.get("label", used[0]) not in used and _counts_rows(labels):
            labels = frame.iloc[:, role["label"]].tolist()
            used.append(role["label"])
        _note_others(every, used, "points", notes)
    is_ring = labels[:1] == labels[-1:] and np.array_equal(rows[:1], rows[-1:])
    if needs_labels and len(set(map(plain_label, labels))) < len(labels) - is_ring:
        notes.add("the frame's labels repeat, so the points were numbered from 0; labels= gives others")
        labels = list(range(len(rows)))
    return FramePoints(rows, labels, headings)


def _as_in_a_table(
    frame: Any, column: dict[str, int], coordinates: str | None, notes: Notes
) -> tuple[list[Any], list[int], list[str]]:
    """Angles and WKT, in any of their forms: the points, the columns that gave them, and headings for the axes."""
    text = frame.astype(object).set_axis(range(len(frame))).to_csv(header=False, lineterminator="\n")
    source = text_source("frame", text.encode(errors="backslashreplace"))
    options = ReadOptions(coordinates=coordinates)
    source.notes = notes
    source.hold()
    after_index = {role: at + 1 for role, at in column.items()}
    header = Header("points", ",", 0, ["row", *map(str, frame.columns)], after_index)
    with located("points"):
        table = read_table(source, header, options)
        spare = list(table.others)
        points = numbered_points(table, options)
    taken = {id(each) for each in spare} - {id(each) for each in table.others}
    used = [*column.values(), *(at for at, each in enumerate(table.every[1:]) if id(each) in taken)]
    return points.coordinates.tolist(), used, ["lon", "lat"] if points.are_degrees else ["x", "y"]


def frame_square(frame: Any) -> tuple[list[Label], Any]:
    """The labels, and the frame with its columns in the order of its rows."""
    down, across = frame.index.tolist(), frame.columns.tolist()
    if _counts_rows(across) or (_counts_rows(down) and set(map(str, down)) != set(map(str, across))):
        return (across if _counts_rows(down) else down), frame
    place = {str(label): at for at, label in enumerate(across)}  # a header that was read from text is text
    if len(down) != len(across) or place.keys() != set(map(str, down)):
        raise InputError("distances: the index and the columns have different labels; give both the same")
    return down, frame.iloc[:, [place[str(label)] for label in down]]


def frame_arcs(frame: Any, notes: Notes) -> list[Any]:
    if frame.ndim == 1:
        return list(frame)
    every = list(map(str, frame.columns))
    role = roles_of(every, {}, wants_points=False)
    named = (role["from"], role["to"]) if "from" in role and "to" in role else None
    used = _pair(every, named, "arcs", "from and to")
    _note_others(every, used, "arcs", notes)
    return _rows(frame, used)


def note_matrix_labels(frame: Any, arcs: Sequence[tuple[Label, Label]], notes: Notes) -> None:
    """Q goes by position, so labels that say anything else must not seem to count."""
    axes = {"the index of q": frame.index, "the header of q": getattr(frame, "columns", frame.index)}
    unused = [name for name, axis in axes.items() if not _counts_rows(list(axis)) and list(axis) != list(arcs)]
    notes.ignored(unused, "its rows and columns were taken in the order of the arcs")


def _pair(headings: list[str], named: tuple[int, int] | None, name: str, roles: str) -> list[int]:
    if named is None and len(headings) != 2:
        raise InputError(f"{name}: the columns {quoted(headings)} do not say which are {roles}; pass those two")
    return list(named or (0, 1))


def _rows(frame: Any, places: list[int]) -> list[Any]:
    """A column at a time, or integers beside floats would become floats."""
    return list(zip(*(frame.iloc[:, place].tolist() for place in places), strict=True))


def _note_others(headings: list[str], used: list[int], name: str, notes: Notes) -> None:
    others = [f"column {quoted(heading)}" for place, heading in enumerate(headings) if place not in used]
    notes.ignored(others, f"the {name} are {listed([quoted(headings[place]) for place in used])} alone")


def _counts_rows(labels: list[Label]) -> bool:
    return labels == list(range(len(labels)))
