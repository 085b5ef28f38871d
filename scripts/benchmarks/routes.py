"""Routes with known values, from their files as they are: plain TSP, turning, and paths with a turn limit."""

import argparse
import csv
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import qccp_bnb
from scripts.benchmarks.harness import PUBLIC_DATA, markdown_table, print_row, timed

TSPLIB = "tour; --cost tsplib"
ANGLE = "tour; L=0 W=1000"
RIGHT_ANGLES = "path; L=1; --max-turn 90"

_OPTIONS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    TSPLIB: ({"cost": "tsplib"}, {"tour": True}),
    ANGLE: ({"length_cost": 0, "turn_cost": 1000}, {"tour": True}),
    RIGHT_ANGLES: ({"length_cost": 1, "max_turn": 90}, {"path": True}),
}
"""For each problem of reference/routes.csv, the keywords of `read` and of `solve`."""

ROUTES = [
    *((name, TSPLIB, 120) for name in ("burma14", "gr17", "att48", "eil51", "berlin52")),
    *((name, ANGLE, 120) for name in ("att48", "eil51")),
    *((f"wenigerkrumm{number}", RIGHT_ANGLES, 60) for number in (4, 1, 6)),
]
"""With the seconds in which each should be proved."""

_PUBLISHED_ROUNDING = 0.005


class Case(NamedTuple):
    name: str
    problem: str
    instance: qccp_bnb.Instance
    seconds: float
    value: float | None = None
    is_optimum: bool = False


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these, such as att48 or random100 (default: all)")
    parser.add_argument("--time-limit", type=float, metavar="S", help="for each run (default: its target)")
    arguments = parser.parse_args(argv)
    print(markdown_table(["Instance", "Problem", "Known", "Route", "Bound", "Nodes", "Seconds", "Target (s)"], []))
    for case in _cases(arguments.names):
        limit = case.seconds if arguments.time_limit is None else arguments.time_limit
        result = qccp_bnb.solve(case.instance, threads=1, time_limit=limit, **_OPTIONS[case.problem][1])
        _check(case, result)
        seconds = f"{result.seconds:.2f}" if result.stop_reason == "proved" else f"more than {limit:g}"
        values = [
            "-" if each is None else round(each, 2) for each in (case.value, result.objective, result.lower_bound)
        ]
        print_row([case.name, case.problem, *values, f"{result.search_nodes:,}", seconds, case.seconds])
    if not arguments.names:
        print(f"\nPricing the complete graph on 272 points takes {_pricing_seconds():.2f} s.")


def _cases(names: list[str]) -> Iterator[Case]:
    reference = PUBLIC_DATA / "reference" / "routes.csv"
    if not reference.is_file():
        raise SystemExit(f"{reference} is missing: the public instances belong in ../shared beside the project")
    with reference.open(newline="") as file:
        known = {(row["instance"], row["problem"]): row for row in csv.DictReader(file)}
    for name, problem, seconds in ROUTES:
        if name in names or not names:
            path = PUBLIC_DATA / "data" / (f"paths/{name}.txt" if problem == RIGHT_ANGLES else f"tsplib/{name}.tsp")
            with warnings.catch_warnings(action="ignore"):  # that columns with no header were guessed
                instance = qccp_bnb.read(path, **_OPTIONS[problem][0])
            row = known[name, problem]
            yield Case(name, problem, instance, seconds, float(row["value"]), row["standing"] == "optimal")
    for count in (75, 100):
        if f"random{count}" in names or not names:
            points = np.random.default_rng(count).integers(0, 4000, (count, 2))
            lengths = np.floor(np.linalg.norm(points[:, None] - points, axis=2) + 0.5)  # as EUC_2D
            yield Case(f"random{count}", TSPLIB, qccp_bnb.from_distances(lengths), 120)


def _check(case: Case, result: qccp_bnb.Result) -> None:
    if case.value is None:
        return
    if result.status == "infeasible" or (result.lower_bound or 0) > case.value + _PUBLISHED_ROUNDING:
        raise SystemExit(f"{case.name}: the search rules out the known route of {case.value}")
    if case.is_optimum and result.objective is not None and result.objective < case.value - _PUBLISHED_ROUNDING:
        raise SystemExit(f"{case.name}: the route of {result.objective} is under the optimum of {case.value}")


def _pricing_seconds() -> float:
    points = np.random.default_rng(0).random((272, 2))
    return timed(lambda: qccp_bnb.from_points(points, turn_cost=1))[1]
