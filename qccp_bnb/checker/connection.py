"""Whether the live transitions hang together, as those of a tour do."""

import numpy as np

from qccp_bnb.checker.compiled import compiled
from qccp_bnb.checker.model import Graph, Indexes


@compiled
def reaches_all(graph: Graph, live: Indexes, forwards: bool) -> bool:
    """Whether the live transitions lead from node 0 to every node. Undirected, they lead both ways at once."""
    live_start = np.searchsorted(graph.node[live], np.arange(graph.node_count + 1))
    reached, waiting = np.arange(graph.node_count) == 0, [0]
    while waiting:
        here = waiting.pop()
        for transition in live[live_start[here] : live_start[here + 1]]:
            for end, is_ahead in ((graph.first[transition], False), (graph.second[transition], True)):
                there = graph.end_node[end ^ 1]
                if (graph.undirected or is_ahead == forwards) and not reached[there]:
                    reached[there] = True
                    waiting.append(there)
    return bool(reached.all())
