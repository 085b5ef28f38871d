"""The problem as a MILP for a general solver: what the search is compared with, and a second opinion on it."""

from collections.abc import Callable
from contextlib import closing
from typing import Unpack

from bounds.deadline import Deadline
from bounds.links import is_reversible
from qccp_bnb.baseline.export import write_numbered_model
from qccp_bnb.baseline.models import MODELS
from qccp_bnb.baseline.run import BaselineRun
from qccp_bnb.errors import InputError
from qccp_bnb.instances.presenting import presented
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.options import ProblemKeywords
from qccp_bnb.model.result import Result
from qccp_bnb.support.interrupts import cancel_on_interrupt
from qccp_bnb.support.keyword_checks import check_choice, check_time_limit, thread_count
from qccp_bnb.support.output import FilePath

__all__ = ["solve_baseline"]

_SOLVERS = ("cpsat", "highs")


def solve_baseline(
    instance: Instance,
    *,
    solver: str = "cpsat",
    model: str = "transition",
    time_limit: float | None = None,
    threads: int | None = None,
    write_model: FilePath | None = None,
    progress: Callable[[dict[str, float | None]], None] | None = None,
    **options: Unpack[ProblemKeywords],
) -> Result:
    """Solve an instance with OR-Tools CP-SAT or the MIP solver of HiGHS.

    `solver` is "cpsat" or "highs", and `model` is "transition", "glover", "undirected" or "undirected-turns".
    `threads` is one for each core if None. `write_model` is a .mps or .lp file, saved before the clock starts.
    `progress` is called now and then with an entry like those of `Result.history`. At the time limit or Ctrl-C the
    result holds what is known. `options`, such as `tour` and `path`, are those of `solve`.
    """
    check_choice("solver", solver, _SOLVERS)
    check_choice("model", model, tuple(MODELS))
    check_time_limit(time_limit)
    instance = restricted(instance, **options).tabulated()
    if MODELS[model].is_undirected and not is_reversible(instance.problem):
        raise InputError(
            f"{instance.name}: the model {model} needs each arc and transition to have a reverse of the same cost; "
            "use the model transition"
        )
    run = BaselineRun(instance, solver, model, thread_count(threads))
    if write_model is not None:
        write_numbered_model(instance, model, write_model)

    deadline = Deadline(time_limit)
    history: list[dict[str, float | None]] = []
    with cancel_on_interrupt(deadline), closing(run.steps(deadline)) as steps:
        for _ in steps:
            entry = run.snapshot(deadline)
            if not history or any(entry[key] != history[-1][key] for key in ("objective", "lower_bound")):
                history.append(entry)
            if progress:
                progress(entry)
    return presented(run.result(deadline, [*history, run.snapshot(deadline)]), instance, instance.notes)
