"""Our own search as a witness. Nothing that it says is believed: its cover is priced, and its proof checked."""

import tempfile
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from bounds.deadline import Deadline
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.results import given_cycles
from qccp_bnb.model.result import FIGURES, Result
from qccp_bnb.verification.case import SECONDS_AFTER_REFUTING, Case, Evidence
from qccp_bnb.verification.certificate_check import check_certificate
from qccp_bnb.verification.claim import Claim
from qccp_bnb.verification.plain_checks import check_cover

SEARCH_SHARE = 0.7
"""Of the time that is left. The checker has the rest."""

REPEAT_FACTOR = 1.5
"""A search that is repeated gets so many times the seconds that it took to pass the value."""


class _StoppedError(Exception):
    """Ends a search from within its progress, after so many seconds. That leaves no cover and no certificate."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds


def searched(case: Case) -> Evidence:
    """What a search with a certificate shows of the optimum.

    One whose cover or bound has passed the value may be far from its end. It is stopped, and repeated with just the
    time that this takes.
    """
    with tempfile.TemporaryDirectory() as folder:
        proof, seconds = Path(folder) / "proof", None
        while not case.deadline.cancelled:
            try:
                result = _solve(case, proof, seconds)
            except _StoppedError as stop:
                seconds = REPEAT_FACTOR * stop.seconds
                continue
            is_refuting = case.is_value_outside(result.lower_bound, result.objective)
            if seconds is None or result.stop_reason != "time_limit" or is_refuting:
                return _checked(case, result, proof)
            seconds = 2 * seconds if seconds < case.deadline.remaining / 4 else None
    return Evidence(trouble=case.why_stopped)


def _solve(case: Case, proof: Path, seconds: float | None) -> Result:
    from qccp_bnb.solver import solve  # the plain checks load no solver

    left, clock = SEARCH_SHARE * case.deadline.remaining, Deadline()

    def watch(now: dict[str, Any]) -> None:
        if case.progress:
            case.progress({key: now[key] for key in FIGURES})
        can_repeat = seconds is None and SECONDS_AFTER_REFUTING < now["seconds"] < left / (2 + REPEAT_FACTOR)
        if case.deadline.cancelled or (can_repeat and case.is_value_outside(now["lower_bound"], now["objective"])):
            raise _StoppedError(now["seconds"])

    start = None if case.cover is None else case.instance.cycles(case.cover)
    limit = left if seconds is None else min(seconds, left)
    result = solve(
        case.instance, time_limit=limit, threads=case.threads, start=start, certificate=proof, progress=watch
    )
    case.deadline.backdate(min(result.seconds - clock.elapsed, 0.0))  # as in `solve`, compiling does not count
    return result


def _checked(case: Case, result: Result, proof: Path) -> Evidence:
    bound = None if result.lower_bound is None else Fraction(result.lower_bound)
    cycles = given_cycles(result, case.instance, Notes(), "result")
    claim = Claim(status=result.status, cycles=cycles, lower_bound=bound)
    own = replace(case, claim=claim, certificate=proof, findings={}, cover=None, cost=None, proved_bound=None)
    check_cover(own)
    if own.is_value_outside(None, own.cost):
        own.deadline = Deadline(SECONDS_AFTER_REFUTING, case.deadline)
    finding = check_certificate(own) if proof.exists() else None
    if own.deadline.expired or result.stop_reason == "time_limit":
        trouble = case.why_stopped
    elif finding and finding.verdict != "confirmed":
        trouble = finding.message
    else:
        trouble = result.note or f"the search stopped at its {result.stop_reason.replace('_', ' ')}"
    return replace(own.certified(is_proved=bool(finding and finding.proves)), trouble=trouble)
