"""Tours that are a plain TSP or ATSP, in whatever form they came, as stops with one way."""

import numpy as np

from bounds.problem import Cover, IntArray
from bounds.ways.problem import Ways
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.paths import without_helpers
from qccp_bnb.model.ways.model import WayModel

MOST_STOPS = 2000
"""Of a sparse graph or a set of points, whose legs are then all stored. On more points, the solver for many is
ahead. Stored certificates and checkpoints need it to be no lower."""


def ways_of(instance: Instance) -> WayModel | None:
    """An instance's own ways; or those of a tour or a path on which every transition is allowed, and free."""
    problem, ends = instance.problem, instance.ends
    if instance.ways:
        return instance.ways if problem.is_tour or not instance.is_tabulated else None
    count = instance.stop_count
    if not problem.is_tour or not 3 <= count <= MOST_STOPS or (ends and len(ends.helpers) > 1):
        return None
    cost = np.full((count, count), np.inf)
    if rule := instance.rule:
        if rule.pricing.minds_turns:
            return None
        for row, place in enumerate(rule.places):
            cost[row] = rule.pricing.arc_costs(np.broadcast_to(place, rule.places.shape), rule.places)
    else:
        table = problem if instance.unfixed is None else instance.unfixed
        if table.transition_cost.any() or table.has_parallel_arcs:
            return None
        table = without_helpers(table, ends) if ends else table
        is_usable = table.usable_arcs() | (ends is not None)
        tail, head = (
            each[is_usable & (table.arc_tail != table.arc_head)] for each in (table.arc_tail, table.arc_head)
        )
        cost[tail, head] = table.arc_cost[table.find_arcs(tail, head)]
        pairs = (
            np.bincount(head, minlength=count) @ np.bincount(tail, minlength=count)
            - np.isfinite(cost[head, tail]).sum()
        )
        is_kept = is_usable[table.transition_first] & is_usable[table.transition_second]
        is_kept &= table.arc_tail[table.transition_first] != table.arc_head[table.transition_second]
        if is_kept.sum() != pairs:
            return None
    ways = Ways.build(np.arange(count), cost)
    if ends and ends.is_reversible != (ways.reverse is not None):
        return None
    first, last = (ends.first, ends.last) if ends else (None, None)
    return WayModel(ways, None, True, False, ends is not None, first, last, instance.fixings)


def model_legs(instance: Instance, model: WayModel, cover: Cover) -> IntArray | None:
    """For each stop of the instance's cover, the way of `searched` that follows it."""
    following, taken = np.zeros(len(cover), np.int64), model.legs(cover)[0] if instance.ways else None
    for cycle in instance.problem.cycles(cover):
        route = model.cheapest([model.closed.of_stop[stop] if taken is None else taken[[stop]] for stop in cycle])
        if route is None:
            return None
        following[cycle] = np.roll(route, -1)
    return following


def model_cover(instance: Instance, model: WayModel, tails: IntArray, heads: IntArray) -> Cover:
    """The instance's cover that has these legs of `searched`, which leave each stop in turn."""
    if instance.ways:
        return model.arcs(model.origin[tails], model.origin[heads])
    return instance.problem.find_arcs(np.arange(len(heads)), model.searched.stop[heads])
