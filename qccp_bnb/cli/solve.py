"""Find a cheapest cycle cover, and prove it optimal."""

import argparse

from qccp_bnb.cli import options


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_instance(parser)
    options.add_restrictions(parser)
    parser.add_argument(
        "--bound",
        metavar="NAME",
        help="at each node: auto (the default), ascent, cuts, lbb1, skew, gl, or FILE.py:NAME for your own",
    )
    options.add_time_limit(parser)
    options.add_count(parser, "--node-limit", 0, "stop after this many nodes")
    parser.add_argument(
        "--gap", type=options.non_negative, metavar="G", help="stop at this relative gap: 0.01 is 1%%"
    )
    parser.add_argument("--memory-limit", metavar="SIZE", help="for the whole process, such as 800MB or 2GiB")
    options.add_threads(parser)
    options.add_count(parser, "--seed", 0, "of the heuristics")
    parser.add_argument("--start", metavar="RESULT", help="begin with the cover in a result, or a file of cycles")
    options.add_output(parser)
    parser.add_argument("--plot", metavar="PICTURE", help="draw the cover, as a .png, .svg or .pdf file")
    parser.add_argument("--certificate", metavar="F", help="save a proof that 'verify' can check")
    add = parser.add_argument_group("long runs").add_argument
    add("--checkpoint", metavar="F", help="save the search here, at intervals and when it stops")
    add("--checkpoint-interval", type=options.non_negative, metavar="S", help="seconds between saves (default: 60)")
    add(
        "--resume", metavar="F", help="carry on from a checkpoint, and save to it unless --checkpoint names another"
    )
    add("--scheduler", metavar="ADDRESS", help="search on the workers of this Dask scheduler, in place of threads")
    add("--worker-wait", type=options.non_negative, metavar="S", help="stop after this long with no worker")
    options.add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb.cli.reporting import check_outputs, check_own_format, check_route_output, report
    from qccp_bnb.display.search_progress import search_display, show_search_progress
    from qccp_bnb.model.methods import names_a_file, split_name

    if arguments.bound and names_a_file(arguments.bound):
        check_outputs([split_name(arguments.bound)[0]], arguments.output, arguments.certificate)
    check_outputs(options.input_files(arguments), arguments.output, arguments.certificate, arguments.plot)
    check_outputs([arguments.start], arguments.certificate)  # a result may well replace its own start
    for checkpoint in filter(None, (arguments.checkpoint, arguments.resume)):
        check_outputs([checkpoint, f"{checkpoint}.proof"], arguments.output, arguments.plot)
    if arguments.plot is not None:
        from qccp_bnb.pictures import picture_kind

        picture_kind(arguments.plot)
    check_own_format(arguments.certificate, "certificate", ".cert")
    if arguments.checkpoint != arguments.resume:
        check_own_format(arguments.checkpoint, "checkpoint", ".ck")
    instance = options.read_instance(arguments)
    check_route_output(instance, arguments)

    from qccp_bnb import solve  # after reading, so that bad input is quick

    with search_display(quiet=arguments.quiet) as display:
        result = solve(instance, **options.keywords(arguments, solve), progress=show_search_progress(display))
    status = report(result, instance, arguments)
    if arguments.plot is not None:
        from qccp_bnb import plot
        from qccp_bnb.instances.former import on_this_or_former

        on_this_or_former(
            instance, lambda each: plot(each, result, arguments.plot, **options.restrictions(arguments))
        )
    return status
