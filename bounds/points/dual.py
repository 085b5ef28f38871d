"""From multipliers and potentials to a true bound, and to what each edge would add to it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bounds.parallel import PIECE, ParallelLoop
from bounds.points.edges import Edges
from bounds.points.model import Model
from bounds.points.multipliers import fill_sectors, find_multipliers
from bounds.points.scan import RUN_BITS, Cheapest, Tree, Weights, find_cheapest, grow_tree
from bounds.problem import FloatArray, IntArray

MARGIN = 2.0**-36
"""For each node, as a share of the largest number. Rounding loses under 2^-47, and the checker 2^-39."""

_FORCED = -1e100
"""In place of the reduced cost of a forced edge, which is counted apart. So 1-trees and cores take it first."""

_NO_TREE = Tree(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


class DualSolution(NamedTuple):
    """All that a checkpoint or a certificate has to keep of a bound."""

    edges: Edges
    multiplier: FloatArray
    potential: FloatArray
    by_trees: bool
    """Whether the linear problem is bounded by a 1-tree, or else by taking every edge of negative reduced cost."""


def solution_of(model: Model, edges: Edges, price: FloatArray, parallel: ParallelLoop) -> DualSolution:
    """From any prices. A node's potential is half of what its cheapest pair of half-edges costs it."""
    multiplier, potential = -price, np.empty(model.node_count)
    parallel(find_multipliers, model.node_count, edges, model.turn_cost, model.sharpest, multiplier, potential)
    return DualSolution(edges, multiplier, potential, by_trees=False)


@dataclass(frozen=True)
class Dual:
    """Every route costs at least `value`; one with a given edge, more by what `cheapest` says that it adds."""

    solution: DualSolution
    weights: Weights
    tree: Tree
    value: float
    missing: Cheapest
    """Edges that are not stored, and should be."""

    def cheapest(self, width: int, parallel: ParallelLoop, most: float = math.inf) -> Cheapest:
        return _cheapest(self.weights, self.tree, width, most, parallel, only_new=False)

    def sector_multipliers(self, near: IntArray, heading: FloatArray) -> FloatArray:
        count = self.weights.sectors.shape[1] - 1
        return self.weights.sectors[near, (heading * (count / (2 * math.pi)) + count + 0.5).astype(int) % count]


def evaluate(
    model: Model, solution: DualSolution, parallel: ParallelLoop, width: int = 1, most: float = 0.0
) -> Dual:
    """Up to `width` edges a node are listed as missing, if they add less than `most`."""
    edges, multiplier, potential, by_trees = solution
    sectors = np.empty((model.point_count, model.sector_count + 1), np.float32)
    coarse = np.empty((model.point_count, (model.sector_count >> RUN_BITS or model.sector_count) + 1), np.float32)
    parallel(fill_sectors, model.point_count, edges, model.turn_cost, model.sharpest, multiplier, sectors, coarse)
    reduced, forced = _reduced(model, solution)
    weights = Weights(model.layout, edges, reduced, sectors, coarse, potential)
    tree, chosen = _one_tree(weights, parallel) if by_trees else (_NO_TREE, 0.0)
    missing = _cheapest(weights, tree, width, most, parallel, only_new=True)
    chosen = chosen if by_trees else _negative_part(model, weights, missing.below)
    return Dual(solution, weights, tree, _value(solution, chosen + forced), missing)


def repaired(model: Model, dual: Dual) -> Dual:
    """With the potentials so low that no missing edge has a negative reduced cost, if that is better. It is while
    many have, as each node then pays for its worst alone. It takes no pass."""
    lowered = dual.solution.potential + np.minimum(dual.missing.extra[:, 0], 0.0) / 2 * (1 + 2.0**-20)
    solution = dual.solution._replace(potential=lowered)
    reduced, forced = _reduced(model, solution)
    weights = dual.weights._replace(reduced=reduced, potential=lowered)
    value = _value(solution, _negative_part(model, weights, np.zeros(0)) + forced)
    return replace(dual, solution=solution, weights=weights, value=value) if value > dual.value else dual


def _reduced(model: Model, solution: DualSolution) -> tuple[FloatArray, float]:
    """The reduced costs of the stored half-edges; and what the forced edges add, which is taken out of them."""
    edges, multiplier, potential, _ = solution
    charge = multiplier - potential[edges.near]
    reduced = edges.cost + (charge + charge[edges.mate])
    forced, reduced[edges.is_forced] = reduced[edges.is_forced], _FORCED
    return reduced, math.fsum((np.minimum(forced, 2 * forced) if model.has_u_turns else forced).tolist()) / 2


def _negative_part(model: Model, weights: Weights, of_missing: FloatArray) -> float:
    stored = weights.reduced[~weights.edges.is_forced & (weights.reduced < 0)]
    return math.fsum(stored.tolist() + of_missing.tolist()) * (1.0 if model.has_u_turns else 0.5)


def _value(solution: DualSolution, chosen: float) -> float:
    size = np.abs(np.append(solution.multiplier, solution.potential)).max(initial=1.0)
    margin = MARGIN * (len(solution.potential) * size + abs(chosen))
    return float(2 * math.fsum(solution.potential.tolist()) + chosen - margin)


def _one_tree(weights: Weights, parallel: ParallelLoop) -> tuple[Tree, float]:
    """The cheapest, and the reduced cost of its edges that are not forced."""
    count = len(weights.potential)
    tree, row = (
        Tree(np.zeros(count - 1, np.int64), np.zeros(count, np.int64), np.full(count, np.inf)),
        np.empty(count),
    )
    for begin in range(0, count - 1, PIECE):  # one after the other, but so that the loop may break off
        parallel(lambda _, __, at: grow_tree(at, min(at + PIECE, count - 1), weights, tree, row), 1, begin)
    cheapest, tree.weight[-1] = np.sort(row)[:2]
    return tree, math.fsum(each for each in (*tree.weight[1:].tolist(), cheapest) if each != _FORCED)


def _cheapest(
    weights: Weights, tree: Tree, width: int, most: float, parallel: ParallelLoop, *, only_new: bool
) -> Cheapest:
    count, place = len(weights.potential), weights.layout.place
    found = Cheapest(np.full((count, width), -1), np.full((count, width), np.inf), np.zeros(count))
    strip = np.argsort(np.argsort(place[0])) // math.isqrt(count)  # neighbours look up the same sectors
    nodes = np.append(np.lexsort((place[1], strip)), np.arange(len(strip), count))
    parallel(find_cheapest, count, nodes, weights, tree, only_new, float(most), found)
    return found
