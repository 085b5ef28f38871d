"""The exact models. In the directed ones, the first m columns are x, one for each arc."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bounds.backends.linear_model import LinearModel
from bounds.deadline import Deadline
from bounds.glover import glover_model
from bounds.links import split_links
from bounds.problem import Problem
from bounds.transition_model.milp import transition_model
from qccp_bnb.baseline import undirected
from qccp_bnb.baseline.links_in_use import with_rows


class Formulation(NamedTuple):
    build: Callable[[Problem, Deadline], LinearModel]
    """For a problem with no negative cost."""
    factor: int
    """Whole costs times this give a model with only whole numbers in it."""
    names: Callable[[Problem], list[str]]
    """Of the columns."""
    is_undirected: bool = False

    def build_whole(self, problem: Problem, deadline: Deadline) -> LinearModel:
        """The model of a problem with whole costs. Its objective is `factor` times the cost of the cover."""
        arc_cost, transition_cost = self.factor * problem.arc_cost, self.factor * problem.transition_cost
        return self.build(replace(problem, arc_cost=arc_cost, transition_cost=transition_cost), deadline)


def with_node_order(model: LinearModel, problem: Problem) -> LinearModel:
    """The model for tours, with a last column u for each node (Miller, Tucker and Zemlin, 1960).

    u(i) − u(j) + (n − 1) x(i, j) ≤ n − 2 makes u rise along each arc that avoids node 0, so no cycle avoids it.
    """
    count, columns = problem.node_count, len(model.cost)
    arcs = np.flatnonzero((problem.arc_tail != 0) & (problem.arc_head != 0))
    places = np.concatenate([columns + problem.arc_tail[arcs], columns + problem.arc_head[arcs], arcs])
    entries = np.repeat([1.0, -1.0, count - 1.0], len(arcs)), (np.tile(np.arange(len(arcs)), 3), places)
    wider = model._replace(
        cost=np.append(model.cost, np.zeros(count)),
        matrix=sparse.hstack([model.matrix, sparse.csc_array((model.matrix.shape[0], count))], "csc"),
        upper=np.append(model.upper, np.full(count, max(count - 2.0, 0.0))),
        integer=np.append(model.integer, np.zeros(count, np.bool_)),
    )
    return with_rows(
        wider, sparse.csc_array(entries, (len(arcs), columns + count)), np.full(len(arcs), count - 2.0)
    )


def _arc_names(problem: Problem) -> list[str]:
    return [f"{tail}_{head}" for tail, head in zip(problem.arc_tail, problem.arc_head, strict=True)]


def _glover_names(problem: Problem) -> list[str]:
    arcs = _arc_names(problem)
    return [f"{letter}_{arc}" for letter in "xw" for arc in arcs]


def _transition_names(problem: Problem) -> list[str]:
    arcs = _arc_names(problem)
    turns = zip(problem.transition_first, problem.arc_head[problem.transition_second], strict=True)
    return [f"x_{arc}" for arc in arcs] + [f"y_{arcs[first]}_{last}" for first, last in turns]


MODELS = {
    "glover": Formulation(glover_model, 2, _glover_names),
    "transition": Formulation(lambda problem, _: transition_model(split_links(problem)), 1, _transition_names),
    "undirected": Formulation(lambda problem, _: undirected.edge_model(problem), 2, undirected.edge_names, True),
    "undirected-turns": Formulation(
        lambda problem, _: undirected.turn_model(problem), 2, undirected.turn_names, True
    ),
}
