"""The one wrapper around OR-Tools CP-SAT."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from bounds.backends.linear_model import LinearModel
from bounds.backends.threads import Update, Updates, follow
from bounds.deadline import Deadline
from bounds.problem import FloatArray, Problem

FULL_PORTFOLIO_WORKERS = 8
"""From this many workers CP-SAT's own choice of strategies includes the one that leans on the LP."""

PRESOLVE_SAFE_SUM = 2.0**30
"""CP-SAT 9.15's presolve adds coefficients in 32 bits, and then calls wrong answers optimal
(github.com/google/or-tools/issues/5293). It is off where a row or the objective can reach this."""


def solve_with_cpsat(
    model: LinearModel, deadline: Deadline, threads: int = 1, at_most: float = math.inf, tour: Problem | None = None
) -> Updates:
    """Minimise over whole numbers in all columns, looking only for solutions that cost `at_most` so much.

    Every number in the model must be whole, so that CP-SAT rounds nothing and its bounds are exact.
    With `tour`, the first columns are that problem's arcs, and those that are no loops must form one cycle.
    """
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = threads
    parameters.absolute_gap_limit = parameters.relative_gap_limit = 0.0
    parameters.catch_sigint_signal = False
    reach = np.append(abs(model.matrix) @ model.upper, np.abs(model.cost) @ model.upper).max()
    parameters.cp_model_presolve = bool(reach < PRESOLVE_SAFE_SUM)
    parameters.linearization_level = 2  # or it leaves the LP nearly unused
    parameters.cut_level = 0  # its general cuts cost these models more than they give
    if tour is not None:  # the circuit's subtour cuts, and none of the general ones
        parameters.cut_level, parameters.add_lp_constraints_lazily = 1, False
        for kind in ("mir", "cg", "zero_half", "clique", "rlt"):
            setattr(parameters, f"add_{kind}_cuts", False)
    if threads == 1:
        parameters.cp_model_probing_level = 0  # with it, one worker takes about twice as long
    if 1 < threads < FULL_PORTFOLIO_WORKERS:
        strategies = ["max_lp", "reduced_costs", "pseudo_costs", "quick_restart", "core", "default_lp"]
        parameters.subsolvers.extend(strategies)

    def run(post: Callable[[Update], None]) -> None:
        translated = _translate(model, at_most, deadline)
        if tour is not None:
            _add_circuit(translated.proto, tour)
        if deadline.expired:
            return
        # It gets no time limit, and is stopped by `follow`: by its own clock it gives up well before the limit.
        # The bound in the final response is 0, not -inf, if the run ends early. Those that come here are proved.
        solver.best_bound_callback = lambda bound: post(Update(min(bound, at_most + 1)))
        status = solver.solve(translated, _Solutions(post))
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model: {solver.solution_info()}")
        finished = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
        solution = _values(solver) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
        bound = -math.inf
        if finished:
            bound = at_most + 1 if solution is None else float(model.cost @ solution)
        post(Update(bound, solution, solver.num_branches, finished))

    return follow(run, solver.stop_search, deadline)


class _Solutions(cp_model.CpSolverSolutionCallback):
    def __init__(self, post: Callable[[Update], None]) -> None:
        super().__init__()
        self._post = post

    def on_solution_callback(self) -> None:
        self._post(Update(solution=_values(self), nodes=self.num_branches))


def _values(source: Any) -> FloatArray:
    response = source.response_proto
    return np.array(list(response.solution), np.float64)


def _translate(model: LinearModel, at_most: float, deadline: Deadline) -> Any:
    translated = cp_model.CpModel()
    proto = translated.proto
    for upper in _whole(model.upper):
        proto.variables.add().domain.extend((0, upper))
    rows = model.matrix.tocsr()
    rows.eliminate_zeros()
    sides = zip(_whole(model.row_lower), _whole(model.row_upper), strict=True)
    for (start, stop), domain in zip(itertools.pairwise(rows.indptr), sides, strict=True):
        if deadline.expired:
            break
        row = proto.constraints.add().linear
        row.vars.extend(rows.indices[start:stop].tolist())
        row.coeffs.extend(_whole(rows.data[start:stop]))
        row.domain.extend(domain)
    # A zero term stays if there is no other, or CP-SAT would see no objective.
    priced = np.flatnonzero(model.cost) if model.cost.any() else np.zeros(1, np.int64)
    proto.objective.vars.extend(priced.tolist())
    proto.objective.coeffs.extend(_whole(model.cost[priced]))
    if at_most < math.inf:
        proto.objective.domain.extend(_whole(np.array([-math.inf, at_most])))
    return translated


def _add_circuit(proto: Any, problem: Problem) -> None:
    """Loops are left out, as CP-SAT takes one to mean that the cycle may skip its node."""
    arcs = np.flatnonzero(problem.arc_tail != problem.arc_head)
    if len(arcs):
        circuit = proto.constraints.add().circuit
        circuit.tails.extend(problem.arc_tail[arcs].tolist())
        circuit.heads.extend(problem.arc_head[arcs].tolist())
        circuit.literals.extend(arcs.tolist())


def _whole(values: FloatArray) -> list[int]:
    whole = np.clip(values, -(2.0**62), 2.0**62)
    if (whole != np.floor(whole)).any():
        raise ValueError("CP-SAT takes only whole numbers")
    return whole.astype(np.int64).tolist()
