"""The verdict on a published value, from a row's cover and bound, by the rule of `verify --value`."""

from fractions import Fraction
from typing import Literal, TypeAlias

import numpy as np

from bounds.problem import exact_sum
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.result import Result, plain_bound
from qccp_bnb.verification.case import TOO_CLOSE, shown
from qccp_bnb.verification.claim import Written
from qccp_bnb.verification.precision import Precision, tolerance_of

Verdict: TypeAlias = Literal["confirmed", "matched", "improved", "refuted", "open"]


def precision_of(instance: Instance, result: Result) -> Precision:
    """In floats: it is kept with the row, so that a new reference reads no file."""
    problem = instance.problem
    cost = Fraction((result.lower_bound or 0) if result.objective is None else result.objective)
    size = abs(cost)
    if cycles := result.chosen_cycles:
        cover = instance.cover(cycles)
        terms = problem.costs_along(cover, np.arange(len(cover)), cover[problem.heads(cover)])
        size = max(size, exact_sum(np.abs(np.concatenate(terms)).tolist()))
    precision = Precision.at(cost, size, tolerance_of(instance), problem.node_count)
    return precision._replace(rounding=float(precision.rounding))


def judged(
    value: Written, result: Result, precision: Precision, *, called_optimal: bool, is_trusted: bool = True
) -> tuple[Verdict, str]:
    """The verdict, and why. A search whose certificate has failed is not `is_trusted`: only its cover counts."""
    cost = None if result.objective is None else Fraction(result.objective)
    bound = None if result.lower_bound is None or not is_trusted else Fraction(result.lower_bound)
    is_optimal = is_trusted and result.status == "optimal"
    if is_optimal and bound is not None:
        bound -= Fraction(result.tolerance or 0)
    claimed = f"{value.text} ({value.precision})" if value.precision else value.text
    if is_trusted and result.status == "infeasible":
        return "refuted", f"nothing costs {value.text}: there is no cover at all"
    upper, lower = (None if each is None else precision.compare_value(value, each) for each in (cost, bound))
    cover = "no cover was found"
    if cost is not None:
        cover = f"the optimum is {shown(cost)}" if is_optimal else f"there is a cover of {shown(cost)}"
        if upper != "equal" and not value.precision and abs(value.digits - cost) <= Fraction(1, 2):
            cover += "; a whole number is exact, so give it decimals, or give --tolerance"
    least = (
        "no bound is proved" if bound is None else f"no cover costs less than {shown(Fraction(plain_bound(bound)))}"
    )
    known = cover if is_optimal else f"{least}, and {cover}"
    if upper == "above":
        return (
            ("refuted", f"{claimed} is too high: {cover}")
            if called_optimal
            else ("improved", f"{claimed} is beaten: {cover}")
        )
    if lower == "below":
        return "refuted", f"{claimed} is too low: {cover if is_optimal else least}"
    if upper == "equal":
        rounded = f"; that is {value.text} {value.precision}" if value.precision else ""
        return "confirmed" if is_optimal or lower == "equal" else "matched", known + rounded
    return "open", f"{cover}, against {value.text}, {TOO_CLOSE}" if is_optimal else known
