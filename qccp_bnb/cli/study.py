"""Compare bounds inside a search: in a race, and on the same nodes."""

import argparse
import sys

from qccp_bnb.cli.options import (
    ANSWERED,
    INTERRUPTED,
    add_printing,
    add_reading,
    add_restrictions,
    add_time_limit,
    read_instance,
    restrictions,
    whole_number,
)
from qccp_bnb.support.output import json_text

_SETTINGS = ("time_limit", "node_limit", "extras", "start", "samples", "depths", "sample_from", "seed")


def configure(parser: argparse.ArgumentParser) -> None:
    from bounds.methods import METHODS

    parser.add_argument("files", nargs="+", metavar="FILE", help="the instances")
    parser.add_argument(
        "--bounds",
        default="lbb1,skew,gl",
        metavar="A,B",
        help=f"any of {', '.join(METHODS)}; or all (default: %(default)s)",
    )
    parser.add_argument(
        "--out", required=True, metavar="DIR", help="for the report; a study carries on from the runs kept here"
    )
    add_time_limit(parser, "for each run (default: 60; inf for none)")
    parser.add_argument("--node-limit", type=whole_number(0), metavar="N", help="for each race")
    parser.add_argument(
        "--extras",
        action="store_true",
        help="let each bound fix, branch and round with all that it has, not race by its value alone",
    )
    parser.add_argument(
        "--start",
        metavar="COVER",
        help="the races' starting cover: best, from the default search (the default), or rounded, from its root",
    )
    parser.add_argument(
        "--samples", type=whole_number(0), metavar="N", help="nodes at each depth (default: 8; 0 for the race only)"
    )
    parser.add_argument(
        "--depths", type=whole_number(1), metavar="N", help="the most depths to sample (default: 10)"
    )
    parser.add_argument("--sample-from", metavar="NAME", help="the bound of the sampled search (default: lbb1)")
    parser.add_argument("--seed", type=whole_number(0), metavar="N", help="of the sample and the default search")
    add_restrictions(parser)
    add_printing(parser)
    add_reading(parser)


def execute(arguments: argparse.Namespace) -> int:
    import qccp_bnb
    from bounds.compiling.decorators import on_first_compilation
    from qccp_bnb.display.console import ProgressDisplay
    from qccp_bnb.display.search_progress import COMPILING
    from qccp_bnb.display.study import print_study, show_study_progress

    given = {name: getattr(arguments, name) for name in _SETTINGS if getattr(arguments, name) is not None}
    given |= restrictions(arguments)
    given["reader"] = lambda path: read_instance(arguments, path)
    with ProgressDisplay(quiet=arguments.quiet) as display, on_first_compilation(lambda: display.say(COMPILING)):
        progress = show_study_progress(display)
        study = qccp_bnb.study(arguments.files, arguments.bounds, out=arguments.out, progress=progress, **given)
    if arguments.json:
        sys.stdout.write(json_text(study.to_json()))
    else:
        print_study(study, arguments.out)
    return INTERRUPTED if study.interrupted else ANSWERED
