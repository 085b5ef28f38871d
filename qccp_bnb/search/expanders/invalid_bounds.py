"""Catching a user's bound that exceeds the cost of a cover in hand. The search otherwise takes it on trust."""

import math
from fractions import Fraction
from typing import NoReturn

from bounds.backends.scaling import cost_unit
from bounds.node_bound import Evaluation
from bounds.problem import BoolArray, Problem
from qccp_bnb.errors import InputError
from qccp_bnb.model.result import Result
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.support.text import number

NOISE = 1e-6
"""Of a cover's cost with the constants taken out, or of a typical cost. An LP's value may be this far off."""


def false_claim(objective: Objective, incumbent: Incumbent, live: BoolArray, evaluation: Evaluation) -> str | None:
    """In words, if the node holds the best cover and the evaluation says that it costs more than it does."""
    cover, price, claimed = incumbent.cover, incumbent.price, evaluation.value
    if cover is None or price is None or claimed == -math.inf:
        return None
    if evaluation.arc_reduced_cost is not None:
        claimed += float(evaluation.arc_reduced_cost[cover].max())
    if claimed <= price - objective.offset or not live[objective.problem.cover_transitions(cover)].all():
        return None
    return _exceeding(objective, claimed if claimed == math.inf else Fraction(claimed) + objective.offset, price)


def check_root_bound(problem: Problem, result: Result) -> None:
    """At the end of a run: a heuristic may have found a cover under the root's bound, which closed the tree."""
    bound, price = result.root_bound, result.objective
    if bound is None or price is None or bound <= price:
        return
    if claim := _exceeding(Objective(problem), Fraction(bound), Fraction(price)):
        refuse(claim)


def _exceeding(objective: Objective, bound: Fraction | float, price: Fraction) -> str | None:
    """Both are in the user's costs."""
    size = max(float(price - objective.offset), cost_unit(objective.reduced.folded_cost))
    if bound - price <= NOISE * size + math.ulp(price):
        return None
    claim = "there is no cover" if bound == math.inf else f"no cover costs less than {number(float(bound))}"
    return f"it says that {claim} at a search node that holds a cover of {number(float(price))}"


def refuse(claim: str) -> NoReturn:
    raise InputError(
        f"bound: it is invalid, and no lower bound: {claim}. A node bound must speak of the problem that it is "
        "handed, whose constants are taken out; `study` shows on which nodes it is too high"
    )
