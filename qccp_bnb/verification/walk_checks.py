"""A walk is priced from its graph, and a certificate about its legs counts only once those are checked."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from qccp_bnb.errors import InputError
from qccp_bnb.model.cycles import choices_of
from qccp_bnb.model.walks.every_node import circuit_of
from qccp_bnb.model.walks.naming import NEEDS_A_WALK, WalkNames
from qccp_bnb.model.walks.streets import Streets
from qccp_bnb.verification.case import Case, Finding

if TYPE_CHECKING:
    from bounds.ways.problem import Ways
    from qccp_bnb.checker.container import Claim
    from qccp_bnb.checker.optimality import Proved, Watch


def check_walk(case: Case, naming: WalkNames) -> Finding:
    """The case's cover is then the route of ways that it passes, which may cost less."""
    assert case.claim and case.claim.cycles
    cycles, has_walk = case.claim.cycles, "walk" in choices_of(case.claim.cycles)
    if not has_walk and naming.legs.streets.fixings.fixed:
        return Finding("not_decided", NEEDS_A_WALK)
    try:
        case.cover, case.cost = case.instance.cover(cycles), naming.price(case.instance, cycles)
    except InputError as error:
        return Finding("refuted", f"this is no walk through all stops: {error}")
    what = (
        "the walk passes each stop" if has_walk else "no walk is given; the cheapest passes the stops in this order"
    )
    return Finding("confirmed", f"{what}, by arcs and transitions that are allowed")


def check_legs(streets: Streets, ways: Ways, watch: Watch) -> None:
    """Of the ways that were searched. Raises the checker's `RejectedError`."""
    from qccp_bnb.checker import walks

    fixings = streets.fixings
    fixed = [[nodes, nodes[::-1]] if fixings.either_way else [nodes] for nodes in fixings.fixed]
    stops: list[list[tuple[int, ...]]] = [[(node,)] for node in streets.stops.tolist()]
    named = [(way.stop, tuple(streets.own_arcs(number).tolist())) for number, way in enumerate(streets.ways)]
    asked = walks.Walks(streets.graph, stops + fixed, streets.is_open, streets.first, streets.last)
    walks.check_legs(asked, named, ways.stop, ways.cost, watch)


def of_multiples(streets: Streets, claim: Claim, watch: Watch) -> Proved:
    """A claim about the graph itself. Raises the checker's `RejectedError`."""
    from qccp_bnb.checker.reading import RejectedError
    from qccp_bnb.checker.ways import check_multiples

    if (circuit := circuit_of(streets)) is None:
        raise RejectedError("it is about a walk through every node, and this instance asks for another")
    return check_multiples(circuit.graph, circuit.reverse, circuit.once, claim, watch)


def of_the_walk(proved: Proved, streets: Streets, cost: Fraction | None) -> Proved:
    """What a bound on the routes of ways shows of a walk of this cost."""
    from qccp_bnb.checker.optimality import verdict

    return proved if cost is None else verdict(cost, proved.bound, Fraction(0), streets.is_whole and cost < 2**53)
