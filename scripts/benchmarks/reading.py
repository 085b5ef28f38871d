"""Reading files: matrices beside numpy.loadtxt, each format at one and ten times the usual size, and refusals."""

import argparse
import gzip
import multiprocessing
import re
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import permutations, repeat
from pathlib import Path
from typing import Any

import numpy as np

import qccp_bnb
from qccp_bnb import generators
from scripts.benchmarks.harness import markdown_table, public_file, timed

USUAL_NODES, TENFOLD_NODES = 60, 129
"""Complete graphs on these have about 0.2 and 2.1 million transitions."""


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=["ER_10", "MH_26", "MH_33"], help="names or gzipped files")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", choices=("matrices", "growth", "refusals"))
    arguments = parser.parse_args(argv)
    with tempfile.TemporaryDirectory() as folder:
        if arguments.only in (None, "matrices"):
            header = ["Instance", "Arcs", "read (s)", "loadtxt (s)", "Times faster", "Peak (MB)"]
            print(markdown_table(header, [_matrix_row(name, arguments.repeats) for name in arguments.instances]))
        if arguments.only in (None, "growth"):
            header = ["Format", "Transitions", "File (MB)", "read (s)", "Peak (MB)"]
            print("\n" + markdown_table(header, sorted(_growth_rows(Path(folder)), key=lambda row: str(row[0]))))
        if arguments.only in (None, "refusals"):
            print("\n" + markdown_table(["Input", "Refused in (s)", "Peak (MB)"], _refusal_rows(Path(folder))))


def _matrix_row(name: str, repeats: int) -> list[object]:
    path = public_file(name)
    instance, ours = timed(lambda: qccp_bnb.read(path), repeats)

    def load_q() -> None:
        with gzip.open(path, "rt") as file:
            np.loadtxt(file, skiprows=2 + instance.problem.node_count)

    _, theirs = timed(load_q, repeats)
    times = f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.1f}"
    return [name, instance.problem.arc_count, *times, _measured(path, {})[2]]


def _growth_rows(folder: Path) -> Iterator[list[object]]:
    for nodes in (USUAL_NODES, TENFOLD_NODES):
        points = generators.angle(nodes)
        problem = points.problem
        is_u_turn = problem.reverse_arc[problem.transition_first] == problem.transition_second
        onward = replace(points, problem=problem.restrict(~is_u_turn))
        files: dict[str, tuple[Path, dict[str, Any]]] = {}
        for to in ("json", "csv", "aqtsp", "tsplib", "csv-points"):
            qccp_bnb.write(onward if to == "aqtsp" else points, folder / to, to)
            files[to] = folder / to, {"cost": "angle"} if to in ("tsplib", "csv-points") else {}
        arcs = (f"{i},{j},{(i * j + i) % 3},{i + j}\n" for i, j in permutations(range(nodes), 2))
        reloads = _saved(folder / "reloads", [",0,1,2\n0,0,4,5\n1,4,0,6\n2,5,6,0\n"])
        files["csv arcs"] = _saved(folder / "arcs", ["from,to,colour,cost\n", *arcs]), {"reload_costs": reloads}
        for name, (path, options) in files.items():
            outcome, seconds, peak = _measured(path, options)
            yield [name, outcome, f"{path.stat().st_size / 1e6:.3f}", seconds, peak]


def _refusal_rows(folder: Path) -> Iterator[list[object]]:
    complete = [f"{i},{j}" for i, j in permutations(range(1000), 2)]
    inputs: dict[str, Iterable[str]] = {
        "JSON that claims a billion nodes": ['{"nodes": 1000000000, "arcs": []}'],
        "Matrices that claim a billion nodes": ["1000000000\n5\n0 1\n"],
        ".aqtsp that claims a billion nodes": ["1000000000\n5\n5\n5\n"],
        "TSPLIB that claims a billion points": ["DIMENSION: 1000000000\nNODE_COORD_SECTION\n1 0 0\n"],
        "A million points in CSV": ["x,y\n", "\n".join(complete)],
        "A complete graph on 1,000 nodes in CSV": ["from,to\n", "\n".join(complete)],
        "The same in JSON": ['{"nodes": 1000, "arcs": [[', "],[".join(complete), "]]}"],
        "A million nested brackets": ['{"nodes": ', "[" * 10**6],
        "1 GB of rows, gzipped": ["from,via,to,cost\n", *repeat("a,b,c,100\n" * 10**5, 1000)],
        "1 GB of empty lines, gzipped": ["3\n4\n0 1 0\n", *repeat("\n" * 10**6, 1000)],
    }
    for name, pieces in inputs.items():
        options = {"cost": "angle"} if "points" in name else {}
        outcome, seconds, peak = _measured(_saved(folder / "large", pieces), options)
        if "limit" not in outcome:
            raise SystemExit(f"{name} was not refused at a limit: {outcome}")
        yield [name, seconds, peak]


def _saved(path: Path, pieces: Iterable[str]) -> Path:
    with gzip.open(path, "wt", compresslevel=1) as file:
        file.writelines(pieces)
    return path


def _measured(path: Path, options: dict[str, Any]) -> tuple[str, str, str]:
    """In a process of its own, so that the peak is this file's, with that of Python and NumPy."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_read, (path, options))


def _read(path: Path, options: dict[str, Any]) -> tuple[str, str, str]:
    read = qccp_bnb.read
    started = time.perf_counter()
    try:
        outcome = f"{read(path, **options).problem.transition_count:,}"
    except qccp_bnb.InputError as error:
        outcome = str(error)
    seconds = time.perf_counter() - started
    status = Path("/proc/self/status")  # getrusage would count the parent's peak too
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return outcome, f"{seconds:.2f}", f"{int(peak[1]) * 1024 / 1e6:.0f}" if peak else "-"
