"""Expanding a subproblem with a burst of compiled depth-first search."""

import math
from fractions import Fraction

import numpy as np

from bounds.ascent.ascend import Pace
from bounds.ascent.packed import PackedProblem
from bounds.ascent.root import quick_multipliers
from bounds.ascent.workspace import aligned
from bounds.compiling.vectors import LANES
from bounds.links import Links
from bounds.problem import FloatArray
from qccp_bnb.search.expanders.ascent.depth_first import (
    COVER,
    CRAMPED,
    LEVEL,
    MOST_STAGES,
    TALLY,
    Goal,
    Stack,
    descend,
)
from qccp_bnb.search.expanders.ascent.proof_steps import StepBuffer, most_move_bytes
from qccp_bnb.search.expanders.ascent.subtours import new_cycles
from qccp_bnb.search.expanders.ascent.temperature import first_halving
from qccp_bnb.search.expanders.leaves import close_leaf
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.proof.log import ProofLog
from qccp_bnb.search.subproblem import Budget, Expansion, Fixing, Subproblem

SLICE_WORK = 20_000_000
"""Between two looks at the deadline."""

PROOF_BUFFER_BYTES = 1 << 18

LARGEST_LIMIT = 1 << 56
"""In units. No subtree's bound can get this far, short of being empty."""

PACE = Pace()


class AscentExpander:
    """The `Expander` of `--bound ascent`."""

    def __init__(self, objective: Objective, links: Links, pseudo_costs: FloatArray, *, certify: bool) -> None:
        self._objective = objective
        self._pseudo_costs = pseudo_costs
        self._certify = certify
        self._packed = PackedProblem(links)
        self._levels = np.zeros(2 * objective.problem.node_count + 2, LEVEL)
        self._cycles = new_cycles(links, objective.problem.is_tour)
        count = len(links.arc)
        room = PROOF_BUFFER_BYTES + MOST_STAGES * most_move_bytes(count) + 8 if certify else 0
        by_link = aligned(-(-count // LANES) * LANES, np.int32)
        self._buffer = StepBuffer(np.empty(room, np.uint8), np.zeros(1, np.int64), by_link, count, 0)

    def expand(self, subproblem: Subproblem, incumbent: Incumbent, budget: Budget) -> Expansion:
        log = ProofLog(self._certify)
        if subproblem.multipliers is None:
            expansion = self._bound_root(subproblem, incumbent, budget, log)
        else:
            expansion = self._search(subproblem, incumbent, budget, log)
        expansion.proof = log.section()
        return expansion

    def improve(self, links: Links, multipliers: FloatArray, incumbent: Incumbent, budget: Budget) -> Expansion:
        """Look for a better cover among a few of the transitions. Only for an expander that does nothing else."""
        self._packed.links = links
        everything = Subproblem(0.0, np.packbits(np.ones(len(links.cost), np.bool_)), multipliers=multipliers)
        return self._search(everything, incumbent, budget, ProofLog(False), hand_back=False)

    def _search(
        self, subproblem: Subproblem, incumbent: Incumbent, budget: Budget, log: ProofLog, hand_back: bool = True
    ) -> Expansion:
        """Search below a subproblem that has multipliers. A heuristic has no use for the branches left open."""
        assert subproblem.multipliers is not None
        packed = self._packed
        live = subproblem.live(len(packed.links.first))
        expansion = Expansion(incumbent, nodes=1, work=8 * len(live) + 100 * len(subproblem.multipliers) + 50_000)
        base = packed.bound(live, subproblem.multipliers, incumbent.cutoff)
        log.set_multipliers(subproblem.multipliers)
        if base > incumbent.cutoff:
            log.close()
            return expansion

        nodes = self._objective.problem.node_count
        halving = first_halving(subproblem.halving, incumbent.cutoff - base, incumbent.resolution, nodes)
        packed.pack(halving)
        fixing = subproblem.fixing or Fixing(-1, False, 0.0)
        self._levels[0] = (0, 0, halving / packed.unit, packed.plan.end_count, subproblem.depth, *fixing)
        stack = Stack(packed.memory, self._levels, np.array([(1, 0, 0)], TALLY), self._cycles)
        self._descend(stack, base, expansion, budget, log)

        height, expansion.nodes, work = stack.tally[0].tolist()
        expansion.work += work
        if hand_back:
            expansion.open = [self._open(level, base, subproblem) for level in self._levels[:height][::-1]]
            expansion.work += height * len(live)
            log.leave_open(height)
        return expansion

    def _descend(self, stack: Stack, base: float, expansion: Expansion, budget: Budget, log: ProofLog) -> None:
        packed, tally = self._packed, stack.tally[0]
        buffer = self._buffer._replace(unit_exponent=math.frexp(packed.unit)[1] - 1)
        while True:
            incumbent = expansion.incumbent
            limit = math.floor((Fraction(incumbent.cutoff) - Fraction(base)) / Fraction(packed.unit))
            goal = Goal(
                max(-LARGEST_LIMIT, min(limit, LARGEST_LIMIT)),
                incumbent.resolution / packed.unit,
                packed.unit,
                budget.nodes,
                min(budget.work, int(tally["work"]) + SLICE_WORK),
                PROOF_BUFFER_BYTES,
            )
            reason = descend(stack, packed.workspace, self._pseudo_costs, PACE, goal, buffer)
            log.add(buffer.steps[: buffer.size[0]].data)
            buffer.size[0] = 0
            if reason == COVER:
                tally["height"] -= 1
                live, _ = packed.unpack(stack.levels[tally["height"]]["start"])
                close_leaf(self._objective, packed.links, live, expansion, log)
                expansion.work += 100_000 + 1000 * self._objective.problem.node_count
            spent = tally["work"] >= budget.work or tally["nodes"] >= budget.nodes or budget.deadline.expired
            has_news = budget.until_better and expansion.incumbent is not incumbent
            if spent or has_news or reason == CRAMPED or tally["height"] == 0:
                return

    def _open(self, level: np.void, base: float, parent: Subproblem) -> Subproblem:
        start, units, halving, _, depth, link, used, distance = level.tolist()
        live, multipliers = self._packed.unpack(start)
        bound = max(parent.bound, math.nextafter(base + units * self._packed.unit, -math.inf))
        fixing = Fixing(link, bool(used), distance) if link >= 0 else None
        return Subproblem(bound, np.packbits(live), depth, fixing, multipliers, halving * self._packed.unit)

    def _bound_root(self, root: Subproblem, incumbent: Incumbent, budget: Budget, log: ProofLog) -> Expansion:
        """Find multipliers and stop there, so that heuristics can use them before the first burst."""
        best = quick_multipliers(self._packed, self._objective.no_incumbent().cutoff, budget.deadline)
        log.set_multipliers(best.multipliers)
        log.leave_open(1)
        again = Subproblem(max(root.bound, best.bound), root.packed_live, multipliers=best.multipliers)
        return Expansion(incumbent, [again], 1, best.work, root_bound=best.bound, multipliers=best.multipliers)
