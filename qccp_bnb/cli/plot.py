"""Draw a cover, or the bound and the best cover over time, as PNG, SVG or PDF."""

import argparse
import sys

from qccp_bnb.cli.options import (
    ANSWERED,
    add_instance,
    add_printing,
    add_restrictions,
    input_files,
    read_with_details,
    restrictions,
)
from qccp_bnb.cli.reporting import check_outputs
from qccp_bnb.output import json_text


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument(
        "result", nargs="?", metavar="RESULT", help="a result JSON, or cycles as text; without one, the graph alone"
    )
    parser.add_argument("--output", required=True, metavar="PICTURE", help="a .png, .svg or .pdf file")
    parser.add_argument("--show", choices=("cover", "progress", "both"), default="cover", help="default: cover")
    add_restrictions(parser)
    add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb.formats.results import read_answer, recorded_options
    from qccp_bnb.formats.source import located
    from qccp_bnb.pictures import picture_kind, plot
    from qccp_bnb.restrictions import restricted_as_recorded

    picture_kind(arguments.output)
    check_outputs([*input_files(arguments), arguments.result], arguments.output)
    if arguments.result is None:
        plot(read_with_details(arguments, {"cost": "angle"}).instance, None, arguments.output, show=arguments.show)
    else:
        instance = read_with_details(arguments, recorded_options(arguments.result)).instance
        answer = read_answer(arguments.result, instance)
        with located(arguments.result):
            instance = restricted_as_recorded(instance, getattr(answer, "options", None), **restrictions(arguments))
            plot(instance, answer, arguments.output, show=arguments.show)
    if arguments.json:
        sys.stdout.write(json_text({"output": arguments.output, "show": arguments.show}))
    return ANSWERED
