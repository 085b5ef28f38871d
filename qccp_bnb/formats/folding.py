"""Arc costs in formats that have no place for them."""

from bounds.problem import FloatArray, IntArray, Problem
from qccp_bnb.errors import InputError


def folded_exactly(problem: Problem, transitions: IntArray | slice) -> FloatArray:
    """The costs of these transitions, each with that of its first arc, which leaves every cover's cost as it is."""
    turn, linear = problem.transition_cost[transitions], problem.arc_cost[problem.transition_first[transitions]]
    total = turn + linear
    if ((total - turn != linear) | (total - linear != turn)).any():
        raise InputError(
            "this format adds arc costs to transition costs, and a sum would be rounded; use JSON or CSV"
        )
    return total
