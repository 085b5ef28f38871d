"""Write an instance in another format."""

import argparse
import sys

from qccp_bnb.cli.options import ANSWERED, add_instance, add_printing, input_files, read_with_details
from qccp_bnb.cli.reporting import check_outputs
from qccp_bnb.errors import InputError
from qccp_bnb.formats.options import FORMAT_NAMES
from qccp_bnb.output import json_text
from qccp_bnb.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument(
        "out", metavar="OUT", help="ends in .json, .csv, .tsp, .aqtsp or .txt (matrix); .gz packs it"
    )
    parser.add_argument("--to", choices=FORMAT_NAMES, help="the format to write (default: by the suffix of OUT)")
    add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb.formats.turn_costs import matching_cost
    from qccp_bnb.formats.writing import format_of_suffix, holds_points, left_out, write

    to = arguments.to or format_of_suffix(arguments.out)
    if to is None:
        raise InputError(
            f"{arguments.out}: its suffix names no format; add --to with one of {', '.join(FORMAT_NAMES)}"
        )
    check_outputs(input_files(arguments), arguments.out)
    # Points that stay points need no --cost, and any will do.
    may_stay_points = arguments.cost is None and (holds_points(to) or (to == "csv" and arguments.to is None))
    instance = read_with_details(arguments, {"cost": "angle"} if may_stay_points else {}).instance
    is_unpriced = may_stay_points and "cost" in instance.options
    if is_unpriced and to == "csv":
        to = "csv-points"
    write(instance, arguments.out, to)

    lost = left_out(instance, to)
    if holds_points(to) and not is_unpriced:
        lost.append(f"the costs: read it with --cost {arguments.cost or matching_cost(instance)}")
    if arguments.json:
        facts = {"instance": instance.name, "output": arguments.out, "format": to, "left_out": lost}
        sys.stdout.write(json_text({**facts, "input_notes": list(instance.notes)}))
    else:  # on standard error, so that /dev/stdout gets the instance alone
        lines = [] if arguments.quiet else [f"wrote {instance.name} to {arguments.out} as {to}"]
        for line in [*lines, *(f"note: this format leaves out {what}" for what in lost)]:
            print(printable(line), file=sys.stderr)
    return ANSWERED
