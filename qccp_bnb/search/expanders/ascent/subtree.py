"""The Python side of the compiled depth-first search."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bounds.ascent.ascend import SLOT_WORK, StepParameters
from bounds.ascent.blocks import QUANTUM_BITS
from bounds.ascent.dualised import no_dualised_cuts
from bounds.ascent.packed import PackedProblem, unit_for
from bounds.ascent.workspace import aligned
from bounds.compiling import LANES
from bounds.cuts.dualising import bound_with_cuts
from bounds.cuts.inequalities import Cuts, no_cuts, weighted
from bounds.cuts.separation import LocalEffort
from bounds.cycle_limits import CycleLimits
from bounds.links import Links, only
from bounds.problem import BoolArray, FloatArray, IntArray
from qccp_bnb.search.certificate.log import ProofLog
from qccp_bnb.search.expanders.ascent.branching import MOST_CANDIDATES, new_candidates
from qccp_bnb.search.expanders.ascent.cutting import Cutter
from qccp_bnb.search.expanders.ascent.depth_first import CUTS_WANTED, MOST_STAGES, UNSPLIT, descend
from qccp_bnb.search.expanders.ascent.proof_steps import StepBuffer, most_move_bytes
from qccp_bnb.search.expanders.ascent.schedule import TemperatureSchedule, first_temperature
from qccp_bnb.search.expanders.ascent.stack import LEVEL, TALLY, Goal, Stack, StrongBranching
from qccp_bnb.search.expanders.ascent.subtours import new_cycles
from qccp_bnb.search.expanders.pseudo_costs import experience
from qccp_bnb.search.subproblem import Fixing, Subproblem

PROOF_BUFFER_BYTES = 1 << 18

LARGEST_LIMIT = 1 << 56
"""In units. No subtree's bound can get this far, short of being empty."""

STALLED_ROUNDS = 3

MOST_STRONG_WORK = 80_000_000
"""At one node, during which nothing looks at the clock."""

RELIABLE, EXTRA_REACH = 7.0, 1.1
"""Once a link has been fixed so often on average, strong branching takes this share more slack."""

NEVER = 1 << 62

HEAVIEST = 2.0**40
"""The most quanta that a cut may weigh."""

_NO_FIXING = Fixing(-1, False, 0.0)


class Strategy(NamedTuple):
    """How to search. `Goal` explains most of this."""

    stepping: StepParameters = StepParameters()
    schedule: TemperatureSchedule = TemperatureSchedule()
    is_eager: bool = True
    cut_share: float = 0.3
    """Separation takes this much for each unit of the other work, times the merit of the cuts."""
    cut_tail: float = 0.0
    strong: StrongBranching = StrongBranching()
    splits: bool = True
    first_heat: float = 1.0
    """A further factor on the temperature, where the first level inherits none."""
    local: LocalEffort = LocalEffort()


