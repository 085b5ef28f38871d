"""The checks that solve the instance again, with CP-SAT on the transition model. They share one run."""

from __future__ import annotations

import threading
from contextlib import closing
from fractions import Fraction
from typing import TYPE_CHECKING

from bounds.deadline import Deadline
from qccp_bnb.verification.case import TOO_CLOSE, Case, Finding, shown

if TYPE_CHECKING:
    from qccp_bnb.baseline.run import BaselineRun

SECONDS_AFTER_REFUTING = 2.0
"""How long CP-SAT goes on once the answer is no. Longer shows the optimum more often, but delays the answer."""


def check_by_resolving(case: Case) -> Finding | None:
    """That the cover is optimal, or that there is none; failing both, that the lower bound is one."""
    claim = case.claim
    if not _wants_resolving(case) or claim is None:
        return None
    run = _solved(case)
    if run.objective is not None and _refutes_result(case, run):
        case.counterexample = True
        if case.cost is not None:
            return Finding("refuted", f"the cover is not optimal: {_best_cover(run)}, against {shown(case.cost)}")
        fault = "the instance is feasible" if claim.status == "infeasible" else "the lower bound is too high"
        return Finding("refuted", f"{fault}: {_best_cover(run)}")
    if case.cost is not None and run.lower_bound is not None:
        if case.tolerance.proves_optimal(case.cost, run.lower_bound):
            message = f"CP-SAT proves that no cover is cheaper{_up_to(run, case.cost)}"
            return Finding("confirmed", message, proves=True)
        if run.optimal:
            message = f"{_best_cover(run)}, against {shown(case.cost)}, but only by the rounding in the costs"
            return Finding("not_decided", message)
    if claim.status == "infeasible" and run.infeasible:
        return Finding("confirmed", "there is no cover, as claimed", proves=True)
    bound = claim.lower_bound if case.cost is None and claim.status != "infeasible" else None
    if bound is not None and (run.infeasible or _reaches(case, run, bound)):
        return Finding("confirmed", f"CP-SAT proves the lower bound {shown(bound)}")
    return _not_decided(case, run)


def check_value(case: Case) -> Finding | None:
    """That the optimum is the given value."""
    value = case.value
    if value is None:
        return None
    if "certificate" in case.findings and case.findings["certificate"].proves:
        return _value_by_certificate(case, value)
    run = _solved(case)
    if run.infeasible:
        return Finding("refuted", f"the optimum is not {shown(value)}: there is no cover at all")
    if run.objective is not None and _undercuts(case, run, value):
        case.counterexample = True
        return Finding("refuted", f"{shown(value)} is too high: {_best_cover(run)}")
    if run.lower_bound is not None and _exceeds(case, run, value):
        known = _best_cover(run) if run.optimal else f"no cover costs less than {shown(run.lower_bound)}"
        return Finding("refuted", f"{shown(value)} is too low: {known}")
    if run.optimal and run.objective is not None:
        if case.compare(value, run.objective) != "equal":
            return Finding("not_decided", f"{_best_cover(run)}, against {shown(value)}, {TOO_CLOSE}")
        message = f"a cover costs {shown(run.objective)}, and CP-SAT proves that none is cheaper"
        return Finding("confirmed", message + _up_to(run, run.objective), proves=True)
    return _not_decided(case, run)


def _value_by_certificate(case: Case, value: Fraction) -> Finding:
    """The optimum is known, so no solver is needed."""
    if case.cost is None:
        return Finding("refuted", f"the optimum is not {shown(value)}: there is no cover at all")
    comparison = case.compare(value, case.cost)
    if comparison == "too close":
        return Finding("not_decided", f"the optimum is {shown(case.cost)}, against {shown(value)}, {TOO_CLOSE}")
    if comparison == "equal":
        return Finding("confirmed", f"the optimum is {shown(case.cost)}, by the certificate", proves=True)
    side = "high" if value > case.cost else "low"
    return Finding("refuted", f"{shown(value)} is too {side}: the result's cover is optimal, at {shown(case.cost)}")


def _wants_resolving(case: Case) -> bool:
    """Not if the result has already failed a cheaper check, or claims nothing."""
    claim = case.claim
    if not case.resolve or claim is None or not case.passes_plain_checks:
        return False
    return case.cost is not None or claim.status == "infeasible" or claim.lower_bound is not None


def _solved(case: Case) -> BaselineRun:
    if case.run is not None:
        return case.run
    from qccp_bnb.baseline.run import BaselineRun  # the plain checks load no solver

    run = case.run = BaselineRun(case.instance, "cpsat", "transition", case.threads)
    if case.cover is not None:
        run.offer(case.cover)
    resolving = _wants_resolving(case)
    deadline = Deadline(parent=case.deadline)
    ending = threading.Timer(SECONDS_AFTER_REFUTING, deadline.cancel)
    try:
        with closing(run.steps(deadline)) as steps:
            for _ in steps:
                if case.progress:
                    case.progress(run.snapshot(case.deadline))
                result_falls = not resolving or _refutes_result(case, run)
                value_falls = (
                    case.value is None or _undercuts(case, run, case.value) or _exceeds(case, run, case.value)
                )
                if result_falls and value_falls and ending.ident is None:
                    ending.start()
    finally:
        ending.cancel()
    return run


def _refutes_result(case: Case, run: BaselineRun) -> bool:
    if run.cover is None or case.claim is None:
        return False
    if case.cost is not None:
        return case.beats_the_cover(run.cover)
    bound = case.claim.lower_bound
    return case.claim.status == "infeasible" or (bound is not None and _undercuts(case, run, bound))


def _undercuts(case: Case, run: BaselineRun, value: Fraction) -> bool:
    return run.objective is not None and case.compare(value, run.objective) == "above"


def _exceeds(case: Case, run: BaselineRun, value: Fraction) -> bool:
    return run.lower_bound is not None and case.compare(value, run.lower_bound) == "below"


def _reaches(case: Case, run: BaselineRun, value: Fraction) -> bool:
    return run.lower_bound is not None and case.compare(value, run.lower_bound) in ("below", "equal")


def _best_cover(run: BaselineRun) -> str:
    assert run.objective is not None
    return (
        f"the optimum is {shown(run.objective)}" if run.optimal else f"there is a cover of {shown(run.objective)}"
    )


def _up_to(run: BaselineRun, cost: Fraction) -> str:
    gap = Fraction(0) if run.lower_bound is None else cost - run.lower_bound
    return f" by more than {float(gap):.3g}" if gap > 0 else ""


def _not_decided(case: Case, run: BaselineRun) -> Finding:
    known = [f"no cover costs less than {shown(run.lower_bound)}"] if run.lower_bound is not None else []
    known.append("none was found" if run.objective is None else f"the best known costs {shown(run.objective)}")
    if case.deadline.expired:
        cause = case.why_stopped
    else:
        cause = run.too_large or "the costs span more digits than CP-SAT can tell apart"
    return Finding("not_decided", f"{cause}: {', and '.join(known)}")
