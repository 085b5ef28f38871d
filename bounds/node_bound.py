"""How a bound plugs into the search."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from bounds.deadline import Deadline
from bounds.problem import BoolArray, FloatArray, Problem


class Branch(NamedTuple):
    """The decision that made a node out of its parent: all its covers use the arc, or none does."""

    arc: int
    used: bool


@dataclass(frozen=True)
class Node:
    """A subproblem to be bounded: the covers of `root` that use only `live` transitions."""

    root: Problem
    live: BoolArray
    cutoff: float
    """A bound above this prunes the node, so there is no need to go further."""
    deadline: Deadline
    depth: int = 0
    branch: Branch | None = None
    """None at the root, and where the node is bounded outside its tree."""
    state: Any = None
    """Its own copy of its parent's `Evaluation.state`. None at the root, and wherever that is not at hand."""

    @cached_property
    def problem(self) -> Problem:
        """The subproblem as a problem of its own, with the root's arc numbers."""
        return self.root.restrict(self.live)


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """A bound on a node, with optional extras that make the search faster."""

    value: float = -float("inf")
    """A bound that the search takes on trust. Infinity says that the node has no cover."""
    multipliers: FloatArray | None = None
    """λ on the links of `bounds.links.split_links`. The search computes L(λ) itself, for reduced-cost fixing."""
    ray: FloatArray | None = None
    """λ for which L(λ) is positive at zero costs, which proves that there is no cover. The search checks it."""
    arc_values: FloatArray | None = None
    """A fractional solution x, which guides branching and rounding."""
    arc_reduced_cost: FloatArray | None = None
    """r ≥ 0 such that each cover that uses arc e costs at least `value` + r(e). Taken on trust."""
    iterations: int = 0
    """Work done by an LP solver, for statistics."""
    state: Any = None
    """Anything that the node's children should start from."""


class NodeBound(Protocol):
    """Called once a thread with the root problem; the result is then called at each node.

    A class with `__init__(self, problem)` and `__call__(self, node)` is one. The search hands over the
    problem with constants taken out, so that no cost is negative, and adds them back itself.
    """

    def __call__(self, problem: Problem, /) -> Callable[[Node], float | Evaluation]: ...
