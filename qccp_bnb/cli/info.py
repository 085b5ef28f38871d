"""Say how a file was read, and what instance it holds."""

import argparse

from qccp_bnb.cli import options


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_instance(parser)
    options.add_fixings(parser)
    options.add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb.display.description import print_description
    from qccp_bnb.instances.description import describe

    description = describe(options.read_unpriced(arguments), **options.restrictions(arguments))
    options.say_notes(f"{arguments.file}: {note}" for note in description["input_notes"])
    if arguments.json:
        options.print_json(description)
    else:
        print_description(description)
    return options.ANSWERED
