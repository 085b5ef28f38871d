"""The bounds that `solve` knows by name. A new one is a `NodeBound` and one line here."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from bounds.ascent.padding import is_bloated
from bounds.cycle_limits import cycle_limits
from bounds.links import is_reversible
from bounds.node_bound import NodeBound
from bounds.problem import Problem
from qccp_bnb.search.own_bound import load_bound

__all__ = ["NODE_BOUNDS", "NamedBound", "choose_bound", "load_bound"]

FEWEST_SPARSE_NODES, MOST_SPARSE_TRANSITIONS = 150, 80
FEWEST_REVERSIBLE_NODES = 40
"""Cuts pay where cycles are limited, and on graphs that are this large and either reversible or, with so many
transitions a node, sparse. Elsewhere the search is over too soon, or few short cycles are likely."""


class NamedBound(NamedTuple):
    load: Callable[[], NodeBound] | None
    """Imports only what the bound needs. None for the ascent and the cuts, which search in their own ways."""
    certifiable: bool
    """Whether all its pruning is by multipliers, which a certificate can hold."""


def _transition_bound(skew: bool) -> NodeBound:
    from bounds.transition_model.lp import TransitionBound

    return partial(TransitionBound, skew=skew)


def _gilmore_lawler() -> NodeBound:
    from bounds.gilmore_lawler.node import GilmoreLawlerBound

    return GilmoreLawlerBound


NODE_BOUNDS = {
    "ascent": NamedBound(None, certifiable=True),
    "cuts": NamedBound(None, certifiable=True),
    "lbb1": NamedBound(partial(_transition_bound, skew=False), certifiable=True),
    "skew": NamedBound(partial(_transition_bound, skew=True), certifiable=True),
    "gl": NamedBound(_gilmore_lawler, certifiable=False),
}


def choose_bound(problem: Problem) -> str:
    """The ascent, with cuts where they pay; or its bound as an LP, for covers whose blocks would be bloated."""
    if cycle_limits(problem):
        return "cuts"
    if is_bloated(problem):
        return "skew"
    is_sparse = problem.node_count >= max(FEWEST_SPARSE_NODES, problem.transition_count / MOST_SPARSE_TRANSITIONS)
    is_large = problem.node_count >= FEWEST_REVERSIBLE_NODES
    return "cuts" if is_sparse or (is_large and is_reversible(problem)) else "ascent"
