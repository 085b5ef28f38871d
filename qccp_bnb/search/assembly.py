"""Putting a search together from its parts, and running it to a result."""

import math
from collections.abc import Callable
from fractions import Fraction

from bounds.constants import float_above, float_below
from bounds.links import edge_links, is_reversible, split_links
from qccp_bnb.instance import Instance
from qccp_bnb.result import Result, Status, StopReason
from qccp_bnb.search.certificate import CertificateWriter
from qccp_bnb.search.cutting.expander import CutExpander
from qccp_bnb.search.cutting.trial import CutTrial
from qccp_bnb.search.driver import Search, Tools
from qccp_bnb.search.heuristics import Heuristics
from qccp_bnb.search.history import History
from qccp_bnb.search.limits import Limits, Snapshot
from qccp_bnb.search.node_expander import NodeExpander
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.proof import ProofLog
from qccp_bnb.search.pseudo_costs import new_pseudo_costs
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.shortcuts import Shortcut, find_shortcut
from qccp_bnb.search.subtree.expander import AscentExpander


def run_search(
    instance: Instance,
    settings: Settings,
    limits: Limits,
    certificate: CertificateWriter | None = None,
    progress: Callable[[Snapshot], None] | None = None,
) -> Result:
    objective, certify = Objective(instance.problem), certificate is not None
    links = split_links(objective.reduced)
    shortcut = find_shortcut(instance, objective, links, ProofLog(certify), weak_sum=settings.weak_sum_shortcut)
    if shortcut is None and settings.node_bound is None and is_reversible(instance.problem):
        objective = objective.reversible()
        links = edge_links(objective.reduced)

    incumbent = objective.no_incumbent()
    if settings.start is not None:
        incumbent = objective.offer(incumbent, settings.start)
    history = History(progress)
    heuristics = Heuristics(objective, links, settings.seed) if settings.heuristics else None
    record = certificate.record if certificate else None
    trial = CutTrial(links, insist=settings.cuts == "always") if settings.cuts != "never" else None
    search = Search(objective, links, incumbent, limits, heuristics, history.watch, record, trial)
    table, cut_table = new_pseudo_costs(len(links.arc)), new_pseudo_costs(len(links.arc))

    def make_tools() -> Tools:
        # Gains inside neighbourhoods are of another size, so the improver learns its own pseudo-costs.
        improver = AscentExpander(objective, links, new_pseudo_costs(len(links.arc)), certify=False)
        if settings.node_bound is None:
            cutter = CutExpander(objective, links, cut_table, certify=certify) if trial else None
            return Tools(AscentExpander(objective, links, table, certify=certify), improver, cutter)
        evaluate = settings.node_bound(objective.reduced)
        return Tools(NodeExpander(objective, links, table, evaluate, settings.rules, certify=certify), improver)

    if shortcut:
        search.settle_root(shortcut.expansion)
    reason = search.run(make_tools, settings.threads)
    result = _result(instance, search, reason, "cuts" if search.uses_cuts else settings.name, shortcut, history)
    if certificate and reason == "proved":
        certificate.finish(instance, search.incumbent, result.options, undirected=links.undirected)
    return result


def _result(
    instance: Instance, search: Search, reason: StopReason, method: str, shortcut: Shortcut | None, history: History
) -> Result:
    state, incumbent, root = search.snapshot(), search.incumbent, search.root_bound
    memory = search.limits.memory
    found, proved = incumbent.cover is not None, reason == "proved"
    status: Status = ("optimal" if proved else "feasible") if found else ("infeasible" if proved else "unknown")
    if root is not None and (status == "infeasible" or not math.isfinite(root)):
        root = None
    return Result(
        status=status,
        stop_reason=reason,
        objective=state.objective,
        lower_bound=state.lower_bound,
        cycles=None if incumbent.cover is None else instance.cycles(incumbent.cover),
        root_bound=None if root is None else float_below(Fraction(root) + search.objective.offset),
        search_nodes=state.search_nodes,
        seconds=state.seconds,
        instance=instance.name,
        method=(shortcut and shortcut.method) or method,
        tolerance=float_above(incumbent.tolerance) if status == "optimal" else None,
        note=memory.complaint() if memory and reason == "memory_limit" else shortcut.note if shortcut else None,
        short_nodes=shortcut.short_nodes if shortcut else None,
        options=dict(instance.options),
        history=history.finish(state),
    )
