"""Stops that cannot be told apart, as when one address is listed several times.

A tour may pass twins in any order, and a tree would search them all. So only the leg from each to the next is kept.
"""

import hashlib

import numpy as np

from bounds.ways.problem import Ways


def twins_of(ways: Ways) -> list[list[int]]:
    """Classes of ways, each alone at its stop, whose legs are all alike, and cheapest among themselves."""
    classes = [np.flatnonzero(np.bincount(ways.stop)[ways.stop] == 1).tolist()]
    for matrix in (ways.cost, ways.cost.T):
        alike: dict[tuple[int, bytes], list[int]] = {}
        for number, members in enumerate(classes):
            for way in members:
                legs = matrix[way] + 0.0
                legs[way] = legs.min()
                alike.setdefault((number, hashlib.blake2b(legs.data).digest()), []).append(way)
        classes = [members for members in alike.values() if 1 < len(members) < ways.stop_count]
    return classes
