"""Our own trigonometry, lengths and turns, against other libraries'; and that their bits never change."""

import math
from functools import partial

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic

from qccp_bnb import from_points
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.geometry.pricing import Pricing
from qccp_bnb.model.geometry.spaces import EARTH_RADIUS, SPHERE
from qccp_bnb.model.geometry.trigonometry import angle_of, sine_and_cosine
from qccp_bnb.model.instance import fingerprint

GLOBE = Geodesic(EARTH_RADIUS, 0)
PATCHES = {"town": (10.7, 59.9, 0.01), "date line": (180, -17, 2), "pole": (0, 89.9, None), "all": (0, 0, 89)}


def places(patch, count, seed=0):
    """As (longitude, latitude)."""
    lon, lat, spread = PATCHES[patch]
    offsets = np.random.default_rng(seed).uniform(-1, 1, (count, 2))
    points = offsets * ([2 * spread, spread] if spread else [180, 0.1]) + [lon, lat]
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    return points


def length_on_the_globe(start, end):
    return GLOBE.Inverse(*start[::-1], *end[::-1])["s12"]


def turn_on_the_globe(before, via, after):
    change = GLOBE.Inverse(*via[::-1], *after[::-1])["azi1"] - GLOBE.Inverse(*before[::-1], *via[::-1])["azi2"]
    return math.radians(abs((change + 180) % 360 - 180))


def test_the_arctangent_is_right_to_two_units_in_the_last_place():
    rng = np.random.default_rng(0)
    y, x = np.abs(rng.normal(size=50_000)) * 10 ** rng.uniform(-3, 3, 50_000), rng.normal(size=50_000)
    expected = np.arctan2(y, x)
    assert (np.abs(angle_of(y, x) - expected) <= 2 * np.spacing(expected)).all()
    eighths = angle_of(np.array([0.0, 3, 3, 3, 0, 0]), np.array([3.0, 3, 0, -3, -3, 0]))
    assert eighths.tolist() == [math.pi * k / 4 for k in (0, 1, 2, 3, 4, 0)]


def test_sine_and_cosine():
    degrees = np.append(np.random.default_rng(0).uniform(-360, 360, 10_000), np.arange(-360, 361, 15.0))
    sine, cosine = sine_and_cosine(degrees)
    assert np.abs(sine - np.sin(np.radians(degrees))).max() < 1e-15
    assert np.abs(cosine - np.cos(np.radians(degrees))).max() < 1e-15
    assert np.array_equal(sine_and_cosine(-degrees), (-sine, cosine))
    assert np.array(sine_and_cosine(np.array([90.0, 180]))).tolist() == [[1, 0], [0, -1]]


@pytest.mark.parametrize("patch", PATCHES)
def test_the_sphere_agrees_with_geographiclib_and_is_the_same_both_ways(patch):
    before, via, after = places(patch, 300).reshape(3, -1, 2)
    lengths, pricing = SPHERE.lengths(via, after), Pricing(space=SPHERE, turn_cost=1)
    turns = pricing.transition_costs(before, via, after)
    assert lengths == pytest.approx(list(map(length_on_the_globe, via, after)), rel=1e-10)
    assert turns == pytest.approx(list(map(turn_on_the_globe, before, via, after)), abs=1e-9)
    assert (lengths == SPHERE.lengths(after, via)).all()
    assert (turns == pricing.transition_costs(after, via, before)).all()


def test_a_turn_at_the_pole_is_between_meridians():
    turn = Pricing(space=SPHERE, turn_cost=1).transition_costs(*np.array([[10.0, 80], [77, 90], [130, 70]]))
    assert turn == pytest.approx(math.radians(60))


def test_turns_in_three_dimensions():
    before, via, after = np.random.default_rng(0).normal(size=(3, 50, 3))
    into, out = ((legs / np.linalg.norm(legs, axis=1)[:, None]) for legs in (via - before, after - via))
    assert Pricing(turn_cost=1).transition_costs(before, via, after) == pytest.approx(
        np.arccos((into * out).sum(1))
    )


def test_the_rounded_costs_are_those_of_the_librarys_arctangent():
    points = np.random.default_rng(0).integers(0, 501, (60, 2)).astype(float)
    for cost in ("angle", "angle-distance"):
        p = from_points(points, cost).problem
        legs = (points[p.arc_head] - points[p.arc_tail]) @ [1, 1j]
        into, out = legs[p.transition_first], legs[p.transition_second]
        angle = np.abs(np.angle(out * into.conj()))
        both = np.ceil((40 * angle + (np.abs(into) + np.abs(out)) / 2) / 10)
        assert (p.transition_cost == (np.rint(1000 * angle) if cost == "angle" else both)).all()


STORED = [
    (2, {"turn_cost": 7.5, "max_turn": 120}, "926a34496db52b11"),
    (3, {"turn_cost": 7.5, "join": "nearest:3"}, "c9dc1daaa575d598"),
    (2, {"turn_cost": 7.5, "coordinates": "lat-lon"}, "5d93e987d53247e6"),
    (2, {"turn_cost": 7.5, "path": True, "last": 2}, "2fafbadac6f7dd16"),
]


@pytest.mark.parametrize(("size", "options", "digest"), STORED)
def test_costs_have_the_bits_that_stored_files_expect(monkeypatch, size, options, digest):
    """Also on a machine where the functions that IEEE 754 leaves open have another last bit."""
    for name in ("arctan2", "arctan", "arccos", "arcsin", "sin", "cos", "hypot", "dot", "einsum"):
        monkeypatch.setattr(
            np, name, partial(lambda own, *values: np.nextafter(own(*values), 9), getattr(np, name))
        )
    points = (np.arange(9 * size).reshape(9, size) ** 3 % 1009) / 13
    assert fingerprint(restricted(from_points(points, length_cost=1), **options))[:16] == digest
