"""How to search, and what each name of a bound stands for."""

from dataclasses import dataclass, field, replace

from bounds.node_bound import NodeBound
from bounds.problem import Cover, Problem
from qccp_bnb.search.expanders.invalid_bounds import refuse
from qccp_bnb.search.expanders.node_bound import NodeRules
from qccp_bnb.search.heuristics.table import HEURISTICS
from qccp_bnb.search.node_bounds import NODE_BOUNDS, choose_bound


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`solve` fills this in from its arguments; a study sets the rest."""

    name: str = "auto"
    node_bound: NodeBound | None = None
    """None for the ascent, and for "auto"."""
    is_named: bool = False
    """Whether the bound is one of ours."""
    threads: int = 1
    seed: int = 0
    start: Cover | None = None
    weak_sum_shortcut: bool = False
    with_reductions: bool = True
    """A study's race does without them."""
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

    @property
    def is_auto(self) -> bool:
        return self.name == "auto" and self.node_bound is None

    @property
    def has_own_bound(self) -> bool:
        """Which may count on the numbers of the instance's arcs."""
        return self.node_bound is not None and not self.is_named

    def chosen_for(self, problem: Problem, *, is_compiled: bool = True) -> "Settings":
        """With a bound in place of "auto". The one that needs no compiler is the LP."""
        if not self.is_auto:
            return self
        named = named_settings(choose_bound(problem) if is_compiled else "skew")
        chosen = replace(self, name=named.name, node_bound=named.node_bound, weak_sum_shortcut=True)
        plain = tuple(name for name in self.heuristics if not HEURISTICS[name].needs_compiler)
        return chosen if is_compiled else replace(chosen, heuristics=plain, is_compiled=False)


def named_settings(bound: str) -> Settings:
    """For "auto" or a name in `NODE_BOUNDS`."""
    load = None if bound == "auto" else NODE_BOUNDS[bound].load
    return Settings(name=bound, node_bound=load() if load else None, is_named=True)


def own_settings(bound: NodeBound) -> Settings:
    """For a user's bound, which ends the run with an error if it is caught above the cost of a cover."""
    name = getattr(bound, "__name__", "own bound")
    return Settings(name=name, node_bound=bound, rules=NodeRules(on_invalid=refuse))
