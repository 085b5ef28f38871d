"""Putting a search together from its parts, and running it to a result."""

import math
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from fractions import Fraction

from bounds.compiling.decorators import without_compiling
from bounds.costs.constants import float_above, float_below
from bounds.deadline import Deadline
from bounds.links import edge_links, is_reversible, split_links
from qccp_bnb.errors import InputError
from qccp_bnb.instance import Instance
from qccp_bnb.result import Result, Status, StopReason
from qccp_bnb.search.checkpoint.contents import Checkpoint
from qccp_bnb.search.checkpoint.hints import apply_hints
from qccp_bnb.search.checkpoint.journal import JournalledCertificate
from qccp_bnb.search.checkpoint.saving import Checkpoints, Saver, tree_contents
from qccp_bnb.search.driver import Search
from qccp_bnb.search.first_answer import answer_first, early_result, is_too_late_to_set_up
from qccp_bnb.search.heuristics.interface import Board
from qccp_bnb.search.heuristics.scheduler import Scheduler
from qccp_bnb.search.heuristics.table import HEURISTICS
from qccp_bnb.search.monitoring.forecast import Forecast
from qccp_bnb.search.monitoring.history import History
from qccp_bnb.search.monitoring.limits import Limits, Snapshot
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.presolve.shortcuts import Shortcut, find_shortcut
from qccp_bnb.search.proof.certificate import RESERVE, CertificateWriter, Claim, claim_of
from qccp_bnb.search.proof.log import ProofLog
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.state import SearchState
from qccp_bnb.search.tasks import Toolmaker
from qccp_bnb.search.workers import Threads, Workers

SearchWithin = Callable[[Instance, Settings, Limits, CertificateWriter | None, Callable[[Snapshot], None]], Result]
"""The search of a core or a part. Of the settings it takes the threads, the seed and the start."""


def run_search(
    instance: Instance,
    settings: Settings,
    limits: Limits,
    certificate: CertificateWriter | None = None,
    progress: Callable[[Snapshot], None] | None = None,
    checkpoints: Checkpoints | None = None,
    cluster: Callable[[Toolmaker, Deadline], Workers] | None = None,
) -> Result:
    saved = checkpoints.saved if checkpoints else None
    history = History(progress, saved.history() if saved else [])
    with ExitStack() as stack:
        if not settings.is_compiled:
            stack.enter_context(without_compiling())
        threads = settings.threads if settings.is_compiled else 1
        chosen = {name: HEURISTICS[name] for name in settings.heuristics}
        heuristics = Scheduler(Board(instance.problem, limits.deadline), chosen, settings.seed, threads)
        if settings.start is not None:
            heuristics.offer(settings.start, "start")
        if not saved:
            answer_first(heuristics, limits, history.watch, may_take_all=not checkpoints)
        if not checkpoints and is_too_late_to_set_up(instance.problem, limits.deadline):
            result = early_result(instance, heuristics, limits, history)
            if certificate and result.lower_bound is not None and result.stop_reason != "interrupted":
                one = Fraction(1)  # the checker sees for itself what every cover pays
                certificate.finish(
                    instance, Claim(Fraction(result.lower_bound) - one, one, one, is_of_a_bound=True)
                )
            return result

        state, shortcut = _first_state(instance, settings, saved, certificate is not None)
        state.reserve = RESERVE if certificate else 0.0
        tools = Toolmaker(state.objective, state.links, settings, certify=certificate is not None)
        if saved and not shortcut:
            _resume(saved, state, tools)
            limits = replace(limits, nodes=None if limits.nodes is None else limits.nodes + state.nodes)
        if heuristics.board.best is not None:
            state.improve(state.objective.offer(state.incumbent, heuristics.board.best, heuristics.found_by))
        heuristics.take_cover(state.incumbent)
        mark = certificate.mark if isinstance(certificate, JournalledCertificate) else None
        saver = (
            Saver(checkpoints, instance, history, lambda: tree_contents(state, tools), mark)
            if checkpoints
            else None
        )

        def watch(now: Snapshot) -> None:
            history.watch(now)
            if saver:
                saver.watch(now)

        forecast = Forecast(state, settings.seed, limits.work) if settings.forecast else None
        workers = cluster(tools, limits.deadline) if cluster else Threads(threads, tools, limits.deadline)
        stack.enter_context(closing(workers))
        record = certificate.record if certificate else None
        search = Search(
            state, limits, workers, heuristics, record, forecast, settings.node_bound is None, settings.with_cuts
        )
        if shortcut:
            search.settle_root(shortcut.expansion)
        reason = search.run(watch)
        last = search.snapshot()
        if saver:
            saver.save(last)

    result = _result(instance, state, last, reason, settings.name, shortcut, history)
    if certificate and reason != "interrupted":
        bound = None if reason == "proved" else state.least_bound
        certificate.finish(
            instance, claim_of(state.objective, state.incumbent, bound, undirected=state.links.undirected)
        )
    memory = limits.memory.complaint() if limits.memory and reason == "memory_limit" else None
    return with_notes(result, memory, workers.trouble, saver.failure if saver else None)


def with_notes(result: Result, *notes: str | None) -> Result:
    return replace(result, note="; ".join(filter(None, [result.note, *notes]))) if any(notes) else result


def _first_state(
    instance: Instance, settings: Settings, saved: Checkpoint | None, certify: bool
) -> tuple[SearchState, Shortcut | None]:
    objective = Objective(instance.problem)
    shortcut = find_shortcut(instance, objective, ProofLog(certify), weak_sum=settings.weak_sum_shortcut)
    undirected = shortcut is None and (saved is None or saved.undirected)
    if undirected and not (settings.node_bound is None and is_reversible(instance.problem)):
        if saved:
            raise InputError(
                f"{saved.path}: the checkpoint is of an undirected search, which the bound {settings.name} "
                "cannot carry on; use ascent or cuts"
            )
        undirected = False
    objective = objective.reversible() if undirected else objective
    links = (edge_links if undirected else split_links)(objective.reduced)
    return SearchState(objective, links, objective.no_incumbent()), shortcut


def _resume(saved: Checkpoint, state: SearchState, tools: Toolmaker) -> None:
    subproblems = saved.restore(state)
    apply_hints(saved, state, subproblems, tools)
    saved.blocks.clear()  # or no subproblem's memory would ever be freed
    state.add(subproblems[::-1])


def _result(
    instance: Instance,
    state: SearchState,
    last: Snapshot,
    reason: StopReason,
    method: str,
    shortcut: Shortcut | None,
    history: History,
) -> Result:
    incumbent, root = state.incumbent, state.root_bound
    found, proved = incumbent.cover is not None, reason == "proved"
    status: Status = ("optimal" if proved else "feasible") if found else ("infeasible" if proved else "unknown")
    if root is not None and (status == "infeasible" or not math.isfinite(root)):
        root = None
    return Result(
        status=status,
        stop_reason=reason,
        objective=last.objective,
        lower_bound=last.lower_bound,
        cycles=None if incumbent.cover is None else instance.cycles(incumbent.cover),
        root_bound=None if root is None else float_below(Fraction(root) + state.objective.offset),
        search_nodes=last.search_nodes,
        seconds=last.seconds,
        instance=instance.name,
        method=(shortcut and shortcut.method) or method,
        found_by=incumbent.found_by,
        tolerance=float_above(state.objective.gap(incumbent)) if status == "optimal" else None,
        note=shortcut.note if shortcut else None,
        short_nodes=shortcut.short_nodes if shortcut else None,
        options=dict(instance.options),
        history=history.finish(last),
    )
