"""Whole commands, with an empty cache and a warm one: their seconds and peak memory."""

import argparse
import statistics
import tempfile
from pathlib import Path

import qccp_bnb
from qccp_bnb import generators
from scripts.benchmarks.checkouts import add_beside, checkouts
from scripts.benchmarks.harness import figure, markdown_table, print_row, public_file, run_command

ONE_CACHE = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
"""Or code in the package's own folders would stand in for an empty cache."""

WARM_RUNS = 5
"""Their median counts."""


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark startup", description=__doc__)
    add_beside(parser)
    trees = checkouts(parser.parse_args(argv).beside)
    header = [f"{tree.name} ({unit})" for tree in trees for unit in ("s", "MB")]
    print(markdown_table(["Whole command", *header, *["Times sooner"][: len(trees) - 1]], []))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for density in (0.5, 1.0):
            qccp_bnb.write(generators.erdos_renyi(12, density), folder / f"{density}.json")
        rows = [
            ("12 nodes, half of all arcs, empty cache", folder / "0.5.json", "small", 1),
            ("The same, warm cache", folder / "0.5.json", "small", WARM_RUNS),
            ("12 nodes, all arcs, warm cache", folder / "1.0.json", "small", WARM_RUNS),
            ("ER_5, empty cache", public_file("ER_5"), "large", 1),
            ("ER_5, warm cache", public_file("ER_5"), "large", WARM_RUNS),
        ]
        for tree in trees:
            run_command("info", folder / "0.5.json", env=tree.environment)  # so that Python has its own cache
        for label, path, cache, repeats in rows:
            places = [
                tree.environment | ONE_CACHE | {"NUMBA_CACHE_DIR": f"{folder}/{cache}{at}"}
                for at, tree in enumerate(trees)
            ]
            runs = [[run_command("solve", path, env=each) for each in places] for _ in range(repeats)]
            medians = [[*map(statistics.median, zip(*own, strict=True))] for own in zip(*runs, strict=True)]
            ratios = [seconds / medians[0][0] for seconds, _ in medians[1:]]
            print_row([label, *map(figure, [value for pair in medians for value in pair] + ratios)])
