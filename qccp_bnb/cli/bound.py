"""Compute lower bounds on the optimum, by the methods of the paper."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING, Any

from qccp_bnb.cli import options
from qccp_bnb.errors import InputError
from qccp_bnb.output import json_text

if TYPE_CHECKING:
    from bounds.deadline import Deadline
    from bounds.problem import Problem
    from bounds.result import BoundResult
    from qccp_bnb.display.console import ProgressDisplay


def configure(parser: argparse.ArgumentParser) -> None:
    from bounds.methods import METHODS

    cheap = [name for name, method in METHODS.items() if method.cheap]
    options.add_instance(parser)
    parser.add_argument(
        "--method",
        type=_method_names,
        default=cheap,
        metavar="A,B",
        help=f"any of {', '.join(METHODS)}; or all (default: the cheap ones, {','.join(cheap)})",
    )
    options.add_time_limit(parser, "stop each method after this many seconds, with the bound that it has by then")
    parser.add_argument(
        "--condition",
        metavar="NAME",
        help="the linearizable matrices of rbb: incident-weak-sum (default), restricted-generalized-weak-sum, "
        "generalized-weak-sum or gilmore-lawler",
    )
    parser.add_argument(
        "--details", action="store_true", help="with --json, add each method's iterates and linearization vector"
    )
    options.add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from bounds.deadline import Deadline
    from qccp_bnb.bounding import check_condition
    from qccp_bnb.display.bound_table import print_bound_table
    from qccp_bnb.display.console import ProgressDisplay
    from qccp_bnb.interrupts import cancel_on_interrupt

    check_condition(arguments.condition, arguments.method)
    if arguments.details and not arguments.json:
        raise InputError("--details adds to the JSON output; give --json too")
    instance = options.read_instance(arguments)
    entries: dict[str, dict[str, Any]] = {}
    interrupt = Deadline()
    with cancel_on_interrupt(interrupt), ProgressDisplay(quiet=arguments.quiet) as display:
        for name in arguments.method:
            entries[name] = _run(name, instance.problem, arguments, interrupt, display)

    refusals = [entry["refused"] for entry in entries.values() if "refused" in entry]
    if len(refusals) == len(entries):
        raise InputError(f"{arguments.file}: {refusals[0]}; choose a smaller model, such as --method skew")
    if arguments.json:
        sys.stdout.write(json_text(entries))
    else:
        print_bound_table(instance.name, entries)
        for refusal in refusals:
            print(refusal)
    return options.INTERRUPTED if interrupt.cancelled else options.ANSWERED


def _run(
    name: str, problem: Problem, arguments: argparse.Namespace, interrupt: Deadline, display: ProgressDisplay
) -> dict[str, Any]:
    """One method's entry in the JSON output."""
    from bounds.deadline import Deadline
    from bounds.memory import ModelTooLargeError
    from qccp_bnb.bounding import loaded_method
    from qccp_bnb.display.bound_table import bound_text

    not_run = {"value": None, "seconds": 0.0, "converged": False}
    if interrupt.cancelled:
        return not_run
    display.show({"method": name, "bound": "-"}, news=True)
    method = loaded_method(name, arguments.condition if name == "rbb" else None)
    try:
        result = method(
            problem,
            deadline=Deadline(arguments.time_limit, interrupt),
            progress=lambda value: display.show({"method": name, "bound": bound_text(value)}),
        )
    except ModelTooLargeError as error:
        return {**not_run, "refused": str(error)}
    return _entry(result, arguments.details)


def _entry(result: BoundResult, details: bool) -> dict[str, Any]:
    entry: dict[str, Any] = {"value": result.value, "seconds": result.seconds, "converged": result.converged}
    if result.infeasible:
        entry["infeasible"] = True
    if details:
        entry["iterates"] = list(result.iterates)
        entry["vector"] = None if result.vector is None else result.vector.tolist()
    return entry


def _method_names(text: str) -> list[str]:
    from bounds.methods import METHODS

    names = list(METHODS) if text == "all" else [name.strip() for name in text.split(",")]
    for name in names:
        if name not in METHODS:
            raise argparse.ArgumentTypeError(
                f"there is no bound {name!r}; choose from {', '.join(METHODS)}, or all"
            )
    return list(dict.fromkeys(names))
