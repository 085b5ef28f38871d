"""Answers within a time limit, on one thread: floor plans, nearest points, tours, and the open instances."""

import argparse
import csv
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qccp_bnb import Instance, generators
from scripts.benchmarks.checkouts import Checkout, add_beside, checkouts, side_by_side
from scripts.benchmarks.harness import PUBLIC_DATA, figure, markdown_table, print_row, public_file, public_instance

TOUR, NO_U_TURNS = {"tour": True}, {"no_u_turns": True}
ANGLE_TOURS = [f"PointSet_{name}" for name in ("80_1", "85_4", "100_1", "150_3", "165_5", "200_1")]


class Case(NamedTuple):
    instance: Instance
    options: dict[str, bool]
    seconds: float


def floors() -> Iterator[Case]:
    plans = [public_instance(f"final_grid{number}") for number in (1, 3, 9)] + [generators.floor_plan(3000, seed=1)]
    yield from (Case(plan, {}, 5) for plan in plans)
    yield from (Case(plan, TOUR, 60) for plan in plans)


def nearest() -> Iterator[Case]:
    for nodes, seconds in ((300, 5), (2000, 30)):
        yield from (Case(generators.nearest(nodes, seed=1, turn_cost=w), NO_U_TURNS, seconds) for w in (10, 30))


def tours() -> Iterator[Case]:
    yield from (Case(public_instance(name), TOUR, 2) for name in ("bma2_30", "map2_40"))
    yield Case(generators.angle(262, seed=1), TOUR, 2)


def unproved() -> Iterator[Case]:
    yield from (Case(public_instance(name), {}, 60) for name in ("ER_9", "ER_10", "MH_30"))


TABLES = {"floors": floors, "nearest": nearest, "tours": tours, "unproved": unproved}


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark structured", description=__doc__)
    parser.add_argument("groups", nargs="*", default=[*TABLES, "angles"], help=f"of {', '.join(TABLES)} and angles")
    add_beside(parser)
    arguments = parser.parse_args(argv)
    trees = checkouts(arguments.beside)
    for tree in trees:
        tree.solve(generators.angle(20), tour=True)  # compiles
    print(markdown_table(["Instance", "n", "Limit (s)", *(tree.name for tree in trees)], []))
    for instance, options, seconds in (case for name in arguments.groups for case in TABLES.get(name, list)()):
        runs = side_by_side(trees, instance, threads=1, time_limit=seconds, **options)
        name = instance.name + (", tour" if options is TOUR else "")
        print_row([name, len(instance.nodes), seconds, *map(_described, runs)])
    if "angles" in arguments.groups:
        _angle_tours(trees[0], 30)


def _described(result: dict[str, Any]) -> str:
    seconds = f"{figure(result['seconds'])} s"
    if result["objective"] is None:
        return f"none, {seconds}"
    if result["status"] == "optimal":
        return f"{result['objective']:,}, proved in {seconds}"
    return f"{result['objective']:,}, gap {result['gap']:.1%}, {seconds}"


def _angle_tours(tree: Checkout, seconds: float) -> None:
    """Beside the prototype in ../shared/sketch. Both tours are priced with no rounding, as the best known are."""
    with (PUBLIC_DATA / "reference" / "routes.csv").open() as file:
        known = {row["instance"]: float(row["value"]) for row in csv.DictReader(file)}
    print(
        "\n" + markdown_table(["Angle tour", "solve", "Prototype", "Ratio", "Best known", "Bound", "Found by"], [])
    )
    ratios = []
    with tempfile.TemporaryDirectory() as folder:  # Numba would write its cache beside the original
        for script in ("ruin_recreate.py", "angular_ascent.py"):
            shutil.copy(PUBLIC_DATA / "sketch" / script, folder)
        prototype = [sys.executable, str(Path(folder) / "ruin_recreate.py")]
        subprocess.run([*prototype, "20", "0.01"], stdout=subprocess.DEVNULL, check=True)  # compiles
        for name in ANGLE_TOURS:
            instance = public_instance(name)
            with subprocess.Popen([*prototype, public_file(name), str(seconds)], stdout=subprocess.PIPE) as peer:
                result = tree.solve(instance, threads=1, time_limit=seconds, tour=True)
                theirs = float(peer.communicate()[0].split()[-1])
            ours = _turning(instance, result["cycles"][0])
            ratios.append(ours / theirs)
            costs = f"{ours:.2f}", f"{theirs:.2f}", f"{ratios[-1]:.4f}", known.get(name, "-")
            print_row([name, *costs, result["lower_bound"], result["found_by"]])
    print(f"\nOn average {statistics.mean(ratios):.4f} times the prototype's cost")


def _turning(instance: Instance, tour: list[int]) -> float:
    assert instance.coordinates is not None
    legs = np.diff((instance.coordinates @ [1, 1j])[[*tour, *tour[:2]]])
    return 1000 * float(np.abs(np.angle(legs[1:] / legs[:-1])).sum())
