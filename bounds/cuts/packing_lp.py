"""The small LP that finds a local cut, by the revised simplex method with column generation.

    maximise Σ λ(p) over patterns p,  such that the λ of the patterns with a state s add up to at most price(s)

Its duals are charges on the states that add up to 1 or more in every pattern, and cost the least at these prices.
A root solves thousands, each of under a hundred rows, and most end after a few pivots. Nothing here is trusted.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import inner
from bounds.problem import FloatArray, IntArray

TOLERANCE = 1e-7

MOST_PIVOTS = 600

ENTERING_SHARE = 0.6
"""The patterns that lack this share of what the worst one lacks become columns together."""


class Tableau(NamedTuple):
    inverse: FloatArray
    """Of the basis."""
    value: FloatArray
    column: FloatArray
    """By row of the basis."""
    charge: FloatArray
    """The duals."""
    columns: IntArray
    """The patterns that are priced at each pivot."""
    lack: FloatArray
    """By pattern."""


def new_tableau(states: int, patterns: int) -> Tableau:
    by_state = np.empty(states), np.empty(states), np.empty(states)
    return Tableau(np.empty((states, states)), *by_state, np.empty(patterns + 1, np.int64), np.empty(patterns))


@inner
def pack_patterns(
    patterns: NDArray[np.uint8], width: int, price: FloatArray, first_columns: int, enough: float, tableau: Tableau
) -> tuple[bool, int]:
    """A pattern is a row of `width` states. Returns whether the optimum is below `enough`, and the work."""
    inverse, charge, columns, size = tableau.inverse, tableau.charge, tableau.columns, len(price)
    for row in range(size):
        tableau.value[row], charge[row] = price[row], 0.0
        for state in range(size):
            inverse[row, state] = 0.0
        inverse[row, row] = 1.0
    total, count, work = 0.0, first_columns, size * size // 4
    for _ in range(MOST_PIVOTS):
        entering, gain = -1, TOLERANCE
        for place in range(count):
            lack = _lack(patterns, columns[place], width, charge)
            if lack > gain:
                entering, gain = columns[place], lack
        slack = -1
        for state in range(size):
            if -charge[state] > gain:
                slack, gain = state, -charge[state]
        work += count * width + 4 * size * width
        if entering < 0 and slack < 0:
            before, count = count, _add_columns(patterns, width, count, tableau)
            work += len(patterns) * width
            if count == before:
                return True, work
            continue
        for row in range(size):
            entry = inverse[row, slack] if slack >= 0 else 0.0
            for place in range(width if slack < 0 else 0):
                entry += inverse[row, patterns[entering, place]]
            tableau.column[row] = entry
        step, rows = _pivot(size, gain, tableau)
        total, work = total + gain * step, work + rows * size // 3
        if total >= enough:
            break
    return False, work


@inner
def _lack(patterns: NDArray[np.uint8], pattern: int, width: int, charge: FloatArray) -> float:
    lack = 1.0
    for place in range(width):
        lack -= charge[patterns[pattern, place]]
    return lack


@inner
def _add_columns(patterns: NDArray[np.uint8], width: int, count: int, tableau: Tableau) -> int:
    worst = 0.0
    for pattern in range(len(patterns)):
        tableau.lack[pattern] = _lack(patterns, pattern, width, tableau.charge)
        worst = max(worst, tableau.lack[pattern])
    for pattern in range(len(patterns)):
        if tableau.lack[pattern] > max(ENTERING_SHARE * worst, 2 * TOLERANCE):
            tableau.columns[count], count = pattern, count + 1
    return count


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
