"""Expanding a subproblem with a burst of compiled depth-first search."""

from dataclasses import replace

from bounds.ascent.root import quick_multipliers
from bounds.links import Links
from bounds.problem import FloatArray
from qccp_bnb.search.expanders.ascent.depth_first import COVER, CRAMPED
from qccp_bnb.search.expanders.ascent.subtree import Subtree
from qccp_bnb.search.expanders.leaves import close_leaf
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.proof.log import ProofLog
from qccp_bnb.search.subproblem import Budget, Expansion, Subproblem

SLICE_WORK = 20_000_000
"""Between two looks at the deadline."""

MOST_LATE_CELLS = 10_000_000
"""Past the deadline, a burst is given up sooner than unpack this many transitions to hand its branches back."""


class AscentExpander:
    """The `Expander` of `--bound ascent`."""

    def __init__(self, objective: Objective, links: Links, pseudo_costs: FloatArray, *, certify: bool) -> None:
        self._objective = objective
        self._links = links
        self._certify = certify
        self._tree = Subtree(links, pseudo_costs, is_tour=objective.problem.is_tour, certify=certify)

    def expand(self, subproblem: Subproblem, incumbent: Incumbent, budget: Budget) -> Expansion:
        log, tree = ProofLog(self._certify), self._tree
        if subproblem.multipliers is None:
            return self._bound_root(subproblem, incumbent, budget, log)
        live = subproblem.live(len(self._links.cost))
        expansion = Expansion(incumbent, nodes=1, work=8 * len(live) + 100 * len(subproblem.multipliers) + 50_000)
        log.set_multipliers(subproblem.multipliers)
        if not tree.start(live, subproblem.multipliers, incumbent.cutoff, incumbent.resolution, subproblem):
            log.close()
        else:
            self._descend(expansion, budget, log)
            if budget.deadline.expired and tree.height * len(live) > MOST_LATE_CELLS:
                log, expansion.open = ProofLog(self._certify), [replace(subproblem)]
            else:
                expansion.open = tree.open_subproblems(subproblem.bound)
            expansion.nodes = tree.nodes
            expansion.work += tree.work + tree.height * len(live)
            log.leave_open(len(expansion.open))
        expansion.proof = log.section()
        return expansion

    def _descend(self, expansion: Expansion, budget: Budget, log: ProofLog) -> None:
        tree = self._tree
        while True:
            incumbent, most_work = expansion.incumbent, min(budget.work, tree.work + SLICE_WORK)
            reason = tree.advance(incumbent.cutoff, incumbent.resolution, budget.nodes, most_work)
            log.add(tree.proof_steps)
            if reason == COVER:
                close_leaf(self._objective, self._links, tree.take_cover(), expansion, log)
                expansion.work += 100_000 + 1000 * self._objective.problem.node_count
            spent = tree.work >= budget.work or tree.nodes >= budget.nodes or budget.deadline.expired
            has_news = budget.until_better and expansion.incumbent is not incumbent
            if spent or has_news or reason == CRAMPED or not tree.height:
                return

    def _bound_root(self, root: Subproblem, incumbent: Incumbent, budget: Budget, log: ProofLog) -> Expansion:
        """Find multipliers and stop there, so that heuristics can use them before the first burst."""
        best = quick_multipliers(
            self._tree.packed, self._objective.no_incumbent().cutoff, budget.deadline, budget.work
        )
        log.set_multipliers(best.multipliers)
        log.leave_open(1)
        again = Subproblem(max(root.bound, best.bound), root.packed_live, multipliers=best.multipliers)
        return Expansion(incumbent, [again], 1, best.work, log.section(), best.bound, best.multipliers)
