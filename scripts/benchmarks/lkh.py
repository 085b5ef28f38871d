"""Helsgaun's LKH, by way of the package elkai, on the legs of an instance with ways."""

from fractions import Fraction

import numpy as np

from bounds.problem import FloatArray, IntArray
from bounds.ways.problem import Ways
from qccp_bnb.model.ways.model import WayModel

LARGEST = 10**7
"""Of the whole numbers that it is given."""


def lkh_cost(ways: Ways, seconds: float) -> Fraction | None:
    """Of its route, once the ways are chosen afresh. The time is that of its search, after it has chosen
    candidates.

    Segments are a symmetric TSP on their ends in which a segment is far cheaper than a leg, and one way is the
    plain TSP or ATSP. Anything else is Noon and Bean's ATSP, as in GLKH.
    """
    count, stops = len(ways.stop), ways.stop_count
    dearest = float(ways.cost.max(where=ways.cost < np.inf, initial=0.0))
    if count == stops:
        cost = np.minimum(ways.cost, 4 * dearest) * max(LARGEST // (4 * stops * dearest), 1)
        order = _tour("ATSP" if ways.reverse is None else "TSP", cost, seconds)
    elif count == 2 * stops and ways.reverse is not None and (ways.reverse != np.arange(count)).all():
        cost = np.minimum(ways.cost[:, ways.reverse] / dearest + 2, 4) * (LARGEST / 10)
        cost[np.arange(count), ways.reverse] = 0
        order = _tour("TSP", cost, seconds)
    else:
        following = np.arange(count)
        for own in ways.of_stop:
            following[own] = np.roll(own, -1)
        cost = np.minimum((ways.cost[following] / dearest + 2) * (LARGEST / 100), LARGEST / 10)
        cost[np.arange(count), following] = 0
        order = _tour("ATSP", cost, seconds)
    route = WayModel(ways).cheapest([ways.of_stop[stop] for stop in dict.fromkeys(ways.stop[order].tolist())])
    return None if route is None else ways.price(route)


def _tour(kind: str, cost: FloatArray, seconds: float) -> IntArray:
    from elkai import _elkai

    rows = "\n".join(" ".join(map(str, row)) for row in np.rint(cost).astype(np.int64).tolist())
    head = (
        f"TYPE : {kind}\nDIMENSION : {len(cost)}\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\n"
    )
    settings = f"RUNS = 1\nMAX_TRIALS = 1000000\nTIME_LIMIT = {seconds}\nPRECISION = 10\nINITIAL_PERIOD = 100\n"
    problem = f"{head}EDGE_WEIGHT_SECTION\n{rows}\nEOF\n"
    return np.array(_elkai.solve_problem(f"{settings}PROBLEM_FILE = :stdin:\n", problem)) - 1
