from dataclasses import replace

from scripts.benchmarks.checkouts import arguments_of
from tests.random_problems import random_problem

IN_EVERY_RELEASE = {
    "node_count",
    "arc_tail",
    "arc_head",
    "arc_cost",
    "transition_first",
    "transition_second",
    "transition_cost",
}


def test_an_earlier_release_is_handed_only_the_fields_that_a_problem_uses():
    problem = random_problem(0, "integer")
    assert set(arguments_of(problem)) == IN_EVERY_RELEASE
    assert set(arguments_of(replace(problem, min_cycle=3))) == IN_EVERY_RELEASE | {"min_cycle"}
