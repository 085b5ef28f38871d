"""Test the paper's sufficient conditions for an instance to be linearizable."""

import argparse
import dataclasses
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from qccp_bnb.cli import options
from qccp_bnb.errors import InputError

if TYPE_CHECKING:
    from bounds.linearization.report import Evidence, Report
    from qccp_bnb.model.instance import Instance

FORMAT_VERSION = 1


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_instance(parser)
    options.add_fixings(parser)
    parser.add_argument(
        "--tolerance",
        type=options.non_negative,
        metavar="T",
        help="how far a cost may miss a condition (default: 0 for whole costs, else their rounding error)",
    )
    options.add_time_limit(parser, "leave undecided what takes longer than this many seconds in all")
    options.add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from bounds.deadline import Deadline
    from bounds.linearization.report import linearize
    from qccp_bnb.display.console import ProgressDisplay
    from qccp_bnb.display.linearization import print_report
    from qccp_bnb.formats.limits import LARGEST_COST
    from qccp_bnb.support.interrupts import cancel_on_interrupt

    if (arguments.tolerance or 0) > LARGEST_COST:
        raise InputError(f"argument --tolerance: expected a number up to {LARGEST_COST:g}")
    instance = options.restrict(options.read_instance(arguments), arguments).tabulated()
    deadline = Deadline(arguments.time_limit)
    with cancel_on_interrupt(deadline), ProgressDisplay(quiet=arguments.quiet) as progress:
        report = linearize(
            instance.problem,
            tolerance=arguments.tolerance,
            deadline=deadline,
            on_test=lambda condition: progress.show({"testing": condition}),
        )
    if arguments.json:
        options.print_json(_document(instance, report))
    else:
        print_report(instance, report)
    return options.INTERRUPTED if deadline.cancelled else options.ANSWERED


def _document(instance: "Instance", report: "Report") -> dict[str, Any]:
    found = report.linearization
    owners: dict[Evidence, str] = {}
    for name, evidence in report.holds.items():
        owners.setdefault(evidence, name)
    return {
        "format_version": FORMAT_VERSION,
        "instance": instance.name,
        "linearizable": True if found else None,
        "conditions": list(report.holds),
        "vector": found.vector.tolist() if found else None,
        "error": found.error if found else None,
        "tolerance": report.tolerance,
        "undecided": report.undecided,
        "input_notes": list(instance.notes),
        "supports": {
            name: _supports(instance, evidence) if owners[evidence] == name else {"follows_from": owners[evidence]}
            for name, evidence in report.holds.items()
        },
    }


def _supports(instance: "Instance", evidence: "Evidence") -> dict[str, Any]:
    from qccp_bnb.model.cycles import as_fields
    from qccp_bnb.model.result import plain_number

    supports: dict[str, Any] = {}
    for field in dataclasses.fields(evidence):
        value = getattr(evidence, field.name)
        if field.name == "cover":
            supports |= as_fields(None if value is None else instance.cycles(value))
        elif isinstance(value, Fraction):
            supports[field.name] = plain_number(value)
        else:
            supports[field.name] = value.tolist() if hasattr(value, "tolist") else value
    return supports
