"""Best-first branch-and-cut on ways, by turns with local search."""

import math
from fractions import Fraction
from functools import partial

from bounds.problem import Cover
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.walks.every_node import circuit_of
from qccp_bnb.model.walks.naming import WalkNames
from qccp_bnb.model.ways.model import WayModel
from qccp_bnb.model.ways.tables import model_cover, model_legs
from qccp_bnb.search.certificate.tree import new_proof
from qccp_bnb.search.certificate.writer import Claim
from qccp_bnb.search.checkpoint.states import State
from qccp_bnb.search.heuristics.interface import SearchView, Step
from qccp_bnb.search.heuristics.scheduler import RunningHeuristic, Scheduler
from qccp_bnb.search.heuristics.table import Listed
from qccp_bnb.search.monitoring.monitor import Standing
from qccp_bnb.search.solver import Context, Solver
from qccp_bnb.search.tasks import NO_LIMIT, Dive
from qccp_bnb.search.ways.branching import new_pseudo_costs
from qccp_bnb.search.ways.expander import WayExpanders, WayExpansion
from qccp_bnb.search.ways.heuristics import LocalSearch
from qccp_bnb.search.ways.node import WayNode, root_node
from qccp_bnb.search.ways.objective import Successors, WayObjective
from qccp_bnb.search.ways.saving import restore, saved_state
from qccp_bnb.search.ways.tree import Tree
from qccp_bnb.search.ways.walks import WalkObjective, diving
from qccp_bnb.search.workers import Job

SHORTEST_DIVE, LONGEST_DIVE, DIVE_SHARE = 50_000_000, 300_000_000, 0.05
"""A dive's work is this share of all work so far, within these limits."""

ROOT_DIVE = 100
"""For each column, the least work of a dive at the root, where it unpacks and prices them all."""

TRYING_SHARE, HOPELESS = 0.15, 3
"""After this share of the allowance, a proof is out of reach unless the gap would close within so many times that.
Machines differ in the work that a second holds, and a tree's last nodes close fastest."""

ROOT_SHARE = 0.4
"""Of the work, the least for a root that is still finding cuts."""

WIDE_GAP, WALK_ROOT_WORK = 0.02, 3_000_000
"""On a walk through every node, a wider gap is mostly the walk's fault, once the root has had so much for each
node."""

BYTES_A_LEG = 40
"""For the graph's columns, and a pricing of them all."""


