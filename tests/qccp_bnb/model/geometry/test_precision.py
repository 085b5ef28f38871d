"""Moving all points changes nothing, though far from the origin floats keep fewer digits of a leg."""

from unittest import mock

import numpy as np
import pytest

from qccp_bnb import from_points, solve, verify
from qccp_bnb.instances import pricing
from qccp_bnb.model.geometry.spaces import FLAT, SPHERE, blur, most_blur
from tests.qccp_bnb.formats.samples import costs

UTM = (712345.67, 9123456.78)
SHIFTS = [UTM, (-20037508.34, 0.07), (1e9 + 0.1, -1e9 - 0.3)]


def field(rows, columns, shift=(0, 0), step=1.0):
    """A square grid that is not along the axes, with coordinates as a file has them."""
    cells = np.indices((rows, columns)).reshape(2, -1).T
    return np.round(step * cells @ [[0.6, 0.8], [-0.8, 0.6]] + shift, 3)


def allowed(points, **options):
    _, arcs, transitions = costs(from_points(points, length_cost=1, **options).problem)
    return set(arcs), set(transitions)


@pytest.mark.parametrize("shift", SHIFTS)
@pytest.mark.parametrize("step", [1.0, 0.05])
@pytest.mark.parametrize("max_turn", [0, 45, 90, 135])
def test_the_same_turns_are_allowed(shift, step, max_turn):
    assert allowed(field(3, 4, shift, step), max_turn=max_turn) == allowed(field(3, 4), max_turn=max_turn)


@pytest.mark.parametrize("shift", [(0, 0), *SHIFTS])
@pytest.mark.parametrize("join", ["unit", "within:1", "within:2", "nearest:1", "nearest:3", "nearest:5"])
def test_the_same_points_are_joined(shift, join):
    whole_numbers = np.indices((4, 5)).reshape(2, -1).T
    assert allowed(field(4, 5, shift), join=join, max_turn=90) == allowed(whole_numbers, join=join, max_turn=90)


def test_a_turn_that_is_really_sharper_stays_forbidden_beside_points_that_nearly_coincide():
    points = np.array([[0, 0], [10, 0], [10 - 1e-6, 10], [10, 1e-8]]) + UTM
    assert (0, 1, 2) not in allowed(points, max_turn=90)[1]
    assert (0, 1, 2) in allowed(points, max_turn=90.001)[1]
    assert (2, 1, 3) not in allowed(points, max_turn=90)[1]


@pytest.mark.parametrize("as_a_rule", [False, True])
@pytest.mark.parametrize("shift", SHIFTS)
def test_a_field_with_right_angles_has_its_tour_and_a_proof(shift, as_a_rule, tmp_path):
    with mock.patch.object(pricing, "_suits_a_rule", return_value=as_a_rule):
        instance = from_points(field(2, 3, shift), length_cost=1, max_turn=90)
    result = solve(instance, tour=True, threads=1, certificate=tmp_path / "proof")
    assert (result.status, result.objective) == ("optimal", pytest.approx(6))
    assert verify(instance, result, certificate=tmp_path / "proof").proved


def test_the_local_search_on_many_points_takes_right_angles(tmp_path):
    instance = from_points(field(2, 60, UTM), length_cost=1, max_turn=90)
    result = solve(instance, tour=True, threads=1, node_limit=1, certificate=tmp_path / "proof")
    assert result.method == "points" and result.lower_bound <= result.objective == pytest.approx(120)
    assert verify(instance, result, certificate=tmp_path / "proof").confirmed


@pytest.mark.parametrize("space", [FLAT, SPHERE])
@pytest.mark.parametrize("spread", [1e-12, 1e-9, 1e-5, 10])
def test_no_leg_is_more_blurred_than_the_bounds_assume(space, spread):
    points = np.array([179.9, 60]) + np.random.default_rng(0).uniform(-spread, spread, (20, 2))
    each = blur(space, points[:, None], points) * ~np.eye(20, dtype=bool)
    assert (each.max(axis=1) <= most_blur(space, points)).all()
