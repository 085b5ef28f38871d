"""One run of a general solver, and what it has proved so far, in exact arithmetic."""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from fractions import Fraction
from functools import partial

from bounds.backends.linear_model import LinearModel
from bounds.backends.threads import Updates
from bounds.costs.constants import float_above
from bounds.costs.step import exact_step
from bounds.costs.tolerance import Tolerance
from bounds.deadline import Deadline
from bounds.linear_cover import HallSet, any_cover
from bounds.memory import ModelTooLargeError, memory_errors
from bounds.problem import Cover, FloatArray, Problem
from qccp_bnb.baseline.links_in_use import Limit, LinksInUse
from qccp_bnb.baseline.models import MODELS
from qccp_bnb.baseline.whole_costs import Tidied, WholeCosts, tidy_decimals, whole_costs
from qccp_bnb.model.cycles import as_fields
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.result import FIGURES, Result, Status, StopReason, plain_bound, plain_number

MOST_STEPS = {
    ("cpsat", "transition"): 2.0**44,
    ("cpsat", "glover"): 2.0**32,
    ("highs", "transition"): 2.0**32,
    ("highs", "glover"): 2.0**17,
}
"""The largest whole cost that each is given. More rounds less, but CP-SAT's sums must fit in 64 bits, and HiGHS
must tell one step from none: in Glover's model, which has costs in its rows, to a relative tolerance of 1e-6."""

MOST_SOLVES = 12
"""Where rounding leaves a gap, the cover is excluded and the model solved again. Each time costs a full solve."""


