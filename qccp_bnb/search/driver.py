"""Running a solver to a result: its jobs go to the workers, and their answers back."""

from collections.abc import Callable
from contextlib import ExitStack, closing, suppress

from bounds.deadline import Deadline, ExpiredError
from bounds.memory import memory_errors
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.result import Result, StopReason
from qccp_bnb.search.certificate.writer import CertificateWriter
from qccp_bnb.search.checkpoint.saving import Checkpoints, Saver
from qccp_bnb.search.checkpoint.states import State
from qccp_bnb.search.monitoring.limits import Limits, Snapshot
from qccp_bnb.search.monitoring.monitor import Monitor
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.solver import Context, Solver
from qccp_bnb.search.workers import Threads, Workers
from qccp_bnb.support.interrupts import cancel_on_interrupt


def drive(
    make_solver: Callable[[Instance, Context, State | None], Solver],
    instance: Instance,
    settings: Settings,
    limits: Limits,
    *,
    progress: Callable[[Snapshot], None] | None = None,
    certificate: CertificateWriter | None = None,
    checkpoints: Checkpoints | None = None,
    make_workers: Callable[[int, Deadline], Workers] = Threads,
) -> Result:
    saved = checkpoints.saved if checkpoints else None
    monitor = Monitor(limits, progress, saved.past() if saved else None)
    with ExitStack() as stack:
        workers = stack.enter_context(closing(make_workers(settings.threads, limits.deadline)))
        context = Context(settings, monitor, workers, certificate)
        solver = make_solver(instance, context, saved.state if saved else None)
        stack.enter_context(cancel_on_interrupt(limits.deadline))  # only now is there a result to stop with
        if settings.start is not None:
            solver.offer(settings.start, "start")
        saver = Saver(checkpoints, solver.instance, solver.state, monitor, certificate) if checkpoints else None
        try:
            with memory_errors():
                reason = _run(solver, workers, monitor, saver)
        except MemoryError:  # what a job had in hand is still open
            reason = "memory_limit"
        solver.suspend()
        standing = solver.standing()
        last = monitor.snapshot(standing)
        if saver:
            saver.save(last)
        if certificate and reason != "interrupted":
            certificate.finish(solver.instance, solver.claim())
    monitor.note(workers.trouble, saver.failure if saver else None)
    return monitor.result(solver.instance, standing, solver.cover(), last, reason)


def _run(solver: Solver, workers: Workers, monitor: Monitor, saver: Saver | None) -> StopReason:
    """Until there is a proof or a limit is reached, and all jobs are back."""
    reason: StopReason | None = None
    while True:
        standing = solver.standing()
        now = monitor.look(standing)
        if saver:
            saver.watch(now)
        if not reason and (reason := "interrupted" if workers.trouble else monitor.reason_to_stop(standing, now)):
            workers.stop()
        job = None
        while not reason and (job := solver.next_job(monitor.allowance)) and job.finish:
            workers.start(job)
        if job:
            with suppress(ExpiredError):
                job.task()
        elif not workers.is_busy and (reason or workers.has_room(local=False)):
            return "proved" if standing.is_proved else reason or "time_limit"  # or no job would end in time
        for ended, answer in workers.collect(wait=not job):
            assert ended.finish
            ended.finish(answer)
