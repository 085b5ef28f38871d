"""The paper's conditions written out entry by entry, as the oracle for the product's tests of them."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import lsqr

from bounds.linearization.generalized import generalized_weak_sum
from bounds.linearization.gilmore_lawler import gilmore_lawler_condition
from bounds.linearization.restricted import restricted_generalized_weak_sum
from bounds.linearization.sum_matrix import sum_matrix, weak_sum_matrix
from bounds.linearization.weak_sum import column_constant_value, incident_weak_sum, row_constant_value
from bounds.problem import Problem, consecutive_pairs
from tests.enumeration import covers

INCIDENT_TESTS = {"row": row_constant_value, "column": column_constant_value, "incident": incident_weak_sum}
MATRIX_TESTS = {
    "restricted": restricted_generalized_weak_sum,
    "generalized": generalized_weak_sum,
    "gilmore-lawler": gilmore_lawler_condition,
    "sum": sum_matrix,
    "weak-sum": weak_sum_matrix,
}
TESTS = INCIDENT_TESTS | MATRIX_TESTS


def summands(condition, graph, e, f):
    """The (support, index) pairs whose sum is Q(e, f). None where the condition leaves the entry open."""
    i, j, k, h = graph.arc_tail[e], graph.arc_head[e], graph.arc_tail[f], graph.arc_head[f]
    return {
        "row": [("b", e)] * (j == k).item(),
        "column": [("c", f)] * (j == k).item(),
        "incident": [("b", e), ("c", f)] * (j == k).item(),
        "restricted": [("C", (e, h)), ("D", (i, f))] + [("b", e), ("t", f)] * (j == k).item(),
        "generalized": [("B", (e, k)), ("C", (e, h)), ("D", (i, f)), ("T", (j, f))],
        "gilmore-lawler": [("B", (e, k)), ("C", (e, h))] + [("t", e)] * (e == f),
        "sum": [("b", e), ("c", f)],
        "weak-sum": None if e == f else [("b", e), ("c", f)],
    }[condition]


def entries(condition, graph, matrix):
    """Yield (e, f, summands) for each entry that the condition speaks of and that is not forbidden."""
    for e, f in product(range(graph.arc_count), repeat=2):
        if np.isfinite(matrix[e, f]) and (terms := summands(condition, graph, e, f)) is not None:
            yield e, f, terms


def built_matrix(condition, graph, draw):
    """A matrix that satisfies the condition, with each support entry from `draw()`."""
    matrix, supports = np.zeros((graph.arc_count,) * 2), {}
    for e, f, terms in entries(condition, graph, matrix):
        matrix[e, f] = sum(supports.setdefault(term, draw()) for term in terms)
    return matrix


def design(condition, graph, matrix):
    """The condition as a linear system A · supports = values."""
    rows = list(entries(condition, graph, matrix))
    column = {term: place for place, term in enumerate({term: None for *_, terms in rows for term in terms})}
    system = np.zeros((len(rows), len(column)))
    for row, (*_, terms) in enumerate(rows):
        system[row, [column[term] for term in terms]] = 1
    return csr_array(system), np.array([matrix[e, f] for e, f, _ in rows])


def satisfies(condition, graph, matrix):
    """By least squares, so only for small whole entries."""
    system, values = design(condition, graph, matrix)
    return not values.any() or lsqr(system, values, atol=1e-13, btol=1e-13, iter_lim=10_000)[3] < 1e-7


def as_matrix(problem):
    """The transition costs, with infinity where two arcs follow each other and may not."""
    matrix = np.where(problem.arc_head[:, None] == problem.arc_tail, np.inf, 0.0)
    matrix[problem.transition_first, problem.transition_second] = problem.transition_cost
    return matrix


def with_costs(problem, matrix):
    return replace(problem, transition_cost=matrix[problem.transition_first, problem.transition_second])


def graph_covers(problem):
    """Every cover of the graph, whatever transitions it uses."""
    graph = problem.node_count, problem.arc_tail, problem.arc_head
    return [cover for cover, _ in covers(Problem.build(*graph, 0.0, *consecutive_pairs(*graph), 0.0))]


def total(values):
    return sum(map(Fraction, np.ravel(values).tolist()))


def mispricing(found, problem, matrix=None):
    """The most by which the vector misses the cost of an allowed cover."""
    costs = covers(problem)
    if matrix is not None:
        blocks = ((cover, matrix[np.ix_(cover, cover)]) for cover in graph_covers(problem))
        costs = ((cover, total(block)) for cover, block in blocks if np.isfinite(block).all())
    return max((abs(total(found.vector[cover]) - cost) for cover, cost in costs), default=0)
