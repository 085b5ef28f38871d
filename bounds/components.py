"""The components of a graph."""

import sys
from importlib import import_module

import numpy as np

from bounds.deadline import Deadline
from bounds.problem import IntArray


def load_components(deadline: Deadline) -> None:
    """Import what `components` needs, with the clock stopped."""
    if "scipy.sparse.csgraph" not in sys.modules:
        with deadline.stopped():
            import_module("scipy.sparse.csgraph")


def components(node_count: int, tail: IntArray, head: IntArray, *, directed: bool) -> tuple[int, IntArray]:
    """How many there are, and each node's. Those of a directed graph are the strong ones."""
    from scipy import sparse  # only tours need it, and it is a good part of a small run's time
    from scipy.sparse.csgraph import connected_components

    graph = sparse.coo_array((np.ones(len(tail)), (tail, head)), shape=(node_count, node_count))
    count, component = connected_components(graph, directed=directed, connection="strong")
    return count, component
