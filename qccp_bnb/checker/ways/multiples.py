"""A closed walk through every node, as a graph whose passages are its transitions and whose legs are its arcs.

Arc e arrives by end e. It leaves by end e + (the number of arcs); or, where costs are reversible, by its reverse's.
No cost is negative. So some cheapest walk takes a shortest path, over arcs, from each new node to the next. It has
no arc more than once a node, and no column more than twice that.
"""

from fractions import Fraction

import numpy as np

from qccp_bnb.checker.model import Arrays, Indexes
from qccp_bnb.checker.reading import RejectedError
from qccp_bnb.checker.ways.graph import Graph


def graph_of_walk(streets: Arrays, reverse: Indexes | None, once: int | None) -> Graph:
    """The arc `once`, or its reverse, is taken exactly once. `reverse` is checked."""
    first, second, arcs = streets.transition_first, streets.transition_second, np.arange(len(streets.arc_cost))
    if min(streets.arc_cost.min(), streets.transition_cost.min()) < 0:
        raise RejectedError("a cost is negative")
    if reverse is not None:
        turns = dict(
            zip(zip(first.tolist(), second.tolist(), strict=True), streets.transition_cost.tolist(), strict=True)
        )
        is_true = (reverse[reverse] == arcs) & (reverse != arcs) & (streets.arc_head[reverse] == streets.arc_tail)
        is_true &= streets.arc_cost[reverse] == streets.arc_cost
        if not is_true.all() or any(turns.get((reverse[f], reverse[e])) != cost for (e, f), cost in turns.items()):
            raise RejectedError("the costs are not reversible")
    departure = arcs + len(arcs) if reverse is None else reverse
    passages, legs = np.flatnonzero(first <= departure[second]), arcs[arcs < departure]
    one, other = np.append(first[passages], legs), np.append(departure[second[passages]], departure[legs])
    cost, most = np.append(streets.transition_cost[passages], streets.arc_cost[legs]), 2 * streets.node_count
    stop_of_end = np.append(streets.arc_head, streets.arc_tail) if reverse is None else streets.arc_head
    ceiling, free = Fraction(float(cost.max())) * most * len(cost), Fraction(0)
    limits = {} if once is None else {len(passages) + legs.tolist().index(min(once, departure[once])): (1, 1)}
    columns = len(passages), one, other, cost, free, cost, free
    return Graph(streets.node_count, stop_of_end, *columns, ceiling, most, limits, 0, ())
