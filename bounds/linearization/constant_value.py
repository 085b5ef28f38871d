"""The constant value property (CVP, Definitions 1 and 2): every cover costs the same.

The paper gives no test. For a vector it is a matter of linear algebra. For Q, a linearization vector settles it
where there is one, two covers of different cost refute it, and otherwise only enumeration can tell.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from bounds.components import components
from bounds.costs.constants import float_above
from bounds.deadline import Deadline
from bounds.linear_cover import HallSet, any_cover, cheapest_cover
from bounds.linearization.equations import fit_sums
from bounds.linearization.exact import Linearization, Scale, UndecidedError, check_deadline, largest
from bounds.problem import BoolArray, Cover, FloatArray, Problem, exact_sum

SAMPLED_COVERS = 8
"""Random assignments that are priced before enumerating. Two usually refute the property."""
MOST_ENUMERATION_STEPS = 1_000_000
"""Arcs tried, and arcs priced. More decides larger instances, after a longer wait on those that stay unknown."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ConstantValue(Linearization):
    """Every cover costs `value`, which is None if there is no cover.

    `vector` is value / n on every arc (Proposition 1), or, where floats would round that, the value on the arcs
    out of the first node.
    """

    value: Fraction | None


def vector_constant_value(problem: Problem, vector: ArrayLike, *, tolerance: float = 0.0) -> ConstantValue | None:
    """Whether pᵀx is the same on all covers of the problem's graph, its costs and transitions aside."""
    p = np.array(vector, np.float64)
    if p.shape != (problem.arc_count,) or not np.isfinite(p).all():
        raise ValueError(f"the vector must have {problem.arc_count} finite entries, one an arc")
    return _linear(problem, p, np.full(problem.arc_count, True), tolerance, 0.0)


def constant_value(
    problem: Problem,
    linearization: Linearization | None = None,
    *,
    tolerance: float = 0.0,
    deadline: Deadline | None = None,
) -> ConstantValue | None:
    """Whether all allowed covers cost the same. Raises UndecidedError where that is not known."""
    deadline = deadline or Deadline()
    usable = problem.usable_arcs()
    vector, error = (linearization.vector, linearization.error) if linearization else (None, 0.0)
    if isinstance(any_cover(problem, usable), HallSet):
        return _constant(problem, None, 0)
    if vector is not None and (found := _linear(problem, vector, usable, tolerance, error)):
        return found

    first, spread = None, Fraction(0)
    for covers in (_sampled_covers(problem, usable, vector, deadline), _all_covers(problem, deadline)):
        for cost in map(problem.price, covers):
            if cost is not None:
                first = cost if first is None else first
                spread = max(spread, abs(cost - first))
            if spread > problem.node_count * tolerance:
                return None
    return _constant(problem, first, spread)


def _linear(
    problem: Problem, vector: FloatArray, usable: BoolArray, tolerance: float, error: float
) -> ConstantValue | None:
    """p is constant exactly if it is a tail term plus a head term on the arcs that are in some cover."""
    found = any_cover(problem, usable)
    if isinstance(found, HallSet):
        return _constant(problem, None, 0)
    arcs = np.flatnonzero(_in_some_cover(problem, usable, found.cover))
    scale = Scale(vector)
    fit = fit_sums(problem.arc_tail[arcs], problem.arc_head[arcs], scale.exact(vector[arcs]), problem.node_count)
    if largest(fit.residual) > scale.units(tolerance):
        return None
    misfit = Fraction(2 * problem.node_count * largest(fit.residual), scale.units(1))
    return _constant(problem, exact_sum(vector[found.cover].tolist()), misfit + Fraction(error))


def _in_some_cover(problem: Problem, usable: BoolArray, cover: Cover) -> BoolArray:
    """An arc can be swapped into a cover if it closes an alternating cycle."""
    displaced = np.argsort(problem.arc_head[cover])[problem.arc_head]
    _, component = components(problem.node_count, problem.arc_tail[usable], displaced[usable], directed=True)
    return np.asarray(usable & (component[problem.arc_tail] == component[displaced]))


def _constant(problem: Problem, value: Fraction | None, error: Fraction | int) -> ConstantValue:
    total = value or Fraction(0)
    share = total / problem.node_count
    if float(share) == share:
        vector = np.full(problem.arc_count, float(share))
    else:
        vector = np.where(problem.arc_tail == 0, float(total), 0.0)
        error += abs(Fraction(float(total)) - total)
    return ConstantValue(value=value, vector=vector, error=float_above(Fraction(error)))


def _sampled_covers(
    problem: Problem, usable: BoolArray, vector: FloatArray | None, deadline: Deadline
) -> Iterator[Cover]:
    rng = np.random.default_rng(0)
    extremes = [] if vector is None else [vector, -vector]
    for cost in [*extremes, *rng.random((SAMPLED_COVERS, problem.arc_count))]:
        check_deadline(deadline)
        found = cheapest_cover(problem, np.where(usable, cost, np.inf))
        if not isinstance(found, HallSet):
            yield found.cover


def _all_covers(problem: Problem, deadline: Deadline) -> Iterator[Cover]:
    """Depth-first, one cycle at a time from its lowest node, along allowed transitions."""
    n, tail, head = problem.node_count, problem.arc_tail.tolist(), problem.arc_head.tolist()
    leaving: list[list[int]] = [[] for _ in range(n)]
    for arc in np.flatnonzero(problem.usable_arcs()).tolist():
        leaving[tail[arc]].append(arc)
    following: list[list[int]] = [[] for _ in tail]
    for e, f in zip(problem.transition_first.tolist(), problem.transition_second.tolist(), strict=True):
        following[e].append(f)

    entered, path = [False] * n, list[int]()
    choices = [(iter(leaving[0]), -1)]  # with the first arc of the open cycle, or -1 where a cycle starts
    steps = 0
    while choices:
        steps += 1
        if steps > MOST_ENUMERATION_STEPS:
            raise UndecidedError("no two covers of different cost were found, and there are too many to list")
        arc, opening = next(choices[-1][0], -1), choices[-1][1]
        if arc < 0:
            check_deadline(deadline)
            choices.pop()
            if path:
                entered[head[path.pop()]] = False
            continue
        opening = arc if opening < 0 else opening
        closes = head[arc] == tail[opening]
        if entered[head[arc]] or (closes and opening not in following[arc]):
            continue
        entered[head[arc]] = True
        path.append(arc)
        if not closes:
            choices.append((iter(following[arc]), opening))
        elif len(path) < n:
            choices.append((iter(leaving[entered.index(False, tail[opening])]), -1))
        else:
            steps += n
            yield np.array(sorted(path, key=tail.__getitem__))
            choices.append((iter(()), -1))
