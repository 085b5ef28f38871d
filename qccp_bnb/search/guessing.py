"""Covers from scratch, by belief propagation. Where costs are random, they beat those of neighbourhood search."""

from collections.abc import Callable

import numpy as np

from bounds.beliefs import guess_cover, sweep_work
from bounds.deadline import Deadline
from bounds.lagrangian import lagrangian
from bounds.links import Links, only, single_cover
from bounds.problem import FloatArray
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.subproblem import Expansion
from qccp_bnb.search.tours import patched

FIRST_WORK = 300_000_000
"""A search that ends within this much work, about half a second, is spared the guesses."""

SHARE = 0.08
"""Of the search's work, while guesses come close. It is divided by one more than the misses in a row."""

CLOSE = 0.25
"""A guess misses if it costs more than the best cover by this share of the gap at the root."""

COLDEST, HOTTEST = 0.5, 1.6
"""Temperatures, as shares of the gap a node. Colder runs seldom settle; hotter ones all give the same cover."""

REACH = 20.0
"""Transitions with a reduced cost above this many times the gap a node are left out."""

STAKE, MOST_WORK, FEWEST_SWEEPS = 0.2, 2_000_000_000, 500
"""A guess that never settles may waste this share of the work so far, within these limits. Most settle in a fifth
of what they are allowed, and slower ones are better."""


class Guesses:
    """Hands out guesses, and fewer where they are poor, as on grids and point sets."""

    def __init__(self, objective: Objective, links: Links, seed: int) -> None:
        self._objective = objective
        self._links = links
        self._rng = np.random.default_rng([seed, 1])
        self._paid_until = max(FIRST_WORK, FEWEST_SWEEPS * sweep_work(links) / STAKE)
        self._misses = 0
        self._in_hand = False

    def is_due(self, search_work: int) -> bool:
        return not self._in_hand and search_work >= self._paid_until

    def next_guess(
        self, multipliers: FloatArray, gap: float, search_work: int, deadline: Deadline
    ) -> Callable[[], Expansion]:
        """A job whose answer has the cover that it found, however poor. `gap` must be positive."""
        self._in_hand = True
        (rng,) = self._rng.spawn(1)
        stake = min(STAKE * search_work, MOST_WORK) / (1 + self._misses)
        most_sweeps = max(int(stake / sweep_work(self._links)), FEWEST_SWEEPS)
        return lambda: guess(self._objective, self._links, multipliers, gap, most_sweeps, rng, deadline)

    def report(self, answer: Expansion, best: Incumbent, gap: float) -> None:
        """`best` has seen the answer. A guess that became the best cover earns another at once."""
        self._in_hand = False
        close = answer.incumbent.cover is not None and answer.incumbent.cutoff <= best.cutoff + CLOSE * gap
        self._misses = 0 if close else self._misses + 1
        if answer.incumbent is not best:
            self._paid_until += answer.work * (1 + self._misses) / SHARE


def guess(
    objective: Objective,
    links: Links,
    multipliers: FloatArray,
    gap: float,
    most_sweeps: int,
    rng: np.random.Generator,
    deadline: Deadline,
) -> Expansion:
    """Aim at covers within `gap` of L(λ)."""
    problem, reduced = objective.problem, np.full(len(links.cost), np.inf)
    lagrangian(links, np.ones(len(reduced), np.bool_), multipliers, reduced)
    kept = np.flatnonzero(reduced <= REACH / problem.node_count * gap)
    near = only(links, kept)
    temperature = COLDEST * (HOTTEST / COLDEST) ** rng.random()
    weight = np.exp(-reduced[kept] / gap * problem.node_count / temperature)
    chosen, work = guess_cover(near, weight, most_sweeps, rng, deadline)
    found = objective.no_incumbent()
    if chosen is not None:
        cover = single_cover(problem, near, chosen)
        if (whole := patched(problem, cover) if problem.is_tour else cover) is not None:
            found = objective.offer(found, whole)
    return Expansion(found, work=work + 20 * len(reduced) + 100_000)
