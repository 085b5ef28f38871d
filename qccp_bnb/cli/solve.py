"""Find a cheapest cycle cover, and prove it optimal."""

import argparse

from qccp_bnb.cli.options import (
    add_instance,
    add_output,
    add_printing,
    add_restrictions,
    add_time_limit,
    input_files,
    non_negative,
    read_instance,
    restrictions,
    whole_number,
)


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    add_restrictions(parser)
    parser.add_argument(
        "--bound",
        default="auto",
        metavar="NAME",
        help="at each node: auto (the default), ascent, cuts, lbb1, skew or gl",
    )
    add_time_limit(parser)
    parser.add_argument("--node-limit", type=whole_number(0), metavar="N", help="stop after this many nodes")
    parser.add_argument("--gap", type=non_negative, metavar="G", help="stop at this relative gap: 0.01 is 1%%")
    parser.add_argument("--memory-limit", metavar="SIZE", help="for the whole process, such as 800MB or 2GiB")
    parser.add_argument("--threads", type=whole_number(1), metavar="N", help="default: one for each core")
    parser.add_argument("--seed", type=whole_number(0), default=0, metavar="N", help="of the heuristics")
    parser.add_argument("--start", metavar="RESULT", help="begin with the cover in a result, or a file of cycles")
    add_output(parser)
    parser.add_argument("--certificate", metavar="F", help="save a proof that 'verify' can check")
    add = parser.add_argument_group("long runs").add_argument
    add("--checkpoint", metavar="F", help="save the search here, at intervals and when it stops")
    add("--checkpoint-interval", type=non_negative, metavar="S", help="seconds between saves (default: 60)")
    add(
        "--resume", metavar="F", help="carry on from a checkpoint, and save to it unless --checkpoint names another"
    )
    add("--scheduler", metavar="ADDRESS", help="search on the workers of this Dask scheduler, in place of threads")
    add("--worker-wait", type=non_negative, default=30.0, metavar="S", help="stop after this long with no worker")
    add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    import qccp_bnb
    from qccp_bnb.cli.reporting import check_outputs, check_own_format, check_route_output, report
    from qccp_bnb.display.console import ProgressDisplay
    from qccp_bnb.display.search_progress import COMPILING, show_messages, show_search_progress

    check_outputs(input_files(arguments), arguments.output, arguments.certificate)
    check_outputs([arguments.start], arguments.certificate)  # a result may well replace its own start
    for checkpoint in filter(None, (arguments.checkpoint, arguments.resume)):
        check_outputs([checkpoint, f"{checkpoint}.proof"], arguments.output)
    check_own_format(arguments.certificate, "certificate", ".cert")
    if arguments.checkpoint != arguments.resume:
        check_own_format(arguments.checkpoint, "checkpoint", ".ck")
    instance = read_instance(arguments)
    check_route_output(instance, arguments.output)

    from bounds.compiling.decorators import on_first_compilation  # after reading, so that bad input is quick

    with (
        ProgressDisplay(quiet=arguments.quiet) as display,
        on_first_compilation(lambda: display.say(COMPILING)),
        show_messages(display),
    ):
        result = qccp_bnb.solve(
            instance,
            bound=arguments.bound,
            **restrictions(arguments),
            time_limit=arguments.time_limit,
            node_limit=arguments.node_limit,
            gap=arguments.gap,
            memory_limit=arguments.memory_limit,
            threads=arguments.threads,
            seed=arguments.seed,
            start=arguments.start,
            certificate=arguments.certificate,
            checkpoint=arguments.checkpoint,
            checkpoint_interval=arguments.checkpoint_interval,
            resume=arguments.resume,
            scheduler=arguments.scheduler,
            worker_wait=arguments.worker_wait,
            progress=show_search_progress(display),
        )
    return report(result, instance, arguments)
