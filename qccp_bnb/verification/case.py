"""What the checks work on: the instance, the claim and the request, and what they have found so far."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bounds.cost_step import cost_step
from bounds.deadline import Deadline
from bounds.problem import Cover
from qccp_bnb.display.text import number
from qccp_bnb.instance import Instance
from qccp_bnb.result import plain_number
from qccp_bnb.verification.claim import Claim
from qccp_bnb.verification.report import Verdict

if TYPE_CHECKING:
    from qccp_bnb.baseline.run import BaselineRun

AGREEMENT = Fraction(1, 10**9)
"""Two costs agree if they are this close, relatively: room for another program's rounding, and for ten digits."""

LARGEST_TOLERANCE = Fraction(1, 10**6)
"""Relatively, the most that a result's own `tolerance` is believed. With integer costs it is not at all."""


class Finding(NamedTuple):
    verdict: Verdict
    message: str
    proves: bool = False
    """Whether it confirms optimality or infeasibility."""


@dataclass(kw_only=True)
class Case:
    instance: Instance
    claim: Claim | None
    certificate: str | os.PathLike[str] | None
    resolve: bool
    value: Fraction | None
    deadline: Deadline
    threads: int
    progress: Callable[[dict[str, float | None]], None] | None

    findings: dict[str, Finding] = field(default_factory=dict)
    cover: Cover | None = None
    """The claim's cover, once it is known to be one."""
    cost: Fraction | None = None
    epsilon: Fraction | None = None
    """How much cheaper than the cover another may be, once a certificate is accepted."""
    run: BaselineRun | None = None
    """CP-SAT's run, once a check has needed it."""
    counterexample: bool = False
    """Whether the run's cover refutes something."""

    @property
    def refuted(self) -> bool:
        return any(finding.verdict == "refuted" for finding in self.findings.values())

    @property
    def passes_plain_checks(self) -> bool:
        """If not, there is no sense in the long ones."""
        plain = (self.findings.get(name) for name in ("options", "cover", "cost", "consistency"))
        return all(finding is None or finding.verdict == "confirmed" for finding in plain)

    @property
    def why_stopped(self) -> str:
        return "interrupted" if self.deadline.cancelled else "the time limit was reached"

    def allowance(self, value: Fraction) -> Fraction:
        """How far a number near `value` may be off and still mean the same cost. Never enough to mean another."""
        size, step = self._size(value), self._step
        is_meaningful = step.denominator == 1 or step > size * Fraction(2) ** -45
        allowance = min(AGREEMENT * size, step / 4) if is_meaningful else AGREEMENT * size
        return max(allowance, Fraction(math.ulp(value)) / 2)  # an integer may have had to fit in a float

    def optimality_allowance(self, value: Fraction) -> Fraction:
        """How far the optimum may be below a cover that is called optimal."""
        if self._step.denominator == 1:
            return Fraction(1, 4)
        stated = self.claim.tolerance if self.claim and self.claim.tolerance else Fraction(0)
        return self.allowance(value) + max(Fraction(0), min(stated, LARGEST_TOLERANCE * self._size(value)))

    def _size(self, value: Fraction) -> Fraction:
        """Rounding follows the size of the terms of a sum, which may cancel."""
        cover = self.cover if self.cover is not None or self.run is None else self.run.cover
        if cover is None:
            return abs(value)
        problem = self.instance.problem
        terms = np.append(problem.arc_cost[cover], problem.transition_cost[problem.cover_transitions(cover)])
        return max(abs(value), Fraction(float(np.abs(terms).sum())))

    @cached_property
    def _step(self) -> Fraction:
        return cost_step(self.instance.problem).step


def shown(value: Fraction) -> str:
    return number(plain_number(value), 15)
