"""A dive on ways: each node's LP is priced, cut and branched on, depth-first."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from bounds.backends.highs import Outcome
from bounds.costs.constants import float_below
from bounds.problem import FloatArray
from bounds.ways.cuts import Cut
from bounds.ways.graph import Indexes
from bounds.ways.pricing import Multipliers, Priced, cheapest_legs, price
from bounds.ways.relaxation import Point, Relaxation
from bounds.ways.separation import separate
from qccp_bnb.search.objective import Incumbent
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.subproblem import Budget, Expansion, Subproblem
from qccp_bnb.search.tasks import ExpanderPool
from qccp_bnb.search.ways.branching import Brancher
from qccp_bnb.search.ways.candidates import Guide, guide_from
from qccp_bnb.search.ways.node import WayNode, supported
from qccp_bnb.search.ways.objective import WayObjective
from qccp_bnb.search.ways.proof import CLOSE, LEAF, OPEN, WayLog

FIRST_LEGS, NEW_LEGS = 4, 2
"""For each end: those that the first LP has, and the most that a pricing adds."""

PRICING_SHARE, PRICING_WORK = 0.3, 600_000
"""Between rounds of cuts, the columns are priced only as often as takes this share of the work. A pricing takes the
second besides its columns."""

FEW_COLUMNS = 0.05
"""For each end. While more enter the LP, it is not worth cutting."""

FIXING_SHARE = 0.2
"""Reduced-cost fixing waits for the node's last bound, unless it takes this share of the columns."""

ROOT_GAIN, ROOT_STALLS, NODE_GAIN, NODE_STALLS = 0.004, 8, 0.05, 1
"""A round of cuts stalls if it closes less than this share of the slack. After so many in a row, the node
branches."""

FLOW_WORK = 6_000_000
"""For a round of flows: all pairs of some forty stops, or a few for each of more."""

OLDEST_CUT, OLDEST_COLUMN = 4, 30
"""What has been idle in so many solutions leaves the LP."""

RUN_WORK = 300_000_000
"""The most for one run of the simplex method, which sees no Ctrl-C."""

RAY_GAIN, RESCALE = 2.0**16, 2.0**-6
"""A ray is scaled to so many cutoffs. The LP is built anew once the cutoff has fallen to this share."""


@dataclass
class WayExpansion(Expansion):
    point: Point | None = None
    """The last solution that was no route."""
    guide: Guide | None = None
    """From the root."""


@dataclass(eq=False)
class WayExpanders(ExpanderPool):
    objective: WayObjective
    settings: Settings
    certify: bool

    def warm_up(self) -> None:
        from qccp_bnb.search.ways.warm_up import warm_up_ways  # which imports this

        warm_up_ways()

    def _new(self) -> "WayExpander":
        return WayExpander(self)


