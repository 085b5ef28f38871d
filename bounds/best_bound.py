"""Keeping the best bound of a run that works on a problem with its constants taken out."""

import math
import time
from dataclasses import replace
from fractions import Fraction

from scipy import sparse

from bounds.costs.constants import float_below, take_out_constants
from bounds.problem import FloatArray, Problem
from bounds.result import BoundResult, Progress


class BestBound:
    """Takes bounds on `self.problem`, which has no negative cost, and reports them for the problem given."""

    def __init__(self, problem: Problem, progress: Progress | None) -> None:
        self._started = time.perf_counter()
        self.problem, self._offset = take_out_constants(problem)
        self.value = 0.0
        """The best bound on `self.problem`. Infinity says that there is no cover."""
        self._progress = progress
        self._iterates: list[float] = []

    def offer(self, value: float) -> None:
        """End an iteration that proved this bound."""
        is_news = value > self.value or not self._iterates
        self.value = max(self.value, value)
        if self.value < math.inf:
            self._iterates.append(self._restored(self.value))
            if is_news and self._progress:
                self._progress(self._iterates[-1])

    def result(self, *, converged: bool, at_most: float = math.inf) -> BoundResult:
        seconds = time.perf_counter() - self._started
        if self.value == math.inf:
            return BoundResult(value=None, seconds=seconds, converged=True, infeasible=True)
        value = self._restored(min(self.value, at_most))
        iterates = tuple(min(iterate, value) for iterate in self._iterates)
        return BoundResult(value=value, seconds=seconds, converged=converged, iterates=iterates)

    def linearized(self, vector: FloatArray, residual: sparse.csr_array, *, converged: bool) -> BoundResult:
        """With the constant that was taken out spread over the vector, of which each cover has n entries."""
        result = self.result(converged=converged)
        if result.value is None:
            return result
        share = (result.value - self.value) / self.problem.node_count
        return replace(result, vector=vector + share, residual=residual)

    def _restored(self, value: float) -> float:
        return float_below(self._offset + Fraction(value))
