"""Compare bounds inside a search: in a race, and on the same nodes."""

import argparse

from qccp_bnb.cli import options
from qccp_bnb.model.methods import METHODS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="the instances")
    parser.add_argument(
        "--bounds",
        default="lbb1,skew,gl",
        metavar="A,B",
        help=f"any of {', '.join(METHODS)}; "
        "auto for the default search, FILE.py:NAME for your own, or all (default: %(default)s)",
    )
    parser.add_argument(
        "--out", required=True, metavar="DIR", help="for the report; a study carries on from the runs kept here"
    )
    options.add_time_limit(parser, "for each run (default: 60; inf for none)")
    options.add_count(parser, "--node-limit", 0, "for each race")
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
    options.add_count(parser, "--samples", 0, "nodes at each depth (default: 8; 0 for the race only)")
    options.add_count(parser, "--depths", 1, "the most depths to sample (default: 10)")
    parser.add_argument("--sample-from", metavar="NAME", help="the bound of the sampled search (default: lbb1)")
    options.add_count(parser, "--seed", 0, "of the sample and the default search")
    add_no_figures(parser)
    options.add_restrictions(parser)
    options.add_printing(parser)
    options.add_reading(parser)


def add_no_figures(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--no-figures", dest="figures", action="store_false", help="write a report of tables alone")


def execute(arguments: argparse.Namespace) -> int:
    import qccp_bnb
    from qccp_bnb.display.search_progress import search_display
    from qccp_bnb.display.study import print_study, show_study_progress

    keywords = options.keywords(arguments, qccp_bnb.study)
    keywords["reader"] = lambda path: options.read_instance(arguments, path)
    with search_display(quiet=arguments.quiet) as display:
        study = qccp_bnb.study(arguments.files, arguments.bounds, **keywords, progress=show_study_progress(display))
    if arguments.json:
        options.print_json(study.to_json())
    else:
        print_study(study, arguments.out)
    return options.INTERRUPTED if study.interrupted else options.ANSWERED
