"""The part of a certificate that is about a complete set of points. The instance limits its size."""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qccp_bnb.checker.container import DAMAGED, Claim
from qccp_bnb.checker.reading import RejectedError

MOST_SECTORS = 1 << 13
MOST_EDGES_A_NODE = 1024
"""On average."""
LARGEST_MULTIPLIER = 1e200


class PointProof(NamedTuple):
    """Pairs of nodes are columns, in rising order."""

    half_edges: NDArray[np.int64]
    """The candidate edges, which have multipliers of their own, from either end."""
    multiplier: NDArray[np.float64]
    potential: NDArray[np.float64]
    core: NDArray[np.int64]
    """The arcs between points of the instance that the inner claim is about, if there is one."""
    sector_count: int
    by_trees: bool
    stuck: list[int]


def read_point_proof(claim: Claim, point_count: int, node_count: int) -> PointProof:
    most, data = MOST_EDGES_A_NODE * node_count, bytearray()
    half_edges, arcs = (claim.member(key, int, lambda count: 0 <= count <= most) for key in ("spokes", "core_arcs"))
    sizes = [8 * half_edges, 8 * half_edges, 8 * node_count * bool(half_edges), 8 * arcs]
    for chunk in itertools.chain.from_iterable(chunks for _, chunks in claim.sections()):
        data += chunk
        if len(data) > sum(sizes):
            break
    if len(data) != sum(sizes):
        raise RejectedError(f"{DAMAGED}: its multipliers are not as many as its claim says")
    parts = np.split(np.frombuffer(data, np.uint8), np.cumsum(sizes)[:-1])
    multiplier, potential = parts[1].view("<f8"), parts[2].view("<f8")
    if not (np.abs(np.append(multiplier, potential)) < LARGEST_MULTIPLIER).all():
        raise RejectedError("a multiplier is too large, or not a number")
    return PointProof(
        _pairs(parts[0], node_count),
        multiplier,
        potential,
        _pairs(parts[3], point_count),
        claim.member("sectors", int, lambda count: 2 <= count <= MOST_SECTORS and count.bit_count() == 1),
        claim.member("by_trees", bool),
        claim.member("stuck", list, lambda nodes: all(type(v) is int and 0 <= v < point_count for v in nodes)),
    )


def _pairs(data: NDArray[np.uint8], count: int) -> NDArray[np.int64]:
    near, far = pairs = data.view("<i4").astype(np.int64).reshape(2, -1)
    if ((pairs < 0) | (pairs >= count) | (near == far)).any() or (np.diff(near * count + far) <= 0).any():
        raise RejectedError("its edges are not pairs of different nodes, in rising order")
    return pairs
