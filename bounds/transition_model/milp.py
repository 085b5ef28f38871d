"""The transition model: the transition LP of the skew bound, with a binary x for each arc.

    min Σ Q(e, f) y(e, f)   with x a cover,   Σ y(e, ·) = x(e) = Σ y(·, e),   y(e, ē) = y(ē, e)   and   y ≥ 0

Where x is whole, y(e, f) = x(e) x(f). Its relaxation is the skew bound, which is far above Glover's.
"""

import numpy as np
from scipy import sparse

from bounds.backends.linear_model import LinearModel
from bounds.links import Links
from bounds.memory import require_memory
from bounds.problem import IntArray


def transition_model(links: Links) -> LinearModel:
    """The MILP on split links, with a column for each arc and then one for each transition."""
    arcs, count, nodes = int(links.arc.max(initial=-1)) + 1, len(links.first), len(links.node_start) - 1
    require_memory("The transition model", 2 * nodes + 3 * arcs, arcs + count, 2 * count + 5 * arcs)
    starting, ending = _sums(links.first, len(links.arc)), _sums(links.second, len(links.arc))
    copies = _sums(links.arc, arcs)
    # A private copy has one transition at each end. One of a 2-cycle's two copies ties both U-turns together.
    ties = np.flatnonzero((np.arange(len(links.arc)) >= arcs) & (links.tail < links.head))
    blocks = [
        [_sums(links.tail[:arcs], nodes), None],
        [_sums(links.head[:arcs], nodes), None],
        [-sparse.eye_array(arcs), copies @ starting],
        [-sparse.eye_array(arcs), copies @ ending],
        [None, (starting - ending)[ties]],
    ]
    right = np.repeat([1.0, 0.0], [2 * nodes, 2 * arcs + len(ties)])
    cost = np.concatenate([np.zeros(arcs), links.cost])
    matrix = sparse.block_array(blocks, format="csc")
    return LinearModel(cost, matrix, right, right, np.ones(arcs + count), np.arange(arcs + count) < arcs)


def _sums(row: IntArray, rows: int) -> sparse.csr_array:
    """The matrix that adds entry j of a vector to row `row[j]`."""
    return sparse.csr_array((np.ones(len(row)), (row, np.arange(len(row)))), shape=(rows, len(row)))
