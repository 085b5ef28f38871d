"""No step loses a cover that meets the threshold, whatever the certificate says."""

import ast
import itertools
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bounds.problem import Problem
from qccp_bnb import checker
from qccp_bnb.checker.grid import exact_grid, quick_grid
from qccp_bnb.checker.lattice import least_above
from qccp_bnb.checker.model import build_model, cover_costs, integers
from qccp_bnb.checker.reading import RejectedError
from qccp_bnb.checker.tightening import INT64_ROOM, tighten
from tests.bounds.cuts.test_families import transitions_of
from tests.commands import start_python
from tests.enumeration import covers
from tests.random_problems import made_reversible, problems, random_problem

seeds = st.integers(0, 2**32)


def modelled(problem, undirected):
    """The problem, made reversible if need be, and its model."""
    problem = made_reversible(problem) if undirected else problem
    return problem, build_model(problem, undirected)


@settings(max_examples=100)
@given(problems(), st.booleans())
def test_the_model_prices_each_cover_exactly_and_its_links_cancel(problem, undirected):
    problem, model = modelled(problem, undirected)
    for cover, cost in itertools.islice(covers(problem), 20):
        turns = transitions_of(problem, model.graph, cover)
        assert model.offset + model.cost[turns].sum() * Fraction(2) ** model.exponent == cost <= model.ceiling
        ends = np.append(model.graph.first[turns], model.graph.second[turns])
        assert sorted(set(ends)) == sorted(ends ^ 1)
        assert sum(cover_costs(problem, cover)) == cost


@settings(max_examples=200)
@given(problems(), seeds, st.booleans())
def test_tightening_keeps_each_cover_that_meets_the_threshold(problem, seed, undirected):
    """The threshold is the cost of a cover, so that rounding the wrong way would lose it."""
    problem, model = modelled(problem, undirected)
    rng, ranked = np.random.default_rng(seed), sorted(covers(problem), key=lambda found: found[1])
    if not ranked:
        return
    ranked = ranked[: rng.integers(1, 4)]
    threshold = ranked[-1][1]
    size = float(threshold - model.offset) or 1.0
    needed = {turn for cover, _ in ranked for turn in transitions_of(problem, model.graph, cover).tolist()}
    hint = math.frexp(size)[1] - int(rng.choice([-4, 0, 8, 48]))
    for grid in (quick_grid(model, threshold, hint), exact_grid(model, threshold)):
        live = np.arange(len(model.cost))
        for scale in (0, 0.01, 0.1, 1):
            live = grid.tighten(live, grid.from_floats(rng.uniform(-size, size, len(model.graph.arc)) * scale))
            assert needed <= set(live.tolist())


@settings(max_examples=150)
@given(problems(), seeds)
def test_at_the_edge_of_int64_tightening_is_exact_or_gives_up(problem, seed):
    rng, graph = np.random.default_rng(seed), build_model(problem, False).graph
    edges = np.array([0, 0, 0, 0, 1, INT64_ROOM // 4, INT64_ROOM - 1, INT64_ROOM])
    cost, live = rng.choice(edges, len(graph.node)), np.arange(len(graph.node))
    multipliers = rng.choice(np.append(edges, -edges), len(graph.arc)) * (rng.random(len(graph.arc)) < 0.2)
    threshold = int(rng.choice(edges))
    try:
        quick = tighten(graph, cost, threshold, INT64_ROOM, live, multipliers)
    except OverflowError:
        return
    exact = tighten.py_func(graph, cost.astype(object), threshold, 1 << 99, live, multipliers.astype(object))
    assert quick.tolist() == exact.tolist()


@pytest.mark.parametrize("multiplier", [INT64_ROOM + 1, -INT64_ROOM - 1, -(2**63), 2**63 - 1])
def test_a_multiplier_beyond_the_room_is_refused(multiplier):
    graph = build_model(Problem.build(1, [0], [0], 0.0, [0], [0], 0.0), False).graph
    with pytest.raises(OverflowError):
        tighten(graph, np.zeros(1, np.int64), 0, INT64_ROOM, np.arange(1), np.array([multiplier]))


def test_a_sum_that_would_wrap_around_is_refused():
    """Each of 16 loops costs 2^60, and in int64 they would add up to 0."""
    loops = np.arange(16)
    graph = build_model(Problem.build(16, loops, loops, 0.0, loops, loops, 0.0), False).graph
    with pytest.raises(OverflowError):
        tighten(graph, np.full(16, INT64_ROOM), 0, INT64_ROOM, loops, np.zeros(16, np.int64))


@given(st.floats(allow_nan=False, allow_infinity=False), st.integers(-1200, 1200))
def test_floats_become_integers_by_rounding_down(value, exponent):
    assert integers(np.array([value]), exponent)[0] == math.floor(Fraction(value) / Fraction(2) ** exponent)


@settings(max_examples=60)
@given(problems(), st.sampled_from([Fraction(1), Fraction(0.1), Fraction(1, 10), Fraction(7, 3), Fraction(10**9)]))
def test_no_cover_costs_more_than_the_threshold_and_less_than_what_is_made_of_it(problem, step):
    for _, cost in itertools.islice(covers(problem), 10):
        for below in (step / 3, step / 1000):
            assert cost - below <= least_above(problem, cost - below, step, None) <= cost


def test_the_checker_sees_for_itself_that_arcs_are_no_cover():
    problem = random_problem(0, "integer", nodes=4, density=1.0, loops=0.0, forbidden=0.0)
    cover, _ = next(covers(problem))
    into_one_node = problem.find_arcs(np.arange(4), np.array([1, 0, 0, 0]))
    forbidden = problem.restrict(np.arange(problem.transition_count) != problem.cover_transitions(cover)[0])
    for changed, arcs in ((problem, cover[1:]), (problem, into_one_node), (forbidden, cover)):
        with pytest.raises(RejectedError, match="no cover"):
            cover_costs(changed, arcs)


def test_the_checker_imports_nothing_else_of_the_project_and_no_solver():
    standard = {
        "collections",
        "dataclasses",
        "contextlib",
        "fractions",
        "functools",
        "hashlib",
        "heapq",
        "itertools",
        "json",
        "math",
        "os",
        "re",
        "struct",
        "typing",
        "zlib",
    }
    for file in Path(checker.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            names += ["." * node.level + (node.module or "")] if isinstance(node, ast.ImportFrom) else []
            for name in names:
                assert name.startswith("qccp_bnb.checker") or name.split(".")[0] in {"numba", "numpy", *standard}


def test_verifying_a_certificate_loads_no_solver_search_or_bound():
    program = (
        "import sys, qccp_bnb; name = sys.argv[1]; instance = qccp_bnb.read(name + '.json');"
        "assert qccp_bnb.verify(instance, name + '.result.json', certificate=name + '.cert').proved;"
        "print(*sys.modules)"
    )
    out, err = start_python("-c", program, Path(__file__).parent / "version_1" / "whole").communicate()
    loaded = set(out.split())
    assert "qccp_bnb.checker" in loaded, err
    assert not loaded & {"highspy", "ortools", "qccp_bnb.search", "bounds.links", "bounds.lagrangian"}
