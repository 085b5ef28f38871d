"""What all reductions share: owning solvers, and giving them turns."""

from collections.abc import Callable
from typing import Any, TypeAlias

from qccp_bnb.model.instance import Instance
from qccp_bnb.search.checkpoint.states import State
from qccp_bnb.search.monitoring.monitor import Standing
from qccp_bnb.search.solver import Context, Solver
from qccp_bnb.search.workers import Job

SolverFor: TypeAlias = Callable[[Instance, Context, State | None], Solver]


class Reduction(Solver):
    """A solver that works through others. It has to say four things:

    the smaller problems       `next_job`, which makes a solver for each, and passes on its jobs
    how a solution comes back  `cover`
    how a bound comes back     `standing`
    its step in the proof      `claim`, for a rule in `qccp_bnb.checker`
    """

    def __init__(self, instance: Instance, context: Context, solver_for: SolverFor) -> None:
        self.instance, self.context, self.solver_for = instance, context, solver_for
        self.solvers: dict[str, Solver] = {}
        self._standings: dict[str, Standing] = {}

    def standing_of(self, name: str) -> Standing:
        """It is kept until that solver changes, so a job costs the same however many there are."""
        if name not in self._standings:
            self._standings[name] = self.solvers[name].standing()
            if self._standings[name].is_proved:
                self.solvers[name].suspend()
        return self._standings[name]

    def changed(self, name: str) -> None:
        self._standings.pop(name, None)

    def job_of(self, name: str, allowance: float) -> Job | None:
        def then_note(action: Callable[..., Any]) -> Callable[..., None]:
            def noting(*arguments: Any) -> None:
                try:
                    action(*arguments)
                finally:
                    self.changed(name)

            return noting

        job = self.solvers[name].next_job(allowance)
        return job and (job._replace(finish=then_note(job.finish)) if job.finish else Job(then_note(job.task)))

    def inner_states(self) -> dict[str, State]:
        return {name: solver.state() for name, solver in self.solvers.items()}

    def suspend(self) -> None:
        for solver in self.solvers.values():
            solver.suspend()
        self._standings.clear()
