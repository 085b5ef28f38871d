"""How to search, and what each name of a bound stands for."""

from dataclasses import dataclass, field, replace
from typing import Literal

from bounds.node_bound import NodeBound
from bounds.problem import Cover, Problem
from qccp_bnb.search.expanders.cuts.trial import cuts_may_pay
from qccp_bnb.search.expanders.node_bound import NodeRules
from qccp_bnb.search.node_bounds import NODE_BOUNDS, choose_bound


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`solve` fills this in from its arguments; a study sets the rest."""

    name: str
    node_bound: NodeBound | None
    """None for the ascent."""
    threads: int = 1
    seed: int = 0
    start: Cover | None = None
    weak_sum_shortcut: bool = False
    cuts: Literal["never", "on trial", "always"] = "never"
    """Only with the ascent."""
    heuristics: bool = True
    forecast: bool = False
    """Whether to spend a little of the work on estimating how much is left."""
    rules: NodeRules = field(default_factory=NodeRules)

    @property
    def kernels(self) -> str:
        """The bound whose kernels `warm_up` should load."""
        return "cuts" if self.cuts != "never" else self.name if self.name in NODE_BOUNDS else "ascent"


def named_settings(problem: Problem, bound: str) -> Settings:
    """For "auto" or a name in `NODE_BOUNDS`."""
    name = choose_bound(problem) if bound == "auto" else bound
    load = NODE_BOUNDS[name].load
    settings = Settings(name=name, node_bound=load() if load else None, weak_sum_shortcut=bound == "auto")
    if name == "cuts":
        return replace(settings, cuts="always")
    if bound == "auto" and name == "ascent" and cuts_may_pay(problem):
        return replace(settings, cuts="on trial")
    return settings
