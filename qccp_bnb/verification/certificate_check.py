"""The check of a certificate: it hands the claim to `qccp_bnb.checker`, and words the answer."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bounds.costs.constants import float_above
from bounds.deadline import ExpiredError
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.options import OPTION_NAMES, options_text
from qccp_bnb.instances.fixings import has_these_fixings
from qccp_bnb.model.instance import Instance, fingerprint
from qccp_bnb.model.options import FIXINGS
from qccp_bnb.model.result import plain_bound
from qccp_bnb.model.rule import Rule
from qccp_bnb.model.ways.tables import model_legs, ways_of
from qccp_bnb.support.output import file_errors
from qccp_bnb.verification.case import Case, Finding, shown
from qccp_bnb.verification.claim import Claim
from qccp_bnb.verification.walk_checks import check_legs, of_multiples, of_the_walk

if TYPE_CHECKING:
    from qccp_bnb import checker

PROGRESS_SECONDS = 0.1

_CLAIMS_NOTHING = "the result has no cover, and does not say that there is none"
_NO_COVER = Finding("confirmed", "the certificate proves that there is no cover", proves=True)


def check_readable(path: object) -> None:
    """Before any check, so that a slip in the name is never taken for a verdict."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path) or not str(path):
        raise InputError(f"certificate: expected the path of a file, not {quoted(path)}")
    with file_errors(path, "read"):
        if Path(path).exists() and not Path(path).is_file():
            raise InputError(f"{path}: cannot read: it is a folder, pipe or device; name the certificate's file")
        Path(path).open("rb").close()


@functools.cache
def checker_kernels() -> list[Any]:
    """Its compiled functions, which from now on also find their code in a cache that is read-only."""
    from bounds.compiling.cache import use_cache
    from qccp_bnb.checker import connection, cuts, reading, tightening, windows
    from qccp_bnb.checker.ways.cuts import charge_legs

    kernels = [connection.is_cut_off, cuts.discount, reading._read_varints, tightening.tighten]
    kernels += [windows.all_patterns_pay, windows.discount_windows, charge_legs]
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
    from qccp_bnb.checker.container import NewerVersionError, read_certificate  # loads Numba
    from qccp_bnb.checker.reading import RejectedError

    checker_kernels()
    try:
        with file_errors(path, "read"), Path(path).open("rb") as file:
            return _follow(case, read_certificate(file))
    except NewerVersionError as error:
        raise InputError(f"{path}: {error}; upgrade qccp_bnb") from error
    except RejectedError as error:
        return _rejected(str(error))
    except ExpiredError as error:
        return Finding("not_decided", f"{case.why_stopped}, with {error} of the certificate checked")


def _fixings(options: Mapping[str, Any]) -> str:
    stated = {name: options[name] for name in FIXINGS if options.get(name)}
    try:
        return f"the fixings {quoted(options_text(stated))}" if stated else "no fixings"
    except TypeError:  # a damaged certificate may hold anything
        return f"the fixings {quoted(stated)}"


def _follow(case: Case, certificate: checker.Claim) -> Finding:
    from qccp_bnb.checker import ABOUT_POINTS, check_rule, check_table

    options = certificate.member("options", dict)
    ends = {end: case.instance.own_label(options.get(end)) for end in ("first", "last")}
    its, ours = _in_force(options | ends), _in_force(case.instance.options)
    if its != ours:
        return _rejected(f"it is for the options {quoted(its)}, and the claim is for {quoted(ours)}")
    if not has_these_fixings(case.instance, options):
        return _rejected(f"it is for {_fixings(options)}, and the claim is for {_fixings(case.instance.options)}")
    instance = (
        case.instance if certificate.kind in (*ABOUT_POINTS, "ways", "multiples") else case.instance.tabulated()
    )
    if certificate.member("instance", str) != fingerprint(instance):
        return _rejected("it is for another instance, or for the same arcs or points in another order")
    if instance.streets and instance.ways and certificate.kind != "multiples":
        check_legs(instance.streets, instance.ways.searched, _watch(case))
    if certificate.kind == "ways":
        proved = _of_ways(instance, certificate, case)
    elif certificate.kind == "multiples" and instance.streets:
        proved = of_multiples(instance.streets, certificate, _watch(case))
    elif instance.rule:
        successor = None if case.cover is None else instance.problem.heads(case.cover)
        proved = check_rule(as_points(instance.rule), certificate, successor, _watch(case))
    else:
        proved = check_table(instance.problem, certificate, case.cover, _watch(case))
    if instance.streets:
        proved = of_the_walk(proved, instance.streets, case.cost)
    assert case.claim is not None and proved.objective == case.cost
    if not isinstance(proved.bound, Fraction):
        return _NO_COVER if case.claim.status == "infeasible" else Finding("not_decided", _CLAIMS_NOTHING)
    if proved.objective is None or not proved.is_optimal:
        return _of_bound(case, case.claim, proved.bound)
    case.epsilon = proved.objective - proved.bound
    return _of_optimum(case, proved.objective)


def _of_ways(instance: Instance, certificate: checker.Claim, case: Case) -> checker.Proved:
    from qccp_bnb.checker.reading import RejectedError
    from qccp_bnb.checker.ways import Ways, check_ways

    if (model := ways_of(instance)) is None:
        raise RejectedError("it is about ways, and the costs of this instance are not")
    ways, heads = model.searched, None if case.cover is None else model_legs(instance, model, case.cover)
    legs = None if heads is None else (heads[ways.stop[heads].argsort()], heads)
    given = Ways(ways.stop, ways.cost, ways.own_cost, ways.reverse, *model.cycle_limits)
    return check_ways(given, certificate, legs, _watch(case))


def as_points(rule: Rule) -> checker.Points:
    """All that the checker reads of an instance whose costs are a rule."""
    from qccp_bnb.checker import Points

    per_radian, sharpest = rule.by_compass
    return Points(
        point_count=rule.point_count,
        legs=rule.legs,
        leg_costs=rule.leg_costs,
        turn_costs=rule.turn_costs,
        per_radian=per_radian,
        rounding=rule.linear.rounding,
        sharpest=sharpest,
        is_whole=rule.is_whole,
        is_tour=rule.is_tour,
        has_u_turns=rule.has_u_turns,
        ends=rule.given_ends if rule.ends else None,
        fixed=rule.fixings.fixed_arcs,
        closes=rule.fixings.closes,
        min_cycle=rule.min_cycle,
        depots=rule.depots,
    )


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
        claimed = shown(claim.lower_bound)
        return Finding("not_decided", f"{proved}, which is less than the {claimed} that is claimed")
    return Finding("confirmed", f"{proved}; optimality is not proved")


def _watch(case: Case) -> Callable[[float], None]:
    next_news = 0.0

    def watch(share: float) -> None:
        nonlocal next_news
        if case.deadline.expired:
            raise ExpiredError(f"{int(100 * share)}%")
        if case.progress and (seconds := case.deadline.elapsed) >= next_news:
            next_news = seconds + PROGRESS_SECONDS
            case.progress({"seconds": seconds, "checked": share})

    return watch


def _in_force(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of reading are left out, as the fingerprint has all that they change. So are the fixings."""
    given = {name: value for name, value in options.items() if value is not None and value is not False}
    return {name: value for name, value in given.items() if name not in (*OPTION_NAMES, *FIXINGS)}


def _rejected(reason: str) -> Finding:
    return Finding("not_decided", f"the certificate is rejected: {reason}")
