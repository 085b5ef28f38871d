"""Expanding a subproblem by a dive: a short, compiled, depth-first search."""

from dataclasses import replace

import numpy as np

from bounds.ascent.ascend import StepParameters
from bounds.ascent.root import quick_multipliers
from bounds.cuts.separation import LocalEffort
from bounds.cycle_limits import cycle_limits
from bounds.links import Links, is_large_and_sparse
from bounds.problem import FloatArray
from qccp_bnb.search.certificate.log import ProofLog
from qccp_bnb.search.expanders.ascent.depth_first import COVER, REPACK_WANTED, UNSPLIT
from qccp_bnb.search.expanders.ascent.schedule import TemperatureSchedule
from qccp_bnb.search.expanders.ascent.stack import StrongBranching
from qccp_bnb.search.expanders.ascent.subtree import NEVER, Strategy, Subtree
from qccp_bnb.search.expanders.leaves import close_leaf
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.subproblem import Budget, Expansion, Subproblem

SLICE_WORK = 20_000_000
"""Between two looks at the deadline."""

SMALL_STARTS, OVERTIME = 5, 6
"""A branch is small until it has taken so many times the work of starting on one. So many of those are finished."""

MOST_LATE_CELLS = 10_000_000
"""Past the deadline, a dive is given up sooner than unpack this many transitions to hand its branches back."""


LONG_STEPPING = StepParameters(
    0.4, momentum=0.92, fewest_sweeps=28, most_sweeps=90, patience=120.0, cut_step=0.75, cut_momentum=0.77
)
"""On a large sparse graph a change has far to travel."""

PLAIN = Strategy(schedule=TemperatureSchedule(heat=0.8), is_eager=False)
DENSE = Strategy(
    StepParameters(0.46, momentum=0.83, fewest_sweeps=14, most_sweeps=42, patience=60.0, cut_step=0.9),
    TemperatureSchedule(heat=0.76, inertia=0.77, regained=0.3),
    is_eager=False,
    cut_share=0.17,
    cut_tail=0.8,
    strong=StrongBranching(links=30, sweeps=8, reach=1.15),
)
SPARSE = Strategy(
    LONG_STEPPING,
    TemperatureSchedule(heat=1.9, inertia=0.89, regained=0.9),
    is_eager=False,
    cut_share=0.25,
    cut_tail=0.89,
    strong=StrongBranching(links=26, sweeps=15, reach=0.75),
)
ROOT = Strategy(
    LONG_STEPPING._replace(most_sweeps=150),
    TemperatureSchedule(heat=0.3),
    cut_tail=0.985,
    splits=False,
    first_heat=4.0,
)
"""The root's first cuts are found in the cold, for a bound that is close to the LP's."""

_LOCAL_ROOT = ROOT._replace(
    stepping=LONG_STEPPING._replace(momentum=0.8, fewest_sweeps=200, most_sweeps=200),
    schedule=TemperatureSchedule(heat=0.3),
    cut_tail=0.992,
    local=LocalEffort(200.0),
)
_THOROUGH_ROOT = _LOCAL_ROOT._replace(
    stepping=_LOCAL_ROOT.stepping._replace(fewest_sweeps=400, most_sweeps=400), cut_tail=0.9985
)
DENSE_ROOTS = ROOT, _LOCAL_ROOT, _THOROUGH_ROOT._replace(local=LocalEffort(200.0, 32))
SPARSE_ROOTS = (
    ROOT,
    _LOCAL_ROOT._replace(schedule=TemperatureSchedule(heat=0.6), cut_tail=0.98, local=LocalEffort(200.0, 20)),
    _THOROUGH_ROOT._replace(schedule=TemperatureSchedule(heat=0.5), cut_tail=0.995),
)
"""With no local cuts, with a brisk search for them, and with a thorough one. Their weights settle slowly, hence the
sweeps. A colder root is stronger, but keeps so many more cuts that the tree is no quicker."""

LOCAL_DENSE = DENSE._replace(
    stepping=DENSE.stepping._replace(fewest_sweeps=24, most_sweeps=60, cut_momentum=0.78),
    schedule=DENSE.schedule._replace(heat=1.05, regained=0.5),
    cut_share=0.5,
    strong=DENSE.strong._replace(links=20),
    local=LocalEffort(2.0),
)
LOCAL_SPARSE = SPARSE._replace(schedule=SPARSE.schedule._replace(heat=2.6), strong=SPARSE.strong._replace(links=12))
"""Below a root with local cuts. On a sparse graph only the root seeks them."""

LIKELY_GAP, LIKELY_SPARSE_GAP = 0.2, 0.06
"""As shares of the bound. A poor cover, or none, makes the root no hotter than this gap would."""


