import itertools
import math
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import optimize, sparse

from bounds.methods import bound_method
from tests.random_problems import MODERATE_KINDS, problems, random_problem

FORMS = {"lbb1": 1, "skew": 1, "lbb2": 2, "lbb2-skew": 2, "lbb3": 3, "lbb3-skew": 3}


def hat_q(level, e, f):
    """The variables that add up to Q̂(e, f) in τ₁, τ₂ or τ₃."""
    (i, j), (k, end) = e, f
    incident = [("b", e), ("t", f)] if j == k else []
    if level == 1:
        return incident
    if level == 2:
        return [*incident, ("C", e, end), ("D", f, i)]
    return [("B", e, k), ("C", e, end), ("D", f, i), ("T", f, j)]


def hat_p(level, e, nodes):
    vectors, matrices = {1: ("bt", ""), 2: ("bt", "CD"), 3: ("", "BCDT")}[level]
    return [(name, e) for name in vectors] + [(name, e, k) for name in matrices for k in nodes]


def paper_lp(problem, level, skew):
    """max 1ᵀy with [Uᵀ, Vᵀ]y ≤ p̂ and p̂ in τ(Q), one inequality at a time. Unbounded means no cover."""
    arcs = list(zip(problem.arc_tail.tolist(), problem.arc_head.tolist(), strict=True))
    nodes = range(problem.node_count)
    listed = zip(problem.transition_first, problem.transition_second, problem.folded_cost, strict=True)
    q = {(arcs[first], arcs[second]): cost for first, second, cost in listed}
    rows = []
    for e, f in itertools.product(arcs, arcs):
        if (e, f) in q or e[1] != f[0]:
            row = dict.fromkeys(hat_q(level, e, f), 1)
            if skew and e != f and e == f[::-1]:
                row["M", min(e, f)] = 1 if e < f else -1
            rows.append((row, q.get((e, f), 0)))
    rows += [({("out", e[0]): 1, ("in", e[1]): 1, **dict.fromkeys(hat_p(level, e, nodes), -1)}, 0) for e in arcs]

    column = defaultdict(lambda: len(column))
    duals = [column[side, node] for side in ("out", "in") for node in nodes]
    entries = [(value, place, column[name]) for place, (row, _) in enumerate(rows) for name, value in row.items()]
    values, *places = zip(*entries, strict=True)
    matrix = sparse.csr_array((values, tuple(places)), shape=(len(rows), len(column)))
    objective = -np.isin(np.arange(len(column)), duals).astype(float)
    found = optimize.linprog(objective, matrix, [cost for _, cost in rows], bounds=(None, None))
    return -found.fun if found.status == 0 else math.inf


@settings(max_examples=20)
@given(problems(MODERATE_KINDS, nodes=5))
def test_each_form_equals_the_lp_of_the_paper(problem):
    for name, level in FORMS.items():
        result = bound_method(name)(problem)
        value = math.inf if result.infeasible else result.value
        assert value == pytest.approx(paper_lp(problem, level, "skew" in name), abs=1e-5), name
        assert result.infeasible or result.residual.min() >= 0


def test_all_six_forms_can_differ():
    problem = random_problem(5, "integer", nodes=8, density=0.5, loops=0, forbidden=0, linear=False)
    value = {name: bound_method(name)(problem).value for name in FORMS}
    assert value == pytest.approx({name: paper_lp(problem, level, "skew" in name) for name, level in FORMS.items()})
    assert value["lbb1"] + 0.01 < value["lbb2"] < value["lbb3"] - 0.01
    assert value["lbb1"] + 0.01 < value["skew"] < value["lbb2-skew"] - 0.01 < value["lbb3-skew"] - 0.02
