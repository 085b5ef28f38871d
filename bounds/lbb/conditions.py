"""The sufficient conditions for linearizability, as the terms that they add up to make Q̂(e, f).

Each term is an entry of a supporting vector or matrix. It belongs to an arc e, and is shared by a set of pairs
of which a cover has exactly one if it has e, and otherwise none. So on covers the term is a linear cost of e,
and the linearization vector is the sum of each arc's terms. To add a condition, add a row to `CONDITIONS`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bounds.lbb.pairs import Pairs, cost_matrix, finite_pairs, gilmore_lawler_matrix, incident_pairs
from bounds.problem import IntArray, Problem


class Support(NamedTuple):
    """A supporting vector (width 1) or matrix (width n), with a row for each arc."""

    width: int
    entry: IntArray
    """For each pair, the flat index of the entry that is part of its Q̂, or -1."""


class Condition(NamedTuple):
    pairs: Callable[[Problem], Pairs]
    supports: Callable[[Problem, Pairs], list[Support]]
    """The first must have an entry for each pair that the others have one for. Errors are repaired in it."""
    matrices: int
    """How many supports are matrices, for the size of the LP. With any, Q̂ is dense."""


def _incident_weak_sum(problem: Problem, pairs: Pairs) -> list[Support]:
    """Q̂(e, f) = b(e) + c(f) where f follows e (Section 3)."""
    follows = problem.arc_head[pairs.first] == problem.arc_tail[pairs.second]
    return [Support(1, np.where(follows, arc, -1)) for arc in (pairs.first, pairs.second)]


def _restricted_generalized_weak_sum(problem: Problem, pairs: Pairs) -> list[Support]:
    """Q̂(ij, kl) = C(ij, l) + D(i, kl), plus b(ij) + t(kl) where j = k."""
    return [
        _matrix(problem, pairs.first, problem.arc_head[pairs.second]),
        _matrix(problem, pairs.second, problem.arc_tail[pairs.first]),
        *_incident_weak_sum(problem, pairs),
    ]


def _generalized_weak_sum(problem: Problem, pairs: Pairs) -> list[Support]:
    """Q̂(ij, kl) = B(ij, k) + C(ij, l) + D(i, kl) + T(j, kl)."""
    sides = (pairs.first, pairs.second), (pairs.second, pairs.first)
    ends = problem.arc_tail, problem.arc_head
    return [_matrix(problem, own, end[other]) for own, other in sides for end in ends]


def _gilmore_lawler(problem: Problem, pairs: Pairs) -> list[Support]:
    """Q̂(e, f) = B(e, tail f) + C(e, head f), plus t(e) where e = f (Section 6.1)."""
    return [
        _matrix(problem, pairs.first, problem.arc_tail[pairs.second]),
        _matrix(problem, pairs.first, problem.arc_head[pairs.second]),
        Support(1, np.where(pairs.first == pairs.second, pairs.first, -1)),
    ]


def _matrix(problem: Problem, arc: IntArray, node: IntArray) -> Support:
    return Support(problem.node_count, arc * problem.node_count + node)


def _all_pairs(problem: Problem) -> Pairs:
    return finite_pairs(cost_matrix(problem, folded=True))


CONDITIONS = {
    "incident-weak-sum": Condition(incident_pairs, _incident_weak_sum, 0),
    "restricted-generalized-weak-sum": Condition(_all_pairs, _restricted_generalized_weak_sum, 2),
    "generalized-weak-sum": Condition(_all_pairs, _generalized_weak_sum, 4),
    "gilmore-lawler": Condition(lambda problem: finite_pairs(gilmore_lawler_matrix(problem)), _gilmore_lawler, 2),
}
