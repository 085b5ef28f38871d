"""The solvers that are compared, each on one thread."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import qccp_bnb
from bounds.links import is_reversible
from qccp_bnb import Instance, Result

REPEAT_SECONDS, REPEATS = 1.0, 5
"""A solve that is quicker than this is repeated, and its median counts."""


class Outcome(NamedTuple):
    proved: bool
    objective: float | None
    bound: float | None
    seconds: float
    """From the loaded instance, or for SCIP from the loaded model, to the answer."""


Peer: TypeAlias = Callable[[Instance, float], Outcome]


def ours(instance: Instance, time_limit: float, **options: Any) -> Outcome:
    run = partial(qccp_bnb.solve, instance, threads=1, time_limit=time_limit, **options)
    runs = [run()]
    while runs[0].seconds < REPEAT_SECONDS and len(runs) < REPEATS:
        runs.append(run())
    return _outcome(sorted(runs, key=lambda each: each.seconds)[len(runs) // 2])


def baseline(instance: Instance, time_limit: float, solver: str, model: str = "transition") -> Outcome:
    return _outcome(qccp_bnb.solve_baseline(instance, solver=solver, model=model, threads=1, time_limit=time_limit))


def scip(instance: Instance, time_limit: float, model: str = "transition") -> Outcome:
    """Where cycles are limited, on an undirected model, it adds subtour rows lazily."""
    from pyscipopt import Model

    from scripts.benchmarks.lazy_subtours import add_subtour_rows

    solver, is_lazy = Model(), instance.problem.limits_cycles and model != "transition"
    solver.hideOutput()
    unlimited = replace(instance.problem, is_tour=False, min_cycle=1, depots=())
    written = Instance(instance.name, instance.nodes, unlimited) if is_lazy else instance
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.mps"
        qccp_bnb.solve_baseline(written, solver="highs", model=model, time_limit=0, write_model=path)
        solver.readProblem(str(path))
    if is_lazy:
        add_subtour_rows(solver, instance.problem)
    if not (instance.problem.folded_cost % 1).any():
        solver.setObjIntegral()  # it cannot see that, where the transitions' columns are continuous
    solver.setParam("limits/time", time_limit)
    started = time.perf_counter()
    solver.optimize()
    seconds, bound = time.perf_counter() - started, solver.getDualbound()
    objective = round(solver.getObjVal(), 4) if solver.getNSols() else None
    return Outcome(solver.getStatus() == "optimal", objective, bound if abs(bound) < 1e19 else None, seconds)


PEERS: dict[str, Callable[..., Outcome]] = {
    "HiGHS": partial(baseline, solver="highs"),
    "CP-SAT": partial(baseline, solver="cpsat"),
    "SCIP": scip,
}


def peers_for(instance: Instance) -> dict[str, Peer]:
    """Each solver on its best model. For reversible costs that is the undirected one, in either form."""
    if not is_reversible(instance.problem):
        return dict(PEERS)
    forms = {"edges": "undirected", "turns": "undirected-turns"}
    return {
        f"{name}, {form}": partial(peer, model=model)
        for name, peer in PEERS.items()
        for form, model in forms.items()
    }


def check_agreement(name: str, outcomes: list[Outcome]) -> None:
    """No bound may be above any cover."""
    covers = [each.objective for each in outcomes if each.objective is not None]
    bounds = [each.bound for each in outcomes if each.bound is not None]
    if covers and bounds and max(bounds) > min(covers) + 1e-3:
        raise SystemExit(f"{name}: the solvers disagree: {outcomes}")


def _outcome(result: Result) -> Outcome:
    return Outcome(result.stop_reason == "proved", result.objective, result.lower_bound, result.seconds)
