"""The shortest forward curve between two poses that bends no tighter than a radius of 1 (Dubins, 1957).

It has three pieces: a turn, then a straight line or a turn the other way, then a turn. Here it starts at the origin
along x. Lengths are made of `trigonometry` and single operations alone, so stored files depend on each of them.
"""

import math
from collections.abc import Iterator

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.model.geometry.trigonometry import angle_of

KINDS = ("LSL", "LSR", "LRL", "RSR", "RSL", "RLR")
"""Each piece turns left or right, or is straight."""

SLACK = 1e-7
"""In radii and radians, by how much a curve may miss its end. Without that, rounding would often add a whole circle
to a curve that just gets there."""

_STEP = math.radians(5)
"""The most that a traced curve turns between two points."""
_SIDES = {"L": 1, "S": 0, "R": -1}


def lengths(x: FloatArray, y: FloatArray, cosine: FloatArray, sine: FloatArray) -> FloatArray:
    """To each place (x, y), reached in the direction (cosine, sine). All four are vectors of one size."""
    least = np.full(len(x), np.inf)
    for at, (first, middle, last) in _candidates(x, y, cosine, sine):
        least[at] = np.minimum(least[at], first + middle + last)
    return least


def shortest(x: FloatArray, y: FloatArray, cosine: FloatArray, sine: FloatArray) -> tuple[list[str], FloatArray]:
    """The kind of each of those curves, and a row with the lengths of its pieces."""
    pieces = np.full((len(KINDS), len(x), 3), np.inf)
    for of_kind, (at, found) in zip(pieces, _candidates(x, y, cosine, sine), strict=True):
        of_kind[at] = np.column_stack(found)
    best = pieces.sum(axis=2).argmin(axis=0)
    return [KINDS[kind] for kind in best], pieces[best, np.arange(len(x))]


def traced(kind: str, pieces: FloatArray) -> np.ndarray:
    """Points along a curve as complex numbers, without its two ends."""
    points, heading = [0j], 1 + 0j
    for letter, length in zip(kind, pieces.tolist(), strict=True):
        if length > SLACK and (side := _SIDES[letter]):
            turned = np.exp(1j * side * np.linspace(0, length, math.ceil(length / _STEP) + 1)[1:])
            points.extend(points[-1] + 1j * side * heading * (1 - turned))
            heading *= turned[-1]
        elif length > SLACK:
            points.append(points[-1] + length * heading)
    return np.array(points[1:-1], np.complex128)


def _candidates(
    x: FloatArray, y: FloatArray, cosine: FloatArray, sine: FloatArray
) -> Iterator[tuple[slice | np.ndarray, tuple[FloatArray, FloatArray, FloatArray]]]:
    """For each of the `KINDS`, where there is such a curve, and its pieces there."""
    heading = _direction(cosine, sine)
    for side in (1, -1):  # a curve that starts to the right is the mirror image of one that starts to the left
        turn = side * heading
        # From the centre of the first circle to that of the last, if that also turns left
        along, across = x - side * sine, side * y + (cosine - 1)
        apart, towards = np.sqrt(along * along + across * across), _direction(along, across)
        slack, whole = SLACK / np.maximum(apart, SLACK / math.tau), _arc(turn)
        first = _arc(towards, slack)
        is_direct = first <= whole + slack
        yield (
            slice(None),
            (
                np.where(is_direct, np.minimum(first, whole), first),
                apart,
                np.where(is_direct, np.maximum(whole - first, 0), whole - first + math.tau),
            ),
        )

        along, across = x + side * sine, side * y - (cosine + 1)
        square = along * along + across * across - 4
        straight = np.sqrt(np.maximum(square, 0))
        first = _arc(_direction(along * straight - 2 * across, across * straight + 2 * along))
        yield slice(None), (first, np.where(square < -SLACK, np.inf, straight), _arc(first - turn))

        near = np.flatnonzero(apart < 4)
        bend = angle_of(np.sqrt((4 - apart[near]) * (4 + apart[near])), apart[near])
        first, middle = _arc(towards[near] + bend + math.pi / 2), math.pi + 2 * bend
        yield near, (first, middle, _arc(turn[near] - first + middle))


def _direction(x: FloatArray, y: FloatArray) -> FloatArray:
    return np.copysign(angle_of(np.abs(y), x), y)


def _arc(angle: FloatArray, slack: FloatArray | float = SLACK) -> FloatArray:
    """The same turn, from 0 to 2π. One that is within the slack of a whole circle is none."""
    angle = angle - math.tau * np.floor(angle / math.tau)
    return np.where(angle >= math.tau - slack, 0.0, angle)
