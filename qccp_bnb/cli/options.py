"""The options and exit statuses that commands share."""

import argparse
import inspect
import math
import sys
from collections.abc import Callable, Container, Iterable
from typing import TYPE_CHECKING, Any

from qccp_bnb.formats.options import CHOICES, CLOSED_RULES, FORBIDDEN, OPTION_NAMES
from qccp_bnb.model.options import COORDINATES, COSTS, SHAPE
from qccp_bnb.support.output import json_text
from qccp_bnb.support.text import printable

if TYPE_CHECKING:
    from qccp_bnb.instances.reading import Reading
    from qccp_bnb.model.instance import Instance

ANSWERED = 0
NOT_CONFIRMED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def add_instance(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="the instance: JSON, CSV, Excel, TSPLIB, GeoJSON, GPX, KML, GraphML, a mission, .aqtsp or matrices",
    )
    add_reading(parser)


def add_reading(parser: argparse.ArgumentParser) -> None:
    """A flag for each field of `ReadOptions`."""
    add = parser.add_argument_group("costs from coordinates").add_argument
    add("--length-cost", type=non_negative, metavar="L", help="for each unit of length, or metre (default: 1)")
    add("--turn-cost", type=non_negative, metavar="W", help="for each radian of turning (default: 0)")
    add("--cost", choices=COSTS, help="a rounded formula in place of those two; or a TSPLIB file's own lengths")
    add("--max-turn", type=non_negative, metavar="DEGREES", help="forbid sharper turns")
    add("--join", metavar="RULE", help="which points are joined: all (the default), unit, nearest:K or within:R")
    add("--coordinates", choices=COORDINATES, help="lat-lon is degrees on the Earth (default: as the file says)")
    add = parser.add_argument_group(
        "ways through a stop (each implies --tour, unless a path is asked for)"
    ).add_argument
    add(
        "--turn-radius",
        type=float,
        metavar="R",
        help="legs are curves that bend no tighter; in metres on the Earth",
    )
    add("--headings", type=whole_number(1), metavar="K", help="at which a point may be passed (default: 16)")
    add("--segments", action="store_true", help="drive each line of a map whole, in either direction")
    add = parser.add_argument_group("walks, and turns on a graph").add_argument
    add("--stops", metavar="TABLE", help="one walk that passes these nodes or points, and any node again")
    add("--revisit", action="store_true", help="the same, with every node a stop")
    add("--u-turn-cost", type=non_negative, metavar="C", help="added for going back along the same street")
    add("--turns", metavar="TABLE", help="rows of from,via,to,cost that are added to the turns, or forbid them")
    add = parser.add_argument_group("reading the instance").add_argument
    add(
        "--unlisted",
        type=_number_or(FORBIDDEN),
        metavar="COST",
        help=f"what a transition costs that a table does not list (default: {FORBIDDEN})",
    )
    add("--reload-costs", metavar="TABLE", help="what a change of colour costs, for arcs with colours")
    add("--reload-sheet", metavar="NAME", help="the sheet with those costs, in that workbook or else in FILE")
    add("--symmetric-reloads", action="store_true", help="each reload cost also holds for the change back")
    add("--undirected", action="store_true", help="each row of arcs or transitions also holds in reverse")
    add("--sheet", metavar="NAME", help="of a workbook (default: the first)")
    add(
        "--columns",
        metavar="A,B",
        help="what a table's columns are: in order, as in skip,x,y; or by heading, as in x=East,y=North",
    )
    add("--decimal", choices=CHOICES["decimal"], help="the decimal mark, where a number could be read in two ways")
    add("--labels", choices=CHOICES["labels"], help="whether 'Depot' and 'depot' in a table are two nodes or one")
    add("--matrix-labels", choices=CHOICES["matrix_labels"], help="where a matrix of distances has its labels")
    add(
        "--closed",
        type=_number_or(*CLOSED_RULES),
        metavar="NUMBER",
        help="the cost that marks a closed leg, or none (default: the largest integers, and -1 among distances)",
    )
    add("--encoding", metavar="NAME", help="such as cp1250 (default: told from the content)")


def read_instance(
    arguments: argparse.Namespace, path: str | None = None, *, result: str | None = None
) -> "Instance":
    """The instance that the arguments name. `result` is a file whose recorded options fill in for absent flags.

    A command that takes several files gives each as `path`. A flag then counts for the files that it suits.
    """
    from qccp_bnb.formats.results import recorded_options
    from qccp_bnb.instances.reading import read_file

    if path is None:
        ends = getattr(arguments, "first", None), getattr(arguments, "last", None)
        return said(read_file(arguments.file, _flags(arguments), recorded_options(result)), *ends)
    return said(read_file(path, {}, _flags(arguments)))


def read_unpriced(arguments: argparse.Namespace) -> "Reading":
    """For a command that can do without costs for points. It has yet to say the notes."""
    from qccp_bnb.instances.reading import read_file

    return read_file(arguments.file, _flags(arguments), needs_costs=False)


