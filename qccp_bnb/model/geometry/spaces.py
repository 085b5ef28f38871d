"""Where points lie: in flat space of two or three dimensions, or on the Earth.

Points and directions have their coordinates along the last axis, and broadcast. A length is exactly the same both
ways, and so is a turn, which keeps a problem reversible.

Far from the origin, as in UTM, floats keep fewer of a leg's digits. Its *blur* says how well they know it.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from bounds.problem import BoolArray, FloatArray
from qccp_bnb.model.geometry.trigonometry import angle_of, sine_and_cosine

EARTH_RADIUS = 6_371_008.8
"""In metres: the mean radius."""
_ANTIPODAL = 1e-12
"""In radians, about 6 micrometres. Nearer to the antipode, rounding would choose the way there."""

ROUNDING = 2.0**-51
"""How far a point may be from where it was meant to be, as a share of its largest coordinate. It is two to four
units in the last place, which leaves room for a projection or a rotation."""

MOST_BLUR = 1e-3
"""Points that differ only in their last bits would otherwise be at any angle and any distance."""


@dataclass(frozen=True)
class Flat:
    """Points are (x, y) or (x, y, z). A `Sphere` has the same methods."""

    unit = 1.0
    """The length that one unit of a coordinate stands for, at most."""

    def lengths(self, start: FloatArray, end: FloatArray) -> FloatArray:
        vectors, exponent = _scaled(end - start)
        return np.ldexp(np.sqrt(dot(vectors, vectors)), exponent)

    def directions(self, start: FloatArray, end: FloatArray) -> FloatArray:
        """In which the way to `end` leaves `start`, as vectors of about unit size."""
        return _scaled(end - start)[0]

    def is_ambiguous(self, start: FloatArray, end: FloatArray) -> BoolArray:
        """Whether there are several shortest ways."""
        return np.zeros(np.broadcast_shapes(start.shape, end.shape)[:-1], np.bool_)

    def places(self, points: FloatArray) -> FloatArray:
        """Rows that are equal just where the points are in one place."""
        return points + 0.0  # turns -0.0 into 0.0

    def embedded(self, points: FloatArray) -> FloatArray:
        """In a flat space whose distances rise with the lengths, for looking up neighbours."""
        return points

    def chord(self, length: float) -> float:
        """The distance there that goes with a length."""
        return length

    def flattened(self, points: FloatArray) -> FloatArray:
        """(x, y) for a picture with true proportions."""
        return points[:, :2]

    def beside(self, start: FloatArray, direction: FloatArray, along: FloatArray, left: FloatArray) -> FloatArray:
        """The points so far along the way that leaves `start` by this unit vector, and so far to the left of it."""
        return start + np.outer(along, direction) + np.outer(left, [-direction[1], direction[0]])


@dataclass(frozen=True)
class Sphere:
    """Points are (longitude, latitude) in degrees, and ways are great circles. A direction is (east, north).

    The formulas take the differences of the coordinates first, so a leg of a centimetre keeps all its digits.
    """

    radius: float = EARTH_RADIUS

    @property
    def unit(self) -> float:
        return math.radians(self.radius)

    def lengths(self, start: FloatArray, end: FloatArray) -> FloatArray:
        return 2 * self.radius * angle_of(*_half_angle(start, end))

    def directions(self, start: FloatArray, end: FloatArray) -> FloatArray:
        half_sine, half_cosine = sine_and_cosine(_eastward(start, end) / 2)
        across = 2 * half_sine * sine_and_cosine(end[..., 1])[1]
        north = sine_and_cosine(end[..., 1] - start[..., 1])[0]
        north = north + sine_and_cosine(start[..., 1])[0] * (across * half_sine)
        return _scaled(np.stack([across * half_cosine, north], axis=-1))[0]

    def is_ambiguous(self, start: FloatArray, end: FloatArray) -> BoolArray:
        return _half_angle(start, end)[1] < _ANTIPODAL / 2

    def places(self, points: FloatArray) -> FloatArray:
        longitude, latitude = points[..., 0], points[..., 1]
        longitude = np.where(np.abs(latitude) == 90, 0.0, wrapped(longitude))
        return np.stack([longitude, latitude], axis=-1) + 0.0

    def embedded(self, points: FloatArray) -> FloatArray:
        (east, greenwich), (north, outward) = sine_and_cosine(points[:, 0]), sine_and_cosine(points[:, 1])
        return self.radius * np.column_stack([outward * greenwich, outward * east, north])

    def chord(self, length: float) -> float:
        return 2 * self.radius * math.sin(min(length / self.radius, math.pi) / 2)

    def flattened(self, points: FloatArray) -> FloatArray:
        """The azimuthal equidistant projection about their middle, with north up."""
        x, y, z = self.embedded(points).mean(axis=0)
        middle = np.degrees([math.atan2(y, x), math.atan2(z, math.hypot(x, y))])
        bearing = np.arctan2(*self.directions(middle, points).T)
        return self.lengths(middle, points)[:, None] * np.column_stack([np.sin(bearing), np.cos(bearing)])

    def beside(self, start: FloatArray, direction: FloatArray, along: FloatArray, left: FloatArray) -> FloatArray:
        sine, cosine = sine_and_cosine(start[1])
        up, east, north = np.array(
            [[cosine, 0, sine], [0, 1, 0], [-sine, 0, cosine]]
        )  # as if on the prime meridian
        forward, along, left = direction[0] * east + direction[1] * north, along / self.radius, left / self.radius
        on_the_way = np.outer(np.cos(along), up) + np.outer(np.sin(along), forward)
        x, y, z = (np.cos(left)[:, None] * on_the_way + np.outer(np.sin(left), np.cross(up, forward))).T
        longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        return np.column_stack([wrapped(wrapped(start[0]) + longitude), latitude])


Space: TypeAlias = Flat | Sphere
FLAT, SPHERE = Flat(), Sphere()


def turn_angles(back: FloatArray, onward: FloatArray) -> FloatArray:
    """From 0 (straight on) to π (a U-turn), at a point from which a route's neighbours lie in these directions."""

    def minor(i: int, j: int) -> FloatArray:
        return back[..., i] * onward[..., j] - back[..., j] * onward[..., i]

    if back.shape[-1] == 2:
        return angle_of(np.abs(minor(0, 1)), -dot(back, onward))
    cross = np.stack([minor(1, 2), minor(2, 0), minor(0, 1)], axis=-1)
    return angle_of(np.sqrt(dot(cross, cross)), -dot(back, onward))


