"""A walk through every node as a closed one on its own graph, for the model by whole multiples of the
transitions."""

import numpy as np

from bounds.problem import IntArray, Problem
from bounds.ways.multiples import Circuit
from qccp_bnb.model.walks.streets import Streets, arcs_back, round_trips


def circuit_of(streets: Streets) -> Circuit | None:
    """None where ways suit better: if some node is no stop, if an arc is fixed, if most nodes have free turns,
    or if a round trip can be free; or if no round trip reaches all nodes, as cuts cannot exclude several that pass
    each node twice between them.

    An open walk is closed by two helpers, which are the last nodes. Their arcs are the last too.
    """
    graph, count = streets.graph, streets.graph.node_count
    is_free = (graph.transition_cost == 0) & (graph.arc_cost[graph.transition_second] == 0)
    if count < 3 or len(streets.stops) < count or streets.fixings.fixed or not graph.transition_count:
        return None
    if 2 * streets.has_free_turns.sum() > count or round_trips(graph.restrict(is_free)).max() >= 0:
        return None
    once = graph.arc_count if streets.is_open else None
    if streets.is_open:
        starts, ends = (
            np.arange(count) if end is None else streets.stops[[end]] for end in (streets.first, streets.last)
        )
        graph = _closed(graph, starts, ends, both_ways=arcs_back(graph) is not None)
    trip = round_trips(graph)
    passed = np.unique((trip * graph.node_count + graph.arc_head)[trip >= 0]) // graph.node_count
    return Circuit(graph, arcs_back(graph), once) if graph.node_count in np.bincount(passed) else None


def _closed(graph: Problem, starts: IntArray, ends: IntArray, *, both_ways: bool) -> Problem:
    """The first new arc joins the helpers."""
    after, before, own = graph.node_count, graph.node_count + 1, graph.arc_count
    tail = np.concatenate([[after], ends, np.full(len(starts), before)])
    head = np.concatenate([[before], np.full(len(ends), after), starts])
    tail, head = (np.append(tail, head), np.append(head, tail)) if both_ways else (tail, head)
    tail, head = np.append(graph.arc_tail, tail), np.append(graph.arc_head, head)
    real, added = np.arange(own), np.arange(own, len(tail))
    pairs = [np.array([graph.transition_first, graph.transition_second])]
    for arcs in np.split(added, 1 + both_ways):
        between, leaving, reaching = arcs[0], arcs[1:][tail[arcs[1:]] >= after], arcs[1:][head[arcs[1:]] >= after]
        into, out_of = np.full((2, graph.node_count), -1)
        into[head[leaving]], out_of[tail[reaching]] = leaving, reaching
        pairs += [np.array([into[tail[real]], real]), np.array([real, out_of[head[real]]])]
        pairs += [np.array(np.broadcast_arrays(reaching, between)), np.array(np.broadcast_arrays(between, leaving))]
    first, second = np.hstack(pairs)
    cost = np.append(graph.transition_cost, np.zeros(len(first) - graph.transition_count))
    order = np.lexsort([second, first, head[first]])
    order = order[(first[order] >= 0) & (second[order] >= 0)]
    arc_cost = np.append(graph.arc_cost, np.zeros(len(added)))
    return Problem(after + 2, tail, head, arc_cost, first[order], second[order], cost[order])
