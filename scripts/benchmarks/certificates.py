"""What a certificate costs: solving with and without one, its size, and checking it. One thread throughout."""

import argparse
import statistics
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import qccp_bnb
from bounds.problem import Problem, consecutive_pairs
from qccp_bnb import generators
from scripts.benchmarks.harness import markdown_table, public_instance, timed

INSTANCES = ["ER_3", "ER_12", "ER_13", "ER_5", "REL_51", "MH_10", "ER_13+fractions", "bipartite"]
INSTANCES += ["PointSet_40_1", "PointSet_30_1+tour", "grid+cuts"]

MOST_WRITING_RATIO, MOST_CHECKING_RATIO = 2, 20
"""The targets, as multiples of the time to solve with no certificate."""


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "instances",
        nargs="*",
        default=INSTANCES,
        help="names or files; bipartite has 20 + 21 nodes, and grid 8 x 8 x 8. NAME+fractions adds a random "
        "fraction to each cost, NAME+tour asks for a tour, and NAME+cuts uses that bound",
    )
    parser.add_argument("--bound", default="auto")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args(argv)
    header = [
        "Instance",
        "Nodes",
        "Solve (s)",
        "With proof (s)",
        "Ratio",
        "Size (kB)",
        "Check (s)",
        "Ratio",
        "Targets",
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.cert"
        rows = [_row(name, arguments.bound, arguments.repeats, path) for name in arguments.instances]
    print(markdown_table(header, rows))


def _row(name: str, bound: str, repeats: int, path: Path) -> list[object]:
    instance, bound = _instance(name.removesuffix("+cuts")), "cuts" if name.endswith("+cuts") else bound
    rounds = [_round(instance, bound, path) for _ in range(1 + repeats)][1:]  # the first loads the kernels
    nodes, solving, writing, checking = map(statistics.median, zip(*rounds, strict=True))
    met = writing <= MOST_WRITING_RATIO * solving and checking <= MOST_CHECKING_RATIO * solving
    return [
        name,
        f"{nodes:,.0f}",
        f"{solving:.4f}",
        f"{writing:.4f}",
        f"{writing / solving:.2f}",
        f"{path.stat().st_size / 1000:,.1f}",
        f"{checking:.4f}",
        f"{checking / solving:.1f}",
        "met" if met else "missed",
    ]


def _round(instance: qccp_bnb.Instance, bound: str, path: Path) -> tuple[int, float, float, float]:
    """The three take turns, so that a change in the machine's load meets them alike."""
    _, solving = timed(lambda: qccp_bnb.solve(instance, bound=bound, threads=1))
    result, writing = timed(lambda: qccp_bnb.solve(instance, bound=bound, threads=1, certificate=path))
    found, checking = timed(lambda: qccp_bnb.verify(instance, result, certificate=path))
    if not found.proved:
        raise SystemExit(f"{instance.name}: {found.checks[-1].message}")
    return result.search_nodes, solving, writing, checking


def _instance(name: str) -> qccp_bnb.Instance:
    if name == "grid":
        return generators.manhattan((8, 8, 8), seed=0)
    if name == "bipartite":
        side = np.arange(41) < 20
        tail, head = np.nonzero(side[:, None] != side)
        problem = Problem.build(41, tail, head, 0.0, *consecutive_pairs(41, tail, head), 1.0)
        return qccp_bnb.Instance(name, tuple(range(41)), problem)
    instance = public_instance(name.removesuffix("+fractions"))
    if not name.endswith("+fractions"):
        return instance
    cost = instance.problem.transition_cost + np.random.default_rng(0).random(instance.problem.transition_count)
    return replace(instance, problem=replace(instance.problem, transition_cost=cost))


if __name__ == "__main__":
    import sys

    main(sys.argv[1:])
