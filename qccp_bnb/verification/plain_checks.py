"""The checks that need no solver. Each returns None where it does not apply."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from pathlib import PurePath
from typing import Any

from qccp_bnb.errors import InputError, quoted, shortened
from qccp_bnb.formats.options import OPTION_NAMES, options_text
from qccp_bnb.formats.tables.reloads import FREE_CURE, UNIFORM_NOTE
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.itinerary import itinerary, leg_by_leg, totals
from qccp_bnb.model.options import FIXINGS, PRICING, SHAPE, TURNS, WALKS, WEIGHTS, flag, pricing_in_force
from qccp_bnb.model.result import relative_gap
from qccp_bnb.model.walks.naming import WalkNames
from qccp_bnb.support.text import number
from qccp_bnb.verification.case import LARGEST_STATED_TOLERANCE, TOO_CLOSE, Case, Finding, shown
from qccp_bnb.verification.claim import Claim, as_written
from qccp_bnb.verification.walk_checks import check_walk

GAP_AGREEMENT = 1e-4
"""A gap is often written as a percentage with two decimals."""

MEASURE_AGREEMENT, LEAST_DEGREES = 1e-9, 1e-6
"""The share, and for a turn the degrees, by which two programs' measures of one route may differ."""

SOLVER_AGREEMENT = Fraction(1, 10**6)
"""The share by which a MILP solver's objective may be off, as its columns are whole only to about so much."""

_PLAN_WORDS = {"leg_costs": "the leg from", "reload_costs": "the reload at", "cycle_costs": "the route from"}
_RULES = {
    "tour": "only a single cycle counts as a cover",
    "no_u_turns": "U-turns are forbidden",
    "path": "only a single open path counts",
    "first": "it starts at {!r}",
    "last": "it ends at {!r}",
    "revisit": "a walk must pass every node",
    "u_turn_cost": "a U-turn costs {} more",
    "min_cycle": "no cycle has fewer than {} nodes",
    "depots": "each cycle passes one of {}",
    "max_turn": "no turn may be above {}°",
    "join": "the points are joined by the rule {}",
}


def check_options(case: Case) -> Finding | None:
    """A result for a changed problem says nothing about this one, and this one nothing about it.

    An option of reading that this instance has no use for is no obstacle: its file may hold the very same costs.
    The restrictions have been applied by now, perhaps with no flag from the user, and so they are stated.
    """
    claimed, applied = (case.claim and case.claim.options) or {}, case.instance.options
    for name, (its, ours) in _disagreements(case).items():
        its, ours = (f"no {flag(name)}" if each is None else f"{flag(name)} {quoted(each)}" for each in (its, ours))
        return Finding("not_decided", f"the result is for {its}, and the instance was read with {ours}")
    others = {name: value for name, value in claimed.items() if name not in (*OPTION_NAMES, *SHAPE)}
    changed = {name: value for name, value in others.items() if value and value != applied.get(name)}
    if changed:
        message = f"the result is for a problem changed by {quoted(changed)}, which is not applied"
        return Finding("not_decided", message)
    rules = [f"{words.format(applied[name])} ({flag(name)})" for name, words in _RULES.items() if name in applied]
    if "stops" in applied:
        rules.append(f"a walk must pass {shortened(', '.join(map(str, applied['stops'])), 200)} (--stops)")
    if turns := applied.get("turns"):
        rules.append(f"the turns are changed by {shortened(str(turns), 200)} (--turns)")
    if fixings := options_text({name: applied.get(name, ()) for name in FIXINGS}):
        rules.append(f"only covers that keep the fixings count ({shortened(fixings, 200)})")
    return Finding("confirmed", f"in all checks, {' and '.join(rules)}") if rules else None


