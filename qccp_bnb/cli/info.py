"""Say how a file was read, and what instance it holds."""

import argparse
import sys

from qccp_bnb.cli.options import ANSWERED, add_instance, add_printing, read_with_details
from qccp_bnb.output import json_text


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb.display.description import print_description
    from qccp_bnb.formats.description import describe

    reading = read_with_details(arguments, {"cost": "angle"})  # the graph of a point set is the same under any cost
    description = describe(reading, priced=arguments.cost is not None or "cost" not in reading.instance.options)
    if arguments.json:
        sys.stdout.write(json_text(description))
    else:
        print_description(description)
    return ANSWERED
