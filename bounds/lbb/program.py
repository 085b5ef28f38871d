"""The LP of a linearization based bound, for any condition. With θ all terms of the supports, Q̂ = Aθ, p = Pθ:

    max 1ᵀy   with  Aθ ≤ Q  and  [Uᵀ, Vᵀ]y = Pθ                      (Section 4.1)
    min QᵀY   with  AᵀY = Pᵀx,  [U; V]x = 1  and  Y ≥ 0              (its dual, in which Y(e, f) is x(e)x(f))

The paper has [Uᵀ, Vᵀ]y ≤ Pθ. Lowering a term closes any slack, so the value is the same, and the residual keeps
more. HiGHS only suggests θ: the bound is recomputed from it.
"""

from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from bounds.assignment_bound import assignment_bound, assignment_rows, bound_from_duals
from bounds.backends.highs import Algorithm, Outcome
from bounds.backends.scaling import LARGEST_COST
from bounds.deadline import Deadline
from bounds.lbb.conditions import CONDITIONS, Support
from bounds.lbb.multipliers import shortfall_duals, without_presolve
from bounds.lbb.pairs import Pairs, exact_share, mix_all, two_way
from bounds.memory import require_memory
from bounds.problem import FloatArray, Problem
from bounds.reformulation import NO_COVER, NO_TIME, Step, StoppingRule, linearization_bound, with_fallback
from bounds.result import BoundMethod, BoundResult, Progress
from bounds.round_down import ROUNDING, add_down

SECONDS_PER_NONZERO = 1e-6
"""About what it takes to build an LP and for HiGHS to start on it, during which no deadline is seen. A model is
not begun with less time left. Lower risks overrunning the limit; no LP of this kind is solved that fast."""


class Formulation(NamedTuple):
    """Which LP to solve."""

    name: str
    condition: str
    """A key of `CONDITIONS`."""
    skew: bool = False
    """Whether Q̂ may have a skew symmetric part on the 2-cycles."""
    representation: Literal["given", "symmetric", "best"] = "given"
    """The η of Q^η: 1, ½, or a variable of the LP as in Algorithm 1."""
    sense: Literal["min", "max"] = "min"
    """Which of the module's two LPs HiGHS is handed. The second cannot choose η."""
    algorithm: Algorithm = "dual"
    repeat: StoppingRule | None = None

    def require_memory(self, problem: Problem) -> int:
        """Raise `ModelTooLargeError` if the LP would not fit. Returns about its number of non-zeros."""
        matrices, arcs = CONDITIONS[self.condition].matrices, problem.arc_count
        pairs = arcs * arcs if matrices else 2 * problem.transition_count
        terms = arcs * (matrices * problem.node_count + 2)
        nonzeros = pairs * (max(matrices, 2) + (self.representation == "best")) + terms
        require_memory(self.name, terms + 2 * problem.node_count, pairs + arcs, nonzeros)
        return nonzeros

    def bound(
        self, problem: Problem, quick: BoundMethod, deadline: Deadline | None, progress: Progress | None
    ) -> BoundResult:
        """The LP's own result, unless it is cut short: then that of `quick`, marked as not converged."""
        self.require_memory(problem)
        slow = partial(linearization_bound, set_up=self.set_up, repeat=self.repeat)
        return with_fallback(problem, quick, slow, deadline, progress)

    def set_up(self, problem: Problem, deadline: Deadline) -> "PairLinearizer | None":
        in_time = self.require_memory(problem) * SECONDS_PER_NONZERO < deadline.remaining
        return PairLinearizer(problem, self) if in_time else None


class _Guess(NamedTuple):
    """What HiGHS suggests."""

    outcome: Outcome
    duals: FloatArray
    """y, then the terms of each support, then the skew part."""
    pair_values: FloatArray
    share: float = 1.0
    """η."""


