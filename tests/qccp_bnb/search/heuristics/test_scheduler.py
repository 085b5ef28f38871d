import itertools
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from bounds.deadline import Deadline
from qccp_bnb.search.heuristics import scheduler
from qccp_bnb.search.heuristics.interface import WAIT, SearchView, Step
from qccp_bnb.search.heuristics.scheduler import Scheduler
from tests.enumeration import covers
from tests.random_problems import random_problem

PROBLEM = random_problem(1, "fractional", nodes=6, density=1.0, loops=0.0, forbidden=0.0)
DEAREST_FIRST = [cover for cover, _ in sorted(covers(PROBLEM), key=lambda pair: -pair[1])]


def scheduled(threads=1, **heuristics):
    table = {
        name: SimpleNamespace(on_each_thread=True, load=lambda steps=steps: lambda *_: iter(steps))
        for name, steps in heuristics.items()
    }
    return Scheduler(SearchView(PROBLEM, Deadline()), table, 0, threads)


def work_by_name(heuristics, dives):
    done = {}
    for _ in range(dives):
        heuristics.earn(1000)
        while heuristic := heuristics.next_heuristic():
            heuristics.report(heuristic, step := heuristic.advance())
            done[heuristic.name] = done.get(heuristic.name, 0) + (step.work if step else 0)
    return done


def test_work_goes_to_the_heuristic_that_gains():
    gaining = (Step(1000, cover) for cover in DEAREST_FIRST)
    heuristics = scheduled(idle=itertools.repeat(Step(1000)), gaining=gaining)
    done = work_by_name(heuristics, 100)
    assert done["gaining"] == 1000 * len(DEAREST_FIRST) > 10 * done["idle"] > 0
    assert (heuristics.found_by, heuristics.price) == ("gaining", PROBLEM.price(DEAREST_FIRST[-1]))


def test_one_that_never_gains_gets_ever_less_but_more_once_a_proof_is_out_of_reach():
    heuristics = scheduled(idle=itertools.repeat(Step(100)))
    heuristics.offer(DEAREST_FIRST[0], "start")
    early, late = (work_by_name(heuristics, 1000)["idle"] for _ in range(2))
    assert late < early / 2 < scheduler.PROVING_SHARE * 1000 * 1000 / 10
    heuristics.view.proof_is_out_of_reach = True
    assert work_by_name(heuristics, 1000)["idle"] > early


def test_a_cover_that_is_cheaper_by_rounding_is_kept_and_earns_nothing():
    def work_and_price(unit):
        heuristics = scheduled(creeping=(Step(1000, np.array([count])) for count in itertools.count()))
        heuristics.view.problem = SimpleNamespace(price=lambda cover: 100 - unit * int(cover[0]))
        heuristics.earn(1000)
        for _ in range(50):
            if heuristic := heuristics.next_heuristic():
                heuristics.report(heuristic, heuristic.advance())
        return heuristics.view.work, heuristics.price

    (little, price), (much, _) = work_and_price(Fraction(1, 2**45)), work_and_price(Fraction(1, 100))
    assert 10 * little < much and price < 100


@pytest.mark.parametrize("junk", [np.zeros(6, np.int64), np.full(6, -1), np.arange(3), np.full(6, 10**9)])
def test_what_is_no_cover_does_not_count(junk):
    heuristics = scheduled(wrong=[Step(1, junk)])
    work_by_name(heuristics, 1)
    assert heuristics.view.best is None and not heuristics.view.recent_covers


def test_one_that_waits_is_asked_once_for_each_dive():
    asked = itertools.count()
    work_by_name(scheduled(waiting=(WAIT for _ in asked)), 5)
    assert next(asked) == 5


def test_each_thread_has_a_copy():
    heuristics = scheduled(threads=3, any=[WAIT])
    assert [heuristic.copy for heuristic in iter(heuristics.next_heuristic, None)] == [0, 1, 2]