class BaselineRun:
    """Iterate over `steps()` to run the solver. At any time the attributes say what is known."""

    def __init__(self, instance: Instance, solver: str, model: str, threads: int) -> None:
        self.cover: Cover | None = None
        self.objective: Fraction | None = None
        self.infeasible = False
        self.nodes = 0
        self.too_large: str | None = None
        """Why the model does not fit in memory, if so."""
        self._instance, self._threads, self._method = instance, threads, f"{solver}, {model} model"
        self._solve, self._formulation = _load_solver(solver, instance.problem, model), MODELS[model]
        most_steps = MOST_STEPS[solver, "glover" if model == "glover" else "transition"]
        self._most_steps = min(most_steps, _room_for_sums(instance.problem))
        self._tolerance = Tolerance(instance.problem)
        self._tidied = tidy_decimals(instance.problem)
        self._lattice = exact_step(self._tidied.problem)
        # These two are in the costs of the tidied problem.
        self._best: Fraction | None = None
        self._lower: Fraction | None = None
        self._rounded = False
        self._short_nodes: list[Label] | None = None
        self._load_kernels()

    @property
    def lower_bound(self) -> Fraction | None:
        if self._lower is None or self.infeasible:
            return None
        lower = self._lower if self._best is None else min(self._lower, self._best)
        bound = lower * self._tidied.unit - self._tidied.noise
        return bound if self.objective is None else self.objective - self._tolerance.gap(self.objective, bound)

    @property
    def optimal(self) -> bool:
        objective, lower = self.objective, self.lower_bound
        return objective is not None and lower is not None and self._tolerance.proves_optimal(objective, lower)

    def offer(self, cover: Cover) -> None:
        """Keep a cover if it is one, and the best so far. Its cost is computed here, whatever the solver says."""
        cost = self._tidied.problem.price(cover)
        if cost is not None and (self._best is None or cost < self._best):
            self.cover, self._best, self.objective = cover, cost, self._instance.problem.price(cover)

    def steps(self, deadline: Deadline) -> Generator[None, None, None]:
        """Solve until there is a proof, or time or memory runs out, yielding whenever there may be news."""
        try:
            with memory_errors():
                yield from self._steps(deadline)
        except MemoryError:
            self.too_large = "the solver ran out of memory"

    def _steps(self, deadline: Deadline) -> Generator[None, None, None]:
        problem = self._instance.problem
        graph = any_cover(problem, problem.usable_arcs())
        if isinstance(graph, HallSet):
            self.infeasible, self._short_nodes = True, self._instance.named(graph.nodes.tolist())
            return
        limits: list[Limit] = []
        excluded, undirected = 0, self._formulation.is_undirected
        while excluded < MOST_SOLVES:
            whole = whole_costs(self._tidied.problem, self._most_steps, self._best, evenly=undirected)
            self._rounded = whole.rounded
            self._raise_bound(whole.offset)
            if self.optimal or deadline.expired:
                return
            try:
                model = self._formulation.build_whole(whole.problem, deadline)
            except ModelTooLargeError as error:
                self.too_large = str(error)
                return
            links = LinksInUse(whole.problem, model, undirected=undirected)
            last = yield from self._solve_once(whole, links, links.model_with(limits), deadline)
            if self.optimal:
                return
            if self._tidied.noise and self._best is not None and (self._lower or 0) >= self._best:
                self._use_exact_costs()
                limits = []
            elif last is None:
                return
            elif subtours := links.subtour_limits(links.cover(last)):
                limits += subtours
            else:
                limits.append((links.used(last), problem.node_count - 1))
                excluded += 1

    def snapshot(self, deadline: Deadline) -> dict[str, float | None]:
        """What is known, as an entry of `Result.history`."""
        lower, lower_bound = self.lower_bound, None
        if lower is not None:
            lower_bound = plain_number(lower) if lower == self.objective else plain_bound(lower)
        objective = None if self.objective is None else plain_number(self.objective)
        return dict(zip(FIGURES, (deadline.elapsed, self.nodes, objective, lower_bound), strict=True))

    def result(self, deadline: Deadline, history: list[dict[str, float | None]]) -> Result:
        status: Status = "unknown" if self.cover is None else "optimal" if self.optimal else "feasible"
        known = self.snapshot(deadline)
        stop_reason = self._stop_reason(deadline)
        return Result(
            status="infeasible" if self.infeasible else status,
            stop_reason=stop_reason,
            objective=known["objective"],
            lower_bound=known["lower_bound"],
            **as_fields(None if self.cover is None else self._instance.cycles(self.cover)),
            search_nodes=self.nodes,
            seconds=deadline.elapsed,
            instance=self._instance.name,
            method=self._method,
            tolerance=self._gap() if self.optimal else None,
            note=self._note(stop_reason),
            short_nodes=self._short_nodes,
            options=dict(self._instance.options),
            history=history,
        )

    def _solve_once(
        self, whole: WholeCosts, links: LinksInUse, model: LinearModel, deadline: Deadline
    ) -> Generator[None, None, FloatArray | None]:
        """Returns the solution that is optimal for the model, if the solver got that far."""
        factor, nodes_before, last = self._formulation.factor, self.nodes, None
        at_most = math.inf
        if self._best is not None:  # a better cover is at least a step cheaper in the model
            at_most = factor * (math.ceil((self._best - whole.offset) / whole.step) - 1)
        with closing(self._solve(model, deadline, self._threads, at_most)) as updates:
            for update in updates:
                self.nodes = max(self.nodes, nodes_before + update.nodes)
                if update.solution is not None:
                    cover = links.cover(update.solution)
                    self.offer(cover)
                    last = update.solution if update.finished and cover.min() >= 0 else None
                if update.bound < math.inf:
                    if update.bound > 0:
                        self._raise_bound(whole.offset + whole.step * math.ceil(Fraction(update.bound) / factor))
                elif self._best is None:
                    self.infeasible = True
                else:
                    self._raise_bound(self._best)
                yield
        return last

    def _use_exact_costs(self) -> None:
        """Under a large constant, what tidying has rounded away is more than the tolerance."""
        problem = self._instance.problem
        self._best, self._lower = self.objective, self.lower_bound
        self._tidied, self._lattice = Tidied(problem, Fraction(1), Fraction(0)), exact_step(problem)

    def _raise_bound(self, bound: Fraction) -> None:
        """Take a bound on the covers that are not excluded. None of the others is cheaper than the best."""
        bound = self._lattice.round_up(bound)
        self._lower = bound if self._lower is None else max(self._lower, bound)

    def _gap(self) -> float:
        objective, lower = self.objective, self.lower_bound
        return math.inf if objective is None or lower is None else float_above(objective - lower)

    def _stop_reason(self, deadline: Deadline) -> StopReason:
        if self.optimal or self.infeasible:
            return "proved"
        if self.too_large:
            return "memory_limit"
        return "interrupted" if deadline.cancelled else "time_limit" if deadline.expired else "gap_limit"

    def _note(self, stop_reason: StopReason) -> str | None:
        if self._short_nodes:
            return "there is no cover: the nodes in short_nodes have too few successors between them"
        if self.optimal and self._gap() > 0:
            cause = "were rounded down for the solver" if self._rounded else "are fractional"
            return f"the costs {cause}, so a cover may be cheaper by up to {self._gap():.3g}"
        if stop_reason == "gap_limit":
            return "the solver ended without a proof: the costs span more digits than it can tell apart"
        return self.too_large

    def _load_kernels(self) -> None:
        """Compiling is no part of a run's time."""
        loop = Problem.build(1, [0], [0], 0.0, [0], [0], 0.0)
        any_cover(loop, loop.usable_arcs())
        self._formulation.build(loop, Deadline())


def _room_for_sums(problem: Problem) -> float:
    """The largest power of two of which all columns' costs fit in 64 bits, and a cover's in a float."""
    columns = problem.arc_count + problem.transition_count
    return 2.0 ** min(60 - columns.bit_length(), 51 - problem.node_count.bit_length())


def _load_solver(name: str, problem: Problem, model: str) -> Callable[[LinearModel, Deadline, int, float], Updates]:
    """OR-Tools is slow to import, so only the solver that is asked for is.

    CP-SAT has a constraint for tours of arcs. Otherwise rounds of covers add rows against their cycles.
    """
    if name == "cpsat":
        from bounds.backends.cpsat import solve_with_cpsat

        has_circuit = problem.is_tour and not MODELS[model].is_undirected
        return partial(solve_with_cpsat, tour=problem if has_circuit else None)
    from qccp_bnb.baseline.highs_mip import solve_with_highs

    return solve_with_highs
