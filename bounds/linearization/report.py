"""All the conditions on one problem."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

from bounds.deadline import Deadline
from bounds.linearization.constant_value import constant_value
from bounds.linearization.exact import Linearization, UndecidedError, check_deadline, rounding_tolerance
from bounds.linearization.generalized import generalized_weak_sum
from bounds.linearization.gilmore_lawler import gilmore_lawler_condition
from bounds.linearization.product import SymmetricProduct, symmetric_product
from bounds.linearization.restricted import restricted_generalized_weak_sum
from bounds.linearization.weak_sum import column_constant_value, incident_weak_sum, row_constant_value
from bounds.problem import Problem

Evidence: TypeAlias = Linearization | SymmetricProduct

_IMPLIED_BY = {
    "incident-weak-sum": ("row-constant-value", "column-constant-value"),
    "restricted-generalized-weak-sum": ("incident-weak-sum",),
    "generalized-weak-sum": ("restricted-generalized-weak-sum",),
    "gilmore-lawler": ("row-constant-value",),
}


@dataclass(eq=False)
class Report:
    """Each condition, by its name in docs/linearization.md, holds, fails or is undecided."""

    tolerance: float
    holds: dict[str, Evidence] = field(default_factory=dict)
    """With its supports; for a condition that follows from a narrower one, with the supports of that."""
    fails: list[str] = field(default_factory=list)
    undecided: dict[str, str] = field(default_factory=dict)
    """With the reason."""

    @property
    def linearization(self) -> Linearization | None:
        """The first with the least error. None if no sufficient condition holds, which proves nothing."""
        found = [evidence for evidence in self.holds.values() if isinstance(evidence, Linearization)]
        return min(found, key=lambda evidence: evidence.error, default=None)


def linearize(
    problem: Problem,
    *,
    tolerance: float | None = None,
    deadline: Deadline | None = None,
    on_test: Callable[[str], None] = lambda condition: None,
) -> Report:
    """Test every condition, calling `on_test` before each. The default tolerance is `rounding_tolerance`."""
    allowed = rounding_tolerance(problem.transition_cost, problem.arc_cost) if tolerance is None else tolerance
    deadline = deadline or Deadline()
    report = Report(allowed)
    # With no tolerance at all, a weak sum would fail only because floats cannot hold its vector.
    allowed = max(allowed, math.ulp(0.0))
    tests: dict[str, Callable[..., Evidence | None]] = {
        "row-constant-value": row_constant_value,
        "column-constant-value": column_constant_value,
        "incident-weak-sum": incident_weak_sum,
        "restricted-generalized-weak-sum": partial(restricted_generalized_weak_sum, deadline=deadline),
        "generalized-weak-sum": partial(generalized_weak_sum, deadline=deadline),
        "gilmore-lawler": partial(gilmore_lawler_condition, deadline=deadline),
        "symmetric-product": symmetric_product,
        "constant-value": lambda own, **more: constant_value(own, report.linearization, deadline=deadline, **more),
    }
    for name, test in tests.items():
        evidence = next((report.holds[other] for other in _IMPLIED_BY.get(name, ()) if other in report.holds), None)
        try:
            if evidence is None:
                check_deadline(deadline)
                on_test(name)
                evidence = test(problem, tolerance=allowed)
        except UndecidedError as reason:
            report.undecided[name] = str(reason)
            continue
        if evidence is None:
            report.fails.append(name)
        else:
            report.holds[name] = evidence
    return report
