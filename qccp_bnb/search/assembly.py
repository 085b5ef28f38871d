"""Putting a search together from its parts, and running it to a result."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from bounds.constants import float_above, float_below
from bounds.lagrangian import tighten
from bounds.links import split_links
from bounds.node_bound import NodeBound
from bounds.problem import Cover
from qccp_bnb.instance import Instance
from qccp_bnb.result import Result, Status, StopReason
from qccp_bnb.search.certificate import CertificateWriter
from qccp_bnb.search.driver import Search, Tools
from qccp_bnb.search.heuristics import Heuristics
from qccp_bnb.search.history import History
from qccp_bnb.search.limits import Limits, Snapshot
from qccp_bnb.search.node_expander import NodeExpander, NodeRules
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.proof import ProofLog
from qccp_bnb.search.pseudo_costs import new_pseudo_costs
from qccp_bnb.search.shortage import ShortNodes, describe_shortage, find_short_nodes
from qccp_bnb.search.subproblem import Expansion
from qccp_bnb.search.subtree.expander import AscentExpander
from qccp_bnb.search.weak_sum import solve_weak_sum


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to search. `solve` fills this in from its arguments; a study sets the rest."""

    name: str
    node_bound: NodeBound | None
    """None for the ascent."""
    threads: int = 1
    seed: int = 0
    start: Cover | None = None
    weak_sum_shortcut: bool = False
    heuristics: bool = True
    rules: NodeRules = field(default_factory=NodeRules)


def run_search(
    instance: Instance,
    settings: Settings,
    limits: Limits,
    certificate: CertificateWriter | None = None,
    progress: Callable[[Snapshot], None] | None = None,
) -> Result:
    objective = Objective(instance.problem)
    links = split_links(objective.reduced)
    incumbent = objective.no_incumbent()
    if settings.start is not None:
        incumbent = objective.offer(incumbent, settings.start)
    history = History(progress)
    heuristics = Heuristics(objective, links, settings.seed) if settings.heuristics else None
    record = certificate.record if certificate else None
    search = Search(objective, links, incumbent, limits, heuristics, history.watch, record)
    table, certify = new_pseudo_costs(len(links.arc)), certificate is not None

    def make_tools() -> Tools:
        # Gains inside neighbourhoods are of another size, so the improver learns its own pseudo-costs.
        improver = AscentExpander(objective, links, new_pseudo_costs(len(links.arc)), certify=False)
        if settings.node_bound is None:
            return Tools(AscentExpander(objective, links, table, certify=certify), improver)
        evaluate = settings.node_bound(objective.reduced)
        return Tools(NodeExpander(objective, links, table, evaluate, settings.rules, certify=certify), improver)

    method = settings.name
    if short := find_short_nodes(objective.reduced, links):
        _close_empty_root(search, short, ProofLog(certify))
    elif settings.weak_sum_shortcut and _close_weak_sum_root(search, ProofLog(certify)):
        method = "assignment"
    reason = search.run(make_tools, settings.threads)
    result = _result(instance, search, reason, method, short, history)
    if certificate and reason == "proved":
        certificate.finish(instance, search.incumbent, result.options)
    return result


def _close_empty_root(search: Search, short: ShortNodes, log: ProofLog) -> None:
    log.ray(short.ray)
    search.settle_root(Expansion(search.incumbent, proof=log.section()))


def _close_weak_sum_root(search: Search, log: ProofLog) -> bool:
    """Whether one assignment problem gave both a cover and a bound that proves it optimal."""
    objective, links = search.objective, search.links
    assignment = solve_weak_sum(objective.reduced, links)
    if assignment is None:
        return False
    search.incumbent = objective.offer(search.incumbent, assignment.cover)
    live = search.root.live(len(links.first))
    bound = tighten(links, live, assignment.multipliers, math.inf, np.empty(len(live)))
    if bound <= search.incumbent.cutoff:
        return False
    log.set_multipliers(assignment.multipliers)
    log.close()
    search.settle_root(Expansion(search.incumbent, nodes=1, proof=log.section(), root_bound=bound))
    return True


def _result(
    instance: Instance, search: Search, reason: StopReason, method: str, short: ShortNodes | None, history: History
) -> Result:
    state, incumbent, root = search.snapshot(), search.incumbent, search.root_bound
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
        method=method,
        tolerance=float_above(incumbent.tolerance) if status == "optimal" else None,
        note=describe_shortage(instance, short) if short else None,
        short_nodes=[instance.nodes[node] for node in short.nodes] if short else None,
        options=dict(instance.options),
        history=history.finish(state),
    )
