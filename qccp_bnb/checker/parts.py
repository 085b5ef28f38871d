"""A graph in parts, each with a certificate of its own.

No arc that a cover can use leads to an earlier part. So no cycle leaves its part, a cover is a cover of each, and
their costs add up.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qccp_bnb.checker import TOLERANCE, Optimality, Watch, check_bound, check_infeasible, check_optimal
from qccp_bnb.checker.model import Arrays, Floats, Indexes, cover_costs, floor_of
from qccp_bnb.checker.reading import Certificate, RejectedError


class _Part(NamedTuple):
    node_count: int
    arc_tail: Indexes
    arc_head: Indexes
    arc_cost: Floats
    transition_first: Indexes
    transition_second: Indexes
    transition_cost: Floats
    is_tour: bool = False


def check_parts_optimal(problem: Arrays, cover: Indexes, certificate: Certificate, watch: Watch) -> Optimality:
    objective, (floor, is_whole) = sum(cover_costs(problem, cover), Fraction(0)), floor_of(problem)
    epsilon = max(objective - max(check_parts_bound(problem, cover, certificate, watch), floor), Fraction(0))
    epsilon = Fraction(math.floor(epsilon)) if is_whole else epsilon
    if epsilon > (0 if is_whole else TOLERANCE * (objective - floor)):
        raise RejectedError(f"it leaves room for a cover that is cheaper than this one by {float(epsilon):.6g}")
    return Optimality(objective, epsilon)


def check_parts_bound(problem: Arrays, cover: Indexes | None, certificate: Certificate, watch: Watch) -> Fraction:
    """What every cover is proved to cost at least."""
    bound = Fraction(0)
    for part, arcs, own, watch_part in _parts(problem, certificate, watch):
        if own is None:
            raise RejectedError("a part has no certificate")
        if cover is None or own.is_of_a_bound:
            bound += check_bound(part, own, watch_part)
        else:
            objective, epsilon = check_optimal(part, np.flatnonzero(np.isin(arcs, cover)), own, watch_part)
            bound += objective - epsilon
    return bound


def check_parts_infeasible(problem: Arrays, certificate: Certificate, watch: Watch) -> None:
    """By the first part that has a certificate."""
    for part, _, own, _ in _parts(problem, certificate, watch):
        if own is not None:
            return check_infeasible(part, own, watch)
    raise RejectedError("no part has a certificate")


def _parts(
    problem: Arrays, certificate: Certificate, watch: Watch
) -> Iterator[tuple[_Part, Indexes, Certificate | None, Watch]]:
    """Each with the whole's numbers for its arcs."""
    number = certificate.part_of_nodes(problem.node_count)
    count = len(certificate.parts or [])
    if not np.array_equal(np.unique(number), np.arange(count)):
        raise RejectedError("its parts are not those that its nodes name")
    tail, head, first, second = (
        problem.arc_tail,
        problem.arc_head,
        problem.transition_first,
        problem.transition_second,
    )
    usable = np.intersect1d(first, second)
    if (number[tail[usable]] > number[head[usable]]).any():
        raise RejectedError("an arc leads back to an earlier part")
    for place in range(count):
        has_node = number == place
        has_arc = has_node[tail] & has_node[head]
        kept, node, arc = has_arc[first] & has_arc[second], np.cumsum(has_node) - 1, np.cumsum(has_arc) - 1
        arcs = node[tail[has_arc]], node[head[has_arc]], problem.arc_cost[has_arc]
        part = _Part(int(has_node.sum()), *arcs, arc[first[kept]], arc[second[kept]], problem.transition_cost[kept])
        yield part, np.flatnonzero(has_arc), certificate.of_part(place), _shifted(watch, place, count)


def _shifted(watch: Watch, place: int, count: int) -> Watch:
    return lambda share: watch((place + share) / count)
