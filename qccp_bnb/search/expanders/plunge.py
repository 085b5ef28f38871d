"""Turning a step that expands one node into an `Expander`'s unit of work."""

from collections.abc import Callable
from typing import TypeAlias

from qccp_bnb.search.certificate.log import ProofLog
from qccp_bnb.search.objective import Incumbent
from qccp_bnb.search.subproblem import Budget, Expansion, Subproblem

NodeStep: TypeAlias = Callable[[Subproblem, Expansion, Budget, ProofLog], list[Subproblem]]
"""Returns the node's `used` and `unused` branches, or nothing if it is closed."""


def plunge(
    step: NodeStep, subproblem: Subproblem, incumbent: Incumbent, budget: Budget, log: ProofLog
) -> Expansion:
    """Follow the `used` branches down until one is closed or the budget is spent."""
    expansion = Expansion(incumbent)
    while children := step(subproblem, expansion, budget, log):
        subproblem, *siblings = children
        expansion.open[:0] = siblings
        spent = expansion.work >= budget.work or expansion.nodes >= budget.nodes or budget.deadline.expired
        if spent or subproblem.depth <= 1:  # heuristics come straight after the root
            expansion.open.insert(0, subproblem)
            break
    log.leave_open(len(expansion.open))
    expansion.proof = log.section()
    return expansion
