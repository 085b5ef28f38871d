"""Rebuild the paper's tables beside the published numbers, and check the reference values. Prints Markdown."""

import argparse
import csv
import itertools
import math
import sys
from functools import cache
from typing import NamedTuple

import qccp_bnb
from bounds.memory import ModelTooLargeError
from qccp_bnb import generators
from qccp_bnb.cli.options import non_negative
from scripts.benchmarks.harness import PUBLIC_DATA, markdown_table, public_instance
from scripts.published_tables import TABLES, Row, Table

PARTS = [*map(str, TABLES), "reference"]
CHECKED = ("lbb1", "skew", "gl", "milp", "rlt1", "cg")
"""The bounds that have one right value. That of RGL depends on which optimal solution each step takes."""


class Outcome(NamedTuple):
    value: float | None
    """A lower bound; None if the model does not fit in memory."""
    seconds: float
    finished: bool


class Limits(NamedTuple):
    """Seconds for each run of a slow method."""

    public: float
    generated: float


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/paper-tables", description=__doc__, allow_abbrev=False)
    parser.add_argument("parts", nargs="*", metavar="TABLE", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument(
        "--time-limit",
        type=non_negative,
        default=30.0,
        metavar="S",
        help="for a slow method on a public file, unless it has a reference value to meet (default: 30)",
    )
    parser.add_argument(
        "--generated-time-limit",
        type=non_negative,
        default=10.0,
        metavar="S",
        help="for a slow method on a generated instance (default: 10)",
    )
    parser.add_argument("--times", action="store_true", help="add a table of seconds to each table")
    arguments = parser.parse_args(argv)
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"there is no table {unknown[0]!r}; choose from {', '.join(PARTS)}")

    limits = Limits(arguments.time_limit, arguments.generated_time_limit)
    for part in sorted(set(arguments.parts or PARTS), key=PARTS.index):
        if part == "reference":
            _check_reference_values()
        else:
            _print_table(int(part), limits, arguments.times)


def _print_table(number: int, limits: Limits, times: bool) -> None:
    table = TABLES[number]
    values, seconds = [], []
    for row in table.rows:
        instance = (
            _public(row.public) if row.public else _stand_in(table.family, row.parameter, row.nodes, row.arcs)
        )
        found = [
            (_run(instance, method, _limit(row, method, limits)), *row.figures[method]) for method in row.figures
        ]
        start = [row.public or "generated", row.parameter, row.nodes, row.arcs]
        values.append(start + [f"{_rounded_up(ours)} ({value})" for ours, value, _ in found])
        seconds.append(start + [f"{ours.seconds:.3f} ({paper})" for ours, _, paper in found])
    print(f"### Table {number}: {table.title}\n\n{markdown_table(_header(table), values)}\n", flush=True)
    if times:
        print(f"Seconds:\n\n{markdown_table(_header(table), seconds)}\n", flush=True)


def _header(table: Table) -> list[str]:
    methods = ["Optimum" if method == "opt" else f"`{method}`" for method in table.rows[0].figures]
    return ["Instance", "Shape" if table.family == "manhattan" else "p", "n", "m", *methods]


def _rounded_up(outcome: Outcome) -> str:
    if outcome.value is None:
        return "too large"
    return ("" if outcome.finished else "≥ ") + str(math.ceil(outcome.value))


def _limit(row: Row, method: str, limits: Limits) -> float | None:
    if method in ("lbb1", "skew", "gl", "milp"):
        return None
    if row.public is None:
        return limits.generated
    return None if (row.public, method) in _reference_values() else limits.public


def _check_reference_values() -> None:
    """Print how far each bound is from its reference values. Exits with 1 if it misses any."""
    rows, misses = [], []
    for method in CHECKED:
        expected = {name: text for (name, quantity), text in _reference_values().items() if quantity == method}
        missed = [name for name, text in expected.items() if not agrees(_run(_public(name), method, None), text)]
        rows.append([f"`{method}`", len(expected), len(expected) - len(missed)])
        misses += [f"{method} on {name}" for name in missed]
    print(f"### Reference values\n\n{markdown_table(['Bound', 'Values', 'Met'], rows)}", flush=True)
    if misses:
        raise SystemExit(f"missed: {', '.join(misses)}")


def agrees(outcome: Outcome, reference: str) -> bool:
    """Whether a finished run gives the reference to its last digit. One with no decimal point was rounded up."""
    if outcome.value is None or not outcome.finished:
        return False
    if "." not in reference:
        return math.ceil(outcome.value) == int(reference)
    decimals = max(len(reference.partition(".")[2]), 3)
    return abs(outcome.value - float(reference)) <= 0.51 * 10.0**-decimals


@cache
def _reference_values() -> dict[tuple[str, str], str]:
    path = PUBLIC_DATA / "reference" / "values.csv"
    if not path.is_file():
        raise SystemExit(f"{path} is missing: the reference values belong in ../shared beside the project")
    with path.open(newline="") as file:
        rows = csv.DictReader(file)
        return {(row["instance"], row["quantity"]): row["value"] for row in rows if row["quantity"] in CHECKED}


_public = cache(public_instance)


@cache
def _stand_in(family: str, parameter: str, nodes: int, arcs: int) -> qccp_bnb.Instance:
    """For a row with no public file: the instance of the first seed that has as many arcs, and a cover."""
    for seed in itertools.count():
        if family == "manhattan":
            instance = generators.manhattan([int(side) for side in parameter.split(",")], seed=seed)
        else:
            generate = generators.erdos_renyi if family == "erdos-renyi" else generators.angle_distance
            instance = generate(nodes, float(parameter), seed=seed)
        if instance.problem.arc_count == arcs and not qccp_bnb.bound(instance, "gl").infeasible:
            break
    return instance


@cache
def _run(instance: qccp_bnb.Instance, method: str, limit: float | None) -> Outcome:
    """Each run is made once, however many tables show it."""
    outcome = _compute(instance, method, limit)
    print(f"{instance.name}  {method}  {outcome.value}  {outcome.seconds:.3f} s", file=sys.stderr)
    return outcome


def _compute(instance: qccp_bnb.Instance, method: str, limit: float | None) -> Outcome:
    if method == "opt":
        solved = qccp_bnb.solve(instance, time_limit=limit, threads=1)
        if solved.stop_reason == "interrupted":
            raise KeyboardInterrupt
        return Outcome(solved.lower_bound, solved.seconds, solved.status == "optimal")
    try:
        result = qccp_bnb.bound(instance, method, time_limit=limit)
    except ModelTooLargeError:
        return Outcome(None, 0.0, False)
    return Outcome(result.value, result.seconds, result.converged)


if __name__ == "__main__":
    main(sys.argv[1:])
