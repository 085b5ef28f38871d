"""The SDP bound. test_methods.py also checks it against enumeration, whole and cut short."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import linalg
from threadpoolctl import threadpool_info, threadpool_limits

import qccp_bnb
from bounds import sdp as package
from bounds.costs.constants import take_out_constants
from bounds.deadline import Deadline
from bounds.memory import ModelTooLargeError
from bounds.problem import Problem
from bounds.rlt import rlt1
from bounds.sdp import sdp
from bounds.sdp.cone import Projection
from bounds.sdp.dual_bound import dual_bound
from bounds.sdp.lifting import lift
from bounds.sdp.triangles import Triangles
from qccp_bnb import generators
from tests.enumeration import covers, optimum
from tests.public_data import authors_file
from tests.random_problems import problems, random_problem


@settings(max_examples=20)
@given(problems(nodes=5))
def test_each_cover_lifts_to_a_vector_that_meets_the_equations_at_its_cost(problem):
    problem = take_out_constants(problem)[0]
    lifting = lift(problem)
    for cover, cost in covers(problem):
        y = np.append(1.0, np.isin(lifting.arcs, cover))
        assert not (lifting.equations @ y).any()
        assert lifting.basis @ (lifting.basis.T @ y) == pytest.approx(y, abs=1e-9)
        assert lifting.price(np.outer(y, y)) == pytest.approx(float(cost), rel=1e-12)


@settings(max_examples=40)
@given(problems(nodes=5, density=1.0, forbidden=0.1))
def test_any_multipliers_and_a_wrong_inverse_give_a_true_bound(problem):
    problem, rng = take_out_constants(problem)[0], np.random.default_rng(0)
    least, lifting = optimum(problem), lift(problem)
    size, scale = len(lifting.cost), 0.01 * float(least or 1)
    lifting = lifting._replace(inverse=lifting.inverse + rng.normal(0, 0.1, lifting.inverse.shape))
    triangles = Triangles(1 + np.array([rng.permutation(size - 1)[:3] for _ in range(9)]), scale * rng.random(9))
    multiplier, factor = rng.normal(0, scale, (size, size)), rng.normal(0, scale**0.5, (size, 3))
    assert least is None or dual_bound(lifting, multiplier, factor, triangles) <= least


@pytest.mark.parametrize("size", [1.0, 1e9, 1e17, 1e200, 1e306])
def test_rounding_errors_of_huge_multipliers_that_cancel_never_lift_the_bound(size):
    """Two separate 3-cycles are the only cover, so the bound is exact but for rounding."""
    tail = np.arange(6)
    head = tail // 3 * 3 + (tail + 1) % 3
    problem = Problem.build(6, tail, head, 0.1, tail, head, 0.7)
    lifting, least = lift(problem), optimum(problem)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        factor = lifting.equations.T @ rng.normal(0, size**0.5, (12, 4))
        value = dual_bound(lifting, np.zeros((7, 7)), factor, Triangles.none())
        assert value <= least and (size > 1e200 or value >= least - 1e-10 * size)


@pytest.mark.parametrize(("factor", "shift"), [(1, 0), (1e-200, 0), (1e200, 0), (1, 1e12), (1 / 3, -70)])
def test_it_closes_the_gap_whatever_the_size_of_the_costs(factor, shift):
    problem = random_problem(1, "integer", nodes=7, density=1, loops=0, forbidden=0, linear=False)
    scaled = replace(problem, transition_cost=problem.transition_cost * factor + shift)
    result, least = sdp(scaled), optimum(scaled)
    assert result.converged and result.value <= least
    value = (result.value - 7 * shift) / factor
    assert value == pytest.approx(optimum(problem), rel=1e-3) and result.iterates[0] < result.value - factor


def test_triangles_raise_it(monkeypatch):
    instance = generators.erdos_renyi(17, 0.55, seed=4)
    full = sdp(instance.problem, tolerance=0.01).value
    monkeypatch.setattr(Triangles, "renewed", lambda self, _: self)
    assert (
        1.01 * sdp(instance.problem, tolerance=0.01).value < full <= qccp_bnb.solve(instance, threads=1).objective
    )


@settings(max_examples=6)
@given(problems(("integer", "fractional"), nodes=6, density=0.9, forbidden=0.0))
def test_it_is_at_least_rlt1_up_to_its_tolerance(problem):
    problem = take_out_constants(problem)[0]
    assert sdp(problem).value >= 0.998 * rlt1(problem).value


def test_the_triangles_that_are_found_hold_for_every_vector_of_zeros_and_ones():
    matrix = np.random.default_rng(0).random((7, 7), np.float32)
    found = Triangles.none().renewed(matrix + matrix.T)
    assert len(found.rows) > 5
    for row, bits in itertools.product(found.rows, itertools.product((0, 1), repeat=6)):
        plus, minus = Triangles(row[None], np.ones(1)).sides(7)
        assert (y := np.array([1, *bits])) @ (plus - minus) @ y <= 0


def test_a_projection_near_the_last_is_right_to_first_order():
    rng = np.random.default_rng(0)
    basis = linalg.orth(rng.normal(size=(12, 8))).astype(np.float32)
    point, move = (each + each.T for each in rng.normal(size=(2, 12, 12)).astype(np.float32))
    moved = point + np.float32(0.01) * move
    old, exact = Projection(basis, point), Projection(basis, moved).exact()
    assert np.abs(old.near(moved) - exact).max() < 0.05 * np.abs(old.exact() - exact).max()


def test_the_blas_has_one_thread_only_meanwhile(monkeypatch):
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    meanwhile = set()
    monkeypatch.setattr(package, "lift", lambda problem: meanwhile.update(threads()))
    package._libraries.cache_clear()  # other tests may have loaded more
    with threadpool_limits(2, "blas"):
        before = threads()
        sdp(generators.manhattan((4, 4)).problem)
        assert (meanwhile, threads()) == ({1}, before)


def test_both_decompositions_of_the_degree_equations_agree(monkeypatch):
    problem = generators.manhattan((6, 6)).problem
    one = lift(problem)
    monkeypatch.setattr("bounds.sdp.lifting.LARGEST_SVD", 0)
    monkeypatch.setattr(linalg, "svd", None)
    other = lift(problem)
    assert np.allclose(one.inverse, other.inverse)
    assert np.allclose(one.basis @ one.basis.T, other.basis @ other.basis.T)


def test_no_step_begins_that_would_end_after_the_deadline(monkeypatch):
    steps, advance = [], package.Splitting.advance
    monkeypatch.setattr(package.Splitting, "advance", lambda *given: steps.append(advance(*given)))
    monkeypatch.setattr(Deadline, "elapsed", 400.0)  # each step seems to take that long, and 600 s to be left
    assert sdp(generators.erdos_renyi(9, 0.6, seed=1).problem, deadline=Deadline(1000)).value > 0
    assert len(steps) == 1


def test_too_many_arcs_are_refused_before_any_work(monkeypatch):
    monkeypatch.setattr(package, "skew", None)
    with pytest.raises(ModelTooLargeError, match="3,201 x 3,201, and takes at most 3,000 arcs"):
        sdp(generators.manhattan((40, 40)).problem)


@pytest.mark.parametrize(("name", "without_triangles", "least"), [("ER_1", 319.0, 319), ("MH_12", 341.5, 343)])
def test_the_published_instances(name, without_triangles, least):
    assert 0.999 * without_triangles <= sdp(qccp_bnb.read(authors_file(name)).problem).value <= least
