"""`solve` beside the scalar prototype of the ascent in ../shared/sketch, at its best temperatures."""

import argparse
import importlib
import shutil
import sys
import tempfile
from functools import partial

from scripts.benchmarks.contenders import ours
from scripts.benchmarks.harness import (
    PUBLIC_DATA,
    figure,
    geometric_mean,
    markdown_table,
    print_row,
    public_instance,
    timed,
)

TEMPERATURES = {"ER_5": 1.0, "ER_6": 0.8, "ER_7": 0.8, "ER_14": 0.6, "RER_7": 0.6}


def main(argv: list[str]) -> None:
    argparse.ArgumentParser(prog="scripts/benchmark prototype", description=__doc__).parse_args(argv)
    with tempfile.TemporaryDirectory() as folder:  # Numba would write its cache beside the original
        shutil.copy(PUBLIC_DATA / "sketch" / "dual_search.py", folder)
        sys.path.append(folder)
        prototype = importlib.import_module("dual_search")
        prototype.solve(*_as_turns("ER_1"), 1.0)  # compiles

    print(markdown_table(["Instance", "solve (s)", "Prototype (s)", "Times faster"], []))
    ratios = []
    for name, temperature in TEMPERATURES.items():
        own = ours(public_instance(name), 3600)
        (optimum, _), seconds = timed(partial(prototype.solve, *_as_turns(name), temperature))
        if round(optimum) != own.objective:
            raise SystemExit(f"{name}: the prototype gives {optimum}, and solve {own.objective}")
        ratios.append(seconds / own.seconds)
        print_row([name, figure(own.seconds), figure(seconds), figure(ratios[-1])])
    print(f"\nGeometric mean: {figure(geometric_mean(ratios))} times faster")


def _as_turns(name: str) -> tuple[int, dict[tuple[int, ...], int]]:
    problem = public_instance(name).problem
    nodes = problem.arc_tail[problem.transition_first], problem.transition_node
    paths = zip(*(each.tolist() for each in (*nodes, problem.arc_head[problem.transition_second])), strict=True)
    return problem.node_count, dict(zip(paths, problem.folded_cost.astype(int).tolist(), strict=True))
