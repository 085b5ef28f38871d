"""Write an instance in another format, or its MILP for another solver."""

import argparse
import sys
from dataclasses import replace
from typing import Any

from qccp_bnb.cli import options
from qccp_bnb.cli.reporting import check_outputs
from qccp_bnb.errors import InputError, located
from qccp_bnb.formats.options import FORMAT_NAMES, MODEL_FORMATS
from qccp_bnb.model.options import TURNS, WALKS, flag
from qccp_bnb.support.output import format_suffix
from qccp_bnb.support.text import printable

_FLOWN = ("plan", "waypoints", "kml")
_FORMATS = (*FORMAT_NAMES, *_FLOWN, *MODEL_FORMATS)


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_instance(parser)
    parser.add_argument(
        "out",
        metavar="OUT",
        help="ends in .json, .csv, .tsp, .aqtsp, .txt (matrix), .plan, .waypoints, .kml, .lp or .mps; .gz packs it",
    )
    parser.add_argument("--to", choices=_FORMATS, help="the format to write (default: by the suffix of OUT)")
    options.add_height(parser)
    options.add_restrictions(parser)
    options.add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb.formats.routes import check_height
    from qccp_bnb.instances.writing import format_of_suffix

    to = arguments.to or format_of_suffix(arguments.out) or format_suffix(arguments.out).removeprefix(".")
    if to not in (*_FLOWN, *MODEL_FORMATS) and not (arguments.to or format_of_suffix(arguments.out)):
        raise InputError(f"{arguments.out}: its suffix names no format; add --to with one of {', '.join(_FORMATS)}")
    check_outputs(options.input_files(arguments), arguments.out)
    check_height(f"out.{to}", arguments.height)
    facts = (_write_model if to in MODEL_FORMATS else _write_flown if to in _FLOWN else _write_instance)(
        arguments, to
    )
    if arguments.json:
        options.print_json({"instance": facts["instance"], "output": arguments.out} | facts)
    else:  # on standard error, so that /dev/stdout gets the instance alone
        what = f"the {facts['model']} model of {facts['instance']}" if "model" in facts else facts["instance"]
        lines = [] if arguments.quiet else [f"wrote {what} to {arguments.out} as {facts['format']}"]
        for line in [*lines, *(f"note: this format leaves out {what}" for what in facts["left_out"])]:
            print(printable(line), file=sys.stderr)
    return options.ANSWERED


def _write_model(arguments: argparse.Namespace, to: str) -> dict[str, Any]:
    instance = options.restrict(options.read_instance(arguments), arguments)

    from qccp_bnb.baseline.export import write_model  # after reading, so that bad input is quick

    model, notes = write_model(instance, arguments.out, to=to), list(instance.notes)
    return {"instance": instance.name, "format": to, "model": model, "left_out": [], "input_notes": notes}


def _write_flown(arguments: argparse.Namespace, to: str) -> dict[str, Any]:
    from qccp_bnb.instances.writing import write_as_listed

    for name, value in options.restrictions(arguments).items():
        if value not in (None, False):
            raise InputError(f"convert keeps the file's own order; leave {flag(name)} out, or use solve --output")
    reading = options.read_unpriced(arguments)
    notes = [] if getattr(reading.content, "flight", None) else list(reading.notes)  # a mission's are on new orders
    options.say_notes(f"{reading.place}: {note}" for note in notes)
    lost = write_as_listed(reading.content, arguments.out, f".{to}", arguments.coordinates, arguments.height)
    return {"instance": reading.content.name, "format": to, "left_out": lost, "input_notes": notes}


def _write_instance(arguments: argparse.Namespace, to: str) -> dict[str, Any]:
    from qccp_bnb.formats.notes import Notes
    from qccp_bnb.instances.places import space_of
    from qccp_bnb.instances.writing import holds_points, left_out, write, write_content
    from qccp_bnb.model.geometry.point_set import PointSet
    from qccp_bnb.model.geometry.spaces import SPHERE
    from qccp_bnb.model.instance import Instance

    asked = [*options.restrictions(arguments).values(), *(getattr(arguments, name) for name in (*WALKS, *TURNS))]
    is_restricted = any(value not in (None, False) for value in asked)
    may_stay_points = (holds_points(to) or (to == "csv" and arguments.to is None)) and not is_restricted
    reading = options.read_unpriced(arguments) if may_stay_points else None
    content: Instance | PointSet
    if reading and isinstance(reading.content, PointSet) and not reading.is_priced:
        to, notes = "csv-points" if to == "csv" else to, Notes(reading.notes)
        with located(reading.place):
            are_degrees = space_of(reading.content, arguments.coordinates, notes) == SPHERE
        options.say_notes(f"{reading.place}: {note}" for note in notes)
        write_content(content := replace(reading.content, are_degrees=are_degrees), arguments.out, to)
    else:
        content = options.restrict(
            options.said(reading) if reading else options.read_instance(arguments), arguments
        )
        write(content, arguments.out, to)
        notes = Notes(content.notes)
    return {"instance": content.name, "format": to, "left_out": left_out(content, to), "input_notes": list(notes)}
