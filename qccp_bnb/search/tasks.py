"""What a worker searches with, and the tasks that it is given."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from bounds.deadline import Deadline
from bounds.links import Links
from bounds.problem import FloatArray
from qccp_bnb.search.expanders.node_bound import NodeExpander
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.subproblem import Budget, Expander, Expansion, Subproblem
from qccp_bnb.search.warm_up import warm_up

NO_LIMIT = 1 << 62

Task: TypeAlias = Callable[[Expander, Deadline], Any]
"""When the deadline expires it returns soon, with an answer that is true as far as it goes."""


@dataclass(eq=False, kw_only=True)
class ExpanderPool(ABC):
    """Lends each thread an expander of one tree. A cluster's workers each get a copy, with none made yet."""

    pseudo_costs: FloatArray
    """They all share this table."""
    key: int = field(default_factory=itertools.count().__next__)
    """Tells the trees of a search apart."""
    _idle: list[Expander] = field(default_factory=list, init=False)

    def run(self, task: Task, deadline: Deadline) -> Any:
        try:
            expander = self._idle.pop()
        except IndexError:
            expander = self._new()
        try:
            return task(expander, deadline)
        finally:
            self._idle.append(expander)

    @abstractmethod
    def warm_up(self) -> None:
        """Load the kernels."""

    @abstractmethod
    def _new(self) -> Expander: ...


@dataclass(eq=False)
class Expanders(ExpanderPool):
    """For a table."""

    objective: Objective
    links: Links
    settings: Settings
    certify: bool
    local_effort: int = 0
    """For local cuts: none, brisk, or thorough."""

    def warm_up(self) -> None:
        warm_up(self.settings.kernels)

    def _new(self) -> Expander:
        objective, links, settings, table = self.objective, self.links, self.settings, self.pseudo_costs
        if settings.node_bound is not None:
            evaluate = settings.node_bound(objective.reduced)
            return NodeExpander(objective, links, table, evaluate, settings.rules, certify=self.certify)
        from qccp_bnb.search.expanders.ascent.expander import AscentExpander  # it loads Numba

        return AscentExpander(
            objective,
            links,
            table,
            certify=self.certify,
            with_cuts=settings.with_cuts,
            local_effort=self.local_effort,
        )


@dataclass(slots=True)
class Dive:
    """The task of searching a subproblem depth-first, until its work is spent."""

    subproblem: Subproblem
    incumbent: Incumbent
    work: int
    nodes: int = NO_LIMIT
    until_better: bool = False

    def __call__(self, expander: Expander, deadline: Deadline) -> Expansion:
        budget = Budget(self.work, self.nodes, deadline, self.until_better)
        return expander.expand(self.subproblem, self.incumbent, budget)
