"""Whole commands: compiling, a small instance from the cache, peak memory, and how closely a limit is kept."""

import argparse
import tempfile
from pathlib import Path

import qccp_bnb
from scripts.benchmarks.harness import figure, markdown_table, print_row, public_file, public_instance, run_command

SMALL = Path(__file__).resolve().parents[2] / "instances" / "delivery.json"
LIMITS = (0.1, 1.0)


def main(argv: list[str]) -> None:
    argparse.ArgumentParser(prog="scripts/benchmark startup", description=__doc__).parse_args(argv)
    commands = {
        "A small instance, compiling": SMALL,
        "A small instance again": SMALL,
        "MH_18, compiling the cuts": public_file("MH_18"),
        "ER_7": public_file("ER_7"),
    }
    print(markdown_table(["Whole command", "Seconds", "Peak MB"], []))
    with tempfile.TemporaryDirectory() as cache:
        for label, path in commands.items():
            print_row([label, *map(figure, run_command("solve", path, env={"NUMBA_CACHE_DIR": cache}))])

    overruns = []
    for instance in map(public_instance, ("MH_33", "ER_10")):
        for bound in ("auto", "cuts", "lbb1", "skew", "gl"):
            for limit in LIMITS:
                seconds = qccp_bnb.solve(instance, bound=bound, time_limit=limit).seconds
                overruns.append((seconds - limit, instance.name, bound))
    print("\nThe most that a time limit was passed by: {:.2f} s, on {} with {}".format(*max(overruns)))
