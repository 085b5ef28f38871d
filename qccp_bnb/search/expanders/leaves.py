"""Closing a subproblem that its bound does not close: it is one cover, or some of its nodes are cut off."""

from bounds.cycle_limits import CycleLimits
from bounds.links import Links, single_cover
from bounds.problem import BoolArray
from qccp_bnb.search.certificate.log import ProofLog
from qccp_bnb.search.expanders.connectivity import cut_off_nodes
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.subproblem import Expansion


def close_leaf(objective: Objective, links: Links, live: BoolArray, expansion: Expansion, log: ProofLog) -> None:
    """Offer the cover of a subproblem that has one transition left at each node."""
    problem = objective.problem
    cover = single_cover(problem, links, live)
    if problem.limits_cycles and not all(map(problem.may_close, problem.cycles(cover))):
        log.disconnected()
    else:
        expansion.incumbent = objective.offer(expansion.incumbent, cover)
        log.close()


def close_if_disconnected(limits: CycleLimits | None, links: Links, live: BoolArray, log: ProofLog) -> bool:
    if not limits or not len(cut_off_nodes(links, live, limits)):
        return False
    log.disconnected()
    return True
