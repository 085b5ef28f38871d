"""The plain text of Mission Planner and others: a line `QGC WPL 110`, and then twelve numbers for each item."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.missions.commands import TAKE_OFFS, Command
from qccp_bnb.formats.missions.items import checked_item, home_of, with_jumps
from qccp_bnb.formats.numerals import number_text, parse_numeral
from qccp_bnb.formats.source import Source, has_content
from qccp_bnb.model.mission import Item, Mission

SUFFIX, NAME = ".waypoints", "Mission Planner waypoints"
_HEADER = re.compile(r'"?QGC\s+WPL\s+(\w+)', re.IGNORECASE)
_WITH_HOME, _WITHOUT_HOME = "110", "120"
_FIELDS = "index, current, frame, command, four parameters, latitude, longitude, height and autocontinue"


class _Line(NamedTuple):
    fields: list[str]
    comments: list[str]
    """Those above it, which move with it."""


class _Document(NamedTuple):
    version: str
    last_comments: list[str]


def recognises(source: Source) -> bool:
    return _HEADER.match(source.first_line) is not None


def load(source: Source) -> Mission:
    version = _HEADER.findall(source.first_line)[0]
    if version not in (_WITH_HOME, _WITHOUT_HOME):
        raise InputError(
            f"it has version {quoted(version)}, and 110 and 120 are read; save it from a ground station"
        )
    items: list[Item] = []
    comments, has_header = [], False
    for number, line in source.lines(comments=True):
        if not has_content(line):
            comments.append(line.strip())
        elif not has_header:
            has_header = True
        elif line.strip(" \t\n,;"):
            with located(f"line {number}"):
                items.append(_item(_Line(_fields(line), comments), items))
            comments = []
    if not items:
        raise InputError("there are no items")
    home = None
    if version == _WITH_HOME and items[0].number == 0 and items[0].command not in TAKE_OFFS:
        home = checked_item(items.pop(0)._replace(command=Command.NAV_WAYPOINT))
    is_counted = all(parse_numeral(item.source.fields[0]) == item.number for item in items)
    if not is_counted and any(item.command == Command.DO_JUMP for item in items):
        raise InputError(
            "the indexes do not count up, so a jump's target is in doubt; save it from a ground station"
        )
    if not is_counted:
        source.notes.add(f"the indexes do not count up, so the items were numbered from {items[0].number}")
    return Mission(SUFFIX, home, with_jumps(items, [item.number for item in items]), _Document(version, comments))


def _fields(line: str) -> list[str]:
    """Where commas do not separate them, they are a locale's decimal mark."""
    fields = re.split(r"[\s;]+", line.replace('"', " ").strip(" \t\n,;"))
    if len(fields) != 12 or fields[0].endswith(","):
        fields = line.replace('"', " ").replace(",", " ").split() if "," in fields[0] else fields
    if len(fields) != 12:
        raise InputError(f"expected 12 numbers ({_FIELDS}), not {len(fields)}")
    return [field.replace(",", ".") for field in fields]


def _item(line: _Line, earlier: list[Item]) -> Item:
    limits.check_count(len(earlier) + 1, "mission items", limits.MOST_MISSION_ITEMS)
    values = [math.nan if text.lower().lstrip("-") == "nan" else parse_numeral(text) for text in line.fields]
    index, _, frame, command, *params, continues = values
    if not all(value.is_integer() and value >= 0 for value in (*values[:4], continues)):
        raise InputError("index, current, frame, command and autocontinue must be whole numbers from 0")
    number = earlier[-1].number + 1 if earlier else min(int(index), 1)
    return checked_item(Item(number, int(command), int(frame), tuple(params), bool(continues), len(earlier), line))


def text(mission: Mission, items: Sequence[Item]) -> str:
    """Each number stays as it was written. The index, and the mark of the current item, stay with their line."""
    is_own = mission.suffix == SUFFIX
    version, last_comments = mission.document if is_own else (_WITH_HOME, [])
    first = mission.items[0].number if is_own and mission.items else 1
    home = mission.home if is_own else home_of(mission, items)
    rows = [(0, home, home)] if home else []
    rows += zip(range(first, first + len(items)), items, mission.items, strict=True)
    lines = [f"QGC WPL {version}"]
    for index, item, former in rows:
        (_, _, *fields), comments = item.source if is_own else _Line(_spelt(item), [])
        current = former.source.fields[1] if is_own else str(int(index == 0))
        if item.command == Command.DO_JUMP and index + item.jump != item.params[0]:
            fields[2] = str(index + item.jump)
        lines += [*comments, "\t".join([str(index), current, *fields])]
    return "\n".join([*lines, *last_comments, ""])


def _spelt(item: Item) -> list[str]:
    values = (item.number, 0, item.frame, item.command, *item.params, item.continues)
    return ["NaN" if math.isnan(value) else number_text(value) for value in values]