def dot(left: FloatArray, right: FloatArray) -> FloatArray:
    """Added up in a fixed order."""
    total = left[..., 0] * right[..., 0]
    for axis in range(1, left.shape[-1]):
        total = total + left[..., axis] * right[..., axis]
    return total


def wrapped(longitude: FloatArray) -> FloatArray:
    """From −180 up to 180, which is left out."""
    return np.where(longitude >= 180, longitude - 360, np.where(longitude < -180, longitude + 360, longitude))


def _eastward(start: FloatArray, end: FloatArray) -> FloatArray:
    """The difference in longitude, the short way round. Across the date line it is taken from there."""
    here, there = wrapped(start[..., 0]), wrapped(end[..., 0])
    direct = there - here
    line = np.copysign(180.0, direct)
    return np.where(np.abs(direct) > 180, (there - line) - (here + line), direct)


def _half_angle(start: FloatArray, end: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The sine and cosine of half the angle at the centre: the haversine formula, and its like for the antipode."""
    east, not_east = (value * value for value in sine_and_cosine(_eastward(start, end) / 2))
    north, not_north = (value * value for value in sine_and_cosine((end[..., 1] - start[..., 1]) / 2))
    middle = sine_and_cosine((end[..., 1] + start[..., 1]) / 2)[0]
    shrinking = sine_and_cosine(start[..., 1])[1] * sine_and_cosine(end[..., 1])[1]
    return np.sqrt(north + shrinking * east), np.sqrt(not_north * not_east + middle * middle * east)


def _scaled(vectors: FloatArray) -> tuple[FloatArray, np.ndarray]:
    """Divided by a power of two, which is exact, so that their products cannot underflow; and that power."""
    exponent = np.frexp(np.abs(vectors).max(axis=-1))[1]
    return np.ldexp(vectors, -exponent[..., None]), exponent


def blur(space: Space, start: FloatArray, end: FloatArray) -> FloatArray:
    """By what share rounding of the coordinates may have stretched these legs, and by how many radians turned."""
    sizes = np.abs(start).max(axis=-1) + np.abs(end).max(axis=-1)
    return _share(space, sizes, space.lengths(start, end))


def most_blur(space: Space, points: FloatArray) -> FloatArray:
    """For each of two or more points, no less than the blur of any leg from it to another."""
    from scipy.spatial import KDTree

    flat = space.embedded(points)
    scale = np.ldexp(1.0, np.frexp(np.abs(flat).max())[1])
    shortest = KDTree(flat / scale).query(flat / scale, [2])[0][:, 0] * scale
    return _share(space, 2 * np.abs(points).max(), 0.99 * shortest)  # a chord is itself rounded


def _share(space: Space, sizes: FloatArray, lengths: FloatArray) -> FloatArray:
    with np.errstate(all="ignore"):
        return np.fmin(ROUNDING * space.unit * sizes / lengths, MOST_BLUR)