def said(reading: "Reading", first: str | None = None, last: str | None = None) -> "Instance":
    """The instance, once its notes are said. They depend on the ends that are named."""
    from qccp_bnb.instances.pricing import with_ends

    instance = with_ends(reading.instance, first, last)
    say_notes(f"{reading.place}: {note}" for note in instance.notes)
    return instance


def input_files(arguments: argparse.Namespace) -> list[str]:
    """The files that the instance is read from, which no output may overwrite."""
    paths = arguments.file, arguments.reload_costs, arguments.stops, arguments.turns
    return [path for path in paths if path is not None]


def say_notes(notes: Iterable[str], said: Container[str] = ()) -> None:
    """Even with --quiet, which is about progress."""
    for note in notes:
        if note not in said:
            print(printable(f"note: {note}"), file=sys.stderr)


def _flags(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in OPTION_NAMES}


def _number_or(*words: str) -> Callable[[str], float | str]:
    def parse(text: str) -> float | str:
        try:
            return text if text in words else int(text) if text.lstrip("+-").isdecimal() else float(text)
        except ValueError:
            raise argparse.ArgumentTypeError(f"expected a cost or {' or '.join(words)}, not {text!r}") from None

    return parse


def add_restrictions(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tour", action="store_true", help="only one cycle through all nodes counts as a cover")
    parser.add_argument("--no-u-turns", action="store_true", help="forbid cycles of two nodes")
    parser.add_argument("--path", action="store_true", help="one open path through all nodes")
    parser.add_argument("--first", metavar="NODE", help="where the path or the tour starts (default: anywhere)")
    parser.add_argument("--last", metavar="NODE", help="where the path ends; the same as --first for a tour")
    parser.add_argument("--min-cycle", type=whole_number(1), metavar="K", help="no cycle has fewer than K nodes")
    parser.add_argument(
        "--depots", action=_Joined, metavar="A,B", help="every cycle passes at least one of these nodes"
    )
    add_fixings(parser)


class _Joined(argparse.Action):
    """A list that may be given in several parts."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option_string: Any = None) -> None:
        earlier = getattr(namespace, self.dest)
        setattr(namespace, self.dest, values if earlier is None else f"{earlier},{values}")


def add_fixings(parser: argparse.ArgumentParser) -> None:
    """Those of the restrictions that suit any command."""
    add = parser.add_argument_group("what if (each may be repeated; labels are quoted as in CSV)").add_argument
    add("--fix", action="append", metavar="A,B", help="the route must use this arc; or, as A,B,C, this transition")
    add("--forbid", action="append", metavar="A,B", help="it must not")


def restrictions(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those of these flags that the command has, as keyword arguments."""
    return {name: value for name, value in vars(arguments).items() if name in SHAPE}


def restrict(instance: "Instance", arguments: argparse.Namespace) -> "Instance":
    """The instance under those flags, once the notes that they add are said."""
    from qccp_bnb.instances.restrictions import restricted

    changed = restricted(instance, **restrictions(arguments))
    say_notes(changed.notes, said=instance.notes)
    return changed


def keywords(arguments: argparse.Namespace, call: Callable[..., Any]) -> dict[str, Any]:
    """The restrictions, and each flag that is given and is a keyword of this public call."""
    names = [name for name, each in inspect.signature(call).parameters.items() if each.kind == each.KEYWORD_ONLY]
    given = {name: value for name, value in vars(arguments).items() if name in names and value is not None}
    return given | restrictions(arguments)


def print_json(document: Any) -> None:
    sys.stdout.write(json_text(document))


def add_count(parser: argparse.ArgumentParser, flag: str, least: int, help: str) -> None:
    parser.add_argument(flag, type=whole_number(least), metavar="N", help=help)


def add_threads(parser: argparse.ArgumentParser) -> None:
    add_count(parser, "--threads", 1, "default: one for each core")


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output",
        metavar="RESULT",
        help="save the result as JSON; or the route, as .tour, .csv, .geojson, .gpx, .kml, .plan or .waypoints",
    )
    add_height(parser)


def add_height(parser: argparse.ArgumentParser) -> None:
    help = "of the waypoints of a new .plan, .waypoints or .kml, in metres above home"
    parser.add_argument("--height", "--altitude", type=non_negative, metavar="M", help=help)


def add_printing(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document and nothing else")
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def add_time_limit(parser: argparse.ArgumentParser, help: str = "stop after this many seconds") -> None:
    parser.add_argument("--time-limit", type=non_negative, metavar="S", help=help)


def non_negative(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise argparse.ArgumentTypeError(f"expected a number that is 0 or more, not {text!r}")
    return value


def whole_number(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"expected a whole number that is {least} or more, not {text!r}")
        return int(text)

    return parse
