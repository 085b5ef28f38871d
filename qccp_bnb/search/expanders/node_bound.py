"""Expanding a subproblem with a `NodeBound`: one node at a time, in a short plunge."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from bounds.cycle_limits import cycle_limits
from bounds.deadline import Deadline
from bounds.lagrangian import lagrangian, proves_empty, tighten
from bounds.links import Links
from bounds.node_bound import Branch, Evaluation, Node
from bounds.problem import BoolArray, FloatArray
from bounds.round_down import ROUNDING
from qccp_bnb.errors import InputError
from qccp_bnb.search.certificate.log import ProofLog
from qccp_bnb.search.expanders import pseudo_costs
from qccp_bnb.search.expanders.connectivity import subtour_arcs
from qccp_bnb.search.expanders.invalid_bounds import false_claim
from qccp_bnb.search.expanders.leaves import close_if_disconnected, close_leaf
from qccp_bnb.search.expanders.propagation import contested_arcs, propagate, with_arc, without_arc
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.parent_state import ParentState
from qccp_bnb.search.repair import patched, round_to_cover
from qccp_bnb.search.subproblem import Budget, Expansion, Fixing, Subproblem

NODE_WORK = 1_000_000
ITERATION_WORK_A_TRANSITION = 10
"""A node's work, in the ascent's units of about a nanosecond: a flat part, and a part for each LP iteration."""

ARC_VALUE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class NodeRules:
    """What the search may do with the extras of an `Evaluation`. A study turns these off for a fair race."""

    fix_by_reduced_cost: bool = True
    follow_arc_values: bool = True
    """Whether branching and rounding use them. If not, all arcs out of a node count as equally likely."""
    observe: Callable[[int, Node], None] | None = None
    """Called with the depth and the node, before each evaluation."""
    on_invalid: Callable[[str], None] | None = None
    """Called with what the bound said, whenever that exceeds the cost of a cover of the node."""


def checked_evaluation(answer: object, arcs: int, links: int) -> Evaluation:
    """What a node bound returned, as an `Evaluation`. Raises InputError if it is malformed."""
    evaluation = Evaluation(value=float(answer)) if isinstance(answer, Real) else answer
    if not isinstance(evaluation, Evaluation) or math.isnan(evaluation.value):
        raise InputError(f"a node bound must return a number or an Evaluation, not {answer!r}")
    for name, size in {"multipliers": links, "ray": links, "arc_values": arcs, "arc_reduced_cost": arcs}.items():
        vector = getattr(evaluation, name)
        if vector is None:
            continue
        shaped = isinstance(vector, np.ndarray) and vector.shape == (size,) and vector.dtype == np.float64
        if not shaped or not (vector >= 0 if name == "arc_reduced_cost" else np.abs(vector) < 1e300).all():
            raise InputError(f"a node bound's {name} must be a float array of {size} valid numbers")
    return replace(evaluation, value=float(evaluation.value), iterations=int(evaluation.iterations))


@dataclass
class NodeExpander:
    """The `Expander` of `--bound lbb1`, `skew`, `gl`, and of a user's own bound."""

    objective: Objective
    links: Links
    table: FloatArray
    evaluate: Callable[[Node], float | Evaluation]
    rules: NodeRules
    certify: bool

    def __post_init__(self) -> None:
        self._problem, self._limits = self.objective.reduced, cycle_limits(self.objective.problem)
        self._reduced = np.empty(self._problem.transition_count)

    def expand(self, subproblem: Subproblem, incumbent: Incumbent, budget: Budget) -> Expansion:
        """Follow the `used` branches down until one is closed or the budget is spent."""
        expansion, log = Expansion(incumbent), ProofLog(self.certify)
        while children := self._expand_node(subproblem, expansion, budget, log):
            subproblem, *siblings = children
            expansion.open[:0] = siblings
            spent = expansion.work >= budget.work or expansion.nodes >= budget.nodes or budget.deadline.expired
            if spent or subproblem.depth <= 1:  # heuristics come straight after the root
                expansion.open.insert(0, subproblem)
                break
        log.leave_open(len(expansion.open))
        expansion.proof = log.section()
        return expansion

    def _expand_node(
        self, subproblem: Subproblem, expansion: Expansion, budget: Budget, log: ProofLog
    ) -> list[Subproblem]:
        """Returns the node's `used` and `unused` branches, or nothing if it is closed."""
        problem, is_root = self._problem, subproblem.depth == 0
        live = subproblem.live(problem.transition_count)
        expansion.nodes += 1
        expansion.work += NODE_WORK
        bound, evaluation = math.inf, Evaluation()
        # The root is bounded as it stands and to the end, so that its bound is exactly the paper's.
        if is_root or propagate(self.links, live):
            cutoff = math.inf if is_root else expansion.incumbent.cutoff
            evaluation = self._evaluation(subproblem, live, cutoff, budget.deadline)
            expansion.work += ITERATION_WORK_A_TRANSITION * evaluation.iterations * len(live)
            if evaluation.ray is not None and proves_empty(self.links, live, evaluation.ray):
                self._learn(subproblem, math.inf, expansion.incumbent)
                log.ray(evaluation.ray)
                return []
            bound = self._bound(evaluation, live, log)
        if is_root:
            expansion.root_bound, expansion.multipliers = bound, evaluation.multipliers
        self._learn(subproblem, bound, expansion.incumbent)

        values = evaluation.arc_values if self.rules.follow_arc_values else None
        if bound <= expansion.incumbent.cutoff and values is not None:
            self._round(live, values, expansion, budget.deadline)
        self._check(evaluation, live, expansion.incumbent)
        if bound <= expansion.incumbent.cutoff:
            narrowed = self._fix_by_reduced_cost(evaluation, live, expansion.incumbent.cutoff)
            bound = max(bound, subproblem.bound, narrowed)
        if bound > expansion.incumbent.cutoff:
            log.close()
        elif not (contested := contested_arcs(problem, live)).any():
            close_leaf(self.objective, self.links, live, expansion, log)
            self._check(evaluation, live, expansion.incumbent)
        elif not close_if_disconnected(self._limits, self.links, live, log):
            if self._limits and values is not None:
                contested = subtour_arcs(problem, values, contested, self._limits)
            state = None if evaluation.state is None else ParentState.of(evaluation.state)
            parent = Subproblem(bound, subproblem.packed_live, subproblem.depth, state=state)
            return self._branch(parent, live, np.flatnonzero(contested), values, log)
        return []

    def _evaluation(self, subproblem: Subproblem, live: BoolArray, cutoff: float, deadline: Deadline) -> Evaluation:
        fixing, state = subproblem.fixing, subproblem.state
        branch = Branch(fixing.link, fixing.used) if fixing else None
        node = Node(self._problem, live.copy(), cutoff, deadline, subproblem.depth, branch, state and state.copy())
        if self.rules.observe:
            self.rules.observe(node.depth, node)
        return checked_evaluation(self.evaluate(node), self._problem.arc_count, len(self.links.arc))

    def _check(self, evaluation: Evaluation, live: BoolArray, incumbent: Incumbent) -> None:
        if self.rules.on_invalid and (claim := false_claim(self.objective, incumbent, live, evaluation)):
            self.rules.on_invalid(claim)

    def _bound(self, evaluation: Evaluation, live: BoolArray, log: ProofLog) -> float:
        if evaluation.multipliers is None:
            return evaluation.value
        log.set_multipliers(evaluation.multipliers)
        return max(evaluation.value, lagrangian(self.links, live, evaluation.multipliers, self._reduced))

    def _fix_by_reduced_cost(self, evaluation: Evaluation, live: BoolArray, cutoff: float) -> float:
        """Narrow `live`, and return a bound on what is left."""
        problem, reduced = self._problem, evaluation.arc_reduced_cost
        if self.rules.fix_by_reduced_cost and reduced is not None:
            hopeless = reduced > (cutoff - evaluation.value) * (1 + ROUNDING)
            live &= ~(hopeless[problem.transition_first] | hopeless[problem.transition_second])
        if self.rules.fix_by_reduced_cost and evaluation.multipliers is not None:
            return tighten(self.links, live, evaluation.multipliers, cutoff, self._reduced)
        return -math.inf if propagate(self.links, live) else math.inf

    def _round(self, live: BoolArray, values: FloatArray, expansion: Expansion, deadline: Deadline) -> None:
        cover = round_to_cover(self._problem, np.where(self._problem.usable_arcs(live), 1 - values, np.inf))
        if cover is not None and (cover := patched(self._problem, cover, deadline)) is not None:
            expansion.incumbent = self.objective.offer(expansion.incumbent, cover)

    def _learn(self, subproblem: Subproblem, bound: float, incumbent: Incumbent) -> None:
        if fixing := subproblem.fixing:
            gain = min(bound, incumbent.cutoff) - subproblem.bound
            pseudo_costs.learn(self.table, fixing.link, int(fixing.used), gain, fixing.distance)

    def _branch(
        self, parent: Subproblem, live: BoolArray, candidates: np.ndarray, values: FloatArray | None, log: ProofLog
    ) -> list[Subproblem]:
        problem = self._problem
        if values is None:
            tail = problem.arc_tail[candidates]
            share = 1 / np.maximum(np.bincount(tail)[tail], 2)
        else:
            share = np.clip(values[candidates], 0, 1)
            if ((share < ARC_VALUE_TOLERANCE) | (share > 1 - ARC_VALUE_TOLERANCE)).all():
                share = np.where(share > 0.5, 0.5, ARC_VALUE_TOLERANCE)  # an assignment: split on one of its arcs
        best = int(np.argmax(pseudo_costs.score(self.table, candidates, share)))
        arc, value = int(candidates[best]), float(share[best])
        log.branch_on_arc(arc)
        bound, depth, state = parent.bound, parent.depth + 1, parent.state
        return [
            Subproblem(bound, np.packbits(fix(problem, live, arc)), depth, Fixing(arc, used, moved), state=state)
            for fix, used, moved in ((with_arc, True, 1 - value), (without_arc, False, value))
        ]