def _disagreements(case: Case) -> dict[str, tuple[Any, Any]]:
    """The options of reading in which the claim and the instance differ, with the value of each."""
    claimed, applied = case.claim.options if case.claim else None, case.instance.options
    if claimed is None:
        return {}
    claimed = {name: value for name, value in claimed.items() if value is not None}
    if (table := claimed.get("reload_costs")) and _lacks_reloads(case.instance, str(table)):
        return {"reload_costs": (table, None)}
    its, ours = pricing_in_force(claimed), pricing_in_force(applied)
    if case.instance.points is None:  # where weights are listed, --cost tsplib only says so again
        its, ours = ({name: value for name, value in each.items() if value != "tsplib"} for each in (its, ours))
    names: tuple[str, ...] = ()
    both_name_costs = all(each.keys() & {"cost", *WEIGHTS} for each in (claimed, applied))
    # A network's own lengths need no flag, so there the lack of one is no sign of a file with costs built in.
    is_network = case.instance.points is None and case.instance.pricing and case.instance.pricing.length_cost
    if both_name_costs or is_network:
        names = PRICING
    elif "max_turn" in ours:
        names = ("max_turn", "coordinates")
    if "unlisted" in claimed and "unlisted" in applied:
        its["unlisted"], ours["unlisted"], names = claimed["unlisted"], applied["unlisted"], (*names, "unlisted")
    for own, options in ((its, claimed), (ours, applied)):
        own |= {name: options.get(name) or None for name in (*WALKS, *TURNS)}
        own["stops"] = sorted(map(str, own["stops"])) if isinstance(own["stops"], list) else own["stops"]
    names += (*WALKS, *TURNS)
    return {name: (claimed.get(name), applied.get(name)) for name in names if its.get(name) != ours.get(name)}


def _lacks_reloads(instance: Instance, table: str) -> bool:
    """Those of the file that a result names: it has none, or those of a sheet in its own workbook."""
    if "reload_sheet" in instance.options and "reload_costs" not in instance.options:
        return PurePath(table).stem != instance.name
    return any(note.endswith((FREE_CURE, UNIFORM_NOTE)) for note in instance.notes)


def check_cover(case: Case) -> Finding | None:
    claim = case.claim
    if claim and claim.fault:
        return Finding("refuted", claim.fault)
    if claim is None or claim.cycles is None or (claim.status == "infeasible" and not claim.cycles):
        return None
    if not all(claim.cycles):
        return Finding("refuted", "the cycles are no cover: one of them is empty")
    if isinstance(case.instance.naming, WalkNames) and claim.cycles:
        return check_walk(case, case.instance.naming)
    try:
        case.cover = case.instance.cover(claim.cycles)
    except InputError as error:
        what = "this is no path through all nodes" if case.instance.ends else "the cycles are no cover"
        return Finding("refuted", f"{what}: {error}")
    case.cost = case.instance.problem.price(case.cover)
    what = "the path visits" if case.instance.ends else "the cycles visit"
    return Finding("confirmed", f"{what} each node once, by arcs and transitions that are allowed")


def check_cost(case: Case) -> Finding | None:
    if case.claim is None or case.cost is None:
        return None
    claimed = case.claim.objective
    if claimed is None and (reported := case.claim.solver_objective) is not None:
        if abs(reported - case.cost) > SOLVER_AGREEMENT * max(case.size(case.cost), Fraction(1)):
            return Finding("refuted", f"the cover costs {shown(case.cost)}, and the solver says {shown(reported)}")
        return Finding("confirmed", f"the cover costs {shown(case.cost)}, as the solver says")
    if claimed is None:
        return Finding("confirmed", f"the cover costs {shown(case.cost)}; no cost was claimed")
    comparison = case.compare(claimed, case.cost)
    if comparison == "too close":
        return Finding("not_decided", f"the cover costs {shown(case.cost)}, against {shown(claimed)}, {TOO_CLOSE}")
    if comparison != "equal":
        return Finding("refuted", f"the cover costs {shown(case.cost)}, and not {shown(claimed)} as claimed")
    return Finding("confirmed", f"the cover costs {shown(case.cost)}, as claimed")


def check_measures(case: Case) -> Finding | None:
    """The route's length and turning. A file with the costs built in does not say how they were measured."""
    claim, instance = case.claim, case.instance
    if claim is None or not claim.measures or case.cover is None:
        return None
    if instance.pricing is None or instance.coordinates is None:
        return None
    if claim.options is not None and pricing_in_force(claim.options) != pricing_in_force(instance.options):
        return None
    cycles = claim.cycles if instance.streets and claim.cycles else instance.cycles(case.cover)
    found = totals(itinerary(instance, cycles, is_closed=instance.ends is None))
    faults = [
        f"its {key} is {number(found[key])}, and not {number(claimed)} as claimed"
        for key, claimed in claim.measures.items()
        if not _agrees(key, claimed, found[key], LEAST_DEGREES * (key != "length"))
    ]
    if faults:
        return Finding("refuted", "; ".join(faults))
    return Finding("confirmed", "the route's length and turning are as claimed")


