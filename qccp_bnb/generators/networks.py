"""Networks of carriers: the reload costs of Section 1, with several carriers on one leg."""

import numpy as np

from bounds.problem import Problem
from qccp_bnb.formats import limits
from qccp_bnb.generators.graphs import joined, random_stream
from qccp_bnb.instances.listing import every_transition
from qccp_bnb.model.colours import Colouring
from qccp_bnb.model.instance import Instance
from qccp_bnb.support.keyword_checks import whole

SERVED = 0.6
"""The chance that a carrier serves a leg. One of them, drawn at random, always does."""
RATES = 0.7, 1.3
"""Of a carrier on a leg, for each unit of length."""
RELOADS = 5, 25
"""A change of carrier costs about what a short leg does."""


def carriers(nodes: int = 40, neighbours: int = 5, *, seed: int = 0, colours: int = 3) -> Instance:
    """Random places, each joined to its nearest by one carrier or more, which run both ways at the same cost.

    The square has room for one place in each 30 x 30. Each pair of carriers has one cost for a change.
    """
    nodes = whole("the number of nodes", nodes, 3, limits.MOST_NODES)
    neighbours = whole("the number of neighbours", neighbours, 1, nodes - 1)
    colours = whole("the number of colours", colours, 1, limits.MOST_COLOURS)
    limits.check_count(nodes * neighbours * colours, "arcs", limits.MOST_ARCS)
    rng = random_stream(seed)
    places = rng.random((nodes, 2)) * 30 * np.sqrt(nodes)
    graph = joined(places, "nearest", neighbours)
    one, other = graph.tail[graph.tail < graph.head], graph.head[graph.tail < graph.head]
    is_served = rng.random((len(one), colours)) < SERVED
    is_served[np.arange(len(one)), rng.integers(colours, size=len(one))] = True
    leg, colour = np.nonzero(is_served)
    cost = np.rint(np.hypot(*(places[one] - places[other]).T)[leg] * rng.uniform(*RATES, len(leg)))
    tail, head, colour = np.append(one[leg], other[leg]), np.append(other[leg], one[leg]), np.tile(colour, 2)
    change = np.triu(rng.integers(*RELOADS, (colours, colours), endpoint=True), 1)
    first, second = every_transition(nodes, tail, head)
    reloads = (change + change.T)[colour[first], colour[second]]
    problem = Problem.build(nodes, tail, head, np.tile(cost, 2), first, second, reloads)
    name = f"carriers-n{nodes}-k{neighbours}-c{colours}-s{seed}"
    return Instance(name, tuple(range(nodes)), problem, places, naming=Colouring.of(colour.tolist()))
