"""A cover from a relaxation, by one assignment problem."""

import numpy as np

from bounds.lagrangian import lagrangian
from bounds.linear_cover import Shortage, cheapest_cover
from bounds.links import Links
from bounds.problem import Cover, FloatArray, Problem
from qccp_bnb.search.tours import patched


def round_to_cover(problem: Problem, arc_cost: FloatArray) -> Cover | None:
    """The cheapest cover at these arc costs, patched if a tour is sought. It may use a forbidden transition."""
    found = cheapest_cover(problem, arc_cost)
    if isinstance(found, Shortage):
        return None
    return patched(problem, found.cover) if problem.is_tour else found.cover


def arc_regret(problem: Problem, links: Links, multipliers: FloatArray) -> FloatArray:
    """The least that each arc adds to L(λ), at its two ends together."""
    reduced = np.full(len(links.cost), np.inf)
    lagrangian(links, np.ones(len(reduced), np.bool_), multipliers, reduced)
    at_end, regret = np.full(len(links.end_node), np.inf), np.full(problem.arc_count, np.inf)
    np.minimum.at(at_end, links.first_end, reduced)
    np.minimum.at(at_end, links.second_end, reduced)
    np.minimum.at(regret, links.arc, at_end[::2] + at_end[1::2])
    if links.undirected:
        regret = np.where(problem.reverse_arc < 0, regret, np.minimum(regret, regret[problem.reverse_arc]))
    return regret


def likely_gap(links: Links, multipliers: FloatArray) -> tuple[float, float]:
    """L(λ), and a guess at how far above it good covers are: half of it, or the least cost that there is."""
    count = len(links.cost)
    bound = lagrangian(links, np.ones(count, np.bool_), multipliers, np.empty(count))
    return bound, max(bound / 2, float(links.cost[links.cost > 0].min(initial=np.inf)))


def one_way(problem: Problem, regret: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Make one of each two opposite arcs dear. An assignment would take a cheap pair as a 2-cycle."""
    draw = rng.random(problem.arc_count)
    against = (problem.reverse_arc >= 0) & (draw < draw[problem.reverse_arc])
    return regret + against * 2 * (regret[np.isfinite(regret)].max(initial=0.0) or 1.0)
