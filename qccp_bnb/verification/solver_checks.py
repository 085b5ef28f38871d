"""Solving the instance again, with CP-SAT on the transition model."""

from __future__ import annotations

import threading
from contextlib import closing
from fractions import Fraction
from typing import TYPE_CHECKING

from bounds.deadline import Deadline
from qccp_bnb.verification.case import SECONDS_AFTER_REFUTING, Case, Evidence, Finding, shown

if TYPE_CHECKING:
    from qccp_bnb.baseline.run import BaselineRun


def check_by_resolving(case: Case) -> Finding | None:
    """That the cover is optimal, or that there is none; failing both, that the lower bound is one."""
    claim = case.claim
    if not _wants_resolving(case) or claim is None:
        return None
    known = resolved(case)
    if _refutes_result(case, known):
        case.counterexample = True
        if case.cost is not None:
            return Finding("refuted", f"the cover is not optimal: {known.best_cover}, against {shown(case.cost)}")
        fault = "the instance is feasible" if claim.status == "infeasible" else "the lower bound is too high"
        return Finding("refuted", f"{fault}: {known.best_cover}")
    if case.cost is not None and known.lower_bound is not None:
        if case.tolerance.proves_optimal(case.cost, known.lower_bound):
            gap = case.cost - known.lower_bound
            message = "CP-SAT proves that no cover is cheaper" + f" by more than {float(gap):.3g}" * (gap > 0)
            return Finding("confirmed", message, proves=True)
        if known.optimal:
            message = f"{known.best_cover}, against {shown(case.cost)}, but only by the rounding in the costs"
            return Finding("not_decided", message)
    if claim.status == "infeasible" and known.infeasible:
        return Finding("confirmed", "there is no cover, as claimed", proves=True)
    bound = claim.lower_bound if case.cost is None and claim.status != "infeasible" else None
    if bound is not None and (known.infeasible or _reaches(case, known, bound)):
        return Finding("confirmed", f"CP-SAT proves the lower bound {shown(bound)}")
    return known.undecided()


def _wants_resolving(case: Case) -> bool:
    """Not if the result has already failed a cheaper check, or claims nothing."""
    claim = case.claim
    if not case.resolve or claim is None or not case.passes_plain_checks:
        return False
    return case.cost is not None or claim.status == "infeasible" or claim.lower_bound is not None


def resolved(case: Case) -> Evidence:
    """What CP-SAT shows. It runs once, for the result and the value together."""
    if case.evidence is not None:
        return case.evidence
    from qccp_bnb.baseline.run import BaselineRun  # the plain checks load no solver

    run = BaselineRun(case.instance.tabulated(), "cpsat", "transition", case.threads)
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
                known = case.evidence = _evidence(case, run)
                result_falls = not resolving or _refutes_result(case, known)
                value_falls = case.value is None or case.is_value_outside(known.lower_bound, known.cost)
                if result_falls and value_falls and ending.ident is None:
                    ending.start()
    finally:
        ending.cancel()
    case.evidence = _evidence(case, run)
    return case.evidence


def _evidence(case: Case, run: BaselineRun) -> Evidence:
    other_cause = run.too_large or "the costs span more digits than CP-SAT can tell apart"
    return Evidence(
        cover=run.cover,
        cost=run.objective,
        lower_bound=run.lower_bound,
        optimal=run.optimal,
        infeasible=run.infeasible,
        by="CP-SAT",
        trouble=case.why_stopped if case.deadline.expired else other_cause,
    )


def _refutes_result(case: Case, known: Evidence) -> bool:
    if known.cover is None or known.cost is None or case.claim is None:
        return False
    if case.cost is not None:
        return case.beats_the_cover(known.cover)
    bound = case.claim.lower_bound
    return case.claim.status == "infeasible" or (bound is not None and case.compare(bound, known.cost) == "above")


def _reaches(case: Case, known: Evidence, value: Fraction) -> bool:
    return known.lower_bound is not None and case.compare(value, known.lower_bound) in ("below", "equal")
