"""The small LP that finds a local cut, by the revised simplex method with column generation.

    maximise Σ λ(p) over patterns p,  such that the λ of the patterns with a state s add up to at most price(s)

Its duals are charges on the states that add up to 1 or more in every pattern, and cost the least at these prices.
A shortest path gives each new column. A root solves thousands of these, each of about a hundred rows.
Nothing here is trusted.
"""

from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import inner
from bounds.cuts.patterns import MOST_NODES, MOST_STATES
from bounds.cuts.trellis import Trellis, shortest, trace
from bounds.problem import FloatArray, IntArray

TOLERANCE = 1e-7

MOST_PIVOTS = 1500


class Tableau(NamedTuple):
    inverse: FloatArray
    """Of the basis."""
    value: FloatArray
    column: FloatArray
    """By row of the basis."""
    charge: FloatArray
    """The duals."""
    pattern: IntArray


def new_tableau() -> Tableau:
    by_state = np.empty(MOST_STATES), np.empty(MOST_STATES), np.empty(MOST_STATES)
    return Tableau(np.empty((MOST_STATES, MOST_STATES + 8)), *by_state, np.empty(MOST_NODES, np.int64))


@inner
def pack_patterns(
    trellis: Trellis, width: int, sink: int, price: FloatArray, enough: float, tableau: Tableau
) -> tuple[bool, int]:
    """The states are the trellis's labels. Returns whether the optimum is below `enough`, and the work."""
    inverse, charge, size = tableau.inverse, tableau.charge, len(price)
    for row in range(size):
        tableau.value[row], charge[row] = price[row], 0.0
        for state in range(size):
            inverse[row, state] = 0.0
        inverse[row, row] = 1.0
    total, work = 0.0, size * size // 4
    for _ in range(MOST_PIVOTS):
        slack, gain = -1, TOLERANCE
        for state in range(size):
            if -charge[state] > gain:
                slack, gain = state, -charge[state]
        lack = 1 - shortest(trellis, width, sink, charge)
        work += trellis.first_arc[width] + size * width
        if lack > gain:
            slack, gain = -1, lack
            trace(trellis, width, charge, tableau.pattern)
        elif slack < 0:
            return True, work
        for row in range(size):
            entry = inverse[row, slack] if slack >= 0 else 0.0
            for state in tableau.pattern[: width if slack < 0 else 0]:
                entry += inverse[row, np.uint64(state)]
            tableau.column[row] = entry
        step, rows = _pivot(size, gain, tableau)
        total, work = total + gain * step, work + rows * size // 3
        if total >= enough:
            break
    return False, work


@inner
def _pivot(size: int, gain: float, tableau: Tableau) -> tuple[float, int]:
    """Bring the column into the basis. Returns its value, and how many rows have changed."""
    inverse, value, column = tableau.inverse, tableau.value, tableau.column
    leaving, step, rows = -1, np.inf, 0
    for row in range(size):
        if column[row] > TOLERANCE and value[row] < step * column[row]:
            leaving, step = row, value[row] / column[row]
    if leaving < 0:
        return step, rows
    pivot_row, scale = inverse[leaving], 1 / column[leaving]
    for state in range(size):
        pivot_row[state] *= scale
        tableau.charge[state] += gain * pivot_row[state]
    for row in range(size):
        if row != leaving and abs(column[row]) > 1e-12:
            other, factor, rows = inverse[row], column[row], rows + 1
            for state in range(size):
                other[state] -= factor * pivot_row[state]
            value[row] = max(value[row] - factor * step, 0.0)
    value[leaving] = step
    return step, rows
