"""A certificate about a complete set of points: a bound on all pairs, and perhaps a tree on a core of them."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qccp_bnb.checker import check_bound, check_infeasible, check_optimal
from qccp_bnb.checker.point_reading import read_point_proof
from qccp_bnb.checker.points import Points, check_points, check_stuck
from qccp_bnb.checker.reading import Certificate, RejectedError
from qccp_bnb.errors import InputError
from qccp_bnb.formats.fingerprint import fingerprint
from qccp_bnb.formats.limits import MOST_TRANSITIONS, pair_count
from qccp_bnb.rule import Rule
from qccp_bnb.verification.case import Case


class Proved(NamedTuple):
    bound: Fraction | None
    """None if there is no cover."""
    is_optimal: bool = False
    """Whether the bound is close enough to the cost of the claim's cover."""


def proved_of_points(case: Case, certificate: Certificate, watch: Callable[[float], None]) -> Proved:
    """Raises `RejectedError` if a step fails. Of transitions, only the core's are ever listed."""
    rule = case.instance.rule
    if rule is None or (certificate.points or {}).get("rule") != rule.fingerprint():
        raise RejectedError("it is for another instance, or for the same points in another order")
    proof, points = read_point_proof(certificate, rule.point_count, rule.node_count), as_points(rule)
    if proof.stuck:
        check_stuck(points, proof.stuck)
        return Proved(None)
    everywhere, outside = check_points(points, proof, watch)
    if case.cost is not None and everywhere >= case.cost:
        return Proved(case.cost, is_optimal=True)
    if not proof.core.size:
        return Proved(everywhere)

    tail, head = np.ascontiguousarray(proof.core)
    if pair_count(rule.point_count, tail, head) > MOST_TRANSITIONS:
        raise RejectedError(f"its core has more than the limit of {MOST_TRANSITIONS:,} transitions")
    core = case.instance.on_arcs(tail, head)
    if certificate.instance != fingerprint(core):
        raise RejectedError("its tree is for another core than the one that it lists")
    if certificate.is_of_a_bound:
        inside = check_bound(core.problem, certificate, watch)
        return Proved(max(everywhere, inside if outside is None else min(inside, outside)))
    if case.cover is None:
        check_infeasible(core.problem, certificate, watch)
        return Proved(outside)
    try:
        cover = core.cover(case.instance.cycles(case.cover))
    except InputError:
        raise RejectedError("the cover is not within its core") from None
    objective, epsilon = check_optimal(core.problem, cover, certificate, watch)
    if outside is not None and outside < objective - epsilon:
        raise RejectedError("it leaves room for a cheaper cover with an edge outside its core")
    return Proved(objective - epsilon, is_optimal=True)


def as_points(rule: Rule) -> Points:
    per_radian, sharpest = rule.by_compass
    return Points(
        point_count=rule.point_count,
        legs=rule.legs,
        per_radian=per_radian,
        rounding=rule.linear.rounding,
        sharpest=sharpest,
        is_whole=rule.is_whole,
        is_tour=rule.is_tour,
        has_u_turns=rule.has_u_turns,
        ends=rule.given_ends if rule.ends else None,
    )
