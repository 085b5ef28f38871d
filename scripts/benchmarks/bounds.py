"""The paper's bounds, beside its formulations handed straight to HiGHS. One thread each."""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

import qccp_bnb
from bounds.assignment_bound import assignment_rows
from bounds.backends.highs import LinearProgram
from bounds.deadline import Deadline
from bounds.methods import METHODS
from bounds.problem import Problem
from qccp_bnb.cli.options import whole_number
from qccp_bnb.formats import write
from qccp_bnb.generators import manhattan
from scripts.benchmarks.harness import markdown_table, public_instance, timed
from scripts.published_tables import TABLES

PROJECT = Path(__file__).resolve().parents[2]

# A child's peak counts its parent's memory at the start, so a small process stands between.
PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def main(argv: list[str]) -> None:
    parts = {"lbb1": _lbb1, "gl": _gl, "grid": _grid, "cg": _column_generation, "methods": _all_methods}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--repeats", type=whole_number(1), default=3, help="the median of so many runs counts")
    arguments = parser.parse_args(argv)
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}; choose from {', '.join(parts)}")
    for part in arguments.parts or parts:
        print(parts[part](arguments.repeats), end="\n\n", flush=True)


def paper_lbb1(problem: Problem, solver: str) -> float:
    """max 1ᵀy with [Uᵀ, Vᵀ]y ≤ p, p = b + c, and b(e) + c(f) ≤ Q(e, f). The columns are y, p, b and c."""
    arcs, count = problem.arc_count, problem.transition_count
    identity = sparse.eye_array(arcs, format="csr")
    blocks = [
        [assignment_rows(problem).T, -identity, None, None],
        [None, identity, -identity, -identity],
        [None, None, identity[problem.transition_first], identity[problem.transition_second]],
    ]
    cost = np.repeat([-1.0, 0.0], [2 * problem.node_count, 3 * arcs])
    lower = np.repeat([-np.inf, 0.0, -np.inf], [arcs, arcs, count])
    upper = np.append(np.zeros(2 * arcs), problem.folded_cost)
    program = LinearProgram(cost, sparse.block_array(blocks), lower, upper, -np.inf)
    program.set_options(solver=solver)
    return -_optimum(program)


def paper_gl(problem: Problem, warm: bool) -> float:
    """One LP (P_e) for each arc on (Q + Qᵀ)/2, then one for z. If `warm`, they share a model and its basis."""
    count, rows = problem.arc_count, assignment_rows(problem)
    places, arcs = (problem.transition_first, problem.transition_second), np.arange(count)
    q = sparse.csr_array((problem.transition_cost, places), shape=(count, count)).toarray()
    symmetric = (q + q.T) / 2 + np.diag(problem.arc_cost)
    z, program = np.zeros(count), LinearProgram(0.0, rows, 1.0, 1.0)
    for arc in arcs:
        if warm:
            program.set_costs(arcs, symmetric[arc])
            program.set_bounds(arcs, arcs == arc, np.inf)
        else:
            program = LinearProgram(symmetric[arc], rows, 1.0, 1.0, lower=arcs == arc)
        least = _optimum(program)
        z[arc] = 0.0 if math.isnan(least) else least
    return _optimum(LinearProgram(z, rows, 1.0, 1.0))


def _optimum(program: LinearProgram) -> float:
    """With HiGHS's own choices; NaN if there is none."""
    optimal = program.run(Deadline()) == "optimal"
    return program.highs.getInfo().objective_function_value if optimal else math.nan


def _lbb1(repeats: int) -> str:
    rivals = {
        "The paper's LP, HiGHS's defaults": partial(paper_lbb1, solver="choose"),
        "The paper's LP, HiGHS's interior point method": partial(paper_lbb1, solver="ipm"),
    }
    return _compare("ER_10", "lbb1", rivals, repeats)


def _gl(repeats: int) -> str:
    rivals = {
        "One LP an arc": partial(paper_gl, warm=False),
        "One LP an arc, warm-started": partial(paper_gl, warm=True),
    }
    return _compare("MH_8", "gl", rivals, repeats)


def _compare(name: str, method: str, rivals: dict[str, partial[float]], repeats: int) -> str:
    instance = public_instance(name)
    value, ours = timed(_loaded(instance, method), repeats)
    rows = [[f"`{method}`", f"{value:.4f}", f"{ours:.4f}", "1"]]
    for label, rival in rivals.items():
        theirs, seconds = timed(partial(rival, instance.problem), repeats)
        if not math.isclose(theirs, value, rel_tol=1e-6):
            raise SystemExit(f"{name}: {method} gives {value}, but {label!r} gives {theirs}")
        rows.append([label, f"{theirs:.4f}", f"{seconds:.4f}", f"{seconds / ours:.1f}"])
    return markdown_table([name, "Bound", "Seconds", "Times as long"], rows)


def _loaded(instance: qccp_bnb.Instance, method: str) -> Callable[[], float]:
    """A call that runs the method to its end, with nothing left to compile."""
    qccp_bnb.bound(instance, method, time_limit=0)

    def run() -> float:
        result = qccp_bnb.bound(instance, method)
        if not result.converged or result.value is None:
            raise SystemExit(f"{instance.name}: {method} did not converge to a bound")
        return result.value

    return run


def _grid(_repeats: int) -> str:
    """The whole command, once for each method, from a file."""
    instance, rows = manhattan((17, 17, 17)), []
    with tempfile.TemporaryDirectory() as folder:
        write(instance, path := Path(folder) / "grid.json")
        for method in ("lbb1", "gl", "milp", "ascent"):
            _loaded(instance, method)
            command = [
                sys.executable,
                "-m",
                "qccp_bnb",
                "bound",
                str(path),
                "--method",
                method,
                "--json",
                "--quiet",
            ]
            call = partial(subprocess.check_output, [sys.executable, "-c", PEAK_MEMORY, *command], cwd=PROJECT)
            output, whole = timed(call)
            entries, peak = map(json.loads, output.splitlines())
            value, seconds = entries[method]["value"], entries[method]["seconds"]
            rows.append([f"`{method}`", f"{value:.2f}", f"{seconds:.3f}", f"{whole:.2f}", f"{peak / 1e6:.0f}"])
    title = f"(17,17,17) grid, {instance.problem.arc_count:,} arcs"
    return markdown_table([title, "Bound", "Seconds", "Whole command (s)", "Peak memory (MB)"], rows)


def _column_generation(repeats: int) -> str:
    published = {row.public: row.figures["cg"] for number in (4, 5) for row in TABLES[number].rows}
    rows = []
    for name in ("ER_1", "ER_2", "ER_11", "ER_12", "MH_1", "MH_2", "MH_10"):
        value, seconds = timed(_loaded(public_instance(name), "cg"), repeats)
        rows.append([name, f"{value:.4f}", f"{seconds:.3f}", *published[name]])
    header = [
        "Column generation, converged",
        "Bound",
        "Seconds",
        "The paper's bound",
        "Its seconds, on its machine",
    ]
    return markdown_table(header, rows)


def _all_methods(_repeats: int) -> str:
    instance = public_instance("ER_1")
    runs = {method: timed(_loaded(instance, method)) for method in METHODS}
    rows = [[f"`{method}`", f"{value:.4f}", f"{seconds:.3f}"] for method, (value, seconds) in runs.items()]
    return markdown_table(["ER_1", "Bound", "Seconds"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
