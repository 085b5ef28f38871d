"""Whether the live transitions hang together well enough for every node to be on a cycle that may close."""

import numpy as np

from qccp_bnb.checker.compiled import compiled
from qccp_bnb.checker.model import Graph, Indexes


@compiled
def is_cut_off(graph: Graph, live: Indexes) -> bool:
    """Whether a strong component has too few nodes for a cycle, or no depot. No cycle leaves its component.

    That of a node is what the live transitions reach from it, both forwards and backwards. Undirected, they lead
    both ways at once.
    """
    live_start = np.searchsorted(graph.node[live], np.arange(graph.node_count + 1))
    is_left = np.ones(graph.node_count, np.bool_)
    for start in range(graph.node_count):
        if not is_left[start]:
            continue
        component = is_left
        for forwards in (False, True):
            reached, waiting = np.arange(graph.node_count) == start, [start]
            while waiting:
                here = waiting.pop()
                for transition in live[live_start[here] : live_start[here + 1]]:
                    for end, is_ahead in ((graph.first[transition], False), (graph.second[transition], True)):
                        there = graph.end_node[end ^ 1]
                        if (graph.undirected or is_ahead == forwards) and component[there] and not reached[there]:
                            reached[there] = True
                            waiting.append(there)
            component = reached
        if component.sum() < graph.fewest or not (component & graph.is_depot).any():
            return True
        is_left &= ~component
    return False
