"""Solve an instance as a MILP, with OR-Tools CP-SAT or HiGHS."""

import argparse

from qccp_bnb.cli.options import (
    add_instance,
    add_output,
    add_printing,
    add_restrictions,
    add_time_limit,
    input_files,
    read_instance,
    restrictions,
    whole_number,
)


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    add_restrictions(parser)
    parser.add_argument("--solver", choices=("cpsat", "highs"), default="cpsat", help="default: %(default)s")
    parser.add_argument(
        "--model",
        choices=("glover", "transition", "undirected", "undirected-turns"),
        default="transition",
        help="the paper's model, the much stronger one, or its forms for reversible costs (default: %(default)s)",
    )
    add_time_limit(parser)
    parser.add_argument("--threads", type=whole_number(1), metavar="N", help="default: one for each core")
    add_output(parser)
    parser.add_argument("--write-model", metavar="F", help="save the model for other solvers first, as .mps or .lp")
    add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    import qccp_bnb
    from qccp_bnb.cli.reporting import check_outputs, check_route_output, report
    from qccp_bnb.display.console import ProgressDisplay
    from qccp_bnb.display.milp_progress import show_milp_progress

    check_outputs(input_files(arguments), arguments.output, arguments.write_model)
    instance = read_instance(arguments)
    check_route_output(instance, arguments.output)
    with ProgressDisplay(quiet=arguments.quiet) as display:
        result = qccp_bnb.solve_baseline(
            instance,
            solver=arguments.solver,
            model=arguments.model,
            **restrictions(arguments),
            time_limit=arguments.time_limit,
            threads=arguments.threads,
            write_model=arguments.write_model,
            progress=show_milp_progress(display),
        )
    return report(result, instance, arguments)
