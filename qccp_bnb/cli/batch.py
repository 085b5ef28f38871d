"""Solve many instances, and check them against a table of published values."""

import argparse
from typing import TYPE_CHECKING

from qccp_bnb.cli import options, solve, study
from qccp_bnb.formats.options import CHOICES, OPTION_NAMES

if TYPE_CHECKING:
    from qccp_bnb.batches import Batch

_HELP = {
    "file": "the instances; a folder stands for its files",
    "threads": "for each instance (default: the cores, shared among the jobs)",
    "time_limit": "for each instance",
    "memory_limit": "for each job, such as 800MB or 2GiB",
}


def configure(parser: argparse.ArgumentParser) -> None:
    solve.configure(parser)
    for action in parser._actions:  # every flag of solve, so that a new one is here too
        action.help = _HELP.get(action.dest, action.help)
        if action.dest == "file":
            action.nargs, action.metavar = "+", "FILE_OR_FOLDER"
    parser.epilog = (
        "In --start, --output, --certificate, --checkpoint and --resume, {} stands for an instance's name."
    )
    add = parser.add_argument_group("the batch").add_argument
    add("--out", required=True, metavar="DIR", help="for the tables; a batch carries on from the rows kept here")
    add("--jobs", type=options.whole_number(1), metavar="N", help="instances at a time (default: 1)")
    add("--certify", action="store_true", help="keep a certificate for each instance, and check it")
    add("--compare", action="append", metavar="DIR", help="draw this other batch beside it; may be repeated")
    study.add_no_figures(parser)
    add = parser.add_argument_group("published values").add_argument
    add("--reference", metavar="TABLE", help="with the columns instance, value, and optionally standing")
    add("--tolerance", type=options.non_negative, metavar="T", help="a value equals any cost within T of it")
    add("--reference-sheet", metavar="NAME", help="as --sheet, for that table")
    add("--reference-decimal", choices=CHOICES["decimal"], help="as --decimal, for that table")
    add("--reference-encoding", metavar="NAME", help="as --encoding, for that table")


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb.runs.processes import head_start

    with head_start("qccp_bnb.batches.solving"):
        return _execute(arguments)


def _execute(arguments: argparse.Namespace) -> int:
    import qccp_bnb
    from qccp_bnb.batches.summaries import input_notes
    from qccp_bnb.display.batch import print_batch, show_batch_progress
    from qccp_bnb.display.console import ProgressDisplay

    keywords = options.keywords(arguments, qccp_bnb.solve) | options.keywords(arguments, qccp_bnb.batch)
    keywords |= {name: getattr(arguments, name) for name in (*OPTION_NAMES, "output", "height")}
    with ProgressDisplay(quiet=arguments.quiet) as display:
        batch = qccp_bnb.batch(arguments.file, **keywords, progress=show_batch_progress(display))
    options.say_notes(input_notes(batch))
    if arguments.json:
        options.print_json(batch.to_json())
    else:
        print_batch(batch, arguments.out)
    return _exit_status(batch)


def _exit_status(batch: "Batch") -> int:
    if batch.interrupted:
        return options.INTERRUPTED
    if any(row.verdict == "refuted" or row.certificate not in (None, "checked") for row in batch.runs):
        return options.NOT_CONFIRMED
    return options.BAD_INPUT if any(row.error for row in batch.runs) else options.ANSWERED
