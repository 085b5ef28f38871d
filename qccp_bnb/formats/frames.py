"""The data frames of pandas, read by their headings as a table is. pandas itself is never imported."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from qccp_bnb.errors import InputError
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.plausibility import degree_headings
from qccp_bnb.formats.python_values import plain_label
from qccp_bnb.formats.source import quoted
from qccp_bnb.formats.tables.headings import roles_of
from qccp_bnb.instance import Label


class FramePoints(NamedTuple):
    rows: list[Any]
    labels: list[Label]
    headings: list[str]
    """Of x and y."""


def is_frame(value: Any) -> bool:
    """Or a series."""
    return hasattr(value, "iloc") and hasattr(value, "index")


def frame_points(frame: Any, notes: Notes, *, needs_labels: bool) -> FramePoints:
    """The labels are the index; or a column such as `name`, if the index only counts the rows."""
    labels = frame.index.tolist()
    if frame.ndim == 1:
        rows, headings = frame.tolist(), []
    else:
        every = list(map(str, frame.columns))
        role = roles_of(every, {})
        named = (role["x"], role["y"]) if "x" in role and "y" in role else degree_headings(every)
        used = _pair(every, named, "points", "x and y")
        rows, headings = _rows(frame, used), [every[place] for place in used]
        if needs_labels and role.get("label", used[0]) not in used and _counts_rows(labels):
            labels = frame.iloc[:, role["label"]].tolist()
            used.append(role["label"])
        _note_others(every, used, "points", notes)
    is_ring = labels[:1] == labels[-1:] and np.array_equal(rows[:1], rows[-1:])
    if needs_labels and len(set(map(plain_label, labels))) < len(labels) - is_ring:
        notes.add("the frame's labels repeat, so the points were numbered from 0; labels= gives others")
        labels = list(range(len(rows)))
    return FramePoints(rows, labels, headings)


def frame_arcs(frame: Any, notes: Notes) -> list[Any]:
    if frame.ndim == 1:
        return list(frame)
    every = list(map(str, frame.columns))
    role = roles_of(every, {})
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
    notes.ignored(others, f"the {name} are {quoted(headings[used[0]])} and {quoted(headings[used[1]])} alone")


def _counts_rows(labels: list[Label]) -> bool:
    return labels == list(range(len(labels)))