class PairLinearizer:
    """Takes steps with one LP each. Its costs are one for each of the condition's pairs."""

    def __init__(self, problem: Problem, formulation: Formulation) -> None:
        condition = CONDITIONS[formulation.condition]
        pairs = condition.pairs(problem)
        self._problem, self._formulation = problem, formulation
        self._pairs = pairs if formulation.representation == "given" else two_way(pairs)
        self._transposed = self._pairs.transposed()
        self.cost = self._pairs.cost
        if formulation.representation == "symmetric":
            self.cost = mix_all(self.cost, self.cost[self._transposed], 0.5)
        self._supports = condition.supports(problem, self._pairs)
        self._skew_rows = _skew_rows(problem, self._pairs, formulation.skew)
        blocks = [[None, assignment_rows(problem)], *(_support_rows(problem, own) for own in self._supports)]
        self._rows = sparse.block_array([*blocks, [self._skew_rows, None]], format="csc")
        self._sums = (np.arange(self._rows.shape[0]) < 2 * problem.node_count).astype(np.float64)

    def step(self, cost: FloatArray, unit: float, deadline: Deadline) -> Step:
        solve = self._minimise if self._formulation.sense == "min" else self._maximise
        scaled = np.minimum(cost, LARGEST_COST * unit) / unit
        guess = solve(scaled, deadline, self._formulation.algorithm)
        if guess.outcome not in ("optimal", "stopped"):
            ray = shortfall_duals(self._rows, self._sums, deadline)
            if self._repair(np.zeros(len(cost)), ray, solved=False).gain > 0:
                return NO_COVER
            if deadline.expired:
                return NO_TIME
            guess = solve(scaled, deadline, "primal")
        if guess.share != 1:
            cost = mix_all(cost, cost[self._transposed], guess.share)
        step = self._repair(cost, guess.duals * unit, solved=guess.outcome == "optimal")
        return step._replace(gap=float(step.residual @ guess.pair_values)) if step.gain < np.inf else step

    def matrix(self, cost: FloatArray) -> sparse.csr_array:
        places, count = (self._pairs.first, self._pairs.second), self._problem.arc_count
        return sparse.csr_array((cost, places), shape=(count, count))

    def _minimise(self, cost: FloatArray, deadline: Deadline, algorithm: Algorithm) -> _Guess:
        count, arcs = len(cost), np.zeros(self._problem.arc_count)
        chooses_share = self._formulation.representation == "best"
        objective, rows, lower, upper = np.append(cost, arcs), self._rows, self._sums, self._sums
        if chooses_share:
            # The dearest Q^η for a given Y costs Qᵀ·Y + s, with s ≥ 0 and s ≥ (Q − Qᵀ)·Y. That row's dual is η.
            flipped = cost[self._transposed]
            share_row = sparse.csr_array(np.append(flipped - cost, arcs)[None, :])
            objective = np.concatenate([flipped, arcs, [1.0]])
            rows = sparse.block_array([[rows, None], [share_row, sparse.eye_array(1)]])
            lower, upper = np.append(lower, 0.0), np.append(upper, np.inf)
        free_x = np.zeros(len(objective))
        free_x[count : count + len(arcs)] = -np.inf
        solution = without_presolve(objective, rows, lower, upper, free_x).solve(deadline, algorithm)
        share = exact_share(solution.row_dual[-1]) if chooses_share else 1.0
        return _Guess(solution.outcome, solution.row_dual[: len(self._sums)], solution.primal[:count], share)

    def _maximise(self, cost: FloatArray, deadline: Deadline, algorithm: Algorithm) -> _Guess:
        arcs = np.zeros(self._problem.arc_count)
        lower, upper = np.append(np.full(len(cost), -np.inf), arcs), np.append(cost, arcs)
        solution = without_presolve(-self._sums, self._rows.T, lower, upper, -np.inf).solve(deadline, algorithm)
        return _Guess(solution.outcome, solution.primal, -solution.row_dual[: len(cost)])

    def _repair(self, cost: FloatArray, duals: FloatArray, *, solved: bool) -> Step:
        """The step that any `duals` give, once the first support is made as large as the others allow."""
        problem, nodes = self._problem, self._problem.node_count
        ends = np.cumsum([2 * nodes, *(own.width * problem.arc_count for own in self._supports)])
        potentials, _, *others, skew_part = np.split(duals, ends)
        rest = add_down(cost, -(self._skew_rows.T @ skew_part))
        for support, terms in zip(self._supports[1:], others, strict=True):
            rest = add_down(rest, -np.append(terms, 0.0)[support.entry])

        width, entry = self._supports[0]
        least = np.full(width * problem.arc_count + 1, np.inf)  # stays infinite where no cover has the arc
        np.minimum.at(least, entry, rest)
        least[-1] = 0.0
        vector = np.zeros(problem.arc_count)
        for terms in (least[:-1], *others):
            for column in terms.reshape(problem.arc_count, -1).T:
                vector = add_down(vector, column)

        bound = assignment_bound(problem, vector)
        if bound is None:
            return NO_COVER
        if solved and self._formulation.representation == "best":
            # The LP's own duals, as the choice among optimal solutions steers the later steps.
            bound = bound_from_duals(problem, vector, potentials[nodes:], bound.arc_values)
        slack = np.where(vector < np.inf, bound.reduced_cost, 0.0) / width * (1 - ROUNDING)
        residual = add_down(add_down(rest, -least[entry]), np.append(np.repeat(slack, width), 0.0)[entry])
        return Step(bound.value, bound.potential, residual, solved)


def _support_rows(problem: Problem, support: Support) -> list[sparse.sparray]:
    """For each term: Y summed over the pairs that share it, less x of its arc."""
    pairs, terms = np.flatnonzero(support.entry >= 0), np.arange(support.width * problem.arc_count)
    shape = len(terms), len(support.entry)
    shared = sparse.coo_array((np.ones(len(pairs)), (support.entry[pairs], pairs)), shape=shape)
    return [shared, sparse.coo_array((-np.ones(len(terms)), (terms, terms // support.width)))]


def _skew_rows(problem: Problem, pairs: Pairs, skew: bool) -> sparse.coo_array:
    """Y(e, ē) − Y(ē, e) for each 2-cycle: the only pairs that follow each other both ways round."""
    u_turns = np.flatnonzero(skew & problem.are_opposite(pairs.first, pairs.second))
    first, second = pairs.first[u_turns], pairs.second[u_turns]
    keys = np.minimum(first, second) * problem.arc_count + np.maximum(first, second)
    cycles, row = np.unique(keys, return_inverse=True)
    entries = np.where(first < second, 1.0, -1.0), (row, u_turns)
    return sparse.coo_array(entries, shape=(len(cycles), len(pairs.first)))
