"""Solve an instance as a MILP, with OR-Tools CP-SAT or HiGHS."""

import argparse

from qccp_bnb.cli import options


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_instance(parser)
    options.add_restrictions(parser)
    parser.add_argument("--solver", choices=("cpsat", "highs"), default="cpsat", help="default: %(default)s")
    parser.add_argument(
        "--model",
        choices=("glover", "transition", "undirected", "undirected-turns"),
        default="transition",
        help="the paper's model, the much stronger one, or its forms for reversible costs (default: %(default)s)",
    )
    options.add_time_limit(parser)
    options.add_threads(parser)
    options.add_output(parser)
    parser.add_argument("--write-model", metavar="F", help="save the model for other solvers first, as .mps or .lp")
    options.add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb import solve_baseline
    from qccp_bnb.cli.reporting import check_outputs, check_route_output, report
    from qccp_bnb.display.console import ProgressDisplay
    from qccp_bnb.display.search_progress import show_search_progress

    check_outputs(options.input_files(arguments), arguments.output, arguments.write_model)
    instance = options.read_instance(arguments)
    check_route_output(instance, arguments)
    with ProgressDisplay(quiet=arguments.quiet) as display:
        keywords = options.keywords(arguments, solve_baseline)
        result = solve_baseline(instance, **keywords, progress=show_search_progress(display))
    return report(result, instance, arguments)
