"""The solvers that are compared, each on one thread. The peers all get the strong transition model."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import qccp_bnb
from qccp_bnb import Instance, Result

REPEAT_SECONDS, REPEATS = 1.0, 5
"""A solve that is quicker than this is repeated, and its median counts."""


class Outcome(NamedTuple):
    proved: bool
    objective: float | None
    bound: float | None
    seconds: float
    """From the loaded instance, or for SCIP from the loaded model, to the answer."""


def ours(instance: Instance, time_limit: float) -> Outcome:
    runs = [qccp_bnb.solve(instance, threads=1, time_limit=time_limit)]
    while runs[0].seconds < REPEAT_SECONDS and len(runs) < REPEATS:
        runs.append(qccp_bnb.solve(instance, threads=1, time_limit=time_limit))
    return _outcome(sorted(runs, key=lambda run: run.seconds)[len(runs) // 2])


def baseline(instance: Instance, time_limit: float, solver: str) -> Outcome:
    return _outcome(qccp_bnb.solve_baseline(instance, solver=solver, threads=1, time_limit=time_limit))


def scip(instance: Instance, time_limit: float) -> Outcome:
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.mps"
        qccp_bnb.solve_baseline(instance, solver="highs", time_limit=0, write_model=path)
        model.readProblem(str(path))
    if not (instance.problem.folded_cost % 1).any():
        model.setObjIntegral()  # it cannot see that, as the transitions' columns are continuous
    model.setParam("limits/time", time_limit)
    started = time.perf_counter()
    model.optimize()
    seconds, bound = time.perf_counter() - started, model.getDualbound()
    objective = round(model.getObjVal(), 4) if model.getNSols() else None
    return Outcome(model.getStatus() == "optimal", objective, bound if abs(bound) < 1e19 else None, seconds)


PEERS: dict[str, Callable[[Instance, float], Outcome]] = {
    "HiGHS": partial(baseline, solver="highs"),
    "CP-SAT": partial(baseline, solver="cpsat"),
    "SCIP": scip,
}


def check_agreement(name: str, outcomes: list[Outcome]) -> None:
    """No bound may be above any cover."""
    covers = [each.objective for each in outcomes if each.objective is not None]
    bounds = [each.bound for each in outcomes if each.bound is not None]
    if covers and bounds and max(bounds) > min(covers) + 1e-3:
        raise SystemExit(f"{name}: the solvers disagree: {outcomes}")


def _outcome(result: Result) -> Outcome:
    return Outcome(result.stop_reason == "proved", result.objective, result.lower_bound, result.seconds)
