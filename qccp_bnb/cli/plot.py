"""Draw a cover, or the bound and the best cover over time, as PNG, SVG or PDF."""

import argparse

from qccp_bnb.cli import options
from qccp_bnb.cli.reporting import check_outputs
from qccp_bnb.errors import located


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_instance(parser)
    parser.add_argument(
        "result", nargs="?", metavar="RESULT", help="a result, a tour or cycles; without one, the graph alone"
    )
    parser.add_argument("--output", required=True, metavar="PICTURE", help="a .png, .svg or .pdf file")
    parser.add_argument("--show", choices=("cover", "progress", "both"), default="cover", help="default: cover")
    options.add_restrictions(parser)
    options.add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb.formats.notes import Notes
    from qccp_bnb.formats.results import read_answer
    from qccp_bnb.instances.former import on_this_or_former
    from qccp_bnb.instances.restrictions import restricted, restricted_as_recorded
    from qccp_bnb.model.instance import Instance
    from qccp_bnb.pictures import picture_kind, plot

    def draw_answer(instance: Instance) -> Notes:
        instance = restricted(instance, **options.restrictions(arguments))
        notes = Notes(instance.notes)
        answer = read_answer(arguments.result, instance, notes)
        with located(arguments.result):
            instance = restricted_as_recorded(instance, getattr(answer, "options", None))
            plot(instance, answer, arguments.output, show=arguments.show)
        return notes

    picture_kind(arguments.output)
    check_outputs([*options.input_files(arguments), arguments.result], arguments.output)
    if arguments.result is None:
        instance = options.restrict(options.said(options.read_unpriced(arguments).with_some_costs()), arguments)
        notes = Notes(instance.notes)
        plot(instance, None, arguments.output, show=arguments.show)
    else:
        instance = options.read_instance(arguments, result=arguments.result)
        notes = on_this_or_former(instance, draw_answer)
        options.say_notes(notes, said=instance.notes)
    if arguments.json:
        options.print_json({"output": arguments.output, "show": arguments.show, "input_notes": notes})
    return options.ANSWERED
