"""Saving and printing a result, for the commands that make one."""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from qccp_bnb.cli import options
from qccp_bnb.errors import InputError
from qccp_bnb.support.output import check_suffix, check_writable, format_suffix, write_json

if TYPE_CHECKING:
    from qccp_bnb.model.instance import Instance
    from qccp_bnb.model.result import Result


def check_outputs(inputs: Sequence[str | None], *outputs: str | None) -> None:
    """Before any long work: each output can be written, and overwrites no input and no other output."""
    taken = [path for path in inputs if path is not None]
    for path in outputs:
        if path is not None:
            check_writable(path, *taken)
            taken.append(path)


def check_route_output(instance: "Instance", arguments: argparse.Namespace) -> None:
    from qccp_bnb.formats.missions.writing import MISSION_SUFFIXES, ONE_ROUTE
    from qccp_bnb.formats.routes import OUTPUT_CURE, check_height, check_suits, is_route_file

    check_height(output := arguments.output, arguments.height)
    if output is not None and is_route_file(output):
        check_suits(instance, output, arguments.height)
        is_shaped = any(getattr(arguments, name) not in (None, False) for name in ("tour", "path", "first", "last"))
        if format_suffix(output) in MISSION_SUFFIXES and not (
            is_shaped or instance.flight or instance.problem.is_tour
        ):
            raise InputError(f"{output}: {ONE_ROUTE}")
    elif output is not None:
        check_suffix(output, [".json"], OUTPUT_CURE)


def check_own_format(path: str | None, what: str, suffix: str) -> None:
    """For a certificate or a checkpoint. Scripts often call any saved state .json or .gz, so those get a note."""
    if path is not None:
        check_suffix(path, [".json"], f"a {what} has a format of its own, so use a suffix such as {suffix}")
        if path.lower().endswith((".json", ".gz")):
            options.say_notes([f"{path}: a {what} has a format of its own, whatever its name; {suffix} says so"])


def report(result: "Result", instance: "Instance", arguments: argparse.Namespace) -> int:
    """Act on `--output` and `--json`, and return the exit status."""
    from qccp_bnb.display.summary import print_summary

    options.say_notes(result.input_notes, said=instance.notes)
    try:
        if arguments.output is not None:
            _save(result, instance, arguments.output, arguments.height)
    finally:  # a full disk must not lose the answer
        if arguments.json:
            options.print_json(result.to_json())
        else:
            print_summary(result)
    return options.INTERRUPTED if result.stop_reason == "interrupted" else options.ANSWERED


def _save(result: "Result", instance: "Instance", output: str, height: float | None) -> None:
    from qccp_bnb.formats.routes import is_route_file
    from qccp_bnb.instances.former import on_this_or_former
    from qccp_bnb.instances.writing import write_route

    if not is_route_file(output):
        write_json(output, result.to_json())
    elif result.objective is None:
        options.say_notes([f"{output} was not written, as there is no route"])
    else:
        on_this_or_former(instance, lambda each: write_route(each, result, output, height=height))
