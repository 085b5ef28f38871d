"""Checking a claim about an instance, with no trust in the search."""

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Unpack

from bounds.costs.constants import float_above, float_below
from bounds.deadline import Deadline
from qccp_bnb.errors import InputError
from qccp_bnb.formats.notes import Notes
from qccp_bnb.instances.former import former_fault, former_instance, on_this_or_former
from qccp_bnb.instances.restrictions import restricted, restricted_as_recorded
from qccp_bnb.model.cycles import choices_of
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.options import ProblemKeywords
from qccp_bnb.model.result import plain_bound, plain_number
from qccp_bnb.support.interrupts import cancel_on_interrupt
from qccp_bnb.support.keyword_checks import check_time_limit, thread_count
from qccp_bnb.support.output import FilePath
from qccp_bnb.verification import plain_checks
from qccp_bnb.verification.case import Case, Evidence, Finding
from qccp_bnb.verification.certificate_check import check_certificate, check_readable
from qccp_bnb.verification.claim import Claimed, as_claim, as_written
from qccp_bnb.verification.report import Check, Verdict, Verification
from qccp_bnb.verification.solver_checks import check_by_resolving
from qccp_bnb.verification.value_check import check_value

__all__ = ["Check", "Verification", "verify"]

_CHECKS: dict[str, Callable[[Case], Finding | None]] = {
    "options": plain_checks.check_options,
    "cover": plain_checks.check_cover,
    "cost": plain_checks.check_cost,
    "measures": plain_checks.check_measures,
    "plan": plain_checks.check_plan,
    "consistency": plain_checks.check_consistency,
    "certificate": check_certificate,
    "resolve": check_by_resolving,
    "value": check_value,
    "status": plain_checks.check_something_was_shown,
}
"""In the order in which they run. A new check is a function, a line here, and its input as a field of `Case`."""

_ONLY_A_COVER = "this alone proves nothing about optimality or a lower bound; --certificate or --resolve does"


def verify(
    instance: Instance,
    result: Claimed | None = None,
    *,
    certificate: FilePath | None = None,
    resolve: bool = False,
    value: float | Decimal | str | None = None,
    tolerance: float | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[dict[str, float | None]], None] | None = None,
    **options: Unpack[ProblemKeywords],
) -> Verification:
    """Check that a result's cycles are a cover and cost what it says. That alone says nothing of optimality.

    `result` is a `Result`, its JSON as a mapping, a list of cycles, the nodes of a tour, or a file of any of
    these; or the file in which HiGHS, SCIP or Gurobi saved a solution of the model from `write_model`.
    `certificate` names a file from `solve`, which is checked to prove that the cover is optimal, or that
    there is none; or, after a limit, the lower bound. With `resolve`, CP-SAT checks the same. What is not settled
    within `time_limit`, or by Ctrl-C, is "not_decided", and so is a rejected certificate.

    `value` is checked to be the optimum, and the cost of the result's cover. Unless the certificate or `resolve`
    settles that, `solve` runs, and its certificate is checked. A value with decimals equals any cost that rounds to
    it, and as text it keeps its trailing zeros. With a `tolerance` it equals any cost within that.

    `options` are those of `solve`. Those that only narrow the covers, such as `tour`, `fix` and `max_turn`, also
    hold if the result records them.

    `threads` and `progress` are those of `solve_baseline`. While a certificate is checked, `progress` gets
    `seconds` and `checked`, the share that is done.
    """
    if certificate is not None:
        if result is None:
            raise InputError("a certificate is checked against a result; give the one that `solve --output` saved")
        check_readable(certificate)
    if result is None and value is None:
        raise InputError("there is nothing to verify; give a result, or a claimed optimum with --value")
    if tolerance is not None and value is None:
        raise InputError("--tolerance is for a claimed optimum; give that with --value")
    check_time_limit(time_limit)
    written = None if value is None else as_written("value", value, tolerance)
    deadline, workers = Deadline(time_limit), thread_count(threads)

    def checked(instance: Instance) -> Case:
        instance = restricted(instance, **options)
        notes = Notes(instance.notes)
        claim = None if result is None else as_claim(result, instance, notes)
        instance = restricted_as_recorded(notes.attached(instance), claim.options if claim else None)
        return _run_checks(Case(instance, claim, certificate, resolve, written, deadline, workers, progress))

    with cancel_on_interrupt(deadline):
        case = on_this_or_former(instance, checked)
        if case.is_result and not case.confirmed and not deadline.expired:
            with suppress(InputError):
                if (former := former_instance(instance)) and (second := checked(former)).confirmed:
                    case = second
    return _report(case)


def _run_checks(case: Case) -> Case:
    for name, check in _CHECKS.items():
        if (finding := check(case)) is not None:
            case.findings[name] = finding
            if name == "options" and finding.verdict != "confirmed":
                break  # a claim about another problem must not be refuted by this one's costs
    return case


def _report(case: Case) -> Verification:
    findings, known, confirmed = case.findings.values(), case.evidence or Evidence(), case.confirmed
    verdict: Verdict = "confirmed" if confirmed else "refuted" if case.refuted else "not_decided"
    proved = confirmed and any(finding.proves for finding in findings)
    better = known.cover if case.counterexample else None
    cycles = None if better is None else case.instance.cycles(better)
    lower_bound = None
    if (bound := known.lower_bound) is not None:
        lower_bound = plain_number(bound) if bound == known.cost else plain_bound(bound)
    if case.cost is not None and case.epsilon is not None:
        lower_bound = float_below(case.cost - case.epsilon) if case.epsilon else plain_number(case.cost)
    note = _ONLY_A_COVER if confirmed and not proved and case.cover is not None and not case.value else None
    if (bound := case.proved_bound) is not None and not proved:
        lower_bound, note = plain_bound(max(bound, known.lower_bound or bound)), None
    if case.is_result and not confirmed:
        note = former_fault(case.instance)
    return Verification(
        verdict=verdict,
        confirmed=confirmed,
        proved=proved,
        checks=[Check(name, finding.verdict, finding.message) for name, finding in case.findings.items()],
        objective=None if case.cost is None else plain_number(case.cost),
        better_objective=None if better is None or known.cost is None else plain_number(known.cost),
        better_cycles=None if case.instance.ends else cycles,
        better_path=cycles[0] if cycles and case.instance.ends else None,
        better_colours=choices_of(cycles).get("colours"),
        lower_bound=lower_bound,
        epsilon=None if case.epsilon is None else float_above(case.epsilon),
        note=note,
        interrupted=case.deadline.cancelled,
        seconds=case.deadline.elapsed,
        instance=case.instance.name,
        input_notes=list(case.instance.notes),
    )
