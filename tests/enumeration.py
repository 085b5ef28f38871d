"""The oracle: every cover of a small problem, priced exactly, with none of the product's code."""

from fractions import Fraction

import numpy as np


def covers(problem):
    """Yield (the arc out of each node, exact cost) for each cover that uses only allowed transitions."""
    unit, found = _enumerated(problem)
    return ((np.array(chosen), Fraction(cost, unit)) for chosen, cost in found)


def optimum(problem):
    """The least exact cost, or None if there is no cover."""
    unit, found = _enumerated(problem)
    least = min((cost for _, cost in found), default=None)
    return None if least is None else Fraction(least, unit)


def _enumerated(problem):
    """A common denominator, and the covers with their numerators, which add far more quickly than fractions."""
    count, tail, head = problem.node_count, problem.arc_tail.tolist(), problem.arc_head.tolist()
    ratios = [cost.as_integer_ratio() for cost in problem.arc_cost.tolist() + problem.transition_cost.tolist()]
    unit = max((below for _, below in ratios), default=1)  # they are all powers of two
    whole = [above * (unit // below) for above, below in ratios]
    pairs = zip(problem.transition_first.tolist(), problem.transition_second.tolist(), strict=True)
    step = {pair: whole[pair[0]] + cost for pair, cost in zip(pairs, whole[len(tail) :], strict=True)}
    leaving = [[arc for arc in range(len(tail)) if tail[arc] == node] for node in range(count)]
    chosen, entering = [None] * count, [None] * count

    fewest = max(problem.min_cycle, count if problem.is_tour else 1)

    def has_no_subtour():
        for start in range(1 if problem.is_tour else count):
            cycle = [start]
            while (node := head[chosen[cycle[-1]]]) != start:
                cycle.append(node)
            if len(cycle) < fewest or (problem.depots and not set(cycle) & set(problem.depots)):
                return False
        return True

    def extend(node, cost):
        """A transition is paid for when the later of its two arcs is chosen."""
        if node == count:
            if (fewest == 1 and not problem.depots) or has_no_subtour():
                yield chosen, cost
            return
        for arc in leaving[node]:
            if entering[after := head[arc]] is None:
                chosen[node] = entering[after] = arc
                into = 0 if entering[node] is None else step.get((entering[node], arc))
                onward = step.get((arc, chosen[after])) if after < node else 0
                if into is not None and onward is not None:
                    yield from extend(node + 1, cost + into + onward)
                entering[after] = None

    return unit, extend(0, 0)
