"""What a worker searches with, and the tasks that it is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from bounds.deadline import Deadline
from bounds.links import Links
from qccp_bnb.search.expanders.node_bound import NodeExpander
from qccp_bnb.search.expanders.pseudo_costs import new_pseudo_costs
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.subproblem import Budget, Expander, Expansion, Subproblem

NO_LIMIT = 1 << 62


class Toolmaker:
    """Makes each thread's tools, which share its table of pseudo-costs. A cluster's workers each get a copy."""

    def __init__(self, objective: Objective, links: Links, settings: Settings, *, certify: bool) -> None:
        self.objective = objective
        self.links = links
        self.settings = settings
        self.certify = certify
        self.pseudo_costs = new_pseudo_costs(len(links.arc))

    def __call__(self) -> Expander:
        objective, links, settings, table = self.objective, self.links, self.settings, self.pseudo_costs
        if settings.node_bound is not None:
            evaluate = settings.node_bound(objective.reduced)
            return NodeExpander(objective, links, table, evaluate, settings.rules, certify=self.certify)
        from qccp_bnb.search.expanders.ascent.expander import AscentExpander  # it loads Numba

        return AscentExpander(objective, links, table, certify=self.certify, with_cuts=settings.with_cuts)


Task: TypeAlias = Callable[[Expander, Deadline], Any]
"""When the deadline expires it returns soon, with an answer that is true as far as it goes."""


class Toolbox:
    """Lends each thread a set of tools, and makes one only if all are in use."""

    def __init__(self, make_tools: Callable[[], Expander]) -> None:
        self._make_tools = make_tools
        self._idle: list[Expander] = []

    def run(self, task: Task, deadline: Deadline) -> Any:
        try:
            tools = self._idle.pop()
        except IndexError:
            tools = self._make_tools()
        try:
            return task(tools, deadline)
        finally:
            self._idle.append(tools)


@dataclass(slots=True)
class Burst:
    """The task of expanding a subproblem."""

    subproblem: Subproblem
    incumbent: Incumbent
    work: int
    nodes: int = NO_LIMIT
    until_better: bool = False

    def __call__(self, tools: Expander, deadline: Deadline) -> Expansion:
        budget = Budget(self.work, self.nodes, deadline, self.until_better)
        return tools.expand(self.subproblem, self.incumbent, budget)
