"""The subproblems (P_e) on a dense matrix Q^η, one assignment problem a row, with duals off the boundary.

An assignment problem has many optimal duals. At a vertex 2n − 1 reduced costs are zero, and a zero in the residual
is a cost that no later step can use. In the interior only the optimal covers are free, so RGL gets much further.
"""

import numpy as np

from bounds.compiling.decorators import compiled, inner
from bounds.lbb.pairs import mix
from bounds.linear_cover import CostGraph, assign
from bounds.problem import FloatArray, IntArray
from bounds.round_down import add_two_down

CENTRING_SWEEPS = 8
"""More sweeps move the duals further inside, so that a step gains more and takes longer."""


@compiled
def solve_rows(
    graph: CostGraph, matrix: FloatArray, share: float, arcs: IntArray, z: FloatArray, slope: FloatArray
) -> None:
    """For each of `arcs`, z(e) on Q^η with η = `share`, and the rate at which its cover's cost grows with η."""
    for arc in arcs:
        _load_row(graph, matrix, share, arc)
        stuck, arc_into, _, _, _ = assign(graph)
        z[arc], slope[arc] = (np.inf if stuck >= 0 else 0.0), 0.0
        if stuck < 0:
            for other in arc_into:
                z[arc] += graph.cost[other]
                slope[arc] += matrix[arc, other] - matrix[other, arc]


@compiled
def reduce_rows(
    graph: CostGraph,
    in_arc: IntArray,
    matrix: FloatArray,
    share: float,
    arcs: IntArray,
    sweeps: int,
    z: FloatArray,
    residual: FloatArray,
) -> None:
    """For each of `arcs`, split row e of Q^η into z(e) and a row of reduced costs, both rounded down."""
    for arc in arcs:
        _load_row(graph, matrix, share, arc)
        stuck, head_dual = centred_duals(graph, in_arc, sweeps)
        z[arc] = np.inf if stuck else _reduce(graph, head_dual, residual[arc])


@compiled
def centred_duals(graph: CostGraph, in_arc: IntArray, sweeps: int) -> tuple[bool, FloatArray]:
    """Whether there is no assignment; and optimal duals of the heads, moved inwards by so many sweeps.

    Raising the dual of a tail, and lowering that of its head by as much, keeps them optimal. A sweep does so for
    each pair in turn, until the least other reduced cost out of the tail equals the least into the head.
    `in_arc` lists the arcs by head.
    """
    stuck, arc_into, tail_dual, head_dual, _ = assign(graph)
    if stuck >= 0:
        return True, head_dual
    for _sweep in range(sweeps):
        place = 0
        for head in range(len(head_dual)):
            own = arc_into[head]
            tail, least_out, least_in = graph.tail[own], np.inf, np.inf
            for other in graph.out_arc[graph.out_start[tail] : graph.out_start[tail + 1]]:
                if other != own:
                    least_out = min(least_out, graph.cost[other] - tail_dual[tail] - head_dual[graph.head[other]])
            while place < len(in_arc) and graph.head[in_arc[place]] == head:
                other = in_arc[place]
                place += 1
                if other != own:
                    least_in = min(least_in, graph.cost[other] - tail_dual[graph.tail[other]] - head_dual[head])
            shift = (least_out - least_in) / 2
            if np.isfinite(shift):
                tail_dual[tail] += shift
                head_dual[head] -= shift
    return False, head_dual


@inner
def _load_row(graph: CostGraph, matrix: FloatArray, share: float, arc: int) -> None:
    for other in range(len(graph.cost)):
        graph.cost[other] = mix(matrix[arc, other], matrix[other, arc], share)


@inner
def _reduce(graph: CostGraph, head_dual: FloatArray, reduced: FloatArray) -> float:
    """`bound_from_duals` for one row."""
    total = 0.0
    for tail in range(len(head_dual)):
        start, stop, least = graph.out_start[tail], graph.out_start[tail + 1], np.inf
        for place in range(start, stop):
            arc = graph.out_arc[place]
            reduced[arc] = add_two_down(graph.cost[arc], -head_dual[graph.head[arc]])
            least = min(least, reduced[arc])
        for place in range(start, stop):
            reduced[graph.out_arc[place]] = add_two_down(reduced[graph.out_arc[place]], -least)
        total = add_two_down(total, add_two_down(least, head_dual[tail]))
    return total
