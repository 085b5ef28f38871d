"""How to search, and what each name of a bound stands for."""

from dataclasses import dataclass, field, replace

from bounds.node_bound import NodeBound
from bounds.problem import Cover, Problem
from qccp_bnb.search.expanders.invalid_bounds import refuse
from qccp_bnb.search.expanders.node_bound import NodeRules
from qccp_bnb.search.heuristics.table import HEURISTICS
from qccp_bnb.search.node_bounds import NODE_BOUNDS, choose_bound

MOST_UNCOMPILED_NODES = 12
"""Up to here the LP on HiGHS, with our own functions as plain Python, is done before Numba has even loaded."""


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
    heuristics: tuple[str, ...] = tuple(HEURISTICS)
    is_compiled: bool = True
    """If not, a small instance is spared the wait for Numba. That takes one thread, and a `NodeBound`."""
    forecast: bool = False
    """Whether to spend a little of the work on estimating how much is left."""
    rules: NodeRules = field(default_factory=NodeRules)

    @property
    def with_cuts(self) -> bool:
        return self.name == "cuts" and self.node_bound is None

    @property
    def kernels(self) -> str:
        """The bound whose kernels `warm_up` should load."""
        return self.name if self.name in NODE_BOUNDS else "ascent"


def own_settings(bound: NodeBound) -> Settings:
    """For a user's bound, which ends the run with an error if it is caught above the cost of a cover."""
    return Settings(
        name=getattr(bound, "__name__", "own bound"), node_bound=bound, rules=NodeRules(on_invalid=refuse)
    )


def named_settings(problem: Problem, bound: str, *, is_long_run: bool = False) -> Settings:
    """For "auto" or a name in `NODE_BOUNDS`. A checkpoint or a cluster makes a long run, which is compiled."""
    is_small = bound == "auto" and not is_long_run and problem.node_count <= MOST_UNCOMPILED_NODES
    name = "skew" if is_small else choose_bound(problem) if bound == "auto" else bound
    load = NODE_BOUNDS[name].load
    settings = Settings(name=name, node_bound=load() if load else None, weak_sum_shortcut=bound == "auto")
    if is_small:
        plain = tuple(name for name, listed in HEURISTICS.items() if not listed.needs_compiler)
        return replace(settings, heuristics=plain, is_compiled=False)
    return settings