class WayExpander:
    """It keeps its LP from dive to dive."""

    def __init__(self, pool: WayExpanders) -> None:
        self._pool, self._objective, self._graph = pool, pool.objective, pool.objective.graph
        self._brancher = Brancher(pool.objective, pool.pseudo_costs)
        self._rng = np.random.default_rng(pool.settings.seed)
        self._kept: Relaxation | None = None
        self._few_columns = FEW_COLUMNS * self._graph.end_count
        self._best: tuple[Multipliers, Priced] | None = None
        self._potential: FloatArray | None = None

    def expand(self, subproblem: Subproblem, incumbent: Incumbent, budget: Budget) -> WayExpansion:
        assert isinstance(subproblem, WayNode)
        self._found, self._budget, self._log = WayExpansion(incumbent), budget, WayLog(self._pool.certify)
        self._lp, found, stack = self._relaxation(), self._found, [subproblem.unpacked(self._graph)]
        self._lp.work = len(self._graph.cost) // 4
        while stack and (not found.nodes or not self._is_spent()):
            node = stack.pop()
            if node.bound > found.incumbent.cutoff:
                self._log.step(CLOSE)
                continue
            outcome = self._bound(node)
            if outcome == "open":
                stack.append(node)
                break
            found.nodes += 1
            stack += self._branch(node)[::-1] if outcome == "branch" else []
        for node in stack[::-1]:
            self._log.step(OPEN)
            found.open.append(node.packed(self._graph))
        found.work, found.proof = self._lp.work, self._log.section()
        return found

    @property
    def _cutoff(self) -> Fraction:
        return self._found.incumbent.threshold - self._graph.offset

    def _is_spent(self) -> bool:
        budget = self._budget
        return self._lp.work >= budget.work or self._found.nodes >= budget.nodes or budget.deadline.expired

    def _relaxation(self) -> Relaxation:
        incumbent, graph, kept = self._found.incumbent, self._graph, self._kept
        size = max(incumbent.cutoff, 0.0) + incumbent.resolution
        if kept is None or size < RESCALE * kept.cutoff:
            legs = np.arange(graph.passage_count, len(graph.cost), dtype=np.int32)
            self._kept = Relaxation(graph, size or 1.0)
            self._kept.add_columns(self._cheapest(legs, graph.cost[graph.passage_count :], FIRST_LEGS))
            if incumbent.cover is not None:
                self._kept.add_columns(self._objective.legs(incumbent.cover))
        assert self._kept
        return self._kept

    def _cheapest(self, legs: Indexes, value: FloatArray, count: int) -> Indexes:
        graph = self._graph
        places = cheapest_legs(graph.one, graph.other, legs, value, np.arange(graph.end_count), count)
        return legs[places[places >= 0]]

    def _bound(self, node: WayNode) -> Literal["closed", "branch", "open"]:
        """Raises the node's bound, and fixes its columns. Only a root is left open for want of work."""
        lp, self._best = self._lp, None
        lp.add_cuts(node.rows)
        lp.add_columns(np.append(node.columns, list(node.limits)).astype(np.int32))
        self._value, self._pricing_due, takes_cutoff = node.bound, 0.0, True
        while True:
            outcome, objective = self._solve(node, takes_cutoff)
            is_due = self._budget.deadline.expired or (not node.depth and self._is_spent())
            if outcome == "stopped" and not is_due:
                continue
            wants_cuts = outcome == "optimal" and not is_due and self._wants_cuts(node, objective)
            is_priced = not wants_cuts or not lp.cuts or lp.work >= self._pricing_due
            cuts, entering = [] if is_priced else self._separate(node), node.columns[:0]
            if not cuts:
                if (found := self._price(node, outcome, objective)) is None:
                    return "closed"
                if len(entering := found) > (self._few_columns if wants_cuts else 0):
                    node.stalls, self._value = max(node.stalls - 1, 0), min(self._value, node.bound)
                elif wants_cuts and is_priced:
                    cuts = self._separate(node)
            if outcome == "optimal":
                may_be_route = self._point.is_whole and (not cuts or self._graph.most > 1)
                if may_be_route and self._offer(self._point):
                    takes_cutoff, self._pricing_due = False, 0.0
                    continue
                node.rows, node.columns = lp.binding_cuts(), self._point.columns
                lp.tidy(OLDEST_CUT, OLDEST_COLUMN)
            lp.add_columns(entering)
            is_done = not (lp.add_cuts(cuts) or len(entering))
            if is_done and outcome == "cut_off" and takes_cutoff:
                takes_cutoff = False  # the exact bound has fallen just short of it
            elif is_done or is_due:
                self._commit(node)
                return "open" if is_due else "branch"

    def _solve(self, node: WayNode, takes_cutoff: bool) -> tuple[Outcome, float]:
        lp, cutoff = self._lp, self._found.incumbent.cutoff
        lp.restrict(node.listed, node.limits)
        limit = cutoff + 1e-9 * lp.cutoff if takes_cutoff else math.inf
        outcome, objective = lp.iterate(RUN_WORK // lp.iteration_work + 50, limit, self._budget.deadline)
        self._point = lp.read()
        if node.fixing and outcome in ("optimal", "cut_off", "infeasible"):
            self._brancher.learn(node.fixing, min(objective, cutoff) - node.bound)
            node.fixing = None
        return outcome, objective

    def _wants_cuts(self, node: WayNode, objective: float) -> bool:
        """While rounds gain; and always for a whole solution, on which there is nothing to branch."""
        cutoff, value = self._found.incumbent.cutoff, self._value
        if objective > cutoff:
            return False
        gain, stalls = (NODE_GAIN, NODE_STALLS) if node.depth else (ROOT_GAIN, ROOT_STALLS)
        node.stalls = 0 if objective - value > gain * (cutoff - value) else node.stalls + 1
        self._value = max(value, objective)
        return node.stalls <= stalls or self._point.is_whole

    def _price(self, node: WayNode, outcome: Outcome, objective: float) -> Indexes | None:
        """The columns that should enter the LP; or None, if the node is closed."""
        lp, live, slack = self._lp, node.listed, max(self._found.incumbent.cutoff - objective, 0.0)
        multipliers = lp.ray(RAY_GAIN * lp.cutoff) if outcome == "infeasible" else lp.multipliers()
        priced = price(self._graph, live, node.limits, multipliers, 1.01 * slack)
        lp.work += (work := 4 * priced.work + PRICING_WORK)
        self._pricing_due = lp.work + work / PRICING_SHARE
        if priced.bound > self._cutoff:
            self._log.bound(multipliers)
            self._log.step(CLOSE)
            return None
        is_wanted = (priced.reduced < -lp.tolerance(multipliers)) & ~lp.has[live]
        entering = self._cheapest(live[is_wanted], priced.reduced[is_wanted].astype(np.float64), NEW_LEGS)
        if priced.bound >= node.bound and (self._best is None or priced.bound >= self._best[1].bound):
            self._best = multipliers, priced
            if (
                not node.depth
                and outcome == "optimal"
                and self._graph.most == 1
                and len(entering) <= self._few_columns
                and not self._budget.deadline.expired
            ):
                self._take_guide(live, multipliers, priced)
            if np.count_nonzero(priced.reduced > self._slack(*self._best)) > FIXING_SHARE * len(live):
                self._commit(node)
        return entering

    def _take_guide(self, live: Indexes, multipliers: Multipliers, priced: Priced) -> None:
        """The potentials are those of the last LP with no cuts."""
        legs = slice(len(self._graph.passages_among(live)), None)
        if not multipliers.cuts or self._potential is None:
            self._potential = np.ldexp(multipliers.of_end * float(not multipliers.cuts), multipliers.exponent)
        reduced = np.maximum(priced.reduced[legs], 0).astype(np.float64)
        self._found.guide = guide_from(self._objective, live[legs], reduced, self._potential)
        self._lp.work += 5 * len(live)

    def _slack(self, multipliers: Multipliers, priced: Priced) -> int:
        return min(
            math.floor((self._cutoff - Fraction(priced.bound)) / Fraction(2) ** multipliers.exponent), 2**63 - 1
        )

    def _commit(self, node: WayNode) -> None:
        """The best bound since the last one that was logged."""
        if self._best:
            (multipliers, priced), self._best = self._best, None
            self._log.bound(multipliers)
            node.bound = float_below(Fraction(priced.bound))
            is_kept = priced.reduced <= max(self._slack(multipliers, priced), 0)
            node.listed = node.listed if is_kept.all() else supported(self._graph, node.listed[is_kept])

    def _separate(self, node: WayNode) -> list[Cut]:
        self._found.point = self._point
        return separate(self._lp, self._point, self._rng, FLOW_WORK, is_stalling=bool(node.stalls))

    def _offer(self, point: Point) -> bool:
        """Whether it is a better route."""
        before, cover = self._found.incumbent, self._objective.cover(point)
        self._found.incumbent = before if cover is None else self._objective.offer(before, cover)
        return self._found.incumbent is not before

    def _branch(self, node: WayNode) -> list[WayNode]:
        found, graph = self._found, self._graph
        if not node.depth:
            found.root_bound = node.bound
        fixed = sorted(column for column, (low, _) in node.limits.items() if low)
        slack = max(found.incumbent.cutoff - node.bound, found.incumbent.resolution, 2.0**-1000)
        is_whole = graph.most == 1 and len(fixed) >= graph.stop_count
        branching = (
            None if is_whole else self._brancher.choose(self._lp, node, self._point, slack, self._budget.deadline)
        )
        if branching is None:
            self._offer(Point(np.array(fixed, np.int32), np.array([float(node.limits[each][0]) for each in fixed])))
            self._log.step(LEAF)
            return []
        return self._brancher.children(replace(node), branching, self._log)
