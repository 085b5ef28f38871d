"""Checking a certificate, in integer arithmetic, with no solver and no code from the search or the bounds.

docs/certificates.md gives the argument. Where `is_tour` is set, only a single cycle counts as a cover.
The files, in reading order:

    __init__     from "every cover costs more than T" to the claim
    lattice      the costs that a cover can have
    model        links, and exact costs
    walk         the tree of steps, which must leave out no cover
    tightening   the bound and the elimination
    cuts         which cuts are valid, and what they add to the bound
    connection   when a branch can hold no tour
    parts        a graph that falls apart
    grid         numbers as integers
    reading      the bytes of the file. Whatever it returns, the rest accepts nothing false.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from qccp_bnb.checker.grid import exact_grid, quick_grid
from qccp_bnb.checker.lattice import least_above
from qccp_bnb.checker.model import Arrays, Indexes, Model, build_model, cover_costs, floor_of
from qccp_bnb.checker.reading import Certificate, RejectedError
from qccp_bnb.checker.walk import NotRefutedError, Walk

TOLERANCE = Fraction(1, 10**11)
"""Unless covers differ by whole numbers: the largest ε, as a share of the cost above what every cover pays."""

NEAR_MISS = Fraction(1, 10**12)
"""Steps whose threshold is too low by this share of the sizes of the cover's costs are tried at a higher one."""


class Optimality(NamedTuple):
    """The cover costs `objective`, and no cover is cheaper by more than `epsilon`."""

    objective: Fraction
    epsilon: Fraction


Watch = Callable[[float], None]
"""Called before each step with the share of the file that is done. It may raise, to stop the check."""


def check_optimal(problem: Arrays, cover: Indexes, certificate: Certificate, watch: Watch) -> Optimality:
    """Raise `RejectedError` unless the cover, given as the arc out of each node, is proved optimal."""
    costs = cover_costs(problem, cover)
    objective, threshold = sum(costs, Fraction(0)), certificate.threshold
    floor, is_whole = floor_of(problem)
    epsilon = max(objective - max(least_above(problem, certificate), floor), Fraction(0))
    epsilon, allowed = (
        (Fraction(math.floor(epsilon)), 0) if is_whole else (epsilon, TOLERANCE * (objective - floor))
    )
    too_low = RejectedError(f"it leaves room for a cover that is cheaper than this one by {float(epsilon):.6g}")
    if epsilon > max(allowed, 0 if is_whole else NEAR_MISS * sum(map(abs, costs))):
        raise too_low
    if threshold >= objective:
        raise RejectedError("it says that every cover costs more than this one does")
    model = build_model(problem, certificate.undirected)
    if epsilon <= allowed:
        _check_threshold(model, threshold, certificate.grid, certificate, watch)
        return Optimality(objective, epsilon)
    finer = min(certificate.grid, math.frexp(allowed / (256 * problem.node_count))[1])
    try:
        _check_threshold(model, objective - allowed, finer, certificate, watch)
    except NotRefutedError:
        raise too_low from None
    return Optimality(objective, Fraction(allowed))


def check_bound(problem: Arrays, certificate: Certificate, watch: Watch) -> Fraction:
    """What every cover is proved to cost at least. Raises `RejectedError` if the steps fail."""
    bound, model = least_above(problem, certificate), build_model(problem, certificate.undirected)
    _check_threshold(model, certificate.threshold, certificate.grid, certificate, watch)
    return max(bound, floor_of(problem)[0])


def check_infeasible(problem: Arrays, certificate: Certificate, watch: Watch) -> None:
    """Raise `RejectedError` unless it is proved that there is no cover."""
    model = build_model(problem, certificate.undirected)
    if certificate.threshold < model.ceiling:
        raise RejectedError("it only says that there is no cheap cover, and not that there is none")
    _check_threshold(model, certificate.threshold, certificate.grid, certificate, watch)


def _check_threshold(model: Model, threshold: Fraction, hint: int, certificate: Certificate, watch: Watch) -> None:
    """That every cover costs more than the threshold. Either walk is a whole proof; the first is far quicker."""
    certificate.check_sections(lambda: watch(0.0))
    grid = quick_grid(model, threshold, hint)
    try:
        return Walk(model, grid, watch).check(certificate)
    except OverflowError:
        pass
    except NotRefutedError:
        if not grid.is_coarse:
            raise
    return Walk(model, exact_grid(model, threshold), watch).check(certificate)
