"""The problem as a MILP for a general solver: what the search is compared with, and a second opinion on it."""

from collections.abc import Callable
from contextlib import closing
from typing import Unpack

from bounds.costs.constants import take_out_constants
from bounds.deadline import Deadline
from bounds.links import is_reversible
from bounds.memory import ModelTooLargeError
from qccp_bnb.baseline.model_files import write_model_file
from qccp_bnb.baseline.models import MODELS, with_node_order
from qccp_bnb.baseline.run import BaselineRun
from qccp_bnb.errors import InputError
from qccp_bnb.instances.presenting import presented
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.options import ProblemKeywords
from qccp_bnb.model.result import Result
from qccp_bnb.support.interrupts import cancel_on_interrupt
from qccp_bnb.support.keyword_checks import check_choice, check_time_limit, thread_count
from qccp_bnb.support.output import FilePath, check_suffix, check_writable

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
        _write_model(instance, model, write_model)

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


def _write_model(instance: Instance, model: str, path: FilePath) -> None:
    """In the instance's own units, so that another solver's objective is the cost of its cover."""
    check_suffix(path, (".mps", ".lp"), "the name of a model ends in .mps or .lp")
    check_writable(path)
    if MODELS[model].is_undirected and instance.problem.is_tour:
        raise InputError(
            f"{path}: cannot write: an undirected model has no short form for tours; use the model transition"
        )
    problem, offset = take_out_constants(instance.problem, evenly=MODELS[model].is_undirected)
    try:
        built = MODELS[model].build(problem, Deadline())
    except ModelTooLargeError as error:
        raise InputError(f"{path}: cannot write: {error}") from error
    names = MODELS[model].names(problem)
    if problem.is_tour:
        built = with_node_order(built, problem)
        names += [f"u_{node}" for node in range(problem.node_count)]
    write_model_file(path, built, float(offset), names)
