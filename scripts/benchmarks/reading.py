"""Reading a whole matrix file, beside numpy.loadtxt on its Q alone."""

import argparse
import gzip

import numpy as np

import qccp_bnb
from scripts.benchmarks.harness import markdown_table, public_file, timed


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=["ER_10", "MH_26", "MH_33"], help="names or gzipped files")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args(argv)
    header = ["Instance", "Arcs", "read (s)", "loadtxt (s)", "Times faster"]
    print(markdown_table(header, [_row(name, arguments.repeats) for name in arguments.instances]))


def _row(name: str, repeats: int) -> list[object]:
    path = public_file(name)
    instance, ours = timed(lambda: qccp_bnb.read(path), repeats)

    def load_q() -> None:
        with gzip.open(path, "rt") as file:
            np.loadtxt(file, skiprows=2 + instance.problem.node_count)

    _, theirs = timed(load_q, repeats)
    return [name, instance.problem.arc_count, f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.1f}"]
