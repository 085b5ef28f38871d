"""Every certificate that `solve` writes is accepted, and proves what enumeration finds."""

import itertools
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import qccp_bnb
from bounds.cuts import separation
from bounds.problem import Problem, consecutive_pairs
from qccp_bnb import generators
from qccp_bnb.checker import container, reading, tree
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.search.tree import branch_and_bound
from tests.enumeration import covers, optimum
from tests.public_data import authors_file, reference
from tests.qccp_bnb.checker.forgery import DISCONNECTED, KEEP, WEIGH, parsed, solved
from tests.random_problems import COST_KINDS, as_instance, made_reversible, random_problem

STORED = Path(__file__).parent / "version_1"
BOUNDS = ("auto", "ascent", "cuts", "lbb1", "skew")


def certified(problem, path, **options):
    instance = as_instance(problem)
    result = qccp_bnb.solve(instance, certificate=path, **{"threads": 1, **options})
    found = qccp_bnb.verify(instance, result, certificate=path)
    assert found.proved, found.checks
    assert result.status == "infeasible" or 0 <= found.epsilon <= result.tolerance
    return result, found


def assert_agrees_with_enumeration(problem, path, **options):
    result, found = certified(problem, path, **options)
    best = optimum(restricted(as_instance(problem), **result.options).problem)
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        assert found.lower_bound <= best or (found.epsilon == 0 and found.lower_bound == float(best))
        assert problem.price(as_instance(problem).cover(result.cycles)) - best <= found.epsilon
    return result


def complete_bipartite(left, right):
    side = np.arange(left + right) < left
    tail, head = np.nonzero(side[:, None] != side)
    return Problem.build(len(side), tail, head, 0.0, *consecutive_pairs(len(side), tail, head), 1.0)


