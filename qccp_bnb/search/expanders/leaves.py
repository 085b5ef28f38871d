"""Closing a subproblem that its bound does not close: it is one cover, or it can hold no tour."""

from bounds.links import Links, single_cover
from bounds.problem import BoolArray
from qccp_bnb.search.certificate.log import ProofLog
from qccp_bnb.search.expanders.connectivity import cut_off_nodes
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.subproblem import Expansion


def close_leaf(objective: Objective, links: Links, live: BoolArray, expansion: Expansion, log: ProofLog) -> None:
    """Offer the cover of a subproblem that has one transition left at each node."""
    cover = single_cover(objective.problem, links, live)
    if objective.problem.is_tour and len(objective.problem.cycles(cover)) > 1:
        log.disconnected()
    else:
        expansion.incumbent = objective.offer(expansion.incumbent, cover)
        log.close()


def close_if_disconnected(objective: Objective, links: Links, live: BoolArray, log: ProofLog) -> bool:
    if not objective.problem.is_tour or not len(cut_off_nodes(links, live)):
        return False
    log.disconnected()
    return True
