"""Ways through stops as geometry: where each is entered and left, in which direction, and the legs between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from bounds.problem import FloatArray, IntArray
from qccp_bnb.model.geometry import dubins
from qccp_bnb.model.geometry.pricing import Pricing, Spokes
from qccp_bnb.model.geometry.spaces import Space, dot
from qccp_bnb.model.geometry.trigonometry import sine_and_cosine

_TILE = 128
"""Legs are priced in squares of this side, which stay in the cache."""


class Curve(NamedTuple):
    line: FloatArray
    """Its points, without the two ends."""
    length: float
    turning: float
    """In radians."""


class _Chords(NamedTuple):
    """The shortest lines between places: their lengths, and unit vectors along them at both ends."""

    length: FloatArray
    leaving: FloatArray
    arriving: FloatArray


@dataclass(frozen=True, eq=False)
class Passages:
    """Each array has a row for each way. Legs are straight, or with a `radius` Dubins curves.

    On the Earth a curve is laid out along the great circle between its ends, as if the ground there were flat.
    """

    pricing: Pricing
    radius: float | None
    lines: Sequence[FloatArray]
    """The points of each way, in the order in which it passes them."""
    entry: FloatArray
    exit: FloatArray
    ahead: Spokes
    """From the entry, along the way."""
    behind: Spokes
    """From the exit, back along the way."""
    reverse: IntArray | None
    """For each way, the same backwards, if all have one."""

    @classmethod
    def of(cls, lines: Sequence[FloatArray], stop: IntArray, pricing: Pricing, radius: float | None) -> "Passages":
        """With a line for each stop, and the stop of each way in rising order.

        A line's ways are forward and then backward. A lone point's are headings, anticlockwise from x.
        """
        rank, count = ranks(stop)
        own = [lines[at][:: -1 if is_later else 1] for at, is_later in zip(stop, rank, strict=True)]
        entry, second, last_but_one, last = (
            np.array([line[at % len(line)] for line in own]) for at in (0, 1, -2, -1)
        )
        ahead, behind = pricing.spokes(entry, second), pricing.spokes(last, last_but_one)
        is_point = np.array([len(line) == 1 for line in own])
        if radius is not None:
            ahead.direction[is_point] = np.column_stack(sine_and_cosine(360 * rank / count)[::-1])[is_point]
            behind.direction[is_point] = -ahead.direction[is_point]
        has_reverse = (count % 2 == 0) | (is_point & (radius is None))
        reverse = np.arange(len(stop)) - rank + (rank + count // 2) % count if has_reverse.all() else None
        return cls(pricing, radius, own, entry, last, ahead, behind, reverse)

    def costs(self) -> FloatArray:
        """Of the leg from each way to each. One that is another run backwards is a copy of it, to the last bit."""
        count, reverse = len(self.lines), self.reverse
        costs, tiles = np.empty((count, count)), np.split(np.arange(count), range(_TILE, count, _TILE))
        for rows, columns in product(tiles, tiles):
            if reverse is None:
                costs[np.ix_(rows, columns)] = self._costs(rows, columns)
            elif rows[0] <= columns[0]:
                tile = self._costs(rows, reverse[columns])
                tile = np.where(rows[:, None] <= columns, tile, tile.T) if rows is columns else tile
                costs[np.ix_(rows, reverse[columns])], costs[np.ix_(columns, reverse[rows])] = tile, tile.T
        return costs

    def curves(self, tail: IntArray, head: IntArray) -> list[Curve]:
        """Those that `costs` priced for these legs."""
        assert self.radius
        is_copy, space = np.zeros(len(tail), np.bool_), self.pricing.space
        if self.reverse is not None:
            is_copy = self.reverse[head] < tail
            tail, head = np.where(is_copy, self.reverse[head], tail), np.where(is_copy, self.reverse[tail], head)
        chords = _chords(space, self.exit[tail], self.entry[head])
        kinds, pieces = dubins.shortest(*self._goals(tail, head, chords))
        cosine, sine = _relative(_unit(-self.behind.direction[tail]), chords.leaving)
        curves = []
        for leg, (kind, own) in enumerate(zip(kinds, pieces, strict=True)):
            offsets = self.radius * complex(cosine[leg], sine[leg]) * dubins.traced(kind, own)
            line = space.beside(self.exit[tail[leg]], chords.leaving[leg], offsets.real, offsets.imag)
            turning = float(own.sum() - own[1] * (kind[1] == "S"))
            curves.append(Curve(line[::-1] if is_copy[leg] else line, self.radius * float(own.sum()), turning))
        return curves

    def _costs(self, rows: IntArray, columns: IntArray) -> FloatArray:
        pricing, start, end = self.pricing, self.exit[rows, None], self.entry[columns]
        if self.radius is not None:
            (starts, of_row), (ends, of_column) = _runs(start), _runs(end)
            chords = _Chords(
                *(each[of_row].take(of_column, axis=1) for each in _chords(pricing.space, starts, ends))
            )
            lengths = dubins.lengths(*(each.ravel() for each in self._goals(rows[:, None], columns, chords)))
            return pricing.length_cost * (self.radius * lengths.reshape(len(rows), -1))
        if not pricing.minds_turns:
            return pricing.arc_costs(start, end)
        behind, ahead = self.behind.at(rows[:, None]), self.ahead.at(columns)
        out, back = pricing.spokes(start, end), pricing.spokes(end, start)
        turns = pricing.turn_costs(behind, out) + pricing.turn_costs(back, ahead)
        return pricing.length_cost * out.length + np.where(
            out.length == 0, pricing.turn_costs(behind, ahead), turns
        )

    def _goals(self, tail: IntArray, head: IntArray, chords: _Chords) -> tuple[FloatArray, ...]:
        """Where each leg ends and in which direction, in radii, as seen from its start."""
        assert self.radius
        along, left = _relative(chords.leaving, _unit(-self.behind.direction[tail]))
        cosine, sine = _relative(_unit(self.ahead.direction[head]), chords.arriving)
        far = chords.length / self.radius
        return far * along, far * left, cosine * along - sine * left, sine * along + cosine * left


def ranks(stop: IntArray) -> tuple[IntArray, IntArray]:
    """For each way: how many of its stop come before it, and how many that stop has."""
    return np.arange(len(stop)) - np.searchsorted(stop, stop), np.bincount(stop)[stop]


def _chords(space: Space, start: FloatArray, end: FloatArray) -> _Chords:
    length = space.lengths(start, end)
    directions = space.directions(start, end), -space.directions(end, start)
    is_lost = ~(directions[0].any(axis=-1, keepdims=True) & directions[1].any(axis=-1, keepdims=True))
    return _Chords(length, *(_unit(np.where(is_lost, [1.0, 0.0], each)) for each in directions))


def _runs(places: FloatArray) -> tuple[FloatArray, IntArray]:
    """Each place once where it comes several times in a row, as for a point's headings; and which each was."""
    is_new = np.append(True, (places[1:] != places[:-1]).any(axis=-1))
    return places[is_new], np.cumsum(is_new) - 1


def _unit(vectors: FloatArray) -> FloatArray:
    return vectors / np.sqrt(dot(vectors, vectors))[..., None]


def _relative(direction: FloatArray, axis: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The cosine and the sine of the angle from one unit vector, the axis, to another."""
    return dot(direction, axis), axis[..., 0] * direction[..., 1] - axis[..., 1] * direction[..., 0]