@pytest.mark.parametrize("kind", COST_KINDS)
def test_small_problems_with_each_bound_thread_count_and_start(kind, path):
    settings = itertools.product(range(2), BOUNDS, (1, 2), (False, True))
    statuses = set()
    for seed, (_, bound, threads, with_start) in enumerate(settings, 100 * list(COST_KINDS).index(kind)):
        problem = random_problem(seed, kind)
        start = [problem.cycles(cover) for cover, _ in itertools.islice(covers(problem), int(with_start))]
        options = {"bound": bound, "threads": threads, "start": start[0] if start else None}
        statuses.add(assert_agrees_with_enumeration(problem, path, **options).status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("kind", COST_KINDS)
@pytest.mark.parametrize(("bound", "threads"), [("ascent", 1), ("ascent", 2), ("cuts", 2), ("skew", 2)])
def test_a_search_in_many_sections(kind, bound, threads, path, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "SHORTEST_DIVE", 1)
    problem = random_problem(5, kind, nodes=11, density=0.6, loops=0.1, forbidden=0.1)
    certified(problem, path, bound=bound, threads=threads)


@pytest.mark.parametrize("kind", COST_KINDS)
def test_small_reversible_problems_and_tours(kind, path):
    shapes = [(True, {}), (True, {"tour": True}), (False, {"tour": True}), (True, {"no_u_turns": True})]
    for seed, ((reversible, rule), bound, threads) in enumerate(
        itertools.product(shapes, BOUNDS, (1, 2)), 100 * list(COST_KINDS).index(kind)
    ):
        problem = made_reversible(random_problem(seed, kind)) if reversible else random_problem(seed, kind)
        assert_agrees_with_enumeration(problem, path, bound=bound, threads=threads, **rule)


def clustered(seed, kind, reversible):
    """Cheap transitions within groups of four nodes, so that the best covers are no tours."""
    problem = random_problem(seed, kind, nodes=12, density=0.6, loops=0.1, forbidden=0.1)
    crosses = (problem.arc_tail // 4 != problem.arc_head // 4)[problem.transition_first]
    problem = replace(problem, transition_cost=problem.transition_cost + crosses * np.ptp(problem.transition_cost))
    return made_reversible(problem) if reversible else problem


@pytest.mark.parametrize("reversible", [False, True])
@pytest.mark.parametrize(("bound", "step"), [("ascent", DISCONNECTED), ("skew", DISCONNECTED), ("cuts", WEIGH)])
def test_tours_that_need_a_search(bound, step, reversible, path, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "SHORTEST_DIVE", 1)
    kinds = set()
    for seed, kind in enumerate(COST_KINDS):
        problem = clustered(seed, kind, reversible)
        certified(problem, path, bound=bound, tour=True, threads=1 + seed % 2)
        proof = parsed(path.read_bytes(), problem)
        kinds |= proof.kinds()
        assert proof.claim["undirected"] == (reversible and bound != "skew")
    assert step in kinds


@pytest.mark.parametrize("reversible", [False, True])
def test_covers_that_need_odd_cycles(reversible, path):
    kinds = set()
    for seed, kind in enumerate(COST_KINDS):
        problem = random_problem(seed, kind, nodes=16, density=0.4, loops=0.1, forbidden=0.1)
        problem = made_reversible(problem) if reversible else problem
        certified(problem, path, bound="cuts", threads=1 + seed % 2)
        kinds |= parsed(path.read_bytes(), problem).kinds()
    assert KEEP in kinds


def test_the_search_keeps_its_cuts_within_the_limit_of_the_checker(path, monkeypatch):
    assert separation.MOST_NUMBERS <= reading.CUT_NUMBERS
    assert separation.MOST_NUMBERS_A_LINK <= reading.CUT_NUMBERS_A_LINK
    for module, name in ((separation, "MOST_NUMBERS"), (reading, "CUT_NUMBERS")):
        monkeypatch.setattr(module, name, 200)
        monkeypatch.setattr(module, name + "_A_LINK", 0)
    problem = generators.manhattan((3, 4, 5), seed=2).problem
    certified(problem, path, bound="cuts", threads=1)
    assert KEEP in parsed(path.read_bytes(), problem).kinds()


@pytest.mark.parametrize("threads", [1, 2])
def test_tours_with_structure(threads, path):
    """The floor's proof starts again from the cuts of a vertex."""
    for instance in (
        generators.floor_plan(600, seed=1),
        generators.markov(18, seed=2),
        generators.angle(30, seed=1),
    ):
        certified(instance.problem, path, tour=True, threads=threads)
        assert KEEP in parsed(path.read_bytes(), instance.problem).kinds()


@pytest.mark.parametrize("kind", COST_KINDS)
def test_the_weak_sum_shortcut(kind, path):
    rng, methods = np.random.default_rng(0), set()
    for seed in range(4):
        problem = random_problem(seed, kind, nodes=6, density=0.9, forbidden=0.0)
        weights = COST_KINDS[kind](rng, (2, problem.arc_count))
        unit = 2.0 ** (np.frexp(np.abs(weights).max())[1] - 45)  # so that the sums are exact
        arriving, leaving = np.round(weights / unit) * unit
        cost = arriving[problem.transition_first] + leaving[problem.transition_second]
        methods.add(assert_agrees_with_enumeration(replace(problem, transition_cost=cost), path).method)
    assert "assignment" in methods


@pytest.mark.parametrize("bound", BOUNDS)
def test_no_cover_because_of_the_transitions_alone(bound, path):
    """Only U-turns are allowed, and 2-cycles do not cover five nodes."""
    problem = random_problem(0, "fractional", nodes=5, density=1.0, loops=0.0, forbidden=0.0)
    problem = problem.restrict(problem.reverse_arc[problem.transition_first] == problem.transition_second)
    assert assert_agrees_with_enumeration(problem, path, bound=bound).search_nodes > 0


@pytest.mark.parametrize(
    ("lowest", "highest", "needs_long_integers"), [(20, 21, True), (-100, 100, False), (-323, -320, False)]
)
def test_costs_at_the_ends_of_the_range(lowest, highest, needs_long_integers, path, monkeypatch):
    exact_grid, uses = tree.exact_grid, []
    monkeypatch.setattr(tree, "exact_grid", lambda *arguments: uses.append(1) or exact_grid(*arguments))
    rng = np.random.default_rng(0)
    for seed in range(12 if lowest > -300 else 3):
        problem = random_problem(seed, "integer", nodes=5, density=0.9, linear=False)
        cost = 10 ** rng.uniform(lowest, highest, problem.transition_count)
        assert_agrees_with_enumeration(replace(problem, transition_cost=cost), path)
    assert uses or not needs_long_integers


@pytest.mark.parametrize("kind", COST_KINDS)
def test_python_integers_accept_what_int64_does(kind, path, monkeypatch):
    monkeypatch.setattr(tree, "quick_grid", lambda model, threshold, _: tree.exact_grid(model, threshold))
    certified(clustered(0, kind, reversible=True), path, bound="cuts", tour=True)
    for seed in range(3):
        certified(random_problem(seed, kind, nodes=8, density=0.7), path)


def test_a_step_may_lie_across_chunks(path, monkeypatch):
    monkeypatch.setattr(container, "CHUNK_BYTES", 3)
    assert certified(random_problem(1, "integer", nodes=12, density=0.7), path)[0].search_nodes > 1


@pytest.mark.parametrize("name", ["ER_3", "ER_12", "ER_13", "ER_5", "REL_51", "MH_10"])
def test_published_instances(name, path):
    _, found = certified(qccp_bnb.read(authors_file(name)).problem, path)
    assert (found.lower_bound, found.epsilon) == (reference(name, "optimum"), 0)


def test_fractional_costs_are_proved_up_to_epsilon(path):
    problem = random_problem(3, "tiny", nodes=20, density=0.4, loops=0.0, forbidden=0.0)
    result, found = certified(problem, path)
    assert result.search_nodes > 1 and 0 < found.epsilon <= 1e-12 * result.objective
    assert Fraction(found.lower_bound) < result.objective and "epsilon = " in found.checks[-1].message


def test_the_proof_for_20_and_21_nodes_is_one_ray(path):
    instance = as_instance(complete_bipartite(20, 21))
    result, proof = solved(instance, path)
    assert result.status == "infeasible" and qccp_bnb.verify(instance, result, certificate=path).proved
    assert [len(steps) for _, steps in proof.sections] == [1] and path.stat().st_size < 4000


def test_stored_certificates_of_version_1_stay_valid():
    """Never write these files again: users keep theirs too. Between them they have every kind of step."""
    kinds = set()
    for name in ("whole", "fractional", "no-cover", "undirected", "odd-cycles", "tour", "subtours"):
        instance, certificate = qccp_bnb.read(STORED / f"{name}.json"), STORED / f"{name}.cert"
        assert qccp_bnb.verify(instance, STORED / f"{name}.result.json", certificate=certificate).proved
        kinds |= parsed(certificate.read_bytes(), instance.problem).kinds()
    assert len(kinds) == 9
