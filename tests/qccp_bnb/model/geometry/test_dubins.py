"""Dubins curves, against curves that are found by driving them and searching for the first turn."""

import hashlib
import math
from cmath import phase, rect
from itertools import pairwise, product

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic
from scipy.optimize import brentq

from qccp_bnb import from_points
from qccp_bnb.model.geometry import dubins
from qccp_bnb.model.geometry.spaces import EARTH_RADIUS
from qccp_bnb.model.itinerary import itinerary, track

SIDES = {"L": 1, "S": 0, "R": -1}
PI = math.pi


def driven(kind, pieces):
    place, heading = 0j, 1 + 0j
    for letter, length in zip(kind, pieces, strict=False):
        turn = np.exp(1j * SIDES[letter] * length)
        place, heading = (
            place + heading * (1j * SIDES[letter] * (1 - turn) + length * (letter == "S")),
            heading * turn,
        )
    return place, heading


def searched(kind, goal, heading):
    """The least length of a curve of this kind."""
    middle, last = SIDES[kind[1]], SIDES[kind[2]]

    def last_centre(first):
        """As seen from the end of the first turn."""
        place, facing = driven(kind, [first])
        return (goal + 1j * last * heading - place) / facing

    def miss(first):
        return abs(last_centre(first) - 1j * middle) - 2 if middle else last_centre(first).imag - last

    least, grid = math.inf, np.linspace(0, math.tau, 2000)
    for at in np.flatnonzero(np.diff(np.sign(miss(grid)))):
        centre = last_centre(first := brentq(miss, grid[at], grid[at + 1], xtol=1e-14))
        second = (middle * phase((centre - 1j * middle) / (-1j * middle))) % math.tau if middle else centre.real
        third = (last * phase(heading / driven(kind, [first, second])[1])) % math.tau
        least = min(least, first + second + third) if second >= 0 else least
    return least


def as_arrays(goals, headings):
    return np.real(goals), np.imag(goals), np.real(headings), np.imag(headings)


def test_all_six_kinds_agree_with_a_search():
    random = np.random.default_rng(1)
    goals = random.uniform(-1, 1, (120, 2)) @ [1, 1j] * np.repeat([1.5, 6], 60)
    headings = np.exp(1j * random.uniform(0, math.tau, 120))
    kinds, pieces = dubins.shortest(*as_arrays(goals, headings))
    assert set(kinds) == set(dubins.KINDS)
    lengths = dubins.lengths(*as_arrays(goals, headings))
    for goal, heading, kind, own, length in zip(goals, headings, kinds, pieces, lengths, strict=True):
        found = {each: searched(each, goal, heading) for each in dubins.KINDS}
        assert length == pytest.approx(found[kind], abs=1e-9) == min(found.values())
        assert driven(kind, own) == pytest.approx((goal, heading), abs=1e-9)


@pytest.mark.parametrize(
    ("goal", "angle", "length"),
    [
        (0, 0, 0),
        (0, PI, 7 * PI / 3),
        (1e-5, 0, 1e-5),
        (3, 0, 3),
        (1e6, 0, 1e6),
        (-3, 0, 2 * PI + 3),
        (1 + 1j, PI / 2, PI / 2),
        (2j, PI, PI),
        (5j, PI, PI + 3),
        (4 + 1j, PI / 2, 3 + PI / 2),
        (1 + 4j, PI / 2, 3 + PI / 2),
        (2 + 2j, 0, PI),  # two circles that touch
        (4j, 0, 2 * PI),
    ],
)
def test_rounding_adds_no_circle_to_a_curve_that_just_gets_there(goal, angle, length):
    noise = np.array(list(product([-1e-12, 0, 1e-12], repeat=3)))
    goals, headings = goal + noise[:, :2] @ [1, 1j], np.exp(1j * (angle + noise[:, 2]))
    for poses in (as_arrays(goals, headings), as_arrays(goals.conj(), headings.conj())):
        assert dubins.lengths(*poses) == pytest.approx(length, abs=1e-5, rel=0)


def test_every_curve_between_poses_on_a_grid_gets_there():
    goals, angles = np.array(list(product([complex(x, y) for x in range(-4, 5) for y in range(5)], range(8)))).T
    headings = np.exp(1j * angles * PI / 4)
    for goal, heading, *curve in zip(goals, headings, *dubins.shortest(*as_arrays(goals, headings)), strict=True):
        assert driven(*curve) == pytest.approx((goal, heading), abs=1e-6)


@pytest.mark.parametrize("coordinates", ["plane", "lat-lon"])
@pytest.mark.parametrize("headings", [5, 6])
def test_an_even_number_of_headings_is_reversible_to_the_last_bit(coordinates, headings):
    points, radius = np.random.default_rng(0).uniform(50, 51, (25, 2)), 0.1 if coordinates == "plane" else 9000
    ways = from_points(points, turn_radius=radius, headings=headings, coordinates=coordinates).ways.ways
    assert (ways.reverse is not None) == (headings == 6)


def test_costs_have_the_same_bits_on_every_machine():
    points, digest = [(k * 7 % 11 / 64, k * k % 13 / 64) for k in range(9)], hashlib.sha256()
    for options in ({"turn_radius": 0.03}, {"turn_radius": 3000, "coordinates": "lat-lon"}):
        digest.update(from_points(points, headings=6, **options).ways.ways.cost.astype("<f8").tobytes())
    assert digest.hexdigest()[:16] == "7a79678e4d48b416"


@pytest.mark.parametrize(("latitude", "longitude"), [(0, 0), (70, 179.999), (-89.99, 20)])
def test_a_curve_on_the_ground_has_its_length_its_headings_and_its_radius(latitude, longitude):
    earth, radius = Geodesic(EARTH_RADIUS, 0), 300
    ends = [earth.Direct(latitude, longitude, 77 * k, 150 * k * k) for k in range(6)]
    points = [(end["lat2"], end["lon2"]) for end in ends]
    instance = from_points(points, turn_radius=radius, headings=6, coordinates="lat-lon")
    (visits,) = itinerary(instance, [list(range(6))], is_closed=True)
    pieces = [earth.Inverse(*start[::-1], *end[::-1]) for start, end in pairwise(track(visits))]
    assert sum(piece["s12"] for piece in pieces) == pytest.approx(visits[-1].running_cost, rel=4e-4)
    for before, after in pairwise(pieces):
        turn = abs(phase(rect(1, math.radians(after["azi1"] - before["azi2"]))))
        assert turn <= 1.001 * (before["s12"] + after["s12"]) / 2 / radius
    for visit in visits[:-1]:
        bearing = pieces[track(visits).index(visit.place)]["azi1"]
        assert abs(phase(rect(1, math.radians(90 - bearing - visit.way)))) < math.radians(2.51)
