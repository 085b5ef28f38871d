"""`solve`: checks its arguments, and wires a search together."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from bounds.deadline import Deadline
from bounds.memory import ModelTooLargeError
from bounds.node_bound import NodeBound
from bounds.problem import Cover
from qccp_bnb.errors import InputError
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.results import read_start
from qccp_bnb.instances.former import on_this_or_former
from qccp_bnb.instances.presenting import presented
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.methods import names_a_file
from qccp_bnb.model.options import ProblemKeywords
from qccp_bnb.model.result import Result
from qccp_bnb.reductions import run_search
from qccp_bnb.search.certificate.writer import CertificateWriter
from qccp_bnb.search.checkpoint.journal import JournalledCertificate
from qccp_bnb.search.checkpoint.saving import Checkpoints, plan_checkpoints
from qccp_bnb.search.expanders.invalid_bounds import check_root_bound
from qccp_bnb.search.monitoring.limits import Limits
from qccp_bnb.search.monitoring.memory import parse_size
from qccp_bnb.search.node_bounds import NODE_BOUNDS, load_bound
from qccp_bnb.search.settings import Settings, named_settings, own_settings
from qccp_bnb.search.workers import Threads, Workers
from qccp_bnb.support.interrupts import termination_as_interrupt
from qccp_bnb.support.keyword_checks import check_choice, check_time_limit, real, thread_count, whole
from qccp_bnb.support.output import FilePath, check_writable

if TYPE_CHECKING:
    from distributed import Client


def solve(
    instance: Instance,
    *,
    bound: str | NodeBound = "auto",
    time_limit: float | None = None,
    node_limit: int | None = None,
    gap: float | None = None,
    memory_limit: int | str | None = None,
    threads: int | None = None,
    seed: int = 0,
    start: Result | Sequence[Sequence[Label]] | Sequence[Label] | FilePath | None = None,
    certificate: FilePath | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_interval: float | None = None,
    resume: FilePath | None = None,
    scheduler: "str | Client | None" = None,
    worker_wait: float = 30.0,
    progress: Callable[[dict[str, Any]], None] | None = None,
    **options: Unpack[ProblemKeywords],
) -> Result:
    """Find a cheapest cycle cover, and prove it so.

    `bound` is "auto", "ascent", "cuts", "lbb1", "skew", "gl", or a `NodeBound` of your own, which may be named
    as "mine.py:Lagrangian". `threads` is one for each core if None.
    One thread with one `seed` repeats its search, unless there is a time or memory limit;
    docs/solve.md says what then varies. `start` is a cover to begin with: a result, its cycles, or a
    file of either. `certificate` names a file for a proof that `verify` can check.
    `progress` is called up to ten times a second with an entry like those of `Result.history`, with
    `open_nodes` and the estimates `share_done` and `seconds_left`.

    `options` change the problem. `tour=True` asks for one cycle through all nodes, `no_u_turns=True` for a cover
    with no 2-cycle, and `path=True` for one open path, whose ends `first` and `last` may name. With `min_cycle` no
    cycle has fewer nodes than that, and with `depots` each passes one of those labels. `fix` and `forbid`
    list arcs and transitions that a cover must use, or must not, such as [("a", "b"), ("a", "b", "c")]. Points may
    also be priced afresh, by the keywords of `read`, such as `turn_cost` and `max_turn`.

    `memory_limit` is for the whole process: bytes, or text such as "2GB". `checkpoint` names a file to save the
    search in, every `checkpoint_interval` seconds and when it stops; `resume` carries such a file on.
    `scheduler` is the address of a Dask scheduler, or a `Client`, whose workers then search in place of threads;
    the search stops once there has been none for `worker_wait` seconds.

    At a limit or Ctrl-C the result holds the best cover and a true lower bound.
    """

    def posed(instance: Instance) -> tuple[Instance, float, Checkpoints | None]:
        restricting = Deadline()
        instance = restricted(instance, **options)
        spent = restricting.elapsed
        return instance, spent, plan_checkpoints(instance, checkpoint, resume, checkpoint_interval, certificate)

    check_time_limit(time_limit)
    bound = load_bound(bound) if isinstance(bound, str) and names_a_file(bound) else bound
    counts = {"node_limit": node_limit, "seed": seed}
    amounts = {"gap": gap, "checkpoint_interval": checkpoint_interval, "worker_wait": worker_wait}
    for name, value in (counts | amounts).items():
        if value is not None:
            (whole if name in counts else real)(name, value)
    if scheduler is not None and threads is not None:
        raise InputError("threads: with a scheduler the workers set them; use `dask worker --nthreads`")
    memory = None if memory_limit is None else parse_size(memory_limit)
    instance, spent, checkpoints = posed(instance) if resume is None else on_this_or_former(instance, posed)
    notes = Notes(instance.notes)
    settings = replace(_settings(bound), threads=thread_count(threads), seed=seed, forecast=True)
    settings = replace(settings, start=_start_cover(instance, start, notes))
    if certificate is not None:
        _check_certifiable(bound)
        check_writable(certificate)

    with ExitStack() as stack:
        make_workers = Threads if scheduler is None else _cluster(stack, scheduler, worker_wait)
        writer = None if certificate is None else stack.enter_context(_writer(certificate, checkpoints))
        if checkpoints:
            stack.enter_context(termination_as_interrupt())
        limits = Limits(Deadline(time_limit), node_limit, gap, memory)
        limits.deadline.backdate(spent)
        try:
            result = run_search(
                instance,
                settings,
                limits,
                progress=None if progress is None else lambda now: progress(asdict(now)),
                certificate=writer,
                checkpoints=checkpoints,
                make_workers=make_workers,
            )
        except ModelTooLargeError as error:
            raise InputError(f"{instance.name}: {error}; try another bound") from error
    if callable(bound):
        check_root_bound(instance.tabulated().problem, result)
    if writer and writer.failure:
        result = replace(result, note="; ".join(filter(None, [result.note, writer.failure])))
    return presented(result, instance, notes)


def _cluster(stack: ExitStack, scheduler: "str | Client", wait: float) -> Callable[[int, Deadline], Workers]:
    from qccp_bnb.search.cluster.connection import connected  # first, as it says so if Dask is missing
    from qccp_bnb.search.cluster.pool import ClusterWorkers

    return partial(ClusterWorkers, stack.enter_context(connected(scheduler)), wait)


def _writer(path: FilePath, checkpoints: Checkpoints | None) -> CertificateWriter:
    return (
        JournalledCertificate(path, checkpoints.path, checkpoints.saved) if checkpoints else CertificateWriter(path)
    )


def _settings(bound: str | NodeBound) -> Settings:
    if callable(bound):
        return own_settings(bound)
    check_choice("bound", bound, ("auto", *NODE_BOUNDS, "FILE.py:NAME"))
    return named_settings(bound)


def _start_cover(instance: Instance, start: object, notes: Notes) -> Cover | None:
    """None also for the result of a run that found no cover."""
    cycles = read_start(start, instance, notes)
    if cycles is None:
        return None
    try:
        return instance.cover(cycles)
    except InputError as error:
        source = start if isinstance(start, str | os.PathLike) else "start"
        reasons = "; ".join([str(error), *notes[len(instance.notes) :]])
        raise InputError(f"{source}: not a cover to start from: {reasons}") from error


def _check_certifiable(bound: str | NodeBound) -> None:
    able = ["auto", *(name for name, named in NODE_BOUNDS.items() if named.certifiable)]
    if callable(bound) or (bound in NODE_BOUNDS and bound not in able):
        name = "a bound of your own" if callable(bound) else f"the bound {bound}"
        raise InputError(f"a search with {name} cannot be certified; use one of {', '.join(able)}")
