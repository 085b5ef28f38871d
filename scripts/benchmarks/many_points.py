"""Thousands of points: the route, the bound and the memory, beside the sketches in ../shared/sketch."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qccp_bnb.search.points.solver import warm_up_points
from scripts.benchmarks.harness import PUBLIC_DATA, figure, markdown_table, print_row, run_command

ANGLE, MIXED = ("--length-cost", 0, "--turn-cost", 1000), ("--length-cost", 100, "--turn-cost", 4000)


class Case(NamedTuple):
    points: int | str
    """So many random ones, which are those of the sketches; or a TSPLIB file."""
    costs: tuple[object, ...]
    seconds: float = 60
    threads: int = 1
    optimum: int | None = None


CASES = {
    "angle-1000": Case(1000, ANGLE),
    "angle-3000": Case(3000, ANGLE),
    "mixed-1000": Case(1000, MIXED),
    "mixed-3000": Case(3000, MIXED),
    "a280": Case("a280", ("--cost", "tsplib"), optimum=2579),
    "pr1002": Case("pr1002", ("--cost", "tsplib"), optimum=259045),
    "angle-262": Case(262, ANGLE, seconds=5),
    "angle-10000": Case(10_000, ANGLE, seconds=600, threads=2),
    "angle-19000": Case(19_000, ANGLE, seconds=25),
    **{f"growth-{count}": Case(count, MIXED, seconds=count / 100 + 5) for count in (100, 300, 1000, 3000, 10_000)},
}

HEADER = [
    "Case",
    "Seconds",
    "First tour (s)",
    "Bound within 1% (s)",
    "Tour",
    "Bound",
    "Gap",
    "Peak (MB)",
    "Beside",
]


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark many_points", description=__doc__)
    parser.add_argument("cases", nargs="*", default=[""], help=f"how their names begin: {', '.join(CASES)}")
    parser.add_argument("--time-limit", type=float, metavar="S", help="in place of each case's own")
    parser.add_argument("--threads", type=int, metavar="N", help="in place of each case's own")
    parser.add_argument("--no-sketches", action="store_true", help="they take minutes")
    parser.add_argument("--certificates", action="store_true", help="also write each one, and time its check")
    arguments = parser.parse_args(argv)
    warm_up_points(is_tour=True)
    print(markdown_table(HEADER, []))
    for given in arguments.cases:
        names = [given] if given in CASES else [name for name in CASES if name.startswith(given)]
        for name in names or parser.error(f"there is no case {given}"):
            case = CASES[name]
            case = case._replace(
                seconds=arguments.time_limit or case.seconds, threads=arguments.threads or case.threads
            )
            with tempfile.TemporaryDirectory() as folder:
                print_row([name, *_row(case, Path(folder), not arguments.no_sketches, arguments.certificates)])


def _row(case: Case, folder: Path, with_sketches: bool, certify: bool) -> list[str]:
    points, output = PUBLIC_DATA / "data" / "tsplib" / f"{case.points}.tsp", folder / "result.json"
    if isinstance(case.points, int):
        points, places = folder / "points.csv", np.random.default_rng(1).uniform(0, 500, (case.points, 2))
        np.savetxt(points, places, delimiter=",", header="x,y", comments="")
    proof = ["--certificate", folder / "proof"] if certify else []
    limits = ["--time-limit", case.seconds, "--threads", case.threads]
    peak = run_command("solve", points, *case.costs, "--tour", *limits, "--output", output, *proof)[1]
    result = json.loads(output.read_text())
    tour, bound, history = result["objective"], result["lower_bound"], result["history"]
    first = next(each["seconds"] for each in history if each["objective"] is not None)
    close = next(each["seconds"] for each in history if (each["lower_bound"] or 0) >= 0.99 * bound)

    beside = []
    if case.optimum:
        if not bound <= case.optimum <= tour:
            raise SystemExit(f"{case.points}: the optimum {case.optimum} is not between {bound} and {tour}")
        beside.append(f"{tour / case.optimum - 1:.2%} above the optimum")
    if with_sketches and case.costs == ANGLE and case.points in (1000, 3000):
        cheaper = 1 - tour / _sketch(folder, "ruin_recreate", case.points, case.seconds)
        share = bound / _sketch(folder, "angular_ascent", case.points)
        beside.append(f"{cheaper:.1%} cheaper than the sketch's tour, and {share:.1%} of its bound")
    if certify:
        seconds, megabytes = run_command("verify", points, output, *proof)
        size = (folder / "proof").stat().st_size / 1e6
        beside.append(
            f"a certificate of {figure(size)} MB, checked in {figure(seconds)} s and {figure(megabytes)} MB"
        )
    times = [figure(result["seconds"]), f"{first:.2f}", figure(close)]
    return [*times, figure(tour), figure(bound), f"{result['gap']:.1%}", figure(peak), "; ".join(beside)]


def _sketch(folder: Path, name: str, *arguments: object) -> float:
    """The figure that it prints. It runs from a copy, as Numba would write its cache beside the original."""
    shutil.copytree(PUBLIC_DATA / "sketch", folder / "sketch", dirs_exist_ok=True)
    command = [sys.executable, str(folder / "sketch" / f"{name}.py"), *map(str, arguments)]
    return float(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[1])