class WaySolver(Solver):
    """`model` is the instance's own ways, or those that its costs come down to."""

    def __init__(self, instance: Instance, model: WayModel, context: Context, saved: State | None = None) -> None:
        self.instance, self._model, self._context = instance, model, context
        settings, monitor = context.settings, context.monitor
        ways = model.searched
        needed = BYTES_A_LEG * ways.cost.size // (1 if ways.reverse is None else 2)
        monitor.memory.require(instance.name, f"{len(ways.stop):,} ways", needed, "take fewer stops or headings")
        self._problem = Successors.of(model.searched, *model.cycle_limits)
        self._objective = objective = plain = WayObjective(self._problem)
        if isinstance(instance.naming, WalkNames) and (circuit := circuit_of(instance.naming.legs.streets)):
            self._objective = objective = WalkObjective(self._problem, instance.naming.legs, circuit)
        self._tree = Tree(
            objective, monitor.memory, new_proof(context.certificate), new_pseudo_costs(objective.graph)
        )
        self._local, self._view = LocalSearch(plain), SearchView(self._problem, monitor.deadline)
        listed = {
            "annealing on ways": Listed(self._local.annealing, on_each_thread=True),
            "rounding": Listed(self._local.rounding),
        }
        if isinstance(objective, WalkObjective):
            listed = {
                "annealing on ways": Listed(self._local.first_route),
                "diving": Listed(partial(diving, objective), on_each_thread=True),
            }
        self._heuristics = Scheduler(
            self._view, listed if settings.heuristics else {}, settings.seed, settings.threads
        )
        self._expanders: WayExpanders | None = None
        self._is_ready = False
        self._bounds: list[tuple[int, float]] = []
        if saved:
            restore(saved, self._tree, self._heuristics)
        else:
            self._tree.add([root_node(objective.graph)])

    def next_job(self, allowance: float) -> Job | None:
        tree, view, workers, monitor = self._tree, self._view, self._context.workers, self._context.monitor
        if not self._is_ready:
            return Job(self._first_answer)
        if not tree.open_count:
            return None
        view.allowance, view.proof_is_out_of_reach = allowance, self._proof_is_out_of_reach(allowance)
        is_root_due = len(tree.frontier) and self._root_is_behind and not isinstance(self._objective, WalkObjective)
        if workers.has_room(local=True) and not is_root_due and (heuristic := self._heuristics.next_heuristic()):
            return Job(heuristic.advance, partial(self._finish_step, heuristic))
        left = monitor.nodes_left - monitor.promised_nodes
        if not len(tree.frontier) and workers.has_room(local=True):  # a spare thread, as the root is one job
            heuristic = self._heuristics.next_heuristic(before_root=True, has_all_time=True)
            return Job(heuristic.advance, partial(self._finish_step, heuristic)) if heuristic else None
        if not workers.has_room(local=False) or not len(tree.frontier) or left <= 0:
            return None
        usual = min(max(int(DIVE_SHARE * tree.work), SHORTEST_DIVE), LONGEST_DIVE)
        usual = max(usual, ROOT_DIVE * len(self._objective.graph.cost) * tree.is_at_root)
        nodes = NO_LIMIT if left == math.inf else math.ceil(left / workers.count)
        dive = Dive(tree.take(), tree.incumbent, workers.dive_work(usual, tree.work, len(tree.frontier)), nodes)
        monitor.promised_nodes += nodes % NO_LIMIT
        if self._expanders is None:
            settings, certify = self._context.settings, tree.proof is not None
            self._expanders = WayExpanders(self._objective, settings, certify, pseudo_costs=tree.pseudo_costs)
        return Job(dive, partial(self._finish_dive, dive), self._expanders)

    def offer(self, cover: Cover, found_by: str | None) -> None:
        if (own := model_legs(self.instance, self._model, cover)) is not None:
            self._heuristics.offer(own, found_by)
            self._take_best()

    def standing(self) -> Standing:
        tree, incumbent, objective = self._tree, self._tree.incumbent, self._objective
        bound, is_proved = tree.lower_bound, not tree.open_count
        return Standing(
            "ways",
            incumbent.price,
            incumbent.found_by,
            bound,
            self._view.work,
            is_proved=is_proved,
            is_ready=self._is_ready,
            tolerance=incumbent.price - bound if is_proved and incumbent.price is not None else Fraction(0),
            root_bound=None if tree.root_bound is None else min(objective.lower_bound(tree.root_bound), bound),
            open_nodes=tree.open_count,
            tree_work=tree.work,
        )

    def cover(self) -> Cover | None:
        if (best := self._tree.incumbent.cover) is None:
            return None
        return model_cover(self.instance, self._model, self._problem.tails(best), best)

    def state(self) -> State:
        return saved_state(self._tree, self._heuristics)

    def claim(self) -> Claim:
        return self._tree.claim()

    def suspend(self) -> None:
        self._expanders = None

    def _first_answer(self) -> None:
        """One try of local search. No limit cuts off its first step."""
        heuristic = self._heuristics.next_heuristic(before_root=True)
        if heuristic:
            self._finish_step(heuristic, heuristic.advance())
        self._is_ready = heuristic is None or self._context.monitor.deadline.expired

    def _finish_step(self, heuristic: RunningHeuristic, step: Step | None) -> None:
        self._heuristics.report(heuristic, step)
        self._take_best()

    def _take_best(self) -> None:
        tree, heuristics = self._tree, self._heuristics
        if self._view.best is not None and heuristics.price != tree.incumbent.price:
            tree.improve(self._objective.offer(tree.incumbent, self._view.best, heuristics.found_by))
        if tree.incumbent.price is not None and tree.root_bound is not None:
            self._view.gap = float(tree.incumbent.price - self._objective.lower_bound(tree.root_bound))

    def _finish_dive(self, dive: Dive, expansion: WayExpansion) -> None:
        tree, monitor = self._tree, self._context.monitor
        assert isinstance(dive.subproblem, WayNode)
        monitor.promised_nodes -= dive.nodes % NO_LIMIT
        monitor.nodes += expansion.nodes
        tree.merge(dive.subproblem, expansion)
        self._heuristics.take_cover(tree.incumbent)
        self._heuristics.earn(expansion.work)
        self._take_best()
        if expansion.guide:
            self._local.take_guide(expansion.guide)
        self._local.point = expansion.point or self._local.point
        self._bounds.append((tree.work, tree.least_bound))

    @property
    def _root_is_behind(self) -> bool:
        return self._tree.is_at_root and 0 < self._tree.work < ROOT_SHARE * self._view.work

    def _proof_is_out_of_reach(self, allowance: float) -> bool:
        """By how the bound has risen in the second half of the tree's work."""
        tree, work = self._tree, self._view.work
        if not self._bounds:
            return False
        (then, lower), (now, bound) = self._bounds[len(self._bounds) // 2], self._bounds[-1]
        gap = tree.incumbent.cutoff - bound
        if isinstance(self._objective, WalkObjective) and gap > WIDE_GAP * bound:
            return tree.work > WALK_ROOT_WORK * self._problem.node_count
        if work < TRYING_SHARE * allowance or self._root_is_behind:
            return False
        return gap * (now - then) >= (bound - lower) * (HOPELESS * allowance - work)
