"""Check a result, a certificate, a cover from another program, or a claimed optimum."""

import argparse
import sys

from qccp_bnb.cli.options import (
    ANSWERED,
    INTERRUPTED,
    NOT_CONFIRMED,
    add_instance,
    add_printing,
    add_restrictions,
    add_time_limit,
    non_negative,
    read_instance,
    restrictions,
    say_notes,
    whole_number,
)


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    add_restrictions(parser)
    parser.add_argument(
        "result",
        nargs="?",
        metavar="RESULT",
        help="a result JSON, a .tour or .sol file, or text with one cycle or node a line",
    )
    parser.add_argument("--certificate", metavar="F", help="check the proof that 'solve --certificate' saved")
    parser.add_argument(
        "--resolve",
        action="store_true",
        help="confirm with CP-SAT that the cover is optimal, or that there is none",
    )
    parser.add_argument(
        "--value", metavar="V", help="prove or refute that the optimum is V, to as many decimals as V has"
    )
    parser.add_argument(
        "--tolerance", type=non_negative, metavar="T", help="let the optimum be within T of V instead"
    )
    add_time_limit(parser, "give up after this many seconds; the answer is then 'not decided'")
    parser.add_argument("--threads", type=whole_number(1), metavar="N", help="default: one for each core")
    add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    import qccp_bnb
    from bounds.compiling.decorators import on_first_compilation
    from qccp_bnb.display.console import ProgressDisplay
    from qccp_bnb.display.search_progress import COMPILING
    from qccp_bnb.display.verdict import print_verification, show_verify_progress
    from qccp_bnb.support.output import json_text

    instance = read_instance(arguments, result=arguments.result)
    with ProgressDisplay(quiet=arguments.quiet) as display, on_first_compilation(lambda: display.say(COMPILING)):
        found = qccp_bnb.verify(
            instance,
            arguments.result,
            certificate=arguments.certificate,
            resolve=arguments.resolve,
            value=arguments.value,
            tolerance=arguments.tolerance,
            **restrictions(arguments),
            time_limit=arguments.time_limit,
            threads=arguments.threads,
            progress=show_verify_progress(display),
        )
    say_notes(found.input_notes, said=instance.notes)
    if arguments.json:
        sys.stdout.write(json_text(found.to_json()))
    else:
        print_verification(found)
    return INTERRUPTED if found.interrupted else ANSWERED if found.confirmed else NOT_CONFIRMED
