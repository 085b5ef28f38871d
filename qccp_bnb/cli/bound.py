"""Compute lower bounds on the optimum, by the paper's methods, by cuts, by the SDP, or by a bound of your own."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from bounds.deadline import Deadline
from bounds.memory import ModelTooLargeError, memory_errors
from qccp_bnb.cli import options
from qccp_bnb.errors import InputError
from qccp_bnb.model.methods import METHODS, check_method, names_a_file
from qccp_bnb.support.interrupts import cancel_on_interrupt

if TYPE_CHECKING:
    from scipy import sparse

    from bounds.result import BoundResult
    from qccp_bnb.model.instance import Instance


def configure(parser: argparse.ArgumentParser) -> None:
    cheap = [name for name, method in METHODS.items() if method.cheap]
    options.add_instance(parser)
    options.add_restrictions(parser)
    parser.add_argument(
        "--method",
        type=_method_names,
        default=cheap,
        metavar="A,B",
        help=f"any of {', '.join(METHODS)}; FILE.py:NAME for your own; or all "
        f"(default: the cheap ones, {','.join(cheap)})",
    )
    options.add_time_limit(parser, "stop each method after this many seconds, with the bound that it has by then")
    parser.add_argument(
        "--condition",
        metavar="NAME",
        help="the linearizable matrices of rbb: incident-weak-sum (default), restricted-generalized-weak-sum, "
        "generalized-weak-sum or gilmore-lawler",
    )
    parser.add_argument(
        "--details", action="store_true", help="with --json, add each method's iterates, vector and residual"
    )
    options.add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb.bounding import check_condition
    from qccp_bnb.display.bounds import bound_progress, print_bound_table
    from qccp_bnb.search.own_bound import load_bound

    check_condition(arguments.condition, arguments.method)
    if arguments.details and not arguments.json:
        raise InputError("--details adds to the JSON output; give --json too")
    for name in filter(names_a_file, arguments.method):  # a fault in one is told before any method runs
        load_bound(name)
    instance = options.restrict(options.read_instance(arguments), arguments)
    if not set(arguments.method) <= {"cuts", "sdp"}:
        instance.tabulated()  # likewise a table that is too large; a rule keeps one that is not
    entries: dict[str, dict[str, Any]] = {}
    interrupt = Deadline()
    with cancel_on_interrupt(interrupt), bound_progress(quiet=arguments.quiet) as progress:
        for name in arguments.method:
            entries[name] = _run(name, instance, arguments, interrupt, progress)

    refusals = [entry["refused"] for entry in entries.values() if "refused" in entry]
    if len(refusals) == len(entries) and all(entry["value"] is None for entry in entries.values()):
        cure = "free some memory" if "gl" in entries else "choose a smaller model, such as --method ascent or gl"
        raise InputError(f"{arguments.file}: {'; '.join(dict.fromkeys(refusals))}; {cure}")
    if arguments.json:
        notes = {"input_notes": list(instance.notes)} if instance.notes else {}  # every top-level key is a method
        options.print_json({name: entry | notes for name, entry in entries.items()})
    else:
        print_bound_table(instance.name, entries)
        for refusal in refusals:
            print(refusal)
    if errors := [entry["error"] for entry in entries.values() if "error" in entry]:
        raise InputError("; ".join(errors))
    return options.INTERRUPTED if interrupt.cancelled else options.ANSWERED


def _run(
    name: str, instance: Instance, arguments: argparse.Namespace, interrupt: Deadline, progress: Callable[..., None]
) -> dict[str, Any]:
    """One method's entry in the JSON output."""
    from qccp_bnb.bounding import method_on

    not_run = {"value": None, "seconds": 0.0, "converged": False}
    if interrupt.cancelled:
        return not_run
    progress(name, None)
    so_far = dict(not_run)

    def improve(value: float) -> None:
        so_far.update(value=value, seconds=deadline.elapsed)
        progress(name, value)

    try:
        with memory_errors():
            method = method_on(instance, name, arguments.condition if name == "rbb" else None)
            deadline = Deadline(arguments.time_limit, interrupt)
            result = method(deadline=deadline, progress=improve)
    except ModelTooLargeError as error:
        return {**so_far, "refused": str(error)}
    except InputError as error:  # of a user's bound, which must not cost the other answers
        if len(arguments.method) == 1:
            raise
        return {**so_far, "error": str(error)}
    except MemoryError:
        return {**so_far, "refused": f"{name} ran out of memory"}
    return _entry(result, arguments.details)


def _entry(result: BoundResult, details: bool) -> dict[str, Any]:
    entry: dict[str, Any] = {"value": result.value, "seconds": result.seconds, "converged": result.converged}
    if result.infeasible:
        entry["infeasible"] = True
    if details:
        entry["iterates"] = list(result.iterates)
        entry["vector"] = None if result.vector is None else result.vector.tolist()
        entry["residual"] = None if result.residual is None else _non_zeros(result.residual)
    return entry


def _non_zeros(matrix: sparse.csr_array) -> dict[str, list[Any]]:
    entries = matrix.tocoo()
    entries.eliminate_zeros()
    return {"row": entries.row.tolist(), "column": entries.col.tolist(), "value": entries.data.tolist()}


def _method_names(text: str) -> list[str]:
    names = list(METHODS) if text == "all" else [name.strip() for name in text.split(",")]
    for name in names:
        try:
            check_method(name)
        except InputError as error:
            raise argparse.ArgumentTypeError(f"{error}, or all") from None
    return list(dict.fromkeys(names))
