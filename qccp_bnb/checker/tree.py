"""The claim of a tree: every cover costs more than a threshold T."""

import contextlib
import math
import re
from fractions import Fraction

from qccp_bnb.checker.container import DAMAGED, LARGEST_NUMBER, Claim
from qccp_bnb.checker.grid import exact_grid, quick_grid
from qccp_bnb.checker.lattice import least_above
from qccp_bnb.checker.model import Arrays, Indexes, Model, build_model, cover_costs, floor_of
from qccp_bnb.checker.optimality import Bound, Watch, judged
from qccp_bnb.checker.reading import RejectedError
from qccp_bnb.checker.walk import NotRefutedError, Walk

NEAR_MISS = Fraction(1, 10**12)
"""Steps whose threshold is too low by this share of the sizes of the cover's costs are tried at a higher one."""


def tree_bound(problem: Arrays, claim: Claim, cover: Indexes | None, watch: Watch) -> Bound:
    """With a cover to go by, it may be a little higher."""
    threshold, hint = (
        claim.ratio("threshold", -LARGEST_NUMBER),
        claim.member("grid", int, lambda grid: abs(grid) <= 2000),
    )
    marks = claim.member("marked", str, re.compile(r"(?:[0-9a-f]{2})*").fullmatch) if "marked" in claim else None
    floor, is_whole = floor_of(problem)
    least = least_above(problem, threshold, claim.ratio("step", 0), None if marks is None else bytes.fromhex(marks))
    bound, model = max(least, floor), build_model(problem, claim.member("undirected", bool))
    _check_sections(claim, watch)
    if cover is not None:
        costs = cover_costs(problem, cover)
        objective = sum(costs, Fraction(0))
        if threshold >= objective:
            raise RejectedError("it says that every cover costs more than this one does")
        epsilon, allowed = judged(objective, bound, floor, is_whole)
        bound, is_of_a_bound = objective - epsilon, "bound" in claim and claim.member("bound", bool)
        if not (is_whole or is_of_a_bound) and allowed < epsilon <= NEAR_MISS * sum(map(abs, costs)):
            finer = min(hint, math.frexp(allowed / (256 * problem.node_count))[1])
            with contextlib.suppress(NotRefutedError):
                _check_threshold(model, objective - allowed, finer, claim, watch)
                return objective - allowed
    _check_threshold(model, threshold, hint, claim, watch)
    return math.inf if threshold >= model.ceiling else bound


def _check_sections(claim: Claim, watch: Watch) -> None:
    """Their number, lengths and checksums, so that damage is found before the long work."""
    sections = claim.sections()
    if len(sections) != claim.member("sections", int):
        raise RejectedError(f"{DAMAGED}: it has {len(sections)} sections, and not as many as its claim says")
    for _, chunks in sections:
        for _ in chunks:
            watch(0.0)


def _check_threshold(model: Model, threshold: Fraction, hint: int, claim: Claim, watch: Watch) -> None:
    """Either walk is a whole proof; the first is far quicker."""
    grid = quick_grid(model, threshold, hint)
    try:
        return Walk(model, grid, watch).check(claim.sections())
    except OverflowError:
        pass
    except NotRefutedError:
        if not grid.is_coarse:
            raise
    return Walk(model, exact_grid(model, threshold), watch).check(claim.sections())