def check_plan(case: Case) -> Finding | None:
    """What each leg, reload and cycle costs, where arcs have colours."""
    claim, instance = case.claim, case.instance
    if claim is None or not claim.plan or not claim.cycles or case.cover is None or not instance.colouring:
        return None
    is_closed = instance.ends is None
    found = leg_by_leg(itinerary(instance, claim.cycles, is_closed=is_closed), is_closed=is_closed)
    for key, claimed in claim.plan.items():
        is_total = key == "cycle_costs"
        own = found[key] if is_closed and not is_total else [found[key]]
        if list(map(len, claimed)) != list(map(len, own)):
            return Finding("refuted", f"{key} must have an entry for each {'cycle' if is_total else 'node'}")
        labels = [cycle[0] for cycle in claim.cycles] if is_total else chain(*claim.cycles)
        for label, its, ours in zip(labels, chain(*claimed), chain(*own), strict=True):
            if its is not None and not _agrees(key, its, ours or 0):
                what = f"{_PLAN_WORDS[key]} {quoted(label)}"
                return Finding("refuted", f"{what} costs {number(ours or 0)}, and not {number(its)} as claimed")
    return Finding("confirmed", "the legs, reloads and cycles cost what is claimed")


def _agrees(key: str, claimed: float, found: float, least: float = 0.0) -> bool:
    is_close = math.isclose(claimed, found, rel_tol=MEASURE_AGREEMENT, abs_tol=least)
    return is_close or as_written(key, claimed).includes(Fraction(found))


def check_consistency(case: Case) -> Finding | None:
    claim = case.claim
    if claim is None or claim == Claim(cycles=claim.cycles, options=claim.options):
        return None
    faults = "; ".join(_contradictions(case, claim))
    return Finding("refuted", faults) if faults else Finding("confirmed", "the result agrees with itself")


def check_something_was_shown(case: Case) -> Finding | None:
    """A result with no cover must not pass just because nothing in it could be checked. This comes last."""
    if case.claim is None or case.cover is not None or case.refuted:
        return None
    if case.claim.status == "infeasible":
        if case.resolve or case.certificate is not None:
            return None
        message = "that there is no cover cannot be seen from the result alone; use --certificate or --resolve"
        return Finding("not_decided", message)
    if "resolve" in case.findings or case.proved_bound is not None:
        return None
    return Finding("not_decided", "the result holds no cover to check")


def _contradictions(case: Case, claim: Claim) -> Iterator[str]:
    if claim.status in ("optimal", "feasible") and claim.cycles is None:
        yield f"the status is {claim.status}, but there are no cycles"
    if claim.status in ("infeasible", "unknown") and (claim.cycles or claim.objective is not None):
        yield f"the status is {claim.status}, but there is {'a cover' if claim.cycles else 'an objective'}"
    objective = case.cost if claim.objective is None else claim.objective
    if objective is None:
        return
    for name, bound in (("lower bound", claim.lower_bound), ("root bound", claim.root_bound)):
        if bound is not None and case.compare(bound, objective) == "above":
            yield f"the {name} {shown(bound)} is above the objective {shown(objective)}"
    if claim.lower_bound is None:
        return
    stated = Fraction(0) if case.tolerance.is_whole else max(claim.tolerance or Fraction(0), Fraction(0))
    stated = min(stated, LARGEST_STATED_TOLERANCE * max(abs(objective), objective - case.tolerance.floor))
    is_open = case.compare(claim.lower_bound + stated, objective) == "below"
    if claim.status == "optimal" and is_open:
        yield f"the status is optimal, but the lower bound {shown(claim.lower_bound)} is below {shown(objective)}"
    gap = relative_gap(float(objective), float(claim.lower_bound))
    if claim.gap is not None and gap is not None and (is_open or gap == 0) and abs(claim.gap - gap) > GAP_AGREEMENT:
        yield f"the gap is {gap:.6g}, and not {float(claim.gap):.6g}"
