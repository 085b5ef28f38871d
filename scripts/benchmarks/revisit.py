"""Grids with narrow arms and holes under `--revisit`, on one thread, beside HiGHS on their cycle covers.

HiGHS has the model by whole multiples with no cuts for connection. So its bound holds, and its solution may be no
walk.
"""

import argparse
import math
import statistics

import numpy as np
from scipy import sparse

import qccp_bnb
from bounds.backends.highs import LinearProgram
from bounds.deadline import Deadline
from bounds.ways.graph import Graph
from bounds.ways.multiples import graph_of_circuit
from qccp_bnb.model.walks.every_node import circuit_of
from scripts.benchmarks.harness import figure, markdown_table, print_row
from scripts.benchmarks.way_instances import lawn


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark revisit", description=__doc__)
    parser.add_argument("cells", type=int, nargs="*", default=[100, 200, 300, 400, 500])
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--seed", type=int, default=11)
    arguments, excesses = parser.parse_args(argv), []
    header = ["Cells", "Seconds", "Walk", "Bound", "Bound over walk", "HiGHS's bound", "Walk over the better bound"]
    print(markdown_table(header, []))
    for cells in arguments.cells:
        instance = lawn(cells, arguments.seed + cells)
        result = qccp_bnb.solve(instance, threads=1, time_limit=arguments.time_limit)
        circuit = instance.streets and circuit_of(instance.streets)
        if not circuit or result.objective is None or result.lower_bound is None:
            raise SystemExit(f"{cells} cells: there is no walk")
        theirs = _cover_bound(graph_of_circuit(circuit), arguments.time_limit)
        if theirs > result.objective:
            raise SystemExit(f"{cells} cells: HiGHS's bound {theirs} is above the walk's cost {result.objective}")
        excesses.append(result.objective / max(theirs, result.lower_bound) - 1)
        ours = (
            f"{result.objective:,.0f}",
            f"{result.lower_bound:,.0f}",
            f"{result.lower_bound / result.objective:.1%}",
        )
        print_row([cells, figure(result.seconds), *ours, f"{theirs:,}", f"{excesses[-1]:+.2%}"])
    print_row(["Mean", *[""] * 5, f"{statistics.mean(excesses):+.2%}"])


def _cover_bound(graph: Graph, seconds: float) -> int:
    columns, passages = np.arange(len(graph.cost)), np.arange(graph.passage_count)
    sign = np.where(columns < graph.passage_count, -1.0, 1.0)
    rows = np.concatenate([graph.one, graph.other, graph.end_count + graph.stop])
    values, at = np.concatenate([sign, sign, -sign[passages]]), np.concatenate([columns, columns, passages])
    is_stop = np.arange(graph.end_count + graph.stop_count) >= graph.end_count
    sides = 1.0 * is_stop, np.where(is_stop, np.inf, 0.0)
    model = LinearProgram(graph.cost, sparse.coo_array((values, (rows, at))), *sides, integer=columns >= 0)
    model.set_options(mip_rel_gap=0.0)
    model.run(Deadline(seconds))
    return math.ceil(model.highs.getInfo().mip_dual_bound - 1e-6)
