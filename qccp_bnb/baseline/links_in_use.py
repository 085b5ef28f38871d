"""Reading a cover from a model's columns, and adding rows that rule some covers out."""

from typing import TypeAlias

import numpy as np
from scipy import sparse

from bounds.backends.linear_model import LinearModel, ones_at
from bounds.links import edge_links, single_cover
from bounds.problem import Cover, FloatArray, IntArray, Problem

Limit: TypeAlias = tuple[IntArray, int]
"""Of these links, at most so many are used."""


class LinksInUse:
    """The links are the arcs, which are the first columns; or undirected, with the transitions as the last ones."""

    def __init__(self, problem: Problem, model: LinearModel, *, undirected: bool) -> None:
        self._problem, self._model = problem, model
        self._links = links = edge_links(problem) if undirected else None
        self._tail, self._head = (links.tail, links.head) if links else (problem.arc_tail, problem.arc_head)
        rows = columns = np.arange(len(self._tail))
        self._scale = 1
        if links and len(model.cost) == len(links.cost):  # a link has no column, and counts at both of its ends
            rows, columns = np.append(links.first, links.second), np.tile(np.arange(len(links.cost)), 2)
            self._scale = 2
        self._usage = ones_at(rows, columns, (len(self._tail), len(model.cost)))

    @property
    def usage(self) -> sparse.csc_array:
        """Times a solution, how much each link is used."""
        return self._usage / self._scale

    def model_with(self, limits: list[Limit]) -> LinearModel:
        if not limits:
            return self._model
        links, most = zip(*limits, strict=True)
        rows = np.repeat(np.arange(len(limits)), [len(each) for each in links])
        sums = ones_at(rows, np.concatenate(links), (len(limits), len(self._tail)))
        return with_rows(self._model, sums @ self._usage, self._scale * np.array(most, float))

    def cover(self, solution: FloatArray) -> Cover:
        """With a -1 if it is none."""
        problem, links = self._problem, self._links
        cover = np.full(problem.node_count, -1)
        if links is None:
            cover[problem.arc_tail[self.used(solution)]] = self.used(solution)
            return cover
        chosen = solution[len(solution) - len(links.cost) :] > 0.5
        return single_cover(problem, links, chosen) if chosen.sum() == problem.node_count else cover

    def used(self, solution: FloatArray) -> IntArray:
        return np.flatnonzero(self._usage @ solution > self._scale / 2)

    def subtour_limits(self, cover: Cover) -> list[Limit]:
        """For each cycle that may not close: every cover has fewer links than nodes among those."""
        return [
            (np.flatnonzero(np.isin(self._tail, cycle) & np.isin(self._head, cycle)), len(cycle) - 1)
            for cycle in self._problem.cycles(cover)
            if not self._problem.may_close(cycle)
        ]


def with_rows(model: LinearModel, rows: sparse.sparray, upper: FloatArray) -> LinearModel:
    return model._replace(
        matrix=sparse.vstack([model.matrix, rows], "csc"),
        row_lower=np.append(model.row_lower, np.full(len(upper), -np.inf)),
        row_upper=np.append(model.row_upper, upper),
    )