def _root_strategy(root: Strategy, share: float) -> Strategy:
    """As if the slack were only this share of what it is."""
    return root._replace(
        schedule=TemperatureSchedule(share * root.schedule.heat), cut_tail=1 - share * (1 - root.cut_tail)
    )


class AscentExpander:
    """The `Expander` of `--bound ascent` and `cuts`."""

    def __init__(
        self,
        objective: Objective,
        links: Links,
        pseudo_costs: FloatArray,
        *,
        certify: bool,
        with_cuts: bool = False,
        local_effort: int = 0,
    ) -> None:
        self._objective = objective
        self._links = links
        self._certify = certify
        self._with_cuts = with_cuts
        self._is_sparse, limits = is_large_and_sparse(links), cycle_limits(objective.problem)
        self._root = (SPARSE_ROOTS if self._is_sparse else DENSE_ROOTS)[local_effort]
        dense, sparse = (LOCAL_DENSE, LOCAL_SPARSE) if local_effort else (DENSE, SPARSE)
        self._strategy = PLAIN if not with_cuts else sparse if self._is_sparse else dense
        self._tree = Subtree(links, pseudo_costs, limits, certify=certify, with_cuts=with_cuts)

    def expand(self, subproblem: Subproblem, incumbent: Incumbent, budget: Budget) -> Expansion:
        log, tree, count = ProofLog(self._certify), self._tree, len(self._links.cost)
        if subproblem.multipliers is None:
            return self._bound_root(subproblem, incumbent, budget, log)
        is_uncut_root = self._with_cuts and subproblem.is_uncut_root
        strategy = self._strategy._replace(is_eager=True) if incumbent.cover is None else self._strategy
        if is_uncut_root:
            likely = (LIKELY_SPARSE_GAP if self._is_sparse else LIKELY_GAP) * subproblem.bound
            slack = incumbent.cutoff - subproblem.bound
            strategy = _root_strategy(self._root, likely / slack if 0 < likely < slack else 1.0)
        live = int(np.bitwise_count(subproblem.packed_live).sum())
        start_work = 2 * count + 40 * live if self._root.local.work else 12 * count
        expansion = Expansion(incumbent, nodes=1, work=start_work + 100 * len(subproblem.multipliers) + 50_000)
        if not tree.start(subproblem, incumbent.cutoff, incumbent.resolution, strategy, log):
            log.close()
        else:
            self._descend(expansion, budget, log)
            if budget.deadline.expired and tree.height > 1 and tree.height * count > MOST_LATE_CELLS:
                log, expansion.open = ProofLog(self._certify), [replace(subproblem)]
            else:
                expansion.open = tree.open_subproblems(subproblem.bound)
            expansion.nodes = tree.nodes
            expansion.work += tree.work + tree.height * count
            log.leave_open(len(expansion.open))
        if is_uncut_root:
            expansion.root_bound = min([incumbent.cutoff, *[each.bound for each in expansion.open]])
        expansion.proof = log.section()
        return expansion

    def _descend(self, expansion: Expansion, budget: Budget, log: ProofLog) -> None:
        """Past the budget it still finishes small branches, which would cost more to hand back."""
        tree, small_work = self._tree, min(SMALL_STARTS * expansion.work, budget.work // 4)
        while True:
            incumbent, is_over = expansion.incumbent, tree.work >= budget.work
            most_work = min(
                max(budget.work + is_over * OVERTIME * small_work, tree.work + 1), tree.work + SLICE_WORK
            )
            limits = budget.nodes, most_work, small_work if is_over and not tree.owes_a_split else NEVER
            reason = tree.advance(incumbent.cutoff, incumbent.resolution, *limits)
            if reason == COVER:
                close_leaf(self._objective, self._links, tree.take_cover(), expansion, log)
                expansion.work += 100_000 + 1000 * self._objective.problem.node_count
            if reason in (REPACK_WANTED, UNSPLIT) or not tree.height or budget.deadline.expired:
                return
            spent = tree.work >= budget.work + (0 if tree.top_age >= small_work else OVERTIME * small_work)
            spent = spent and not tree.owes_a_split
            has_news = budget.until_better and expansion.incumbent is not incumbent
            if spent or has_news or (tree.nodes >= budget.nodes and not tree.is_within_a_node):
                return

    def _bound_root(self, root: Subproblem, incumbent: Incumbent, budget: Budget, log: ProofLog) -> Expansion:
        """Find multipliers and stop there, so that heuristics can use them before the first dive."""
        best = quick_multipliers(
            self._tree.packed, self._objective.no_incumbent().cutoff, budget.deadline, budget.work
        )
        log.set_multipliers(best.multipliers)
        log.leave_open(1)
        again = Subproblem(max(root.bound, best.bound), root.packed_live, multipliers=best.multipliers)
        return Expansion(incumbent, [again], 1, best.work, log.section(), best.bound, best.multipliers)
