"""Write an instance in another format."""

import argparse
import sys
from dataclasses import replace

from qccp_bnb.cli import options
from qccp_bnb.cli.reporting import check_outputs
from qccp_bnb.errors import InputError, located
from qccp_bnb.formats.options import FORMAT_NAMES
from qccp_bnb.support.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_instance(parser)
    parser.add_argument(
        "out", metavar="OUT", help="ends in .json, .csv, .tsp, .aqtsp or .txt (matrix); .gz packs it"
    )
    parser.add_argument("--to", choices=FORMAT_NAMES, help="the format to write (default: by the suffix of OUT)")
    options.add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb.formats.notes import Notes
    from qccp_bnb.instances.places import space_of
    from qccp_bnb.instances.writing import format_of_suffix, holds_points, left_out, write, write_content
    from qccp_bnb.model.geometry.point_set import PointSet
    from qccp_bnb.model.geometry.spaces import SPHERE
    from qccp_bnb.model.instance import Instance

    to = arguments.to or format_of_suffix(arguments.out)
    if to is None:
        raise InputError(
            f"{arguments.out}: its suffix names no format; add --to with one of {', '.join(FORMAT_NAMES)}"
        )
    check_outputs(options.input_files(arguments), arguments.out)
    may_stay_points = holds_points(to) or (to == "csv" and arguments.to is None)
    reading = options.read_unpriced(arguments) if may_stay_points else None
    content: Instance | PointSet
    if reading and isinstance(reading.content, PointSet) and not reading.options.prices_points:
        to, notes = "csv-points" if to == "csv" else to, Notes(reading.notes)
        with located(reading.place):
            are_degrees = space_of(reading.content, arguments.coordinates, notes) == SPHERE
        options.say_notes(f"{reading.place}: {note}" for note in notes)
        write_content(content := replace(reading.content, are_degrees=are_degrees), arguments.out, to)
    else:
        write(content := options.said(reading) if reading else options.read_instance(arguments), arguments.out, to)
        notes = Notes(content.notes)

    lost = left_out(content, to)
    if arguments.json:
        facts = {"instance": content.name, "output": arguments.out, "format": to, "left_out": lost}
        options.print_json({**facts, "input_notes": list(notes)})
    else:  # on standard error, so that /dev/stdout gets the instance alone
        lines = [] if arguments.quiet else [f"wrote {content.name} to {arguments.out} as {to}"]
        for line in [*lines, *(f"note: this format leaves out {what}" for what in lost)]:
            print(printable(line), file=sys.stderr)
    return options.ANSWERED
