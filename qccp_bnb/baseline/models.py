"""The two exact models. In both, the first m columns are x, one for each arc."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bounds.deadline import Deadline
from bounds.glover import glover_model
from bounds.linear_model import LinearModel
from bounds.links import split_links
from bounds.problem import Cover, Problem
from bounds.transition_milp import transition_model


class Formulation(NamedTuple):
    build: Callable[[Problem, Deadline], LinearModel]
    """For a problem with no negative cost."""
    factor: int
    """Whole costs times this give a model with only whole numbers in it."""
    names: Callable[[Problem], list[str]]
    """Of the columns."""

    def build_whole(self, problem: Problem, deadline: Deadline) -> LinearModel:
        """The model of a problem with whole costs. Its objective is `factor` times the cost of the cover."""
        arc_cost, transition_cost = self.factor * problem.arc_cost, self.factor * problem.transition_cost
        return self.build(replace(problem, arc_cost=arc_cost, transition_cost=transition_cost), deadline)


def without_covers(model: LinearModel, covers: list[Cover]) -> LinearModel:
    """The model with a row Σ x(e) ≤ n − 1 over the arcs of each of the covers."""
    if not covers:
        return model
    count, nodes = len(covers), len(covers[0])
    entries = np.ones(count * nodes), (np.repeat(np.arange(count), nodes), np.concatenate(covers))
    return model._replace(
        matrix=sparse.vstack([model.matrix, sparse.csc_array(entries, shape=(count, len(model.cost)))], "csc"),
        row_lower=np.append(model.row_lower, np.full(count, -np.inf)),
        row_upper=np.append(model.row_upper, np.full(count, nodes - 1.0)),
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
}
