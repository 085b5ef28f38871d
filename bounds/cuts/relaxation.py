"""The transition LP with cuts, improved a round at a time."""

import itertools
from collections.abc import Iterator

import numpy as np

from bounds.ascent.blocks import Float32Array
from bounds.ascent.workspace import aligned
from bounds.compiling.vectors import LANES
from bounds.cuts.families import FAMILIES
from bounds.cuts.family import Fractional
from bounds.cuts.inequalities import (
    bound_with_cuts,
    first_cuts,
    joined,
    terms_of,
    tighten_with_cuts,
    weighted,
)
from bounds.cuts.odd_cycles import FRACTIONAL
from bounds.cuts.point import Point
from bounds.cuts.primal_dual import Dual, Primal, iterate
from bounds.cuts.rows import Masks, Rows, build_rows, lay_out
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray

ITERATIONS = 50
"""In a round, after which the method restarts. Longer rounds pay only close to the optimum."""

CUT_LOAD = 0.3
"""How much a cut through a node shortens its step. Theory asks for more, as if all cuts pulled one way."""

SEPARATION_SHARE = 1.5
"""The work of finding cuts, against that of the iterations."""

CHANGE = 0.05
"""No cut is sought through a link until it has moved this far since the last try."""

MOST_NUMBERS, MOST_NUMBERS_A_LINK = 1 << 16, 256
"""Of cuts and their members together. A certificate allows no more in one step."""

DEAREST = 1e6
"""In typical reduced costs. Dead transitions cost this much, and no live one more."""


class CutRelaxation:
    """For costs that are not negative. Belongs to one thread. `work` counts about nanoseconds."""

    def __init__(self, links: Links, *, is_tour: bool = False, certify: bool = False) -> None:
        self._families = [
            (place, family)
            for place, family in enumerate(FAMILIES)
            if (is_tour or not family.only_for_tours) and not (certify and family.certificate_code is None)
        ]
        self.links = links
        self.work = 0
        self._lanes = lanes = lay_out(links)
        cost, share, current, price, reflected = (
            aligned(lanes.first_vector[-1] * LANES, np.float32) for _ in range(5)
        )
        step, level = np.zeros((2, len(links.node_start) - 1), np.float32)
        self._primal = Primal(cost, share, current, price, reflected, lanes.first_vector, step, level)
        self._reduced = np.empty(len(links.cost))
        ends = np.concatenate([links.first_end, links.second_end])
        self._crowding = np.ones(len(step))  # by node: the square of the norm of its links' rows, at most
        np.maximum.at(self._crowding, links.end_node[ends], np.bincount(ends)[ends] * (1 + links.undirected))

    def rounds(self, live: BoolArray, point: Point, *, separate: bool = True) -> Iterator[Point]:
        """The point, bounded over the live transitions; and then one a round, for ever. Each node must have one."""
        by_lane = np.zeros(len(self._primal.cost), np.bool_)
        by_lane[self._lanes.place] = live
        masks = np.packbits(by_lane, bitorder="little").view("<u2")
        has_choice = np.add.reduceat(live, self.links.node_start[:-1], dtype=np.int64) > 1
        point = point._replace(share=point.share * live)
        for done in itertools.count():
            self.work += 20 * len(live) + 10 * len(point.cuts.members) + 50_000
            bound = bound_with_cuts(self.links, live, point.multipliers, point.cuts, self._reduced)
            shortfall = float(np.sum(np.where(point.share > 0, self._reduced, 0.0) * point.share))
            point = point._replace(bound=bound, estimate=bound + shortfall)
            yield point
            # The first round's shares are the parent's, whose cuts are there already.
            point = self._advance(self._with_new_cuts(point) if separate and done else point, masks, has_choice)

    def after(self, rounds: int, live: BoolArray, point: Point, *, separate: bool) -> Point:
        return next(itertools.islice(self.rounds(live, point, separate=separate), rounds, None))

    def tighten(self, live: BoolArray, point: Point, cutoff: float) -> float:
        """Eliminate from `live` what cannot meet the cutoff, and return the point's bound over the rest."""
        self.work += 60 * len(live)
        return tighten_with_cuts(self.links, live, point.multipliers, point.cuts, cutoff, self._reduced)

    def link_values(self, point: Point) -> FloatArray:
        links, count = self.links, len(point.multipliers)
        return (np.bincount(links.first, point.share, count) + np.bincount(links.second, point.share, count)) / 2

    def _advance(self, point: Point, masks: Masks, has_choice: BoolArray) -> Point:
        """Iterate on the reduced costs of the point last bounded, and drop the cuts that lose their weight."""
        place, primal, cuts, scale = self._lanes.place, self._primal, point.cuts, point.scale
        rows = build_rows(self._lanes, masks, terms_of(self.links, cuts), cuts.need)
        primal.cost[:], primal.level[:] = DEAREST, 0
        primal.cost[place] = np.minimum(self._reduced, DEAREST * scale) / scale
        primal.share[place] = point.share
        primal.step[:] = has_choice / (self._crowding * (1 + CUT_LOAD * rows.load))
        dual = _new_dual(rows, cuts.weight / scale)
        iterate(rows, primal, dual, ITERATIONS)
        self.work += ITERATIONS * (3 * int(rows.start[-1]) + 3 * len(rows.terms) + 20 * int(has_choice.sum()))
        self.work += 40 * len(place) + 300_000
        if not np.isfinite(dual.value).all():
            return point._replace(cuts=weighted(cuts, cuts.weight))

        moved, of_cuts = dual.value.astype(np.float64) * scale, slice(rows.link_count, None)
        keep = (rows.target[of_cuts] > 0) & (dual.value[of_cuts] > dual.least[of_cuts])
        return point._replace(
            multipliers=point.multipliers - moved[: rows.link_count],
            cuts=weighted(cuts, (cuts.weight + moved[of_cuts]) * keep),
            share=self._shares(has_choice),
        )

    def _shares(self, has_choice: BoolArray) -> Float32Array:
        is_open = np.repeat(has_choice, np.diff(self.links.node_start))
        found = np.where(is_open, np.fmin(self._primal.share[self._lanes.place], 1), np.float32(1))
        return found * (self._reduced < np.inf)

    def _with_new_cuts(self, point: Point) -> Point:
        used = self.link_values(point)
        change = np.abs(used - point.separated_at)
        sources = np.flatnonzero((change > CHANGE) & (np.abs(used - 0.5) < 0.5 - FRACTIONAL))
        sources = sources[np.argsort(-change[sources], kind="stable")]
        budget = int(SEPARATION_SHARE * ITERATIONS * (4 * len(self._reduced) + len(point.cuts.members)))
        solution, cuts, tried = Fractional(point.share.astype(np.float64), used, sources), point.cuts, 0
        for place, family in self._families:
            found = family.separate(self.links, solution, budget)
            cuts, tried = joined(cuts, place, found), max(tried, found.tried)
            self.work += found.work
        separated_at = point.separated_at.copy()
        separated_at[sources[:tried]] = used[sources[:tried]]
        cuts = first_cuts(cuts, MOST_NUMBERS + MOST_NUMBERS_A_LINK * len(used))
        return point._replace(cuts=cuts, separated_at=separated_at)


def _new_dual(rows: Rows, weight: FloatArray) -> Dual:
    least = np.concatenate([np.full(rows.link_count, -np.inf), -np.minimum(weight, 1e30)]).astype(np.float32)
    step = ((rows.terms > 0) / np.maximum(rows.terms, 1)).astype(np.float32)
    return Dual(np.zeros_like(least), np.zeros_like(least), least, step)
