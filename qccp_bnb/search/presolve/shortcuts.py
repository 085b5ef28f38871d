"""Answers that need no search."""

from typing import NamedTuple

import numpy as np

from bounds.links import Links
from qccp_bnb.instance import Instance, Label
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.presolve.hall_sets import describe_shortage, find_short_nodes, listed
from qccp_bnb.search.presolve.weak_sum import close_weak_sum_root
from qccp_bnb.search.proof.log import ProofLog
from qccp_bnb.search.subproblem import Expansion
from qccp_bnb.search.tours import cut_off_nodes


class Shortcut(NamedTuple):
    """An expansion that closes the root, and what the result says of it."""

    expansion: Expansion
    method: str | None = None
    note: str | None = None
    short_nodes: list[Label] | None = None


def find_shortcut(
    instance: Instance, objective: Objective, links: Links, log: ProofLog, *, weak_sum: bool
) -> Shortcut | None:
    if short := find_short_nodes(objective.reduced, links):
        log.ray(short.ray)
        nodes, note = short.nodes, describe_shortage(instance, short)
    elif instance.problem.is_tour and len(nodes := cut_off_nodes(links, np.ones(len(links.cost), np.bool_))):
        log.disconnected()
        note = f"no tour can both enter and leave the nodes {listed([instance.nodes[node] for node in nodes])}"
    else:
        expansion = close_weak_sum_root(objective, links, log) if weak_sum else None
        return Shortcut(expansion, "assignment") if expansion else None
    expansion = Expansion(objective.no_incumbent(), proof=log.section())
    return Shortcut(expansion, None, note, [instance.nodes[node] for node in nodes])
