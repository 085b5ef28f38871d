"""Say how a file was read, and what instance it holds."""

import argparse
import sys

from qccp_bnb.cli.options import ANSWERED, add_instance, add_printing, read_unpriced, say_notes
from qccp_bnb.support.output import json_text


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb.display.description import print_description
    from qccp_bnb.instances.description import describe

    description = describe(read_unpriced(arguments))
    say_notes(f"{arguments.file}: {note}" for note in description["input_notes"])
    if arguments.json:
        sys.stdout.write(json_text(description))
    else:
        print_description(description)
    return ANSWERED
