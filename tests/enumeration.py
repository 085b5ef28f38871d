"""The oracle: every cover of a small problem, priced exactly, with none of the product's code."""

from fractions import Fraction

import numpy as np


def covers(problem):
    """Yield (the arc out of each node, exact cost) for each cover that uses only allowed transitions."""
    tail, head = problem.arc_tail.tolist(), problem.arc_head.tolist()
    pairs = zip(problem.transition_first.tolist(), problem.transition_second.tolist(), strict=True)
    turn = dict(zip(pairs, map(Fraction, problem.transition_cost.tolist()), strict=True))
    linear = [Fraction(cost) for cost in problem.arc_cost.tolist()]
    leaving = [[arc for arc in range(len(tail)) if tail[arc] == node] for node in range(problem.node_count)]

    def is_one_cycle(chosen):
        node, length = head[chosen[0]], 1
        while node != 0:
            node, length = head[chosen[node]], length + 1
        return length == problem.node_count

    def extend(chosen, entered):
        if len(chosen) == problem.node_count:
            turns = [(arc, chosen[head[arc]]) for arc in chosen]
            if all(pair in turn for pair in turns) and (not problem.is_tour or is_one_cycle(chosen)):
                yield np.array(chosen), sum(turn[pair] + linear[pair[0]] for pair in turns)
            return
        for arc in leaving[len(chosen)]:
            if head[arc] not in entered:
                yield from extend([*chosen, arc], entered | {head[arc]})

    yield from extend([], frozenset())


def optimum(problem):
    """The least exact cost, or None if there is no cover."""
    return min((cost for _, cost in covers(problem)), default=None)
