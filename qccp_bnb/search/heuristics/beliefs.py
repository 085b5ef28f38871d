"""Reinforced belief propagation (Braunstein and Zecchina, 2006), which guesses at a good cover and bounds nothing.

A node tells each of its links the log odds of being used, given what it has heard of its other links. Each link is
also pulled towards what it believed a sweep ago, ever more strongly, until the nodes' favourite transitions agree.
"""

from collections.abc import Iterator

import numpy as np

from bounds.compiling.decorators import compiled
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray, IntArray

DAMPING = 0.5
"""The weight of a message's last value in its next."""

FIRMEST = 60.0
"""Log odds are cut off here, so that no product overflows."""


def sweep_work(links: Links) -> int:
    """In the search's units."""
    return 2 * len(links.cost) + 16 * len(links.end_node) + 20_000


def reinforced_sweeps(
    links: Links, weight: FloatArray, most_sweeps: int, rng: np.random.Generator
) -> Iterator[BoolArray | None]:
    """Yield None after each sweep; but after the last, if the nodes agree, their transitions, which are a cover.

    Covers are favoured by the product of their transitions' weights, each in (0, 1]. More sweeps pull more gently.
    """
    if not np.diff(links.node_start).all():
        return
    ends = np.union1d(links.first_end, links.second_end).astype(np.int64)
    ends = ends[np.argsort(links.end_node[ends], kind="stable")]
    end_start = np.searchsorted(links.end_node[ends], np.arange(len(links.node_start)))
    message, pull = np.full(len(links.end_node), -FIRMEST), np.zeros(len(links.arc))
    message[ends] = rng.normal(size=len(ends))
    favourite = links.node_start[:-1].copy()

    for sweep in range(most_sweeps):
        _sweep(links, weight, ends, end_start, rng.permutation(len(favourite)), pull, message, favourite)
        if _agree(links, favourite):
            chosen = np.zeros(len(weight), np.bool_)
            chosen[favourite] = True
            yield chosen
            return
        yield None
        pull = sweep / most_sweeps * (pull + message[::2] + message[1::2])


def _agree(links: Links, favourite: IntArray) -> bool:
    used = np.zeros(len(links.end_node), np.bool_)
    used[links.first_end[favourite]] = used[links.second_end[favourite]] = True
    return bool((used[::2] == used[1::2]).all())


@compiled
def _sweep(
    links: Links,
    weight: FloatArray,
    ends: IntArray,
    end_start: IntArray,
    order: IntArray,
    pull: FloatArray,
    message: FloatArray,
    favourite: IntArray,
) -> None:
    """Update each node's messages and its favourite transition, in this order."""
    odds, mass = np.empty(len(message)), np.empty(len(message))
    for node in order:
        for place in range(end_start[node], end_start[node + 1]):
            end = ends[place]
            odds[end], mass[end] = np.exp(min(max(message[end ^ 1] + pull[end >> 1], -FIRMEST), FIRMEST)), 0.0
        total = most = 0.0
        for transition in range(links.node_start[node], links.node_start[node + 1]):
            one, other = links.first_end[transition], links.second_end[transition]
            share = weight[transition] * odds[one] * odds[other]
            total += share
            mass[one] += share
            mass[other] += share
            if share > most:
                most, favourite[node] = share, transition
        for place in range(end_start[node], end_start[node + 1]):
            end = ends[place]
            without = max(total - mass[end], 1e-14 * total)  # less is lost in the subtraction
            message[end] += (1 - DAMPING) * (np.log(mass[end] / (odds[end] * without)) - message[end])
