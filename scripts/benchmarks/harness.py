"""What the benchmark suites share: public instances, a stopwatch and tables."""

import contextlib
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
import psutil

import qccp_bnb
from qccp_bnb.generators.floor_plans import grid_instance
from qccp_bnb.instances.restrictions import restricted

Value = TypeVar("Value")

PUBLIC_DATA = Path(__file__).resolve().parents[3] / "shared"


def public_file(name: str) -> Path:
    """The file of a public instance, such as ER_1 or PointSet_30_1; or `name` itself, if that is a file."""
    places = (f"authors/{name}.txt.gz", f"points/{name}.tsp", f"aqtsp/{name}.aqtsp", f"floors/{name}.txt")
    for path in (Path(name), *(PUBLIC_DATA / "data" / place for place in places)):
        if path.is_file():
            return path
    raise SystemExit(f"{name} is missing: the public instances belong in ../shared beside the project")


def public_instance(name: str) -> qccp_bnb.Instance:
    """A TSPLIB point set is priced by angle, and a floor plan by its quarter turns. NAME+tour is a tour."""
    if name.endswith("+tour"):
        return restricted(public_instance(name.removesuffix("+tour")), tour=True)
    path = public_file(name)
    if path.parent.name == "floors":
        return grid_instance(name, np.loadtxt(path, np.int64))
    return qccp_bnb.read(path, cost="angle") if path.suffix == ".tsp" else qccp_bnb.read(path)


def timed(call: Callable[[], Value], repeats: int = 1) -> tuple[Value, float]:
    """What a call returns, and the median of its wall-clock seconds."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        value = call()
        seconds.append(time.perf_counter() - started)
    return value, statistics.median(seconds)


def geometric_mean(ratios: Iterable[float]) -> float:
    return statistics.geometric_mean(ratios)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines: list[Sequence[object]] = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def print_row(cells: Sequence[object]) -> None:
    """One more row of a `markdown_table`, at once, so that a long run that is cut short still tells something."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def figure(value: float) -> str:
    """Three digits, or all that are before the point."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def run_command(*arguments: object, env: dict[str, str] | None = None) -> tuple[float, float]:
    """The seconds and the peak megabytes of a whole `python -m qccp_bnb` command."""
    command, started = (
        [sys.executable, "-P", "-m", "qccp_bnb", *map(str, arguments), "--quiet"],
        time.perf_counter(),
    )
    peak = 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, env={**os.environ, **(env or {})}) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} ended with status {process.returncode}")
    return time.perf_counter() - started, peak / 1e6
