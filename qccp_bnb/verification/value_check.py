"""The check of `--value`: that it is the optimum, and the cost of the cover that comes with it."""

from qccp_bnb.verification.case import TOO_CLOSE, Case, Evidence, Finding, shown
from qccp_bnb.verification.own_search import searched
from qccp_bnb.verification.solver_checks import resolved


def check_value(case: Case) -> Finding | None:
    """Not if the result has already failed a cheaper check."""
    if case.value is None or not case.passes_plain_checks:
        return None
    value, precision = case.value.text, case.value.precision
    aside = f" ({precision})" if precision else ""
    if case.cost is not None and (side := case.compare_value(case.cost)) in ("above", "below"):
        return Finding(
            "refuted",
            f"{value}{aside} is too {'high' if side == 'above' else 'low'} for the cover, which costs "
            f"{shown(case.cost)}; the two are one claim, so leave the cover out to check the value alone",
        )
    if case.claim and case.claim.status == "infeasible":
        return Finding("refuted", f"the result says that there is no cover, so it has no optimum of {value}")
    known = _evidence(case)
    if known.infeasible:
        return Finding("refuted", f"the optimum is not {value}: there is no cover at all")
    upper, lower = (None if each is None else case.compare_value(each) for each in (known.cost, known.lower_bound))
    if upper == "above":
        case.counterexample = True
        return Finding("refuted", f"{value}{aside} is too high: {known.best_cover}")
    if lower == "below":
        why = known.best_cover if known.optimal else known.least
        return Finding("refuted", f"{value}{aside} is too low: {why}")
    if upper == "equal" and (known.optimal or lower == "equal"):
        is_beaten = case.cover is not None and known.cover is not None and case.beats_the_cover(known.cover)
        if is_beaten and case.claim and case.claim.status == "optimal":
            case.counterexample = True
            message = f"the cover is not optimal, though it costs {value}{aside}: {known.best_cover}"
            return Finding("refuted", message)
        found = known.best_cover if known.optimal else f"{known.best_cover}, and {known.least}"
        rounding = f"; that is {value} {precision}" if precision else ""
        return Finding("confirmed", f"{found}, by {known.by}{rounding}", proves=known.optimal and not is_beaten)
    if known.optimal:
        return Finding("not_decided", f"{known.best_cover}, against {value}, {TOO_CLOSE}")
    return known.undecided()


def _evidence(case: Case) -> Evidence:
    if (certified := case.findings.get("certificate")) and certified.proves:
        return case.certified(is_proved=True)
    case.evidence = resolved(case) if case.resolve else searched(case)
    return case.evidence
