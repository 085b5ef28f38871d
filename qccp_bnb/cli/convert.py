"""Write an instance in another format."""

import argparse
import sys
from dataclasses import replace

from qccp_bnb.cli.options import (
    ANSWERED,
    add_instance,
    add_printing,
    input_files,
    read_instance,
    read_unpriced,
    said,
    say_notes,
)
from qccp_bnb.cli.reporting import check_outputs
from qccp_bnb.errors import InputError
from qccp_bnb.formats.options import FORMAT_NAMES
from qccp_bnb.support.output import json_text
from qccp_bnb.support.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument(
        "out", metavar="OUT", help="ends in .json, .csv, .tsp, .aqtsp or .txt (matrix); .gz packs it"
    )
    parser.add_argument("--to", choices=FORMAT_NAMES, help="the format to write (default: by the suffix of OUT)")
    add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb.errors import located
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
    check_outputs(input_files(arguments), arguments.out)
    may_stay_points = holds_points(to) or (to == "csv" and arguments.to is None)
    reading = read_unpriced(arguments) if may_stay_points else None
    content: Instance | PointSet
    if reading and isinstance(reading.content, PointSet) and not reading.options.prices_points:
        to, notes = "csv-points" if to == "csv" else to, Notes(reading.notes)
        with located(reading.place):
            are_degrees = space_of(reading.content, arguments.coordinates, notes) == SPHERE
        say_notes(f"{reading.place}: {note}" for note in notes)
        write_content(content := replace(reading.content, are_degrees=are_degrees), arguments.out, to)
    else:
        write(content := said(reading) if reading else read_instance(arguments), arguments.out, to)
        notes = Notes(content.notes)

    lost = left_out(content, to)
    if arguments.json:
        facts = {"instance": content.name, "output": arguments.out, "format": to, "left_out": lost}
        sys.stdout.write(json_text({**facts, "input_notes": list(notes)}))
    else:  # on standard error, so that /dev/stdout gets the instance alone
        lines = [] if arguments.quiet else [f"wrote {content.name} to {arguments.out} as {to}"]
        for line in [*lines, *(f"note: this format leaves out {what}" for what in lost)]:
            print(printable(line), file=sys.stderr)
    return ANSWERED
