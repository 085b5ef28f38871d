"""What the checks work on: the instance, the claim and the request, and what they have found so far."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bounds.costs.tolerance import Tolerance
from bounds.deadline import Deadline
from bounds.problem import Cover, exact_sum
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.result import plain_bound, plain_number
from qccp_bnb.support.output import FilePath
from qccp_bnb.support.text import number
from qccp_bnb.verification.claim import Claim, Written
from qccp_bnb.verification.precision import Comparison, Precision, tolerance_of
from qccp_bnb.verification.report import Verdict

LARGEST_STATED_TOLERANCE = Fraction(1, 10**6)
"""As a share of the objective, the most of its gap that a result's own `tolerance` explains. It proves nothing."""

SECONDS_AFTER_REFUTING = 2.0
"""How long a solver goes on once the answer is no. Longer shows the optimum more often, but delays the answer."""

TOO_CLOSE = "which is too close to tell from rounding; give the exact sum"


class Finding(NamedTuple):
    verdict: Verdict
    message: str
    proves: bool = False
    """Whether it confirms optimality or infeasibility."""


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What is known of the optimum, from CP-SAT or from a certificate that the checker has accepted."""

    cover: Cover | None = None
    cost: Fraction | None = None
    lower_bound: Fraction | None = None
    optimal: bool = False
    infeasible: bool = False
    by: str = "a checked certificate"
    trouble: str = ""
    """Why no more is known."""

    @property
    def best_cover(self) -> str:
        if self.cost is None:
            return "no cover was found"
        return f"the optimum is {shown(self.cost)}" if self.optimal else f"there is a cover of {shown(self.cost)}"

    @property
    def least(self) -> str:
        if self.lower_bound is None:
            return "no bound is proved"
        return f"no cover costs less than {shown(Fraction(plain_bound(self.lower_bound)))}"

    def undecided(self) -> Finding:
        return Finding("not_decided", f"{self.trouble}: {self.least}, and {self.best_cover}")


@dataclass
class Case:
    instance: Instance
    claim: Claim | None
    certificate: FilePath | None
    resolve: bool
    value: Written | None
    deadline: Deadline
    threads: int
    progress: Callable[[dict[str, float | None]], None] | None

    findings: dict[str, Finding] = field(default_factory=dict)
    cover: Cover | None = None
    """The claim's cover, once it is known to be one."""
    cost: Fraction | None = None
    epsilon: Fraction | None = None
    """How much cheaper than the cover another may be, once a certificate is accepted."""
    proved_bound: Fraction | None = None
    """From a certificate of a lower bound."""
    evidence: Evidence | None = None
    """From CP-SAT or our own search, once a check has needed one."""
    counterexample: bool = False
    """Whether its cover refutes something."""

    @property
    def is_result(self) -> bool:
        """Whether the claim records its options, as those that we save do."""
        return self.claim is not None and self.claim.options is not None

    @property
    def confirmed(self) -> bool:
        return {finding.verdict for finding in self.findings.values()} == {"confirmed"}

    @property
    def refuted(self) -> bool:
        return any(finding.verdict == "refuted" for finding in self.findings.values())

    @property
    def passes_plain_checks(self) -> bool:
        """If not, there is no sense in the long ones."""
        plain = map(self.findings.get, ("options", "cover", "cost", "measures", "plan", "consistency"))
        return all(finding is None or finding.verdict == "confirmed" for finding in plain)

    @property
    def why_stopped(self) -> str:
        return "interrupted" if self.deadline.cancelled else "the time limit was reached"

    @cached_property
    def tolerance(self) -> Tolerance:
        return tolerance_of(self.instance)

    def compare(self, written: Fraction, cost: Fraction) -> Comparison:
        return self._precision(cost).compare(written, cost)

    def compare_value(self, cost: Fraction) -> Comparison:
        assert self.value is not None
        return self._precision(cost).compare_value(self.value, cost)

    def _precision(self, cost: Fraction) -> Precision:
        return Precision.at(cost, self.size(cost), self.tolerance, self.instance.problem.node_count)

    def is_value_outside(self, lower_bound: float | Fraction | None, cost: float | Fraction | None) -> bool:
        """Whether a bound and the cost of a cover would refute `value`."""
        sides = ((lower_bound, "below"), (cost, "above"))
        return any(each is not None and self.compare_value(Fraction(each)) == side for each, side in sides)

    def certified(self, *, is_proved: bool) -> Evidence:
        """What the cover and the certificate have shown."""
        bound = self.proved_bound if self.cost is None or self.epsilon is None else self.cost - self.epsilon
        optimal, infeasible = is_proved and self.cost is not None, is_proved and self.cost is None
        return Evidence(cover=self.cover, cost=self.cost, lower_bound=bound, optimal=optimal, infeasible=infeasible)

    def beats_the_cover(self, other: Cover) -> bool:
        """By more than the tolerance, both as the costs were read and as they were written: 0.1 + 0.2 ties 0.3."""
        assert self.cover is not None and self.cost is not None
        allowed, terms = self.tolerance.at(self.cost), (self._terms(self.cover), self._terms(other))
        if self.instance.streets:  # a walk may cost more than its route of ways
            return self.cost - exact_sum(terms[1]) > allowed
        savings = (
            sum(map(reading, terms[0])) - sum(map(reading, terms[1]))
            for reading in (Fraction, lambda term: Fraction(term if term.is_integer() else repr(term)))
        )
        return all(saving > allowed for saving in savings)

    def _terms(self, cover: Cover) -> list[float]:
        problem = self.instance.problem
        legs, turns = problem.costs_along(cover, np.arange(len(cover)), cover[problem.heads(cover)])
        return [*legs.tolist(), *turns.tolist()]

    def size(self, cost: Fraction) -> Fraction:
        """Rounding follows the size of the terms of a sum, which may cancel."""
        cover = self.cover if self.cover is not None or self.evidence is None else self.evidence.cover
        return abs(cost) if cover is None else max(abs(cost), exact_sum(map(abs, self._terms(cover))))


def shown(value: Fraction) -> str:
    """With enough digits to tell it from any other float."""
    plain = plain_number(value)
    return number(plain, 15) if float(number(plain, 15)) == plain else repr(plain)
