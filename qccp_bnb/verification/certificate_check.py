"""The check of a certificate: it hands the claim to `qccp_bnb.checker`, and words the answer."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bounds.costs.constants import float_above
from qccp_bnb.errors import InputError
from qccp_bnb.formats.fingerprint import fingerprint
from qccp_bnb.formats.options import OPTION_NAMES
from qccp_bnb.formats.source import quoted
from qccp_bnb.result import plain_bound
from qccp_bnb.verification.case import Case, Finding, shown
from qccp_bnb.verification.claim import Claim

if TYPE_CHECKING:
    from qccp_bnb.checker.reading import Certificate

PROGRESS_SECONDS = 0.1

_CLAIMS_NOTHING = "the result has no cover, and does not say that there is none"
_NO_COVER = Finding("confirmed", "the certificate proves that there is no cover", proves=True)


class _StoppedError(Exception):
    """The deadline has expired."""


def check_readable(path: object) -> None:
    """Before any check, so that a slip in the name is never taken for a verdict."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path) or not str(path):
        raise InputError(f"certificate: expected the path of a file, not {quoted(path)}")
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise InputError(f"{path}: cannot read: it is a folder, pipe or device; name the certificate's file")
        Path(path).open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror or error}") from error


@functools.cache
def checker_kernels() -> list[Any]:
    """Its compiled functions, which from now on also find their code in a cache that is read-only."""
    from bounds.compiling.cache import use_cache
    from qccp_bnb.checker import connection, cuts, reading, tightening

    kernels = [connection.reaches_all, cuts.discount, reading._read_varints, tightening.tighten]
    for kernel in kernels:
        use_cache(kernel)
    return kernels


def check_certificate(case: Case) -> Finding | None:
    """That the cover is optimal, that there is none, or the lower bound. A proof that fails refutes nothing."""
    claim, path = case.claim, case.certificate
    if path is None or claim is None or not case.passes_plain_checks:
        return None
    if case.cover is None and claim.status != "infeasible" and claim.lower_bound is None:
        return Finding("not_decided", _CLAIMS_NOTHING)
    from qccp_bnb.checker.reading import Certificate, NewerVersionError, RejectedError  # loads Numba

    checker_kernels()
    try:
        with Path(path).open("rb") as file:
            return _follow_or_salvage(case, Certificate(file))
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror or error}") from error
    except NewerVersionError as error:
        raise InputError(f"{path}: {error}; upgrade qccp_bnb") from error
    except RejectedError as error:
        return _rejected(str(error))
    except _StoppedError as error:
        return Finding("not_decided", f"{case.why_stopped}, with {error} of the certificate checked")


def _follow_or_salvage(case: Case, certificate: Certificate) -> Finding:
    """A proof of the optimum that does not fit the claim, such as a dearer cover, may still prove its bound."""
    from qccp_bnb.checker.reading import RejectedError

    try:
        return _follow(case, certificate)
    except RejectedError:
        assert case.claim is not None
        if not certificate.is_of_a_bound:
            certificate.is_of_a_bound, no_cover = True, replace(case, cover=None, cost=None)
            with suppress(RejectedError):
                _follow(no_cover, certificate)
            if no_cover.proved_bound is not None and (case.cost is None or no_cover.proved_bound < case.cost):
                return _of_bound(case, case.claim, no_cover.proved_bound)
        raise


def _follow(case: Case, certificate: Certificate) -> Finding:
    from qccp_bnb.checker import check_bound, check_infeasible, check_optimal
    from qccp_bnb.checker.parts import check_parts_bound, check_parts_infeasible, check_parts_optimal

    ends = {end: case.instance.own_label(certificate.options.get(end)) for end in ("first", "last")}
    its, ours = _in_force({**certificate.options, **ends}), _in_force(case.instance.options)
    if its != ours:
        return _rejected(f"it is for the options {quoted(its)}, and the claim is for {quoted(ours)}")
    if certificate.points is not None:
        return _follow_points(case, certificate)
    if certificate.instance != fingerprint(case.instance):
        return _rejected("it is for another instance, or for the same arcs in another order")
    assert case.claim is not None
    problem, watch, is_split = case.instance.problem, _watch(case), certificate.parts is not None
    if certificate.is_of_a_bound and is_split:
        return _of_bound(case, case.claim, check_parts_bound(problem, case.cover, certificate, watch))
    if certificate.is_of_a_bound:
        return _of_bound(case, case.claim, check_bound(problem, certificate, watch))
    if case.cover is None and case.claim.status != "infeasible":
        return Finding("not_decided", _CLAIMS_NOTHING)
    if case.cover is None:
        (check_parts_infeasible if is_split else check_infeasible)(problem, certificate, watch)
        return _NO_COVER
    objective, case.epsilon = (check_parts_optimal if is_split else check_optimal)(
        problem, case.cover, certificate, watch
    )
    assert objective == case.cost
    return _of_optimum(case, objective)


def _follow_points(case: Case, certificate: Certificate) -> Finding:
    from qccp_bnb.verification.point_certificate import proved_of_points

    assert case.claim is not None
    bound, is_optimal = proved_of_points(case, certificate, _watch(case))
    if bound is None:
        return _NO_COVER if case.claim.status == "infeasible" else Finding("not_decided", _CLAIMS_NOTHING)
    if not is_optimal or case.cost is None:
        return _of_bound(case, case.claim, bound)
    case.epsilon = case.cost - bound
    return _of_optimum(case, case.cost)


def _of_optimum(case: Case, objective: Fraction) -> Finding:
    margin = f" - epsilon, where epsilon = {float_above(case.epsilon):.3g}" if case.epsilon else " (epsilon = 0)"
    message = f"the certificate proves that no cover costs less than {shown(objective)}{margin}"
    return Finding("confirmed", message, proves=True)


def _of_bound(case: Case, claim: Claim, bound: Fraction) -> Finding:
    case.proved_bound, plain = bound, plain_bound(bound)
    proved = f"the certificate proves the lower bound {shown(Fraction(plain))}"
    if claim.status not in ("feasible", "unknown") or claim.lower_bound is None:
        rest = "there is no cover" if case.cost is None else f"the cover is optimal: it costs {shown(case.cost)}"
        return Finding("not_decided", f"{proved}, and not that {rest}")
    if claim.lower_bound > bound:
        return Finding(
            "not_decided", f"{proved}, which is less than the {shown(claim.lower_bound)} that is claimed"
        )
    return Finding("confirmed", f"{proved}; optimality is not proved")


def _watch(case: Case) -> Callable[[float], None]:
    next_news = 0.0

    def watch(share: float) -> None:
        nonlocal next_news
        if case.deadline.expired:
            raise _StoppedError(f"{int(100 * share)}%")
        if case.progress and (seconds := case.deadline.elapsed) >= next_news:
            next_news = seconds + PROGRESS_SECONDS
            case.progress({"seconds": seconds, "checked": share})

    return watch


def _in_force(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of reading are left out, as the fingerprint has all that they change."""
    return {name: value for name, value in options.items() if value and name not in OPTION_NAMES}


def _rejected(reason: str) -> Finding:
    return Finding("not_decided", f"the certificate is rejected: {reason}")
