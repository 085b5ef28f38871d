"""Reading an instance. A file's format is told by its content, never by its name."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Unpack

from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import aqtsp, instance_json, matrix, missions, routing_services, tables, tsplib
from qccp_bnb.formats.frames import frame_source, is_frame
from qccp_bnb.formats.maps import geojson, gpx, graphml, kml
from qccp_bnb.formats.notes import Notes, warn_of
from qccp_bnb.formats.options import OPTION_NAMES, ReadKeywords, ReadOptions
from qccp_bnb.formats.records import AttributedGraph, Distances, Listing, Record
from qccp_bnb.formats.source import Source, is_same_file, open_source
from qccp_bnb.formats.tables import distances
from qccp_bnb.formats.workbooks import SheetChoice
from qccp_bnb.instances.attributed_graphs import graph_instance
from qccp_bnb.instances.groups import listed_groups
from qccp_bnb.instances.listing import listed_instance
from qccp_bnb.instances.networks import distance_instance, listed_matrix
from qccp_bnb.instances.pricing import point_instance, with_turn_limit
from qccp_bnb.instances.walks import as_asked
from qccp_bnb.instances.walks.graphs import listed_graph
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.options import PRICING, TURNS, WALKS, flag, overruled

_FORMATS = (
    missions,
    geojson,
    routing_services,
    instance_json,
    gpx,
    kml,
    graphml,
    tsplib,
    distances,
    tables,
    aqtsp,
    matrix,
)
"""Each has `recognises`, and `parse` for a `Record`. The first that recognises a file reads it."""

_TABLES = ("reload_costs", "turns")
"""The options that name a file, and shape a graph."""

_NEEDS = {
    "reload_costs": "it needs arcs with colours and no transitions, and --columns colour=HEADING names the colours",
    "reload_sheet": "it needs arcs with colours, and a workbook with their reload costs",
}


@dataclass(frozen=True)
class Reading:
    """What a file holds, and how it was understood."""

    content: Instance | PointSet
    place: str
    """What a message calls the file."""
    options: ReadOptions
    applied: dict[str, Any]
    """The options that the reader had a use for, besides those that price."""
    notes: tuple[str, ...]
    format: str
    encoding: str
    gzipped: bool
    details: dict[str, str]
    """Such as the separator and the columns of a table."""
    aliases: dict[str, Any]

    @cached_property
    def instance(self) -> Instance:
        """Points are joined and priced only now, which `info` and `convert` can do without."""
        notes, instance = Notes(self.notes), self.content
        with located(self.place):
            if isinstance(instance, PointSet):
                instance = replace(point_instance(instance, self.options, notes), aliases=self.aliases)
            elif instance.pricing is None:
                instance = with_turn_limit(instance, self.options, notes)
            return as_asked(replace(instance, options=instance.options | self.applied), self.options, notes)

    @property
    def is_priced(self) -> bool:
        is_asked = self.options.prices_points or self.options.headings is not None
        return isinstance(self.content, Instance) or self.content.has_costs or is_asked

    def with_some_costs(self) -> "Reading":
        """For a command that only needs the graph: points that have no costs get their lengths."""
        return self if self.is_priced else replace(self, options=replace(self.options, length_cost=1))


def read(path: str | os.PathLike[str] | Any, **options: Unpack[ReadKeywords]) -> Instance:
    """The instance in a file of any format in docs/formats.md, plain or gzipped; or in a data frame, as a table.

    The keywords are named after the flags. `cost`, or `length_cost` and `turn_cost`, price points, with `max_turn`,
    `join` and `coordinates`; `turn_radius`, `headings` and `segments` give stops several ways through;
    `unlisted`, `reload_costs`, `reload_sheet`, `symmetric_reloads` and `undirected`
    complete a table; `sheet`, `columns`, `decimal`, `labels`, `matrix_labels`, `closed` and `encoding` settle what
    a file leaves open. What was dropped or guessed is a UserWarning, and stays in the instance's `notes`.

    `stops` or `revisit` ask for a walk, and `u_turn_cost` and `turns` add to the turns; see docs/walks.md.

    Raises InputError, naming the file and the place.
    """
    for name in options:
        if name not in OPTION_NAMES:
            raise TypeError(f"read() has no option {name!r}; its options are {', '.join(OPTION_NAMES)}")
    reading = read_file(path, options)
    warn_of(reading.instance.notes, reading.place)
    if is_frame(path) or not Path(path).is_file():  # a pipe can be read only once
        return reading.instance
    named = (getattr(reading.options, name) for name in _TABLES)
    stamps = {Path(each): _stamp(Path(each)) for each in (path, *named) if isinstance(each, str | os.PathLike)}
    return replace(reading.instance, reread=partial(_read_again, path, dict(options), stamps))


def _read_again(
    path: str | os.PathLike[str], given: Mapping[str, Any], stamps: Mapping[Path, object], more: Mapping[str, Any]
) -> Instance | None:
    if any(stamp is None or _stamp(file) != stamp for file, stamp in stamps.items()):
        return None
    return read_file(path, overruled(given, more)).instance


def _stamp(file: Path) -> tuple[int, ...] | None:
    status = file.stat() if file.is_file() else None
    return status and (status.st_ino, status.st_size, status.st_mtime_ns)


def read_file(
    path: str | os.PathLike[str] | Any,
    given: Mapping[str, Any],
    defaults: Mapping[str, Any] | None = None,
    *,
    needs_costs: bool = True,
) -> Reading:
    """An option that is `given` must have an effect on this file. One of the `defaults` need not.

    Bare rows of numbers are taken for points if a cost for points is given, or unless the caller `needs_costs`.
    """
    asked = ReadOptions(**given).given()
    options = ReadOptions(**overruled(ReadOptions(**(defaults or {})).given(), asked))
    place = "the data frame" if is_frame(path) else str(path)
    holds_reloads = options.reload_costs is None or is_same_file(path, options.reload_costs)
    sheet = SheetChoice(options.sheet, "--sheet", options.reload_sheet if holds_reloads else None)
    with frame_source(path, place) if is_frame(path) else open_source(path, options.encoding, sheet) as source:
        source.holds_reloads = holds_reloads
        source.may_be_points = options.prices_points or not needs_costs
        file_format = next((each for each in _FORMATS if each.recognises(source, options)), None)
        if file_format is None:
            raise InputError(
                f"not an instance: it starts with {quoted(source.first_line)}, where JSON starts with '{{', a "
                "table with a header such as from,via,to,cost, a TSPLIB file with NAME:, and a matrix or .aqtsp "
                "file with the number of nodes, alone on its line" + matrix.qaplib_hint(source.first_line)
            )
        content = _built(file_format.parse(source, options), source, options)
        applied = source.applied | options.given("sheet" if source.sheet else "encoding")
        if source.sheet:
            source.format = source.format.replace("CSV", "Excel")
            source.details = {"sheet": source.sheet} | source.details | {"separator": ""}
        for name in sorted(asked.keys() - applied.keys() - _used_by(content) - {*WALKS, *TURNS}):
            if name in _NEEDS:  # leaving it out would make every reload free
                raise InputError(
                    f"{flag(name)} has no meaning for this file, read as {source.format}; {_NEEDS[name]}"
                )
            raise InputError(f"{flag(name)} has no meaning for this file's format, {source.format}; leave it out")
        facts = source.format, source.encoding, source.gzipped, source.details, source.aliases
        return Reading(content, place, options, applied, tuple(source.notes), *facts)


def _built(record: Record, source: Source, options: ReadOptions) -> Instance | PointSet:
    if isinstance(record, Listing):
        if options.is_walk:
            return listed_graph(record)
        return listed_matrix(record) or listed_instance(record, source.notes)
    if isinstance(record, Distances):
        return (listed_groups if record.groups else distance_instance)(record, options, source.notes)
    return graph_instance(record, source, options) if isinstance(record, AttributedGraph) else record


def _used_by(content: Instance | PointSet) -> set[str]:
    if isinstance(content, PointSet):
        return set(PRICING) - (set() if content.lines else {"segments"})
    return {*content.options, *(() if content.coordinates is None else ("max_turn", "coordinates"))}
