"""Checking a certificate, in integer arithmetic, with no solver and no code from the search or the bounds.

docs/certificates.md gives the argument. Only what keeps `is_tour`, `min_cycle` and `depots` is a cover. Every claim
proves a lower bound, and a reduction's rests on claims about smaller problems. The files, in reading order:

    __init__     the rule for each kind of claim
    optimality   from a bound to a verdict
    tree         a threshold that every cover exceeds, by way of:
      lattice      the costs that a cover can have
      model        links, and exact costs
      walk         the tree of steps, which must leave out no cover
      tightening   the bound and reduced-cost fixing
      cuts         which cuts are valid, and what they add to the bound
      windows      the same for local cuts
      connection   when a branch has nodes that are cut off
      grid         numbers as integers
    components   a graph that falls apart
    points       a bound on all pairs of points
    core         the table of a few of those pairs
    fixings      fixed and forbidden pairs that leave no route
    container, reading, point_reading   the bytes. Whatever they return, the rest accepts nothing false.
"""

import math
from fractions import Fraction

import numpy as np

from qccp_bnb.checker.components import groups
from qccp_bnb.checker.container import Claim
from qccp_bnb.checker.core import core_table, route_cost
from qccp_bnb.checker.fixings import check_contradiction
from qccp_bnb.checker.model import Arrays, Indexes, cover_costs, floor_of
from qccp_bnb.checker.optimality import Bound, Proved, Watch, verdict
from qccp_bnb.checker.point_reading import read_point_proof
from qccp_bnb.checker.points import Points, check_points, check_stuck
from qccp_bnb.checker.reading import RejectedError
from qccp_bnb.checker.tree import tree_bound

ABOUT_POINTS = ("points", "core", "contradiction")
"""The kinds of claim that `check_rule` takes. All others are about a table."""


def check_table(problem: Arrays, claim: Claim, cover: Indexes | None, watch: Watch) -> Proved:
    """The cover is the arc out of each node. Raises `RejectedError` if a step fails."""
    bound = _table_bound(problem, claim, cover, watch)
    if cover is None:
        return Proved(bound)
    return verdict(sum(cover_costs(problem, cover), Fraction(0)), bound, *floor_of(problem))


def check_rule(points: Points, claim: Claim, successor: Indexes | None, watch: Watch) -> Proved:
    """The same for a complete set of points, where no cost is negative. Only a core's transitions are listed."""
    if claim.kind == "contradiction":
        check_contradiction(
            points, claim.member("nodes", list, lambda nodes: set(map(type, nodes)) == {int}), watch
        )
        return Proved(math.inf)
    proof = read_point_proof(claim, points.point_count, points.point_count + (points.ends is not None))
    if proof.stuck:
        check_stuck(points, proof.stuck)
        return Proved(math.inf)
    bound, outside = check_points(points, proof, watch)
    if claim.kind == "core":
        if len(inner := claim.inner()) != 1 or not inner[0] or not proof.core.size:
            raise RejectedError("a core needs edges, and one claim")
        core = core_table(points, proof.core[0], proof.core[1], watch)
        bound = max(bound, min(outside, _table_bound(core, inner[0], None, watch)))
    if successor is None:
        return Proved(bound)
    return verdict(route_cost(points, successor), bound, Fraction(0), points.is_whole)


def _table_bound(problem: Arrays, claim: Claim, cover: Indexes | None, watch: Watch) -> Bound:
    if claim.kind == "floor":
        return floor_of(problem)[0]
    if claim.kind == "tree":
        return tree_bound(problem, claim, cover, watch)
    if claim.kind != "components":
        raise RejectedError(f"there is no claim of kind {claim.kind[:40]!r} about a table")
    claims, bounds = claim.inner(), []
    for place, (part, arcs) in enumerate(groups(problem, claim.member("group", list), len(claims))):
        if own := claims[place]:
            its_cover = None if cover is None else np.flatnonzero(np.isin(arcs, cover))
            bounds.append(_table_bound(part, own, its_cover, _shifted(watch, place, len(claims))))
    if math.inf not in bounds and len(bounds) < len(claims):
        raise RejectedError("a group of components has no claim")
    return math.inf if math.inf in bounds else sum(bounds, Fraction(0))


def _shifted(watch: Watch, place: int, count: int) -> Watch:
    return lambda share: watch((place + share) / count)
