"""The verdict on a published value, from a row's cover and bound, by the rule of `verify --value`."""

import math
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from bounds.costs.tolerance import Tolerance, UnlistedTolerance
from bounds.problem import exact_sum
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.result import Result, plain_bound
from qccp_bnb.verification.case import TOO_CLOSE, Comparison, shown
from qccp_bnb.verification.claim import Written

Verdict: TypeAlias = Literal["confirmed", "matched", "improved", "refuted", "open"]


class Precision(NamedTuple):
    """What a comparison needs of the instance. It is kept with the row, so that a new reference reads no file."""

    rounding: float
    """A number this near to the cost equals it, as `Tolerance.rounding` says."""
    last_bit: float
    """Of the sum of the cover's terms. 0 where they add up exactly."""
    nodes: int

    def compare(self, value: Written, cost: Fraction) -> Comparison:
        distance = abs(value.digits - cost)
        if value.has_tolerance:
            is_equal = distance <= value.margin + Fraction(self.last_bit) * (cost % 1 != 0)
        else:
            is_its_float = value.is_float and float(value.digits) == float(cost)
            is_equal = value.includes(cost) or is_its_float or distance <= self.rounding
            if not is_equal and distance <= self.nodes * self.last_bit:
                return "too close"
        return "equal" if is_equal else "above" if value.digits > cost else "below"


def precision_of(instance: Instance, result: Result) -> Precision:
    problem, rule = instance.problem, instance.rule
    tolerance = UnlistedTolerance(is_whole=rule.is_whole) if rule else Tolerance(problem)
    cost = Fraction((result.lower_bound or 0) if result.objective is None else result.objective)
    size = abs(cost)
    if cycles := [result.path] if result.path else result.cycles:
        cover = instance.cover(cycles)
        terms = problem.costs_along(cover, np.arange(len(cover)), cover[problem.heads(cover)])
        size = max(size, exact_sum(np.abs(np.concatenate(terms)).tolist()))
    is_exact = tolerance.is_whole and cost.denominator == 1 and size <= 2**53
    return Precision(float(tolerance.rounding(cost, size)), 0.0 if is_exact else math.ulp(size), problem.node_count)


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
    upper, lower = (None if each is None else precision.compare(value, each) for each in (cost, bound))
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