class Subtree:
    """A stack of open subproblems: `start` it, and `advance` until its height is 0. Belongs to one thread."""

    def __init__(
        self,
        links: Links,
        pseudo_costs: FloatArray,
        limits: CycleLimits | None,
        *,
        certify: bool,
        with_cuts: bool = False,
    ) -> None:
        self.packed = PackedProblem(links)
        self._pseudo_costs = pseudo_costs
        self._cutter = Cutter(links, limits, certify=certify) if with_cuts else None
        self._levels = np.zeros(2 * len(links.node_start), LEVEL)
        self._tally = np.zeros(1, TALLY)
        self._cycles, self._candidates = new_cycles(links, limits), new_candidates()
        self._base, self._least_base = 0.0, math.inf
        self._log, self._strategy = ProofLog(False), Strategy()
        self._kept: IntArray | None = None
        self._slacks: list[int] = []
        count = max(len(links.arc), self._cutter.separator.most_numbers if self._cutter and certify else 0)
        room = PROOF_BUFFER_BYTES + 2 * MOST_STAGES * most_move_bytes(count) + 8 if certify else 0
        amounts = aligned(-(-count // LANES) * LANES, np.int32)
        self._buffer = StepBuffer(np.empty(room, np.uint8), np.zeros(1, np.int64), amounts, len(links.arc), 0)

    @property
    def height(self) -> int:
        return int(self._tally["height"][0])

    @property
    def nodes(self) -> int:
        return int(self._tally["nodes"][0])

    @property
    def work(self) -> int:
        return int(self._tally["work"][0])

    @property
    def is_within_a_node(self) -> bool:
        """Whether the top level has been counted, and has more rounds of cuts to come."""
        return bool(self.height and self._levels[self.height - 1]["cut_slack"] >= 0)

    @property
    def owes_a_split(self) -> bool:
        """Whether it is still at its first node, so that handing back would gain nothing."""
        return self._strategy.splits and self.is_within_a_node and self.nodes <= 1

    @property
    def top_age(self) -> int:
        """The work since the top level was last split."""
        return self.work - int(self._levels[self.height - 1]["split_at"])

    def start(
        self, origin: Subproblem, cutoff: float, resolution: float, strategy: Strategy, log: ProofLog
    ) -> bool:
        """False if its warm start closes it at once."""
        assert origin.multipliers is not None
        packed, self._strategy, self._log, self._tally[0] = self.packed, strategy, log, 0
        links, live = packed.links, origin.live(len(packed.links.cost))
        self._kept = np.flatnonzero(live) if 2 * np.count_nonzero(live) < len(live) else None
        if self._kept is not None:
            links, live = only(links, self._kept), np.ones(len(self._kept), np.bool_)
        cuts, unit = (origin.cuts if self._cutter else None) or no_cuts(), 0.0
        while True:
            self._base = self._bound(links, left := live.copy(), origin.multipliers, cuts, cutoff)
            if self._base > cutoff:
                break
            if not unit:
                slack, heat = cutoff - self._base, strategy.schedule.heat * strategy.first_heat
                temperature = first_temperature(
                    origin.temperature, heat * slack, resolution, _open_nodes(links, left)
                )
                unit = unit_for(temperature, slack)
            quantum = unit * 2**QUANTUM_BITS
            if not len(cuts.weight) or not (
                (cuts.weight % quantum).any() or cuts.weight.max() > HEAVIEST * quantum
            ):
                break
            cuts = weighted(cuts, np.minimum(cuts.weight, HEAVIEST * quantum), quantum)
        log.set_multipliers(origin.multipliers)
        if len(cuts.weight):
            log.keep_cuts(cuts)
        if self._base > cutoff:
            return False
        packed.pack(temperature, slack)
        if self._cutter:
            self._cutter.start(cuts, self._dualised, unit, strategy.cut_share)
        self._least_base = min(self._least_base, self._base)
        fixing = origin.fixing or _NO_FIXING
        self._levels[0] = (0, 0, temperature / unit, packed.plan.end_count, origin.depth, *fixing, 0, 0.0, -1, 0)
        self._tally["height"], self._slacks = 1, []
        return True

    def advance(
        self, cutoff: float, resolution: float, most_nodes: int, most_work: int, small_work: int = NEVER
    ) -> int:
        """Search until there is a reason to return, as `descend` does. The limits count from the start."""
        packed, strategy, cutter, tally = self.packed, self._strategy, self._cutter, self._tally[0]
        limit = math.floor((Fraction(cutoff) - Fraction(self._base)) / Fraction(packed.unit))
        limit = max(-LARGEST_LIMIT, min(limit, LARGEST_LIMIT))
        pool, cut_slack, strong, plain_work = None, 0, strategy.strong, int(tally["work"] - tally["strong_work"])
        if cutter:
            pool, most_work = cutter.pool(max(self.height - 1, 0)), min(most_work, self.work + cutter.span)
            strong = self._strong_branching(len(pool.dualised.ends))
            if self.height > 1 or self._levels[0]["depth"]:
                cut_slack = int(min(cutter.threshold * (cutoff - self._least_base) / packed.unit, LARGEST_LIMIT))
        goal = Goal(
            limit=limit,
            resolution=resolution / packed.unit,
            unit=packed.unit,
            most_nodes=most_nodes,
            most_work=most_work,
            most_proof_bytes=PROOF_BUFFER_BYTES,
            small_work=small_work,
            schedule=strategy.schedule,
            is_eager=strategy.is_eager,
            cut_slack=cut_slack,
            cut_tail=strategy.cut_tail if strategy.splits else math.inf,
            strong=strong,
            splits=strategy.splits,
        )
        buffer = self._buffer._replace(unit_exponent=math.frexp(packed.unit)[1] - 1)
        buffer.size[0] = 0
        stack = Stack(packed.memory, self._levels, self._tally, self._cycles, self._candidates)
        reason = descend(stack, pool, packed.workspace, self._pseudo_costs, strategy.stepping, goal, buffer)
        self._log.add(buffer.steps[: buffer.size[0]].data)
        if cutter:
            cutter.count_plain(int(tally["work"] - tally["strong_work"]) - plain_work)
            if reason == CUTS_WANTED and not strategy.splits and self._has_stalled():
                return UNSPLIT
            if reason == CUTS_WANTED:
                self._separate(cutter, limit)
        return reason

    def warm_up(self) -> None:
        """Advance on an empty stack, which compiles the search and nothing else."""
        if self._cutter:
            self._cutter.start(no_cuts(), no_dualised_cuts(), 1.0, 1.0)
        self.advance(0.0, 1.0, 0, 0)

    def take_cover(self) -> BoolArray:
        """Take off the top level, which is a single cover, and give its transitions."""
        self._tally["height"] -= 1
        return self._widened(self.packed.unpack(self._levels[self.height]["start"])[0])

    def open_subproblems(self, least_bound: float) -> list[Subproblem]:
        """The levels, deepest first."""
        packed, found = self.packed, []
        for place in reversed(range(self.height)):
            start, units, temperature, _, depth, link, used, distance, *_ = self._levels[place].tolist()
            live, multipliers = packed.unpack(start)
            bound = max(least_bound, math.nextafter(self._base + units * packed.unit, -math.inf))
            fixing = Fixing(link, bool(used), distance) if link >= 0 else None
            cuts = self._cutter.cuts_at(place) if self._cutter else None
            bits = np.packbits(self._widened(live))
            found.append(Subproblem(bound, bits, depth, fixing, multipliers, temperature * packed.unit, cuts))
        return found

    def _strong_branching(self, cut_ends: int) -> StrongBranching:
        """The strategy's, but rarer as pseudo-costs become reliable, and within what one node may take."""
        strong, plan = self._strategy.strong, self.packed.plan
        a_link = 2 * strong.sweeps * (plan.cell_count + SLOT_WORK * plan.slot_count + cut_ends + 1)
        return strong._replace(
            links=min(strong.links, MOST_CANDIDATES, MOST_STRONG_WORK // a_link),
            reach=strong.reach * (1 + EXTRA_REACH * min(experience(self._pseudo_costs) / RELIABLE, 1.0)),
        )

    def _bound(self, links: Links, live: BoolArray, multipliers: FloatArray, cuts: Cuts, cutoff: float) -> float:
        def bound(priced: Links, room: float) -> float:
            return self.packed.bound(live, multipliers, room, priced)

        if self._cutter:
            is_live = np.full(len(links.end_node), not len(cuts.weight))
            if len(cuts.weight):
                is_live[links.first_end] = is_live[links.second_end] = True
            self._dualised = self._cutter.separator.dualised(cuts, is_live)
        if not len(cuts.weight):
            return bound(links, cutoff)
        return bound_with_cuts(links, self._dualised, cuts.weight, cutoff, bound)

    def _has_stalled(self) -> bool:
        """At a node that is not to be split. One round may lower the bound, as new cuts set it swinging."""
        slacks = self._slacks
        slacks.append(int(self._levels[0]["cut_slack"]))
        if len(slacks) <= STALLED_ROUNDS:
            return False
        latest, earlier = min(slacks[-STALLED_ROUNDS:]), min(slacks[:-STALLED_ROUNDS])
        return latest >= self._strategy.cut_tail**STALLED_ROUNDS * earlier

    def _separate(self, cutter: Cutter, limit: int) -> None:
        tally, level, before = self._tally[0], self._levels[self.height - 1], cutter.separator.work
        slack, effort = limit - int(level["bound"]), self._strategy.local
        if (cuts := cutter.separate(self.packed, self.height - 1, level, slack, effort)) is not None:
            self._log.keep_cuts(cuts)
        work = cutter.separator.work - before
        if self._strategy.splits or not effort.work:
            cutter.count_extra(work)
        tally["work"] += work

    def _widened(self, live: BoolArray) -> BoolArray:
        if self._kept is None:
            return live
        whole = np.zeros(len(self.packed.links.cost), np.bool_)
        whole[self._kept[live]] = True
        return whole


def _open_nodes(links: Links, live: BoolArray) -> int:
    """About how many have a real choice."""
    count = len(links.node_start) - 1
    return min(count, (int(np.count_nonzero(live)) - count) // 3)
