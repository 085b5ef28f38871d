"""Every heuristic against enumeration. A new one is tested by being listed."""

from dataclasses import replace

import pytest

from bounds.deadline import Deadline
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.reductions import run_search
from qccp_bnb.search.heuristics import belief_propagation, cost_table, merging, neighbourhoods, rounding, simplex
from qccp_bnb.search.heuristics.table import HEURISTICS
from qccp_bnb.search.monitoring.limits import Limits
from qccp_bnb.search.settings import named_settings
from tests.enumeration import covers
from tests.qccp_bnb.search.heuristics.running import full_view, steps_of
from tests.random_problems import (
    COST_KINDS,
    as_instance,
    made_reversible,
    random_limits,
    random_multigraph,
    random_problem,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(autouse=True)
def _nothing_is_too_small(monkeypatch):
    for module, name, value in [
        (cost_table, "FEWEST_NODES", 6),
        (rounding, "FEWEST_NODES", 0),
        (rounding, "suits_a_table", lambda _: False),
        (simplex, "FEWEST_NODES", 0),
        (simplex, "MOST_DIFFERENT_COSTS", 1000),
        (simplex, "MOST_TRANSITIONS_A_NODE", 1000),
        (neighbourhoods, "FIRST_SIZE", 4),
        (merging, "FIRST_WORK", 0),
        (belief_propagation, "FIRST_WORK", 0),
    ]:
        monkeypatch.setattr(module, name, value)


@pytest.fixture(scope="module")
def cases():
    """Problems of every kind, each with all its covers, dearest first, and those with subtours."""
    problems, found = [], []
    for seed, kind in enumerate(list(COST_KINDS) * 5):
        problem = random_problem(seed, kind, nodes=6 + seed % 2)
        problem = made_reversible(problem) if seed % 3 == 0 else problem
        problem = restricted(as_instance(problem), tour=seed % 4 == 0, no_u_turns=seed % 5 == 0).problem
        problems.append(problem)
    for seed in range(12):
        problem = random_multigraph(seed, nodes=6, most_arcs=30, reversible=seed % 2)
        problems.append(replace(problem, **random_limits(seed, 6)) if seed < 9 else problem)
    for problem in problems:
        unlimited = replace(problem, is_tour=False, min_cycle=1, depots=())
        loose = [cover for cover, _ in covers(unlimited) if not all(map(problem.may_close, problem.cycles(cover)))]
        found.append((problem, sorted(covers(problem), key=lambda pair: -pair[1]), loose))
    return found


@pytest.mark.parametrize("name", HEURISTICS)
def test_it_finds_real_covers_and_true_bounds(name, cases):
    real = 0
    for problem, ranked, loose in cases:
        known = {tuple(cover): cost for cover, cost in ranked}
        for has_cover in {False, bool(ranked)}:
            dear = [cover for cover, _ in ranked[:4]] if has_cover else []
            view = full_view(problem, next(iter(dear), None), dear, next(iter(loose), None))
            for step in steps_of(name, view, most_steps=40):
                assert step.work >= 0
                if step.cover is not None:
                    assert problem.price(step.cover) == known.get(tuple(step.cover))
                    real += tuple(step.cover) in known
                if step.root and ranked:
                    assert step.root.bound <= ranked[-1][1] - view.root.objective.offset
    assert real >= 5


@pytest.mark.parametrize("name", HEURISTICS)
def test_a_search_with_it_alone_ends_with_the_optimum(name, cases):
    for problem, ranked, _ in cases:
        instance = as_instance(problem)
        settings = replace(
            named_settings("cuts" if name in ("simplex", "cut support") else "ascent"), heuristics=(name,)
        )
        result = run_search(instance, settings, Limits(Deadline()))
        assert result.status == ("optimal" if ranked else "infeasible")
        if ranked:
            assert problem.price(instance.cover(result.cycles)) - ranked[-1][1] <= result.tolerance
            assert result.found_by in (name, "search")
