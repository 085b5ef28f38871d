"""Check a result, a certificate, a cover from another program, or a claimed optimum."""

import argparse

from qccp_bnb.cli import options


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_instance(parser)
    options.add_restrictions(parser)
    parser.add_argument(
        "result",
        nargs="?",
        metavar="RESULT",
        help="a result JSON, a .tour file, a solver's solution of our model, or text with one cycle or node a line",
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
        "--tolerance", type=options.non_negative, metavar="T", help="let the optimum be within T of V instead"
    )
    options.add_time_limit(parser, "give up after this many seconds; the answer is then 'not decided'")
    options.add_threads(parser)
    options.add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb import verify
    from qccp_bnb.display.search_progress import search_display, show_search_progress
    from qccp_bnb.display.verdict import print_verification

    instance = options.read_instance(arguments, result=arguments.result)
    with search_display(quiet=arguments.quiet) as display:
        keywords = options.keywords(arguments, verify)
        found = verify(instance, arguments.result, **keywords, progress=show_search_progress(display))
    options.say_notes(found.input_notes, said=instance.notes)
    if arguments.json:
        options.print_json(found.to_json())
    else:
        print_verification(found)
    status = options.ANSWERED if found.confirmed else options.NOT_CONFIRMED
    return options.INTERRUPTED if found.interrupted else status
